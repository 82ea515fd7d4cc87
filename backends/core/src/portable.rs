use crate::{Accum, BackendError, DenseBackend, MatMut, MatRef, Matrix, Scalar, validate};

/// A backend that uses plain loops on one thread, and works for any [`Scalar`]. The other backends are tested against
/// it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Portable;

/// With more columns in the output than this, it pays to copy `a` so that its columns are contiguous.
const COPY_ABOVE_COLS: usize = 4;

impl<T: Scalar> DenseBackend<T> for Portable {
    fn matmul(
        &self,
        mut out: MatMut<'_, T>,
        accum: Accum,
        alpha: T,
        a: MatRef<'_, T>,
        b: MatRef<'_, T>,
    ) -> Result<(), BackendError> {
        validate::matmul(&out, a, b)?;
        if accum == Accum::Replace {
            out.fill(T::zero());
        }
        if a.strides().0 == 1 {
            by_columns(out, alpha, a, b);
        } else if out.cols() > COPY_ABOVE_COLS {
            by_columns(out, alpha, Matrix::from_view(a).view(), b);
        } else {
            by_rows(out, alpha, a, b);
        }
        Ok(())
    }

    fn name(&self) -> &str {
        "portable"
    }
}

fn by_columns<T: Scalar>(mut out: MatMut<'_, T>, alpha: T, a: MatRef<'_, T>, b: MatRef<'_, T>) {
    for j in 0..out.cols() {
        let mut column = out.reborrow().block(.., j..=j);
        for k in 0..a.cols() {
            let factor = alpha * b[(k, j)];
            column.zip_with(a.block(.., k..=k), |sum, entry| sum + factor * entry);
        }
    }
}

fn by_rows<T: Scalar>(mut out: MatMut<'_, T>, alpha: T, a: MatRef<'_, T>, b: MatRef<'_, T>) {
    for j in 0..out.cols() {
        for i in 0..out.rows() {
            out[(i, j)] += alpha * (0..a.cols()).fold(T::zero(), |sum, k| sum + a[(i, k)] * b[(k, j)]);
        }
    }
}
