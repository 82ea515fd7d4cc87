//! The storage for many more columns than rows: a triangular L with `L L' = A V A'`.
//!
//! An explicit inverse would square the condition that a query sees; L with one round of refinement does not.

mod queries;
mod update;

use omega_lp_backend::cost::CostModel;
use omega_lp_backend::{Accum, BackendError, MatMut, MatRef, Matrix, Scalar};

use super::decompose::{decompose, well_conditioned_cholesky};
use super::stored::{Attempt, Stored, Subject, decomposition_cost, probe_vector, relative_error};
use super::woodbury::Change;
use crate::support::dense::{Done, Shorthand, gather};
use crate::support::vector;

/// The most columns that one direct update of L takes.
const WIDEST_UPDATE: usize = 128;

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

    /// `A V A' += weight * c c'` for each term, where c is that column of `columns`. Positive weights
    /// come first, so the matrix is never smaller than it has to be.
    fn add(
        &mut self,
        subject: Subject<'_, T>,
        columns: MatRef<'_, T>,
        terms: &[(usize, T)],
        cost: &dyn CostModel,
    ) -> Result<Attempt, BackendError> {
        let Subject { backend, limit, .. } = subject;
        let (through_gram, directly) = self.update_costs(terms.len(), cost);
        let Some(gram) = self.gram.as_mut().filter(|_| terms.len() > 1 && through_gram < directly) else {
            return self.add_directly(subject, columns, terms);
        };
        let mut weights = vector::zeros(columns.cols());
        terms.iter().for_each(|&(j, weight)| weights[j] = weight);
        backend.gram(gram.view_mut(), Accum::Add, columns, &weights, &mut self.panel)?;
        let Some(l) = well_conditioned_cholesky(backend, gram, limit) else { return Ok(Attempt::Declined) };
        self.l = l;
        // Nothing tells how much a subtraction has cancelled.
        let only_adds = terms.iter().all(|term| term.1 >= T::zero());
        Ok(Attempt::Made(if only_adds { 1.0 } else { f64::INFINITY }))
    }

    fn add_directly(
        &mut self,
        subject: Subject<'_, T>,
        columns: MatRef<'_, T>,
        terms: &[(usize, T)],
    ) -> Result<Attempt, BackendError> {
        let d = columns.rows();
        let by_sign = terms.chunk_by(|a, b| a.1.signum() == b.1.signum());
        let mut wear = 0.0;
        for terms in by_sign.flat_map(|terms| terms.chunks(d.div_ceil(2).clamp(1, WIDEST_UPDATE))) {
            let sign = terms[0].1.signum();
            let mut z = Matrix::zeros(d, terms.len());
            for (k, &(j, weight)) in terms.iter().enumerate() {
                let root = weight.abs().sqrt();
                MatMut::from_column(z.column_mut(k))
                    .zip_with(columns.block(.., j..=j), |_, entry| root * entry);
            }
            match update::add_outer_product(subject, &mut self.l, sign, &z)? {
                Attempt::Made(growth) => wear += growth,
                Attempt::Declined => return Ok(Attempt::Declined),
            }
            if let Some(gram) = &mut self.gram {
                subject.backend.matmul_lower(
                    gram.view_mut(),
                    Accum::Add,
                    sign,
                    z.view(),
                    z.view().transpose(),
                )?;
            }
        }
        Ok(Attempt::Made(wear))
    }

    /// The costs of an update through the Gram matrix, if there is one, and of a direct one.
    fn update_costs(&self, rank: usize, cost: &dyn CostModel) -> (f64, f64) {
        let d = self.l.rows();
        let through_gram = cost.multiply(d, rank) / 2.0 + cost.square(d) / 4.0;
        (self.gram.as_ref().map_or(f64::INFINITY, |_| through_gram), 2.0 * cost.multiply(d, rank))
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
        let terms: Vec<_> = batch.iter().map(|(i, ratio)| (i, subject.v[i] * (ratio - T::one()))).collect();
        Ok(match self.add(subject, subject.a.view(), &terms, cost)? {
            Attempt::Made(_) => Attempt::Made(batch.condition()),
            Attempt::Declined => Attempt::Declined,
        })
    }

    fn insert(
        &mut self,
        subject: Subject<'_, T>,
        columns: MatRef<'_, T>,
        weights: &[T],
        cost: &dyn CostModel,
    ) -> Result<Attempt, BackendError> {
        let terms: Vec<_> = weights.iter().copied().enumerate().collect();
        self.add(subject, columns, &terms, cost)
    }

    fn delete(
        &mut self,
        subject: Subject<'_, T>,
        positions: &[usize],
        cost: &dyn CostModel,
    ) -> Result<Attempt, BackendError> {
        let terms: Vec<_> = positions.iter().map(|&j| (j, -subject.v[j])).collect();
        self.add(subject, subject.a.view(), &terms, cost)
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
        let (through_gram, directly) = self.update_costs(rank, cost);
        (
            through_gram.min(directly),
            decomposition_cost(cost, subject.a.view().shape(), false, self.gram.is_none()),
        )
    }
}
