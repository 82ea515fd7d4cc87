//! Our sparse `L D L'` beside faer's own, on the matrices that a solve of each file factors. Both order by minimum degree.
//!
//!     cargo bench --bench ldl -- THREADS FILE...

pub mod common;

use std::error::Error;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::LdltRegularization;
use faer::sparse::linalg::cholesky::{
    LdltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};
use omega_lp::backend::{BackendError, Faer, SparseBackend, SparseFactor, SymmetricPattern};
use omega_lp::{Reader, Solver};

const ITERATIONS: u64 = 10;

#[derive(Default, Clone, Copy)]
struct Seconds {
    factor: f64,
    solve: f64,
}

#[derive(Default)]
struct Times {
    ours: Seconds,
    faers: Seconds,
}

/// A backend that gives our results, and does the same work by faer's factor too.
struct Both {
    backend: Faer,
    par: Par,
    times: Arc<Mutex<Times>>,
}

struct BothFactors {
    ours: Box<dyn SparseFactor<f64>>,
    pattern: SymmetricPattern,
    symbolic: SymbolicCholesky<usize>,
    values: Vec<f64>,
    signs: Vec<i8>,
    scratch: MemBuffer,
    par: Par,
    times: Arc<Mutex<Times>>,
}

fn view(pattern: &SymmetricPattern) -> SymbolicSparseColMatRef<'_, usize> {
    SymbolicSparseColMatRef::new_checked(
        pattern.order(),
        pattern.order(),
        pattern.starts(),
        None,
        pattern.rows(),
    )
}

fn timed<R>(seconds: &mut f64, work: impl FnOnce() -> R) -> R {
    let started = Instant::now();
    let result = work();
    *seconds += started.elapsed().as_secs_f64();
    result
}

impl SparseBackend<f64> for Both {
    fn analyze(&self, pattern: &SymmetricPattern) -> Result<Box<dyn SparseFactor<f64>>, BackendError> {
        let symbolic = factorize_symbolic_cholesky(
            view(pattern),
            Side::Lower,
            SymmetricOrdering::Amd,
            Default::default(),
        )
        .map_err(|error| BackendError::Other(error.to_string()))?;
        let to_factor = symbolic.factorize_numeric_ldlt_scratch::<f64>(self.par, Default::default());
        Ok(Box::new(BothFactors {
            ours: self.backend.analyze(pattern)?,
            pattern: pattern.clone(),
            values: Vec::new(),
            signs: (0..pattern.order()).map(|i| if i < pattern.positive() { 1 } else { -1 }).collect(),
            scratch: MemBuffer::new(to_factor.or(symbolic.solve_in_place_scratch::<f64>(1, self.par))),
            symbolic,
            par: self.par,
            times: Arc::clone(&self.times),
        }))
    }
}

impl SparseFactor<f64> for BothFactors {
    fn entries(&self) -> usize {
        self.ours.entries()
    }

    fn flops(&self) -> f64 {
        self.ours.flops()
    }

    fn factor(&mut self, values: &[f64]) -> Result<(), BackendError> {
        let mut times = self.times.lock().expect("no panic");
        let matrix = SparseColMatRef::new(view(&self.pattern), values);
        let dropping_lost_pivots = LdltRegularization {
            dynamic_regularization_signs: Some(&self.signs),
            dynamic_regularization_delta: 1e60,
            dynamic_regularization_epsilon: f64::EPSILON,
        };
        timed(&mut times.faers.factor, || {
            self.values.resize(self.symbolic.len_val(), 0.0);
            let stack = MemStack::new(&mut self.scratch);
            self.symbolic
                .factorize_numeric_ldlt(
                    &mut self.values,
                    matrix,
                    Side::Lower,
                    dropping_lost_pivots,
                    self.par,
                    stack,
                    Default::default(),
                )
                .map(|_| ())
        })
        .map_err(|error| BackendError::Other(error.to_string()))?;
        timed(&mut times.ours.factor, || self.ours.factor(values))
    }

    fn solve(&mut self, rhs: &mut [f64]) -> Result<(), BackendError> {
        let mut times = self.times.lock().expect("no panic");
        let mut copy = rhs.to_vec();
        let column = MatMut::from_column_major_slice_mut(&mut copy, rhs.len(), 1);
        timed(&mut times.faers.solve, || {
            let stack = MemStack::new(&mut self.scratch);
            LdltRef::new(&self.symbolic, &self.values).solve_in_place_with_conj(
                Conj::No,
                column,
                self.par,
                stack,
            );
        });
        timed(&mut times.ours.solve, || self.ours.solve(rhs))
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments = common::arguments();
    let (threads, paths) = arguments.split_first().ok_or("give a number of threads, and files")?;
    let threads: usize = threads.parse()?;
    let par = if threads == 1 { Par::Seq } else { Par::rayon(threads) };
    println!("faer's time over ours:  factors  solves  both");
    let mut logarithms = Vec::new();
    for path in paths {
        let backend = Faer::with_threads(threads);
        let times = Arc::new(Mutex::new(Times::default()));
        let both = Both { backend: backend.clone(), par, times: Arc::clone(&times) };
        Solver::with_backends(backend, both)
            .max_iterations(ITERATIONS)
            .solve(&Reader::new().read_file(path)?.model)?;
        let Times { ours, faers } = *times.lock().expect("no panic");
        if ours.factor > 0.0 {
            let ratio = (faers.factor + faers.solve) / (ours.factor + ours.solve);
            println!(
                "{path}  {:.2}  {:.2}  {ratio:.2}",
                faers.factor / ours.factor,
                faers.solve / ours.solve
            );
            logarithms.push(ratio.ln());
        }
    }
    let mean = (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp();
    println!("geometric mean of {} models: {mean:.2}", logarithms.len());
    Ok(())
}
