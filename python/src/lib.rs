//! `omega_lp._native`: the library's calls, on NumPy arrays.
//!
//! The Python half converts and checks arguments, and holds the documentation. `_native.pyi` has the signatures.

// The command's, so that a solve is as fast here as there.
#[cfg(target_os = "linux")]
#[path = "../../src/bin/omega-lp/allocator.rs"]
mod allocator;
mod arrays;
mod backend;
mod batch;
mod cost;
mod error;
mod explain;
mod files;
mod fractions;
mod function;
mod model;
mod options;
mod projection;
mod rows;
mod solution;
mod solve;
mod watch;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::backend::Backend;
    #[pymodule_export]
    use crate::batch::solve_many;
    #[pymodule_export]
    use crate::cost::{Cost, Schedule};
    #[pymodule_export]
    use crate::explain::{conflict, repair};
    #[pymodule_export]
    use crate::files::{read, read_basis, write, write_basis};
    #[pymodule_export]
    use crate::fractions::Fractions;
    #[pymodule_export]
    use crate::model::Model;
    #[pymodule_export]
    use crate::projection::Projection;
    #[pymodule_export]
    use crate::rows::{RowSearch, merge_summaries, scan_block};
    #[pymodule_export]
    use crate::solve::solve;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
