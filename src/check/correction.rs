//! The least change of values, or of duals, that removes small errors from some of their sums.

use omega_lp_backend::BackendError;

use crate::linalg::conjugate_gradients::{ConjugateGradients, Goal, LinearSystem};
use crate::linalg::dependence::Axis;
use crate::model::Problem;
use crate::support::dense::Done;
use crate::support::vector;

/// The errors are to fall to this share. Whoever needs more measures them again, and comes back.
const REDUCTION: f64 = 1e-7;
/// The correction of a point may read this many entries.
pub(super) const READS_FOR_POINT: usize = 30_000_000;
/// The fewest steps that are allowed, and the most.
const STEPS: [usize; 2] = [20, 400];

/// Equations for the change of x in some rows, or for that of y in some columns.
pub(super) struct Equations {
    pub axis: Axis,
    /// What each sum is to gain.
    pub targets: Vec<f64>,
    /// One over the size of each sum, or zero to leave it free.
    pub weights: Vec<f64>,
    /// The size that each unknown's change is measured by. Zero holds it fixed.
    pub scales: Vec<f64>,
}

impl Equations {
    /// The least-squares solution of least norm, by conjugate gradients on the normal equations.
    /// It takes as many steps as read `most_read` entries.
    pub(super) fn solve(&self, problem: &Problem<'_>, most_read: usize) -> Vec<f64> {
        let unknowns = self.scales.len();
        let mut system =
            Normal { problem, equations: self, sums: self.targets.clone(), change: vec![0.0; unknowns] };
        let mut method = ConjugateGradients::new(unknowns);
        system.gradient(&mut method.residual);
        let count = self.weights.iter().filter(|&&weight| weight != 0.0).count();
        let affordable = (most_read / problem.columns.entries().max(1)).clamp(STEPS[0], STEPS[1]);
        // Nothing in this system can fail.
        _ = method.run(&mut system, Goal::Reduction(REDUCTION), affordable.min(4 * count));
        vector::scale_each(&mut system.change, &self.scales);
        system.change
    }
}

struct Normal<'a> {
    problem: &'a Problem<'a>,
    equations: &'a Equations,
    sums: Vec<f64>,
    change: Vec<f64>,
}

/// `out = A v` for the rows, or `A'v` for the columns, wherever `wanted` is not zero.
pub(super) fn multiply(problem: &Problem<'_>, axis: Axis, out: &mut [f64], v: &[f64], wanted: &[f64]) {
    out.fill(0.0);
    for (j, line) in problem.columns.iter().enumerate() {
        match axis {
            Axis::Rows if v[j] != 0.0 => line.add_to(out, v[j]),
            Axis::Columns if wanted[j] != 0.0 => out[j] = line.dot(v),
            _ => {}
        }
    }
}

impl Normal<'_> {
    /// Takes `sums` back to the unknowns, and returns their weighted sum of squares.
    fn gradient(&mut self, out: &mut [f64]) -> f64 {
        let Equations { axis, weights, scales, .. } = self.equations;
        vector::scale_each(&mut self.sums, weights);
        let squares = vector::dot(&self.sums, &self.sums);
        vector::scale_each(&mut self.sums, weights);
        multiply(self.problem, axis.other(), out, &self.sums, scales);
        vector::scale_each(out, scales);
        squares
    }
}

impl LinearSystem<f64> for Normal<'_> {
    fn precondition(&mut self, _: &mut [f64]) -> Done {
        Ok(())
    }

    fn multiply(&mut self, out: &mut [f64], direction: &[f64]) -> Result<f64, BackendError> {
        let Equations { axis, weights, scales, .. } = self.equations;
        vector::assign(out, |k| scales[k] * direction[k]);
        multiply(self.problem, *axis, &mut self.sums, out, weights);
        Ok(self.gradient(out))
    }

    fn advance(&mut self, length: f64, direction: &[f64]) {
        vector::add_scaled(&mut self.change, length, direction);
    }

    fn accept(&mut self) {}
}
