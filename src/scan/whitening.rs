//! Leverage: how far a row's residual moves when a fit is off by its usual error.

use omega_lp_backend::{Accum, BackendError, DenseBackend, MatRef, Matrix, Triangle};

use crate::support::vector::{larger, smaller};

/// Added to a Gram matrix with a unit diagonal. A row that leaves the sample's span, as one with a rare dummy
/// feature does, then has a huge leverage, and so is held.
const RIDGE: f64 = 1e-12;
/// The length of a feature that is zero in all of the sample.
const UNSEEN: f64 = 1e-20;

/// A matrix that takes the rows of the `samples` to rows with orthogonal columns, and a mean squared length of 1.
pub(crate) fn whitening(
    samples: &[MatRef<'_, f64>],
    width: usize,
    backend: &dyn DenseBackend<f64>,
) -> Result<Matrix<f64>, BackendError> {
    let mut gram = Matrix::zeros(width, width);
    for sample in samples {
        let ones = vec![1.0; sample.rows()];
        backend.gram(gram.view_mut(), Accum::Add, sample.transpose(), &ones, &mut Vec::new())?;
    }
    let lengths: Vec<_> =
        (0..width).map(|j| if gram[(j, j)].is_normal() { gram[(j, j)].sqrt() } else { UNSEEN }).collect();
    let mut whitening = Matrix::identity(width);
    for ridge in [RIDGE, 1e3 * RIDGE, 1e6 * RIDGE] {
        let entry =
            |i: usize, j: usize| if i == j { 1.0 + ridge } else { gram[(i, j)] / lengths[i] / lengths[j] };
        let mut factor = Matrix::from_fn(width, width, entry);
        match backend.cholesky(factor.view_mut()) {
            Err(BackendError::NotPositiveDefinite { .. }) => continue,
            done => done?,
        }
        backend.solve_triangular(factor.view().transpose(), Triangle::Upper, whitening.view_mut())?;
        break;
    }
    let scale = (samples.iter().map(|sample| sample.rows()).sum::<usize>() as f64 / width as f64).sqrt();
    Ok(Matrix::from_fn(width, width, |i, j| scale * whitening[(i, j)] / lengths[i]))
}

/// The squared length of each of the `rows` after whitening. `scratch` is at least as large as they are.
pub(crate) fn leverages(
    rows: MatRef<'_, f64>,
    whitening: &Matrix<f64>,
    scratch: &mut Matrix<f64>,
    out: &mut [f64],
    backend: &dyn DenseBackend<f64>,
) -> Result<(), BackendError> {
    let whitened = scratch.view_mut().block(..rows.rows(), ..);
    backend.matmul(whitened, Accum::Replace, 1.0, rows, whitening.view())?;
    out.fill(0.0);
    for j in 0..rows.cols() {
        for (sum, entry) in out.iter_mut().zip(scratch.column(j)) {
            *sum += entry * entry;
        }
    }
    // No division by a leverage then gives NaN.
    for sum in out {
        *sum = smaller(larger(f64::MIN_POSITIVE, *sum), f64::MAX);
    }
    Ok(())
}
