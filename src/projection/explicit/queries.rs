//! Queries of the explicit storage. S is the stale set, C its small matrix, and `D = sqrt(w / v)`.

use omega_lp_backend::{Accum, BackendError, MatRef, Matrix, Scalar};

use super::{Explicit, Inverse};
use crate::projection::stored::{Queries, Subject};
use crate::projection::woodbury::Change;
use crate::support::dense::{Done, Shorthand, add_columns, gather};
use crate::support::vector;

impl<T: Scalar> Queries<T> for Explicit<T> {
    /// `D (P - P_S C P_S') D h`, where `P_S' D h` is a part of `P D h`.
    fn project(
        &mut self,
        subject: Subject<'_, T>,
        stale: &Change<T>,
        terms: &mut Vec<(usize, T)>,
        out: &mut [T],
    ) -> Done {
        // `out` holds D for a moment.
        out.fill(T::one());
        stale.scale(out);
        terms.iter_mut().for_each(|(i, h)| *h *= out[*i]);
        out.fill(T::zero());
        add_columns(subject.backend, out, &self.buffer, terms);

        vector::assign(&mut self.small, |k| out[stale.positions[k]]);
        stale.apply(subject.backend, &mut self.small)?;
        terms.clear();
        terms.extend(stale.positions.iter().zip(&self.small).map(|(&i, &factor)| (i, -factor)));
        add_columns(subject.backend, out, &self.buffer, terms);
        stale.scale(out);
        Ok(())
    }

    fn project_many(
        &mut self,
        Subject { backend, .. }: Subject<'_, T>,
        stale: &Change<T>,
        h: MatRef<'_, T>,
    ) -> Result<Matrix<T>, BackendError> {
        let mut h = Matrix::from_view(h);
        (0..h.cols()).for_each(|j| stale.scale(h.column_mut(j)));
        let mut out = backend.product(self.p(), h.view())?;

        let mut small = Matrix::from_fn(stale.rank(), h.cols(), |k, j| out[(stale.positions[k], j)]);
        stale.apply(backend, small.as_mut_slice())?;
        let p_stale = gather(self.p(), &stale.positions);
        backend.matmul(out.view_mut(), Accum::Add, -T::one(), p_stale.view(), small.view())?;
        (0..h.cols()).for_each(|j| stale.scale(out.column_mut(j)));
        Ok(out)
    }

    /// `K h - B_S C B_S' h`
    fn solve(&mut self, subject: Subject<'_, T>, stale: &Change<T>, h: &[T], out: &mut [T]) -> Done {
        let Inverse { k, b } = self.inverse.as_ref().ok_or_else(not_built)?;
        subject.backend.multiply(out, k.view(), h)?;
        vector::assign(&mut self.small, |at| vector::dot(b.column(stale.positions[at]), h));
        stale.apply(subject.backend, &mut self.small)?;
        for (&i, &factor) in stale.positions.iter().zip(&self.small) {
            vector::add_scaled(out, -factor, b.column(i));
        }
        Ok(())
    }

    fn solve_many(
        &mut self,
        Subject { backend, .. }: Subject<'_, T>,
        stale: &Change<T>,
        h: MatRef<'_, T>,
    ) -> Result<Matrix<T>, BackendError> {
        let Inverse { k, b } = self.inverse.as_ref().ok_or_else(not_built)?;
        let mut out = backend.product(k.view(), h)?;
        let b_stale = gather(b.view(), &stale.positions);
        let mut small = backend.product(b_stale.view().transpose(), h)?;
        stale.apply(backend, small.as_mut_slice())?;
        backend.matmul(out.view_mut(), Accum::Add, -T::one(), b_stale.view(), small.view())?;
        Ok(out)
    }

    fn leverage_scores(&self, subject: Subject<'_, T>, stale: &Change<T>) -> Result<Vec<T>, BackendError> {
        let mut scores: Vec<_> = (0..self.n).map(|i| self.buffer[(i, i)]).collect();
        let mut half = Matrix::zeros(self.n, stale.rank());
        stale
            .half(subject.backend, half.view_mut(), |k| &self.buffer.column(stale.positions[k])[..self.n])?;
        stale.subtract_diagonal(&mut scores, &half);
        stale.iter().for_each(|(i, ratio)| scores[i] *= ratio);
        Ok(scores)
    }

    fn log_determinant(&self) -> f64 {
        self.log_determinant
    }

    fn projection(&self, subject: Subject<'_, T>, stale: &Change<T>) -> Result<Matrix<T>, BackendError> {
        let mut copy = Self {
            buffer: Matrix::from_view(self.p()),
            inverse: None,
            small: Vec::new(),
            panel: Vec::new(),
            ..*self
        };
        copy.apply(subject, stale).map(|()| copy.buffer)
    }

    fn inverse(
        &self,
        Subject { backend, .. }: Subject<'_, T>,
        stale: &Change<T>,
    ) -> Result<Matrix<T>, BackendError> {
        let inverse = self.inverse.as_ref().ok_or_else(not_built)?;
        let mut k = inverse.k.clone();
        let half = inverse.half(backend, stale)?;
        stale.subtract(backend, k.view_mut(), half.view(), half.view()).map(|()| k)
    }
}

fn not_built() -> BackendError {
    BackendError::Other("the inverse has not been built".into())
}
