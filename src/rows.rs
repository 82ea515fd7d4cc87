//! Solving models with more rows than fit in memory: regressions, classifiers and risk measures over very many samples.
//!
//! A [`Model`](crate::Model) defines the coefficients `v` to be fitted, with their costs, bounds and ordinary
//! constraints. A [`RowSource`] supplies the data, and each of its rows adds a [`Loss`] to the objective:
//!
//! ```text
//! minimise  c'v + sum of max(lower * r, upper * r),  where r = target - features . v
//! ```
//!
//! A [`RowSolver`] makes a few *scans*, or passes over the source. Each scan keeps only a small part of the rows in
//! memory, the *held rows*, and reduces the others to sums. The solver still ends at the exact optimum.
//!
//! ```
//! use omega_lp::rows::{Block, Loss, RowSolver};
//! use omega_lp::{MatRef, Model, Status};
//!
//! let x: Vec<_> = (0..100_000).map(f64::from).collect();
//! let y: Vec<_> = x.iter().map(|x| 3.0 * x + 1e3 * x.sin()).collect();
//! let rows = Block::new(MatRef::from_column(&x), &y, Loss::quantile(0.5));
//!
//! let mut model = Model::minimize();
//! let slope = model.add_column(0.0, ..);
//! let solution = RowSolver::default().solve(&model, &rows)?;
//! assert_eq!(solution.status(), Status::Optimal);
//! assert!((solution.value(slope) - 3.0).abs() < 1e-3);
//! assert!(solution.held_rows() < 5000);
//! # Ok::<(), omega_lp::SolveError>(())
//! ```
//!
//! | Task | Where to start |
//! | --- | --- |
//! | Read rows from slices, `.npy` files, or a source of your own | [`Block`], [`Npy`], [`RowSource`] |
//! | Run the scans yourself, for example on other machines | [`RowSearch`], [`Scan`], [`Summary`] |

pub use crate::engines::scans::{Progress, RowObserver, RowSearch, RowSolution};
pub use crate::scan::{Block, Loss, Npy, RowError, RowIndex, RowSource, Scan, Summary};
pub use crate::solver::RowSolver;
