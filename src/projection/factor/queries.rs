//! Queries of the triangular factor. S is the stale set, and C its small matrix.

use omega_lp_backend::{Accum, BackendError, MatMut, MatRef, Matrix, Scalar};

use super::Factor;
use crate::projection::explicit::Explicit;
use crate::projection::stored::{Queries, Subject, log_determinant_of_square};
use crate::projection::woodbury::Change;
use crate::support::dense::{Done, Shorthand, add_columns};
use crate::support::vector;

/// Leverage scores are found for this many columns at a time, so that A is never copied whole.
const PANEL: usize = 1024;

impl<T: Scalar> Factor<T> {
    /// `y = L'^-1 (I - Z C Z') L^-1 y`
    fn solve_in_place(
        &mut self,
        Subject { backend, .. }: Subject<'_, T>,
        stale: &Change<T>,
        mut y: MatMut<'_, T>,
    ) -> Done {
        backend.solve_lower(&self.l, y.reborrow())?;
        self.small.resize(stale.rank() * y.cols(), T::zero());
        let small = MatMut::from_column_major(&mut self.small, stale.rank(), y.cols())?;
        backend.matmul(small, Accum::Replace, T::one(), self.z.view().transpose(), y.view())?;
        stale.apply(backend, &mut self.small)?;
        let small = MatRef::from_column_major(&self.small, stale.rank(), y.cols())?;
        backend.matmul(y.reborrow(), Accum::Add, -T::one(), self.z.view(), small)?;
        backend.solve_lower_transposed(&self.l, y)
    }

    /// The half of Z, from which `Z C Z'` follows.
    fn half(&self, subject: Subject<'_, T>, stale: &Change<T>) -> Result<Matrix<T>, BackendError> {
        let mut half = Matrix::zeros(self.z.rows(), self.z.cols());
        stale.half(subject.backend, half.view_mut(), |k| self.z.column(k)).map(|()| half)
    }
}

impl<T: Scalar> Queries<T> for Factor<T> {
    fn project(
        &mut self,
        subject: Subject<'_, T>,
        stale: &Change<T>,
        terms: &mut Vec<(usize, T)>,
        out: &mut [T],
    ) -> Done {
        let Subject { backend, a, .. } = subject;
        let mut y = std::mem::take(&mut self.per_row);
        let mut buffer = std::mem::take(&mut self.per_column);
        let (weights, rest) = buffer.split_at_mut(a.cols());
        let (weighted_h, rest) = rest.split_at_mut(a.cols());
        let (residual, _) = rest.split_at_mut(a.rows());
        weights.copy_from_slice(subject.v);
        stale.iter().for_each(|(i, ratio)| weights[i] *= ratio);
        weighted_h.fill(T::zero());
        for (i, h) in terms.iter_mut() {
            *h *= weights[*i].sqrt();
            weighted_h[*i] -= *h;
        }
        y.fill(T::zero());
        add_columns(backend, &mut y, a, terms);
        let result = self.solve_in_place(subject, stale, MatMut::from_column(&mut y)).and_then(|()| {
            // One round of refinement, on the residual A sqrt(V) (P h - h).
            backend.normal_product(residual, out, a.view(), &y, weights, weighted_h)?;
            self.solve_in_place(subject, stale, MatMut::from_column(residual))?;
            backend.multiply_add(out, -T::one(), a.view().transpose(), residual)
        });
        out.iter_mut().zip(weights).for_each(|(out, weight)| *out *= weight.sqrt());
        self.per_row = y;
        self.per_column = buffer;
        result
    }

    fn project_many(
        &mut self,
        subject: Subject<'_, T>,
        stale: &Change<T>,
        h: MatRef<'_, T>,
    ) -> Result<Matrix<T>, BackendError> {
        let Subject { backend, a, .. } = subject;
        let roots: Vec<_> = approximate_weights(subject, stale).into_iter().map(T::sqrt).collect();
        let times_roots =
            |x: &mut Matrix<T>| (0..x.cols()).for_each(|j| vector::scale_each(x.column_mut(j), &roots));
        let mut out = Matrix::zeros(h.rows(), h.cols());
        let mut rest = Matrix::zeros(h.rows(), h.cols());
        // The second round is refinement: it projects what the first one left of h.
        for _ in 0..2 {
            rest.view_mut().copy_from(h);
            vector::add_scaled(rest.as_mut_slice(), -T::one(), out.as_slice());
            times_roots(&mut rest);
            let mut y = backend.product(a.view(), rest.view())?;
            self.solve_in_place(subject, stale, y.view_mut())?;
            backend.matmul(rest.view_mut(), Accum::Replace, T::one(), a.view().transpose(), y.view())?;
            times_roots(&mut rest);
            vector::add_scaled(out.as_mut_slice(), T::one(), rest.as_slice());
        }
        Ok(out)
    }

    fn solve(&mut self, subject: Subject<'_, T>, stale: &Change<T>, h: &[T], out: &mut [T]) -> Done {
        out.copy_from_slice(h);
        self.solve_in_place(subject, stale, MatMut::from_column(out))
    }

    fn solve_many(
        &mut self,
        subject: Subject<'_, T>,
        stale: &Change<T>,
        h: MatRef<'_, T>,
    ) -> Result<Matrix<T>, BackendError> {
        let mut out = Matrix::from_view(h);
        self.solve_in_place(subject, stale, out.view_mut()).map(|()| out)
    }

    /// `q' (I - Z C Z') q` for each column q of `L^-1 A sqrt(W)`.
    fn leverage_scores(&self, subject: Subject<'_, T>, stale: &Change<T>) -> Result<Vec<T>, BackendError> {
        let Subject { backend, a, .. } = subject;
        let half = self.half(subject, stale)?;
        let mut scores = approximate_weights(subject, stale);
        for (scores, start) in scores.chunks_mut(PANEL).zip((0..).step_by(PANEL)) {
            let mut q = Matrix::from_view(a.view().block(.., start..start + scores.len()));
            scores.iter().enumerate().for_each(|(j, weight)| vector::scale(q.column_mut(j), weight.sqrt()));
            backend.solve_lower(&self.l, q.view_mut())?;
            vector::assign(scores, |j| vector::dot(q.column(j), q.column(j)));
            stale.subtract_diagonal(scores, &backend.product(q.view().transpose(), half.view())?);
        }
        Ok(scores)
    }

    fn log_determinant(&self) -> f64 {
        log_determinant_of_square(self.l.view())
    }

    fn projection(&self, subject: Subject<'_, T>, stale: &Change<T>) -> Result<Matrix<T>, BackendError> {
        let weights = approximate_weights(subject, stale);
        Ok(Explicit::build(Subject { v: &weights, ..subject }, false)?.0.into_projection())
    }

    fn inverse(&self, subject: Subject<'_, T>, stale: &Change<T>) -> Result<Matrix<T>, BackendError> {
        let backend = subject.backend;
        let mut k = Matrix::identity(self.l.rows());
        let half = self.half(subject, stale)?;
        stale.subtract(backend, k.view_mut(), half.view(), half.view())?;
        backend.solve_lower_transposed(&self.l, k.view_mut())?;
        backend.solve_lower_transposed(&self.l, k.view_mut().transpose()).map(|()| k)
    }
}

fn approximate_weights<T: Scalar>(subject: Subject<'_, T>, stale: &Change<T>) -> Vec<T> {
    let mut weights = subject.v.to_vec();
    stale.iter().for_each(|(i, ratio)| weights[i] *= ratio);
    weights
}
