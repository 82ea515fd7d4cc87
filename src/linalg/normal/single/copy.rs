//! A dense block in the backend's rough form, or else in `f32`. Either has at least twice the arithmetic rate, and
//! at most half the memory to read.

use omega_lp_backend::rough::RoughMatrix;
use omega_lp_backend::{Accum, BackendError, DenseBackend, Matrix, Scalar};

use super::{Single, SingleFactor, narrow, narrowed, normalize, widen};
use crate::linalg::standard::Block;
use crate::support::dense::{Done, Shorthand};
use crate::support::parallel::ThreadsOf;

pub(in crate::linalg::normal) struct RoundedCopy<'a> {
    matrix: Box<dyn RoughMatrix + 'a>,
    per_row: Vec<f32>,
    per_column: Vec<f32>,
}

impl<'a> RoundedCopy<'a> {
    pub(in crate::linalg::normal) fn new<T: Scalar>(
        single: Single<'a, T>,
        exact: &Block<'_, T>,
    ) -> Result<Self, BackendError> {
        let matrix = match single.rough {
            Some(rough) => rough.round(exact.unscaled(), &exact.row_scales, &exact.column_scales)?,
            None => Box::new(FloatCopy::new(single.floats, exact)),
        };
        Ok(Self { matrix, per_row: vec![0.0; exact.rows()], per_column: vec![0.0; exact.cols()] })
    }

    /// Puts the lower triangle of the Gram matrix, divided by `unit`, into `factor`.
    pub(in crate::linalg::normal) fn gram<T: Scalar>(
        &mut self,
        factor: &mut SingleFactor<'_, T>,
        weights: &[T],
        unit: T,
    ) -> Done {
        narrow(&mut self.per_column, weights, unit);
        factor.unit = unit;
        self.matrix.gram(&mut factor.matrix, &self.per_column)
    }

    pub(in crate::linalg::normal) fn multiply<T: Scalar>(&mut self, out: &mut [T], x: &[T]) -> Done {
        let size = normalize(&mut self.per_column, x);
        self.matrix.multiply(&mut self.per_row, &self.per_column)?;
        widen(out, &self.per_row, size);
        Ok(())
    }

    pub(in crate::linalg::normal) fn multiply_transposed<T: Scalar>(
        &mut self,
        out: &mut [T],
        y: &[T],
    ) -> Done {
        let size = normalize(&mut self.per_row, y);
        self.matrix.multiply_transposed(&mut self.per_column, &self.per_row)?;
        widen(out, &self.per_column, size);
        Ok(())
    }
}

struct FloatCopy<'a> {
    backend: &'a dyn DenseBackend<f32>,
    matrix: Matrix<f32>,
    scratch: Vec<f32>,
}

impl<'a> FloatCopy<'a> {
    fn new<T: Scalar>(backend: &'a dyn DenseBackend<f32>, exact: &Block<'_, T>) -> Self {
        let columns = Vec::from_iter(0..exact.cols());
        let matrix = exact.gather(&columns, &ThreadsOf(backend), |entry| narrowed(entry.as_f64()));
        Self { backend, matrix, scratch: Vec::new() }
    }
}

impl RoughMatrix for FloatCopy<'_> {
    fn gram(&mut self, out: &mut Matrix<f32>, weights: &[f32]) -> Done {
        self.backend.gram(out.view_mut(), Accum::Replace, self.matrix.view(), weights, &mut self.scratch)
    }

    fn multiply(&mut self, out: &mut [f32], x: &[f32]) -> Done {
        self.backend.multiply(out, self.matrix.view(), x)
    }

    fn multiply_transposed(&mut self, out: &mut [f32], y: &[f32]) -> Done {
        self.backend.multiply(out, self.matrix.view().transpose(), y)
    }
}
