//! Models with more rows than memory: regressions, classifiers and risk measures over very many samples.
//!
//! A [`Model`](crate::Model) gives the coefficients `v` their costs, bounds and ordinary rows. A [`RowSource`] adds
//! a [`Loss`] for each of its rows:
//!
//! ```text
//! minimise  c'v + sum of max(lower * r, upper * r),  where r = target - features . v
//! ```
//!
//! A [`RowSolver`] scans the source a few times, holds only a small part of it, and ends at the exact optimum.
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
//! | to | start at |
//! | --- | --- |
//! | read slices, `.npy` files, or anything else | [`Block`], [`Npy`], [`RowSource`] |
//! | run the scans yourself, on other machines | [`RowSearch`], [`Scan`], [`Summary`] |

pub use crate::engines::scans::{Progress, RowObserver, RowSearch, RowSolution};
pub use crate::scan::{Block, Loss, Npy, RowError, RowIndex, RowSource, Scan, Summary};
pub use crate::solver::RowSolver;
