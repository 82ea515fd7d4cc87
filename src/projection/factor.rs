//! The storage for many more columns than rows: a triangular L with `L L' = A V A'`.
//!
//! An explicit inverse would square the condition that a query sees; L with one round of refinement does not.

use omega_lp_backend::cost::CostModel;
use omega_lp_backend::{Accum, BackendError, MatMut, Matrix, Scalar};

use super::decompose::{decompose, well_conditioned_cholesky};
use super::explicit::Explicit;
use super::stored::{Attempt, Stored, Subject, decomposition_cost, probe_vector, relative_error};
use super::woodbury::Change;
use crate::support::dense::{Done, Shorthand, add_columns, gather};
use crate::support::vector;

pub(super) struct Factor<T> {
    l: Matrix<T>,
    /// The lower triangle of `A V A'`, while it is well conditioned.
    gram: Option<Matrix<T>>,
    /// `Z = L^-1 A_S sqrt(V_S)` for the stale set S, so that `P[S,S] = Z' Z`.
    z: Matrix<T>,
    /// Scratch space with an entry for each stale weight, each row and each column.
    small: Vec<T>,
    per_row: Vec<T>,
    per_column: Vec<T>,
    panel: Vec<T>,
}

impl<T: Scalar> Factor<T> {
    /// Also says whether the way it was built proves that A has full rank.
    pub(super) fn build(
        Subject { backend, a, v, limit }: Subject<'_, T>,
    ) -> Result<(Self, bool), BackendError> {
        let parts = decompose(backend, a, v, false, limit)?;
        let (z, per_row, proves_rank) =
            (Matrix::zeros(a.rows(), 0), vector::zeros(a.rows()), parts.gram.is_some());
        let (small, per_column, panel) = (Vec::new(), Vec::new(), Vec::new());
        Ok((Self { l: parts.l, gram: parts.gram, z, small, per_row, per_column, panel }, proves_rank))
    }

    /// `y = L'^-1 (I - Z C Z') L^-1 y`
    fn solve_in_place(
        &mut self,
        Subject { backend, .. }: Subject<'_, T>,
        stale: &Change<T>,
        y: &mut [T],
    ) -> Done {
        backend.solve_lower(&self.l, MatMut::from_column(y))?;
        backend.multiply(&mut self.small, self.z.view().transpose(), y)?;
        stale.apply(backend, &mut self.small)?;
        backend.multiply_add(y, -T::one(), self.z.view(), &self.small)?;
        backend.solve_lower_transposed(&self.l, MatMut::from_column(y))
    }

    /// `L L' += weight * column * column'` in O(d^2), by the method of Gill, Golub, Murray and Saunders:
    /// with `p = L^-1 column`, L is multiplied by the Cholesky factor of `I + weight p p'`.
    fn add_rank_one(
        &mut self,
        subject: Subject<'_, T>,
        weight: T,
        column: &[T],
    ) -> Result<Attempt, BackendError> {
        let mut p = column.to_vec();
        subject.backend.solve_lower(&self.l, MatMut::from_column(&mut p))?;
        let pivot = T::one() + weight * vector::dot(&p, &p);
        let growth = pivot.max(pivot.recip()).as_f64();
        if !(pivot > T::zero() && growth <= subject.limit) {
            return Ok(Attempt::Declined);
        }
        // `sums[j]` is 1 + weight |p[..j]|^2, and `tail` is L[.., j+1..] p[j+1..].
        let mut tail = vector::zeros::<T>(p.len());
        let mut sums = vec![T::one(); p.len() + 1];
        (0..p.len()).for_each(|j| sums[j + 1] = sums[j] + weight * p[j] * p[j]);
        for j in (0..p.len()).rev() {
            let (keep, mix) =
                ((sums[j + 1] / sums[j]).sqrt(), weight * p[j] / (sums[j + 1] * sums[j]).sqrt());
            for (entry, tail) in self.l.column_mut(j)[j..].iter_mut().zip(&mut tail[j..]) {
                (*entry, *tail) = (keep * *entry + mix * *tail, *tail + p[j] * *entry);
            }
        }
        if let Some(gram) = &mut self.gram {
            (0..p.len()).for_each(|j| {
                vector::add_scaled(&mut gram.column_mut(j)[j..], weight * column[j], &column[j..])
            });
        }
        Ok(Attempt::Made(growth))
    }

    /// The costs of an update through the Gram matrix, if there is one, and column by column.
    fn update_costs(&self, rank: usize, cost: &dyn CostModel) -> (f64, f64) {
        let d = self.l.rows();
        let through_gram = cost.multiply(d, rank) / 2.0 + cost.square(d) / 6.0;
        (self.gram.as_ref().map_or(f64::INFINITY, |_| through_gram), 2.0 * rank as f64 * cost.multiply(d, 1))
    }

    fn approximate_weights(subject: Subject<'_, T>, stale: &Change<T>, out: &mut [T]) {
        out.copy_from_slice(subject.v);
        stale.iter().for_each(|(i, ratio)| out[i] *= ratio);
    }
}

impl<T: Scalar> Stored<T> for Factor<T> {
    fn prepare(&mut self, Subject { backend, a, v, .. }: Subject<'_, T>, stale: &mut Change<T>) -> Done {
        self.small.resize(stale.rank(), T::zero());
        self.per_column.resize(3 * a.cols(), T::zero());
        self.z = gather(a.view(), &stale.positions);
        stale
            .positions
            .iter()
            .enumerate()
            .for_each(|(k, &j)| vector::scale(self.z.column_mut(k), v[j].sqrt()));
        backend.solve_lower(&self.l, self.z.view_mut())?;
        let z = self.z.view();
        stale.factor(backend, |block, _| {
            backend.matmul_lower(block, Accum::Replace, T::one(), z.transpose(), z)
        })
    }

