//! The final check: how well an answer holds on the user's own model.

mod bound;
mod checker;
mod convexity;
mod correction;
mod dependent;
mod evaluation;
mod examination;
mod gap;
mod point;
mod rays;
mod repair;
mod sums;
mod symptoms;
mod tangent;
#[cfg(feature = "exact")]
pub(crate) mod verifier;

use std::ops::ControlFlow;

use omega_lp_backend::Portable;

pub(crate) use bound::DualBound;
pub(crate) use checker::{Checker, Proof};
pub(crate) use convexity::is_convex;
pub use evaluation::Residuals;
pub(crate) use evaluation::{Evaluation, evaluate, objective_size};
pub(crate) use examination::Examination;
#[cfg(feature = "exact")]
pub(crate) use point::Place;
pub(crate) use point::{DOUBT, NEGLIGIBLE, TERMS, relative, row_error};
use rays::{Ray, direction_error};
pub(crate) use rays::{is_narrow, multipliers_of_bounds};
#[cfg(feature = "exact")]
pub(crate) use symptoms::Chain;
pub(crate) use symptoms::{fall_like_chain, has_faint_coefficients};

use crate::linalg::dependence::{Axis, Dependence, Vectors};
use crate::model::{Model, ModelError, Problem, leftovers, require_length};
use crate::support::memory::Budget;
use crate::support::parallel::SERIAL;

/// Checking a solution from this solver or any other. The solver runs the same checks before it reports a model as
/// optimal, infeasible or unbounded.
impl Model {
    /// Measures how far the given column values and row duals are from optimal.
    ///
    /// A solve reports `optimal` only when all three residuals are within its tolerance. A quadratic objective that is
    /// not convex is an error.
    ///
    /// ```
    /// use omega_lp::Model;
    ///
    /// let mut model = Model::minimize();
    /// let x = model.add_column(2.0, ..);
    /// model.add_row(3.0.., [(x, 1.0)]);
    /// assert_eq!(model.check(&[3.0], &[2.0])?.largest(), 0.0);
    /// assert!(model.check(&[2.9], &[2.0])?.primal > 0.01);
    /// # Ok::<(), omega_lp::ModelError>(())
    /// ```
    pub fn check(&self, values: &[f64], duals: &[f64]) -> Result<Residuals, ModelError> {
        require_length("values", values.len(), self.column_count())?;
        require_length("duals", duals.len(), self.row_count())?;
        let problem = leftovers::uncrossed(Problem::new(self)?);
        // The portable backend cannot fail on finite numbers, and nothing limits its time or memory.
        let budget = Budget::new(u64::MAX, 0);
        if is_convex(&problem, &Portable, budget) == Ok(false) {
            return Err(ModelError::NotConvex);
        }
        let find = |axis| {
            let vectors = Vectors::of(&problem, axis)?;
            Dependence::find(&problem, &vectors, &Portable, budget, &mut || ControlFlow::Continue(())).ok()?
        };
        let dependences: Vec<_> = [Axis::Columns, Axis::Rows].into_iter().filter_map(find).collect();
        let y = duals.iter().map(|dual| problem.sign * dual).collect();
        Ok(evaluate(&problem, values.to_vec(), y, &dependences, SERIAL).residuals)
    }

    /// Checks whether `ray`, a multiplier `y` for each row, proves that the model is infeasible.
    ///
    /// The ray is a proof when the minimum of `y'r`, over all `r` within the rows' bounds, exceeds the maximum of
    /// `y'Ax`, over all `x` within the columns' bounds.
    ///
    /// Returns 0 if the ray is a proof up to rounding error. Otherwise the result is greater than 1: it is the ray's
    /// error as a multiple of the allowed rounding error, or infinity if the inequality fails.
    pub fn check_infeasibility(&self, ray: &[f64]) -> Result<f64, ModelError> {
        require_length("entries in the ray", ray.len(), self.row_count())?;
        Ok(Ray::farkas(&leftovers::uncrossed(Problem::new(self)?), ray.to_vec(), SERIAL).error())
    }

    /// Checks whether `ray`, which has an entry for each column, is a direction along which the objective improves
    /// without limit. A quadratic objective must have no curvature along the ray.
    ///
    /// The result has the same meaning as for [`check_infeasibility`](Self::check_infeasibility). If the ray passes and
    /// the model also has a feasible point, the model is unbounded.
    pub fn check_unboundedness(&self, ray: &[f64]) -> Result<f64, ModelError> {
        require_length("entries in the ray", ray.len(), self.column_count())?;
        Ok(direction_error(&Problem::new(self)?, ray))
    }
}
