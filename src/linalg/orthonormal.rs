//! An orthonormal basis for the columns of a dense matrix, as combinations of them.

use omega_lp_backend::{BackendError, DenseBackend, Matrix, Triangle};

use super::least_squares::Gram;
use crate::support::dense::gather;
use crate::support::vector;

/// A Cholesky factor of the Gram matrix serves up to this growth, where it still has four digits.
const GRAM_GROWTH: f64 = 1e6;
/// From this growth on, a column depends on the others but for rounding.
const DEPENDENT: f64 = 1e14;

/// Column k of `combinations` takes the first k + 1 of the `independent` columns to a unit vector that is
/// orthogonal to the first k.
pub(super) struct Basis {
    pub independent: Vec<usize>,
    pub combinations: Matrix<f64>,
    /// The length of each combination, for columns of length 1: how nearly the last one depends on the others.
    pub growth: Vec<f64>,
}

impl Basis {
    /// `a` has at least as many rows as columns.
    pub(super) fn of(mut a: Matrix<f64>, backend: &dyn DenseBackend<f64>) -> Result<Self, BackendError> {
        let lengths: Vec<_> = (0..a.cols()).map(|k| normalize(a.column_mut(k))).collect();
        let mut basis = match Self::by_cholesky(&a, backend) {
            Err(BackendError::NotPositiveDefinite { .. }) => Self::by_qr(&a, backend)?,
            Ok(basis) if basis.largest_growth() > GRAM_GROWTH => Self::by_qr(&a, backend)?,
            basis => basis?,
        };
        let scales: Vec<_> = basis.independent.iter().map(|&k| lengths[k].recip()).collect();
        for k in 0..scales.len() {
            vector::scale_each(basis.combinations.column_mut(k), &scales);
        }
        Ok(basis)
    }

    pub(super) fn largest_growth(&self) -> f64 {
        vector::largest(&self.growth)
    }

    fn by_cholesky(a: &Matrix<f64>, backend: &dyn DenseBackend<f64>) -> Result<Self, BackendError> {
        let l = Gram::new(backend, a.view())?.factor()?.l;
        Self::inverting(&Matrix::from_view(l.view().transpose()), (0..a.cols()).collect(), backend)
    }

    /// Dependent columns are taken out of R, which is then made triangular again.
    fn by_qr(a: &Matrix<f64>, backend: &dyn DenseBackend<f64>) -> Result<Self, BackendError> {
        let triangle = |a: &Matrix<f64>| {
            let mut r = Matrix::zeros(a.cols(), a.cols());
            backend.qr(a.view(), None, r.view_mut()).map(|()| r)
        };
        let mut r = triangle(a)?;
        let mut independent: Vec<_> = (0..a.cols()).collect();
        loop {
            let mut kept: Vec<_> = (0..r.cols()).filter(|&k| r[(k, k)].abs() * DEPENDENT > 1.0).collect();
            if kept.len() == r.cols() {
                let basis = Self::inverting(&r, independent.clone(), backend)?;
                // The first dependent column spoils the combinations of all the later ones.
                let Some(first) = basis.growth.iter().position(|&growth| growth >= DEPENDENT) else {
                    return Ok(basis);
                };
                kept.remove(first);
            }
            r = triangle(&gather(r.view(), &kept))?;
            independent = kept.into_iter().map(|k| independent[k]).collect();
        }
    }

    fn inverting(
        r: &Matrix<f64>,
        independent: Vec<usize>,
        backend: &dyn DenseBackend<f64>,
    ) -> Result<Self, BackendError> {
        let mut combinations = Matrix::identity(r.cols());
        backend.solve_triangular(r.view(), Triangle::Upper, combinations.view_mut())?;
        let growth = (0..r.cols()).map(|k| vector::norm(combinations.column(k))).collect();
        Ok(Self { independent, combinations, growth })
    }
}

/// Returns the length that it had.
fn normalize(column: &mut [f64]) -> f64 {
    let largest = vector::largest(column).max(f64::MIN_POSITIVE);
    vector::scale(column, largest.recip());
    let rest = vector::norm(column).max(1.0);
    vector::scale(column, rest.recip());
    largest * rest
}
