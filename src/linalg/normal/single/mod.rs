//! Single precision: a rounded copy of a dense block, and a factor of its Gram matrix in `f32`.
//!
//! Each vector is divided by its largest entry on the way in, which keeps it within the range of `f32`.

mod copy;
mod factor;

use omega_lp_backend::rough::RoughBackend;
use omega_lp_backend::{DenseBackend, Scalar};

pub(super) use copy::RoundedCopy;
pub(super) use factor::SingleFactor;

use crate::support::vector;

/// Below this many flops, a Gram matrix costs less than the refinement that an approximate one needs.
const SINGLE_FROM_FLOPS: f64 = 2e7;
/// A smaller share of the largest entry is taken as zero, since subnormal numbers are slow.
const NEGLIGIBLE: f64 = 1e-20;

/// What a backend offers below the precision of `T`.
#[derive(Clone, Copy)]
pub(super) struct Single<'a, T> {
    pub floats: &'a dyn DenseBackend<f32>,
    rough: Option<&'a dyn RoughBackend<T>>,
}

impl<'a, T: Scalar> Single<'a, T> {
    /// A factorisation is about this much faster for starting in single precision.
    pub(super) const SPEEDUP: f64 = 1.7;

    /// Nothing unless it pays for the Gram matrix of a block of this shape.
    pub(super) fn of(backend: &'a dyn DenseBackend<T>, rows: usize, cols: usize) -> Option<Self> {
        let flops = (rows as f64).powi(2) * cols as f64;
        let pays = flops >= SINGLE_FROM_FLOPS && T::rounding_error().as_f64() < f32::EPSILON.into();
        let floats = backend.single_precision().filter(|_| pays)?;
        Some(Self { floats, rough: backend.rough().filter(|rough| rough.speedup(rows, cols) > 1.0) })
    }
}

fn narrow<T: Scalar>(to: &mut [f32], from: &[T], unit: T) {
    let scale = unit.as_f64().recip();
    for (to, from) in to.iter_mut().zip(from) {
        *to = narrowed(from.as_f64() * scale);
    }
}

#[inline]
fn narrowed(value: f64) -> f32 {
    if value.abs() < NEGLIGIBLE { 0.0 } else { value as f32 }
}

/// Returns the size that `from` was divided by.
fn normalize<T: Scalar>(to: &mut [f32], from: &[T]) -> T {
    let size = vector::largest(from).max(T::min_positive_value());
    narrow(to, from, size);
    size
}

fn widen<T: Scalar>(to: &mut [T], from: &[f32], unit: T) {
    for (to, &from) in to.iter_mut().zip(from) {
        *to = unit * T::of(from.into());
    }
}
