//! The algorithm Main from the paper of Cohen, Lee and Song, as stated there, for any floating-point type.
//!
//! It takes A, b, c, R and delta, and returns x together with the two error bounds of the paper's main theorem.
//!
//! To solve a [`Model`](crate::Model) by the same method, use [`Method::stochastic`](crate::Method::stochastic).
//!
//! ```
//! use omega_lp::backend::Portable;
//! use omega_lp::{MatRef, paper::Main};
//!
//! // Minimise x1 + 2 x2 subject to x1 + x2 = 1. Every feasible x has 1-norm 1.
//! let a = MatRef::from_row_major(&[1.0, 1.0], 1, 2)?;
//! let found = Main::new(1.0, 1e-3).run(&Portable, a, &[1.0], &[1.0, 2.0])?;
//! assert!(found.x[0] + 2.0 * found.x[1] <= 1.0 + found.objective_bound);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use omega_lp_backend::{DenseBackend, MatRef, Scalar};

use crate::engines::path::{PathParameters, Program, theorem};
use crate::model::{ModelError, require_length};
use crate::outcome::SolveError;
use crate::support::memory::{self, Budget};
use crate::support::resources::Resources;
use crate::support::vector;

/// The stochastic central path method for a program in standard form: minimise `c'x` subject to `Ax = b` and `x >= 0`.
#[derive(Debug, Clone)]
pub struct Main {
    radius: f64,
    delta: f64,
    parameters: PathParameters,
    seed: u64,
}

/// The approximate solution that [`Main`] returns.
///
/// The error bounds come from the paper's theorem and are not checked. They follow from the theorem's assumptions, and
/// from the method having followed the central path to its end.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Approximation<T> {
    /// The approximate solution, whose entries are all positive.
    pub x: Vec<T>,
    /// A bound on how far `c'x` exceeds the optimum: `delta |c|_inf R`.
    pub objective_bound: f64,
    /// A bound on `|Ax - b|_1`: `delta (R sum |A_ij| + |b|_1)`.
    pub residual_bound: f64,
    /// The number of steps taken.
    pub iterations: u64,
    /// The largest `|x_i s_i / t - 1|` at any step. Under [`PathParameters::paper`] it is at most 0.1.
    pub largest_deviation: f64,
}

impl Main {
    /// Sets up the method for a feasible program whose feasible points all have a 1-norm of at most `radius`, the
    /// paper's R.
    ///
    /// `delta` is the required accuracy, and must be greater than 0 and at most 1.
    pub fn new(radius: f64, delta: f64) -> Self {
        Self { radius, delta, parameters: PathParameters::practical(), seed: 0 }
    }

    /// Sets the method's parameters. The default is [`PathParameters::practical`], but the paper's proof covers only
    /// [`PathParameters::paper`].
    #[must_use]
    pub fn parameters(self, parameters: PathParameters) -> Self {
        Self { parameters, ..self }
    }

    /// Sets the random seed. The default is 0.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Solves the program by following the central path to its end.
    ///
    /// The rows of `a` must be linearly independent. A redundant row causes a
    /// [`BackendError::Singular`](crate::backend::BackendError::Singular).
    pub fn run<T: Scalar>(
        &self,
        backend: &dyn DenseBackend<T>,
        a: MatRef<'_, T>,
        b: &[T],
        c: &[T],
    ) -> Result<Approximation<T>, SolveError> {
        SolveError::require(
            self.radius > 0.0 && self.radius.is_finite(),
            "the radius must be positive and finite",
        )?;
        SolveError::require(self.delta > 0.0 && self.delta <= 1.0, "delta must be above 0 and at most 1")?;
        self.parameters.rules().into_iter().try_for_each(|(holds, rule)| SolveError::require(holds, rule))?;
        let a_size = validate(a, b, c)?;

        let cost = backend.cost_model();
        let resources = Resources {
            dense: backend,
            sparse: None,
            cost: &cost,
            budget: Budget::new(memory::DEFAULT_LIMIT, 0),
        };
        let theorem::End { x, iterations, largest_deviation } = theorem::main(
            Program { a, b, c },
            self.radius,
            self.delta,
            &self.parameters,
            self.seed,
            resources,
        )?;
        let objective_bound = self.delta * vector::largest(c).as_f64() * self.radius;
        let residual_bound =
            self.delta * (self.radius * a_size + b.iter().map(|b| b.abs().as_f64()).sum::<f64>());
        Ok(Approximation { x, objective_bound, residual_bound, iterations, largest_deviation })
    }
}

/// Returns the sum of the sizes of A's entries.
fn validate<T: Scalar>(a: MatRef<'_, T>, b: &[T], c: &[T]) -> Result<f64, ModelError> {
    require_length("right-hand sides", b.len(), a.rows())?;
    require_length("costs", c.len(), a.cols())?;
    let broken = |vector: &[T]| vector.iter().position(|entry| !entry.is_finite());
    broken(b).map_or(Ok(()), |row| Err(ModelError::RowBound { row }))?;
    broken(c).map_or(Ok(()), |column| Err(ModelError::Cost { column }))?;
    let mut places = (0..a.cols()).flat_map(|column| (0..a.rows()).map(move |row| (row, column)));
    places.try_fold(0.0, |sum, (row, column)| match a[(row, column)].abs().as_f64() {
        size if size.is_finite() => Ok(sum + size),
        _ => Err(ModelError::Coefficient { row, column }),
    })
}
