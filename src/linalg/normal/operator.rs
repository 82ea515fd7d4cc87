use omega_lp_backend::BackendError;

use super::factorization::NormalEquations;
use crate::linalg::standard::StandardForm;
use crate::support::dense::Done;

/// All that a method knows of A: its products, and the Newton system for positive weights W,
///
/// ```text
/// A'dy - W^-1 dx = g
///           A dx = share * p
/// ```
///
/// The error in the first equation is that of the product `A'dy`, so it vanishes with dy.
pub(crate) trait Operator<T> {
    /// `rows = b - A x` and `columns = c - A'y`.
    fn residuals(
        &mut self,
        form: &StandardForm<'_, T>,
        x: &[T],
        y: &[T],
        rows: &mut [T],
        columns: &mut [T],
    ) -> Done;

    /// Gets ready to solve with these weights.
    fn factor(&mut self, weights: &[T]) -> Done;

    /// Solves the system to a few digits at least.
    fn solve(&mut self, dx: &mut [T], dy: &mut [T], g: &[T], share: T, p: &[T]) -> Done;

    /// Changes dx and dy, keeping the first equation, until each row of the second holds to within
    /// `accuracy` times the root of its entry on the diagonal of `A W A'`.
    fn refine(
        &mut self,
        dx: &mut [T],
        dy: &mut [T],
        share: T,
        p: &[T],
        accuracy: T,
    ) -> Result<Refinement, BackendError>;

    /// The largest error in the second equation for what `refine` has just returned, unless a lower
    /// precision could explain it.
    fn unavoidable_error(&mut self, dx: &[T], share: T, p: &[T]) -> Result<Option<T>, BackendError>;

    /// Whether the last factor shows that no row nearly depends on the others.
    fn is_well_conditioned(&self) -> bool;

    /// How many solves cost as much as one `factor`.
    fn solves_per_factor(&self) -> f64;

    /// How many rows its dense Gram matrix has, if it forms one.
    fn gram_rows(&self) -> usize;

    /// The memory that it holds beside A.
    fn bytes(&self) -> f64;

    /// What is in use now.
    fn kind(&self) -> NormalEquations;
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Refinement {
    /// The step is as accurate as was asked, or as it can be.
    Finished,
    /// The factor was too rough and has been replaced. Solve again.
    Refactored,
}
