//! Test matrices, and the ways to store them.

use crate::{MatMut, MatRef, Matrix, Scalar};

/// Fills the storage around and between an operand's entries.
const GUARD: f64 = 1024.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Storage {
    ByColumns,
    ByRows,
    Block,
    Gaps,
    Backwards,
}

impl Storage {
    pub(super) const ALL: [Self; 5] =
        [Self::ByColumns, Self::ByRows, Self::Block, Self::Gaps, Self::Backwards];
}

/// A matrix in the backend's scalar, stored in one of the ways.
pub(super) struct Operand<T> {
    buffer: Matrix<T>,
    storage: Storage,
}

impl<T: Scalar> Operand<T> {
    pub(super) fn new(values: &Matrix<f64>, storage: Storage) -> Self {
        let (rows, cols) = values.view().shape();
        let (height, width) = match storage {
            Storage::ByColumns | Storage::Backwards => (rows, cols),
            Storage::ByRows => (cols, rows),
            Storage::Block => (rows + 3, cols + 2),
            Storage::Gaps => (2 * rows, cols),
        };
        let mut operand = Self { buffer: Matrix::from_fn(height, width, |_, _| T::of(GUARD)), storage };
        operand.view_mut().zip_with(values.view(), |_, value| T::of(value));
        operand
    }

    pub(super) fn view_mut(&mut self) -> MatMut<'_, T> {
        let whole = self.buffer.view_mut();
        let (height, width) = whole.shape();
        match self.storage {
            Storage::ByColumns => whole,
            Storage::ByRows => whole.transpose(),
            Storage::Block => whole.block(1..height - 2, 1..width - 1),
            Storage::Gaps => whole.every_other_row(),
            Storage::Backwards => whole.reverse_rows().transpose().reverse_rows().transpose(),
        }
    }

    pub(super) fn view(&mut self) -> MatRef<'_, T> {
        self.view_mut().into_view()
    }

    /// The entries, or nothing if the storage around them was written to.
    pub(super) fn into_values(mut self) -> Option<Matrix<f64>> {
        let view = self.view();
        let values = Matrix::from_fn(view.rows(), view.cols(), |i, j| view[(i, j)].as_f64());
        self.view_mut().fill(T::of(GUARD));
        self.buffer.as_slice().iter().all(|&entry| entry == T::of(GUARD)).then_some(values)
    }
}

/// Entries in [-1, 1) that every scalar from `f32` up holds exactly.
pub(super) fn scattered(rows: usize, cols: usize, seed: u64) -> Matrix<f64> {
    let mut state = seed;
    Matrix::from_fn(rows, cols, |_, _| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 44) as f64 / f64::from(1 << 19) - 1.0
    })
}

pub(super) fn product(a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> Matrix<f64> {
    Matrix::from_fn(a.rows(), b.cols(), |i, j| (0..a.cols()).map(|k| a[(i, k)] * b[(k, j)]).sum())
}

pub(super) fn map(a: &Matrix<f64>, f: impl Fn(usize, usize, f64) -> f64) -> Matrix<f64> {
    Matrix::from_fn(a.rows(), a.cols(), |i, j| f(i, j, a[(i, j)]))
}

pub(super) fn largest(a: &Matrix<f64>) -> f64 {
    a.as_slice().iter().fold(0.0, |largest, entry| entry.abs().max(largest))
}

/// A positive definite matrix whose eigenvalues fall evenly, in their logarithm, from 1 to `1 / condition`.
pub(super) fn with_condition(n: usize, condition: f64) -> Matrix<f64> {
    let u = scattered(n, 1, 7);
    let norm: f64 = u.as_slice().iter().map(|entry| entry * entry).sum();
    let reflection = map(&Matrix::identity(n), |i, j, entry| entry - 2.0 * u[(i, 0)] * u[(j, 0)] / norm);
    let scaled = map(&reflection, |_, j, entry| entry * condition.powf(-(j as f64) / (n.max(2) - 1) as f64));
    product(scaled.view(), reflection.view())
}
