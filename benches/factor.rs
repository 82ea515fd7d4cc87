//! The size of the cheapest sparse factor that a solve of each file analyses, as a line of JSON. `sparse.py` calls it.
//!
//!     cargo bench --bench factor -- FILE...

pub mod common;

use std::error::Error;
use std::sync::{Arc, Mutex};

use omega_lp::backend::{BackendError, Faer, SparseBackend, SparseFactor, SymmetricPattern};
use omega_lp::{Reader, Solver};

/// faer's sparse backend, which notes the entries and the flops of each factor that it analyses.
#[derive(Default)]
struct Noting(Mutex<Vec<(usize, f64)>>);

impl SparseBackend<f64> for Noting {
    fn analyze(&self, pattern: &SymmetricPattern) -> Result<Box<dyn SparseFactor<f64>>, BackendError> {
        let factor: Box<dyn SparseFactor<f64>> = Faer::new().analyze(pattern)?;
        self.0.lock().expect("no panic").push((factor.entries(), factor.flops()));
        Ok(factor)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    for path in common::arguments() {
        let noted = Arc::new(Noting::default());
        let solver = Solver::with_backends(Faer::new(), Arc::clone(&noted)).max_iterations(0);
        solver.solve(&Reader::new().read_file(&path)?.model)?;
        let cheapest = noted.0.lock().expect("no panic").iter().copied().min_by(|a, b| a.1.total_cmp(&b.1));
        let (entries, flops) = cheapest.ok_or_else(|| format!("{path} has no sparse factor"))?;
        println!("{}", serde_json::json!({ "entries": entries, "flops": flops }));
    }
    Ok(())
}
