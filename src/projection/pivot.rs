//! The small matrix of the Woodbury identity, for columns that come or go.

use omega_lp_backend::{MatRef, Matrix, Scalar};

use super::stored::{Subject, log_determinant_of_square};

/// `G = I + sign * Z' K Z`, where Z holds the columns, each times the root of its weight. The sign is 1
/// for columns that come, and -1 for those that go.
pub(super) struct Pivot<T> {
    pub g: Matrix<T>,
    /// `L L' = G`
    pub l: Matrix<T>,
    /// A bound on the factor by which the change may magnify rounding error.
    pub growth: f64,
}

impl<T: Scalar> Pivot<T> {
    /// Nothing if the change would lose the rank, or too much accuracy. `overlap` is `Z' K Z`.
    pub(super) fn new(subject: Subject<'_, T>, sign: T, overlap: MatRef<'_, T>) -> Option<Self> {
        let mut g = Matrix::identity(overlap.rows());
        g.view_mut().zip_with(overlap, |one, entry| one + sign * entry);
        let mut l = g.clone();
        subject.backend.cholesky(l.view_mut()).ok()?;
        // G is at least I for columns that come, and at most I for those that go.
        let growth = if sign > T::zero() {
            one_norm(&g)
        } else {
            let mut inverse = g.clone();
            subject.backend.invert(inverse.view_mut()).ok()?;
            one_norm(&inverse)
        };
        (growth <= subject.limit).then_some(Self { g, l, growth })
    }

    /// What the change adds to the logarithm of the determinant of `A V A'`.
    pub(super) fn log_determinant(&self) -> f64 {
        log_determinant_of_square(self.l.view())
    }
}

fn one_norm<T: Scalar>(matrix: &Matrix<T>) -> f64 {
    let sums = (0..matrix.cols()).map(|j| matrix.column(j).iter().map(|entry| entry.abs().as_f64()).sum());
    sums.fold(0.0, |most, sum: f64| if sum.is_nan() { f64::INFINITY } else { sum.max(most) })
}