    fn update(
        &mut self,
        subject: Subject<'_, T>,
        batch: &mut Change<T>,
        cost: &dyn CostModel,
    ) -> Result<Attempt, BackendError> {
        let Subject { backend, a, v, limit } = subject;
        let (through_gram, by_columns) = self.update_costs(batch.rank(), cost);
        let mut changes = vector::zeros(a.cols());
        batch.iter().for_each(|(i, ratio)| changes[i] = v[i] * (ratio - T::one()));
        if let Some(gram) = self.gram.as_mut().filter(|_| through_gram < by_columns) {
            backend.gram(gram.view_mut(), Accum::Add, a.view(), &changes, &mut self.panel)?;
            let Some(l) = well_conditioned_cholesky(backend, gram, limit) else {
                return Ok(Attempt::Declined);
            };
            self.l = l;
            return Ok(Attempt::Made(batch.condition()));
        }
        // Weights that rise come first, so the matrix is never smaller than it has to be.
        for &i in &batch.positions {
            if self.add_rank_one(subject, changes[i], a.column(i))? == Attempt::Declined {
                return Ok(Attempt::Declined);
            }
        }
        Ok(Attempt::Made(batch.condition()))
    }

    fn insert(&mut self, subject: Subject<'_, T>, column: &[T]) -> Result<Attempt, BackendError> {
        self.add_rank_one(subject, T::one(), column)
    }

    fn delete(&mut self, subject: Subject<'_, T>, position: usize) -> Result<Attempt, BackendError> {
        self.add_rank_one(subject, -subject.v[position], subject.a.column(position))
    }

    fn project(
        &mut self,
        subject: Subject<'_, T>,
        stale: &Change<T>,
        terms: &mut Vec<(usize, T)>,
        out: &mut [T],
    ) -> Done {
        let Subject { backend, a, .. } = subject;
        let (mut y, mut buffer) = (std::mem::take(&mut self.per_row), std::mem::take(&mut self.per_column));
        let (weights, rest) = buffer.split_at_mut(a.cols());
        let (weighted_h, rest) = rest.split_at_mut(a.cols());
        let (residual, _) = rest.split_at_mut(a.rows());
        Self::approximate_weights(subject, stale, weights);
        weighted_h.fill(T::zero());
        for (i, h) in terms.iter_mut() {
            *h *= weights[*i].sqrt();
            weighted_h[*i] -= *h;
        }
        y.fill(T::zero());
        add_columns(backend, &mut y, a, terms);
        let result = self.solve_in_place(subject, stale, &mut y).and_then(|()| {
            // One round of refinement, on the residual A sqrt(V) (P h - h).
            backend.normal_product(residual, out, a.view(), &y, weights, weighted_h)?;
            self.solve_in_place(subject, stale, residual)?;
            backend.multiply_add(out, -T::one(), a.view().transpose(), residual)
        });
        out.iter_mut().zip(weights).for_each(|(out, weight)| *out *= weight.sqrt());
        (self.per_row, self.per_column) = (y, buffer);
        result
    }

    fn solve(&mut self, subject: Subject<'_, T>, stale: &Change<T>, h: &[T], out: &mut [T]) -> Done {
        out.copy_from_slice(h);
        self.solve_in_place(subject, stale, out)
    }

    fn projection(&self, subject: Subject<'_, T>, stale: &Change<T>) -> Result<Matrix<T>, BackendError> {
        let mut weights = vector::zeros(subject.v.len());
        Self::approximate_weights(subject, stale, &mut weights);
        Ok(Explicit::build(Subject { v: &weights, ..subject }, false)?.0.into_projection())
    }

    fn inverse(
        &self,
        Subject { backend, .. }: Subject<'_, T>,
        stale: &Change<T>,
    ) -> Result<Matrix<T>, BackendError> {
        let mut k = Matrix::identity(self.l.rows());
        let mut half = self.z.clone();
        stale.half(backend, half.view_mut(), |k| self.z.column(k))?;
        stale.subtract(backend, k.view_mut(), half.view(), half.view())?;
        backend.solve_lower_transposed(&self.l, k.view_mut())?;
        backend.solve_lower_transposed(&self.l, k.view_mut().transpose()).map(|()| k)
    }

    /// `L^-1 (A V A') L'^-1 g = g`
    fn probe(
        &self,
        Subject { backend, a, v, .. }: Subject<'_, T>,
        seed: usize,
    ) -> Result<[f64; 2], BackendError> {
        let g = probe_vector(a.rows(), seed);
        let (mut y, mut found, mut inner) = (g.clone(), g.clone(), vector::zeros(a.cols()));
        backend.solve_lower_transposed(&self.l, MatMut::from_column(&mut y))?;
        backend.normal_product(&mut found, &mut inner, a.view(), &y, v, &vector::zeros(a.cols()))?;
        backend.solve_lower(&self.l, MatMut::from_column(&mut found))?;
        Ok([0.0, relative_error(&found, &g)])
    }

    fn costs(&self, subject: Subject<'_, T>, rank: usize, cost: &dyn CostModel) -> (f64, f64) {
        let (through_gram, by_columns) = self.update_costs(rank, cost);
        (
            through_gram.min(by_columns),
            decomposition_cost(cost, subject.a.view().shape(), false, self.gram.is_none()),
        )
    }
}
