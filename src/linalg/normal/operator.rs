use omega_lp_backend::{BackendError, Scalar};

use super::factorization::NormalEquations;
use crate::linalg::standard::StandardForm;
use crate::support::dense::Done;

/// All that a method knows of A: its products, and the Newton system for positive weights W,
///
/// ```text
/// A'dy - (W^-1 + Q) dx = g
///                 A dx = share * p
/// ```
///
/// Q is the block of the columns that a quadratic objective couples, and mostly there is none. The normal equations
/// leave in the first equation only the error of the product `A'dy`, so it vanishes with dy.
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

    /// Gets ready to solve with a multiple of the last weights, which needs no new factor.
    fn scale_weights(&mut self, multiple: T);

    /// Solves the system to a few digits at least.
    fn solve(&mut self, dx: &mut [T], dy: &mut [T], g: &[T], share: T, p: &[T]) -> Done;

    /// Changes dx and dy, keeping the first equation, until the error in the second is within `accuracy`.
    fn refine(
        &mut self,
        dx: &mut [T],
        dy: &mut [T],
        share: T,
        p: &[T],
        accuracy: Accuracy<'_, T>,
    ) -> Result<Refinement<T>, BackendError>;

    /// Whether the last factor shows that no row nearly depends on the others.
    fn is_well_conditioned(&self) -> bool;

    /// How many solves cost as much as one `factor`.
    fn solves_per_factor(&self) -> f64;

    /// What an iteration costs, in entries of a product with a vector.
    fn work(&self) -> f64;

    /// How many rows its dense Gram matrix has, if it forms one.
    fn gram_rows(&self) -> usize;

    /// The memory that it holds beside A.
    fn bytes(&self) -> f64;

    /// What is in use now.
    fn kind(&self) -> NormalEquations;
}

/// How much error a step may leave in `A dx = share * p`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Accuracy<'a, T> {
    /// In each row, as a multiple of the root of its entry on the diagonal of `A W A'`.
    pub rows: T,
    /// In the product with dy, which is what it adds to the duality gap. An error along a near dependence of the
    /// rows is small in each of them, and shows only here.
    pub gap: T,
    /// What an operator goes by instead if its solves miss the first equation too.
    pub both: Option<BothEquations<'a, T>>,
}

/// The right-hand side of the first equation, and the error that each entry of either equation may have.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BothEquations<'a, T> {
    pub g: &'a [T],
    pub in_columns: T,
    pub in_rows: T,
}

impl<T: Scalar> Accuracy<'_, T> {
    /// With any error in the gap.
    pub(crate) fn of_rows(rows: T) -> Self {
        Self { rows, gap: T::infinity(), both: None }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Refinement<T> {
    Reached,
    /// Even full precision leaves an error of this size in some row.
    Missed(T),
    /// The factor was too rough and has been replaced. Solve again.
    Refactored,
}
