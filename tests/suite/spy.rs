//! A backend that notes the Gram matrices that it is asked for, which shows the way that a solve took.

use std::sync::{Arc, Mutex};

use omega_lp::backend::{Accum, BackendError, Portable, Scalar};
use omega_lp::{DenseBackend, MatMut, MatRef, Model, Solution, Solver};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Gram {
    pub rows: usize,
    pub columns: usize,
    pub is_single: bool,
    /// The entries of the largest matrix that was multiplied after this Gram matrix, and before the next.
    pub entries_read: usize,
}

#[derive(Default, Clone)]
struct Spy(Arc<Mutex<Vec<Gram>>>);

impl<T: Scalar> DenseBackend<T> for Spy {
    fn matmul(
        &self,
        out: MatMut<'_, T>,
        accum: Accum,
        alpha: T,
        a: MatRef<'_, T>,
        b: MatRef<'_, T>,
    ) -> Result<(), BackendError> {
        if let Some(last) = self.0.lock().unwrap().last_mut() {
            last.entries_read = last.entries_read.max(a.rows() * a.cols());
        }
        Portable.matmul(out, accum, alpha, a, b)
    }

    fn gram(
        &self,
        out: MatMut<'_, T>,
        accum: Accum,
        a: MatRef<'_, T>,
        weights: &[T],
        scratch: &mut Vec<T>,
    ) -> Result<(), BackendError> {
        self.0.lock().unwrap().push(Gram {
            rows: a.rows(),
            columns: a.cols(),
            is_single: size_of::<T>() == 4,
            entries_read: 0,
        });
        Portable.gram(out, accum, a, weights, scratch)
    }

    fn single_precision(&self) -> Option<&dyn DenseBackend<f32>> {
        Some(self)
    }
}

/// Solves on the dense backend alone.
pub(crate) fn solve_watched(model: &Model) -> (Solution, Vec<Gram>) {
    solve_watched_with(model, |solver| solver)
}

pub(crate) fn solve_watched_with(model: &Model, options: impl Fn(Solver) -> Solver) -> (Solution, Vec<Gram>) {
    let spy = Spy::default();
    let solution = options(Solver::with_backend(spy.clone())).solve(model).unwrap();
    (solution, spy.0.lock().unwrap().clone())
}
