//! A linear-programming solver that is fastest on dense models, checks every answer, and runs on the
//! linear-algebra backend of your choice.
//!
//! ```
//! use omega_lp::{Model, Status};
//!
//! let mut model = Model::maximize();
//! let chairs = model.add_column(3.0, 0.0..);
//! let tables = model.add_column(5.0, 0.0..=6.0);
//! let wood = model.add_row(..=18.0, [(chairs, 3.0), (tables, 2.0)]);
//!
//! let solution = model.solve()?;
//! assert_eq!(solution.status(), Status::Optimal);
//! println!("{} chairs; more wood is worth {}", solution.value(chairs), solution.dual(wood));
//! # Ok::<(), omega_lp::SolveError>(())
//! ```
//!
//! A *row* is a constraint and a *column* is a variable.
//!
//! | Task | Where to start |
//! | --- | --- |
//! | Build a model, or read or write a model file | [`Model`], [`Reader`], [`Writer`] |
//! | Choose a method or a backend, or set limits | [`Solver`] |
//! | Solve a model with integer variables | [`Model::add_integer_column`], [`Solver::gap`] |
//! | Read or check a solution | [`Solution`], [`Model::check`] |
//! | Get a vertex (basic) solution, or re-solve after a change | [`Solver::vertex`], [`Solver::solve_from`] |
//! | Find out why a model is infeasible, and how to repair it | [`explain`] |
//! | Prove a result in exact rational arithmetic | [`exact`] |
//! | Solve one model many times, or many models at once | [`WarmSolver`], [`Solver::solve_many`] |
//! | Fit a regression to more rows than fit in memory | [`rows`] |
//! | Keep a projection or an inverse up to date as weights change | [`Projection`] |
//! | Plug in your own matrix multiplication | [`DenseBackend`] |
//! | Run the algorithm of Cohen, Lee and Song as their paper states it | [`paper`] |

pub mod backend;
mod check;
mod driver;
mod engines;
#[cfg(feature = "exact")]
pub mod exact;
pub mod explain;
mod formats;
mod integer;
mod linalg;
mod model;
mod outcome;
pub mod paper;
pub mod projection;
mod reduce;
pub mod rows;
mod scan;
mod solver;
mod support;

#[doc(no_inline)]
pub use backend::{DenseBackend, MatMut, MatRef, Matrix};
pub use check::Residuals;
pub use driver::Method;
pub use engines::path::PathParameters;
pub use engines::{Iteration, Observer, PathStep, SearchProgress, Stage};
pub use formats::{Parsed, ParsedBasis, ReadError, Reader, Warning, Writer};
pub use linalg::normal::NormalEquations;
pub use model::{Basis, BasisStatus, Batch, Coefficients, Column, Model, ModelError, Row, Sense};
pub use outcome::{Certificate, Solution, Solutions, SolveError, Start, Status};
#[doc(no_inline)]
pub use projection::Projection;
pub use solver::{Solver, WarmSolver};

/// Compiles and runs the Rust in the manual.
#[cfg(all(doctest, feature = "faer", feature = "short-integers", feature = "strassen"))]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/backends.md")]
    struct Backends;
    #[doc = include_str!("../docs/formats.md")]
    struct Formats;
    #[doc = include_str!("../docs/integer.md")]
    struct Integer;
    #[doc = include_str!("../docs/many-solves.md")]
    struct ManySolves;
    #[doc = include_str!("../docs/multiplication.md")]
    struct Multiplication;
    #[doc = include_str!("../docs/projection.md")]
    struct Projection;
    #[doc = include_str!("../docs/quadratic.md")]
    struct Quadratic;
    #[doc = include_str!("../docs/rows.md")]
    struct Rows;
    #[doc = include_str!("../docs/rust.md")]
    struct Rust;
    #[doc = include_str!("../docs/vertex.md")]
    struct Vertex;
}
