use std::time::{Duration, Instant};

use super::{CostModel, InvalidCost, is_positive};
use crate::{Accum, BackendError, DenseBackend, Matrix, Scalar};

/// Each operation is timed this often, and the fastest time is kept: noise only ever adds.
const REPEATS: usize = 5;
/// An operation is not repeated once it has used this much time.
const PATIENCE: Duration = Duration::from_secs(1);

/// A cost model based on times in seconds, measured at one matrix size n and adjusted so that t_k rises with k while
/// t_k / k falls.
///
/// Between the measured values of k it interpolates linearly. For other matrix sizes it scales t_k in proportion to the
/// number of entries in the square matrix.
#[derive(Debug, Clone, PartialEq)]
pub struct MeasuredCost {
    size: usize,
    multiply: Vec<(usize, f64)>,
    square: f64,
}

impl MeasuredCost {
    /// Builds the model by timing `backend` on matrices of order `size`, for k = 1, 2, 4, and so on up to `size`.
    ///
    /// Returns an error if `size` is 0 or too large to allocate, or if the backend fails.
    pub fn measure<T: Scalar, B: DenseBackend<T> + ?Sized>(
        backend: &B,
        size: usize,
    ) -> Result<Self, BackendError> {
        let fits = |entries: usize| Vec::<T>::new().try_reserve_exact(entries).is_ok();
        if size == 0 || !size.checked_mul(size).is_some_and(fits) {
            return Err(BackendError::Shape(format!("cannot time matrices of order {size}")));
        }
        // Diagonally dominant, so that it has an inverse.
        let entry =
            |i: usize, j: usize| if i == j { size as f64 } else { ((i * 31 + j * 17) % 64) as f64 / 64.0 };
        let a = Matrix::from_fn(size, size, |i, j| T::of(entry(i, j)));
        let mut out = Matrix::zeros(size, size);

        let powers = std::iter::successors(Some(1), |k| Some(2 * k)).take_while(|&k| k < size);
        let mut multiply = Vec::new();
        for k in powers.chain([size]) {
            let thin = a.view().block(.., ..k);
            let apply = fastest(|| {
                backend.matmul(out.view_mut().block(.., ..k), Accum::Replace, T::one(), a.view(), thin)
            })?;
            let update =
                fastest(|| backend.matmul(out.view_mut(), Accum::Add, T::one(), thin, thin.transpose()))?;
            multiply.push((k, apply.max(update)));
        }
        let invert = fastest(|| {
            out.view_mut().copy_from(a.view());
            backend.invert(out.view_mut())
        })?;
        Self::from_timings(size, &multiply, invert).map_err(|error| BackendError::Other(error.to_string()))
    }

    /// Builds the model from multiplication timings `(k, t_k)` and the time `square` of an inversion, all measured on
    /// matrices of order `size`.
    ///
    /// Timings that need no adjustment are kept bit-identical, so a model is unchanged by saving and loading it.
    pub fn from_timings(size: usize, multiply: &[(usize, f64)], square: f64) -> Result<Self, InvalidCost> {
        let ranks_rise = multiply.is_sorted_by(|a, b| a.0 < b.0);
        if multiply.is_empty() || !ranks_rise || multiply.iter().any(|&(k, _)| k == 0 || k > size) {
            return Err(InvalidCost("there must be timings, with k rising between 1 and the size"));
        }
        if !is_positive(square) || !multiply.iter().all(|&(_, seconds)| is_positive(seconds)) {
            return Err(InvalidCost("every time must be positive and finite"));
        }
        // Noise only adds time, so both passes only lower it.
        let mut fitted = multiply.to_vec();
        for i in (1..fitted.len()).rev() {
            fitted[i - 1].1 = fitted[i - 1].1.min(fitted[i].1);
        }
        for i in 1..fitted.len() {
            let (k, seconds) = fitted[i - 1];
            fitted[i].1 = fitted[i].1.min(seconds * (fitted[i].0 as f64 / k as f64));
        }
        let square = square.max(fitted[fitted.len() - 1].1);
        Ok(Self { size, multiply: fitted, square })
    }

    /// Returns the order n of the matrices that were timed.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Returns the adjusted timings `(k, t_k)`.
    pub fn timings(&self) -> &[(usize, f64)] {
        &self.multiply
    }

    /// Returns s_n, the measured time of an inversion, in seconds.
    pub fn square_seconds(&self) -> f64 {
        self.square
    }

    fn interpolate(&self, k: usize) -> f64 {
        let next = self.multiply.partition_point(|&(measured, _)| measured < k);
        match (self.multiply[..next].last(), self.multiply.get(next)) {
            (Some(&(k0, t0)), Some(&(k1, t1))) => t0 + (t1 - t0) * (k - k0) as f64 / (k1 - k0) as f64,
            (Some(&(last, seconds)), None) => seconds * k as f64 / last as f64,
            (None, _) => self.multiply[0].1,
        }
    }
}

impl CostModel for MeasuredCost {
    fn multiply(&self, n: usize, k: usize) -> f64 {
        self.interpolate(k) * (n as f64 / self.size as f64).powi(2)
    }

    fn square(&self, n: usize) -> f64 {
        self.multiply(n, n) * (self.square / self.interpolate(self.size))
    }
}

fn fastest(mut operation: impl FnMut() -> Result<(), BackendError>) -> Result<f64, BackendError> {
    let (begun, mut best) = (Instant::now(), Duration::MAX);
    for _ in 0..REPEATS {
        let start = Instant::now();
        operation()?;
        best = best.min(start.elapsed());
        if begun.elapsed() > PATIENCE {
            break;
        }
    }
    Ok(best.max(Duration::from_nanos(1)).as_secs_f64())
}
