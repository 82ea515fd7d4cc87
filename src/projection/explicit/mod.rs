//! The paper's storage: the n x n projection itself.
//!
//! It holds P, whose entries stay within [-1, 1], and not the paper's `M = A' (A V A')^-1 A`, whose
//! entries span as many orders as the weights.

mod columns;
mod queries;

use omega_lp_backend::cost::CostModel;
use omega_lp_backend::{Accum, BackendError, DenseBackend, MatMut, MatRef, Matrix, Scalar};

use super::decompose::{Decomposition, decompose};
use super::stored::{
    Attempt, Stored, Subject, decomposition_cost, log_determinant_of_square, probe_vector, relative_error,
};
use super::woodbury::Change;
use crate::support::dense::{Done, Shorthand, mirror_scaled};
use crate::support::vector;

#[derive(Clone)]
pub(super) struct Explicit<T> {
    /// P is its leading n x n block; the rest is room for inserts.
    buffer: Matrix<T>,
    n: usize,
    inverse: Option<Inverse<T>>,
    log_determinant: f64,
    by_qr: bool,
    /// Scratch space with an entry for each stale weight, and a column for each weight of a batch.
    small: Vec<T>,
    panel: Vec<T>,
}

/// P does not determine these, and the stochastic central path never needs them.
#[derive(Clone)]
struct Inverse<T> {
    k: Matrix<T>,
    /// `K A sqrt(V)`
    b: Matrix<T>,
}

impl<T: Scalar> Inverse<T> {
    fn half(&self, backend: &dyn DenseBackend<T>, change: &Change<T>) -> Result<Matrix<T>, BackendError> {
        let mut half = Matrix::zeros(self.b.rows(), change.rank());
        change.half(backend, half.view_mut(), |k| self.b.column(change.positions[k])).map(|()| half)
    }
}

impl<T: Scalar> Explicit<T> {
    /// Also says whether the way it was built proves that A has full rank.
    pub(super) fn build(subject: Subject<'_, T>, with_inverse: bool) -> Result<(Self, bool), BackendError> {
        let Subject { backend, a, v, limit } = subject;
        let mut parts = decompose(backend, a, v, true, limit)?;
        let mut basis = parts.basis.take().unwrap_or_else(|| Matrix::zeros(a.rows(), a.cols()));
        // Whoever needs the inverse may well insert, which needs it too.
        let n = a.cols();
        let order = if with_inverse { with_room(n) } else { n };
        let buffer = symmetric_square(subject, basis.view().transpose(), order)?;
        let mut inverse = None;
        if with_inverse {
            let k = inverse_of_gram(subject, &parts)?;
            backend.solve_lower_transposed(&parts.l, basis.view_mut())?;
            let mut unsorted = vector::zeros(a.rows());
            for j in 0..a.cols() {
                parts.rows.iter().zip(basis.column(j)).for_each(|(&i, &entry)| unsorted[i] = entry);
                basis.column_mut(j).copy_from_slice(&unsorted);
            }
            inverse = Some(Inverse { k, b: basis });
        }
        let by_qr = parts.gram.is_none();
        let log_determinant = log_determinant_of_square(parts.l.view());
        Ok((
            Self { buffer, n, inverse, log_determinant, by_qr, small: Vec::new(), panel: Vec::new() },
            !by_qr,
        ))
    }

    pub(super) fn into_projection(self) -> Matrix<T> {
        if self.buffer.rows() == self.n { self.buffer } else { Matrix::from_view(self.p()) }
    }

    fn p(&self) -> MatRef<'_, T> {
        self.buffer.view().block(..self.n, ..self.n)
    }

    fn p_mut(&mut self) -> MatMut<'_, T> {
        self.buffer.view_mut().block(..self.n, ..self.n)
    }

    /// With `D = sqrt(w / v)`: `P <- D (P - P_S C P_S') D`, `B <- (B - B_S C P_S') D` and `K <- K - B_S C B_S'`.
    fn apply(&mut self, Subject { backend, .. }: Subject<'_, T>, change: &Change<T>) -> Done {
        let (n, positions) = (self.n, &change.positions);
        let mut d = vec![T::one(); n];
        change.scale(&mut d);
        self.panel.resize(self.panel.len().max(n * change.rank()), T::zero());
        let mut p_half = MatMut::from_column_major(&mut self.panel[..n * change.rank()], n, change.rank())?;
        change.half(backend, p_half.reborrow(), |k| &self.buffer.column(positions[k])[..n])?;
        if let Some(inverse) = &mut self.inverse {
            let b_half = inverse.half(backend, change)?;
            change.subtract(backend, inverse.k.view_mut(), b_half.view(), b_half.view())?;
            change.subtract(backend, inverse.b.view_mut(), b_half.view(), p_half.view())?;
            positions.iter().for_each(|&i| vector::scale(inverse.b.column_mut(i), d[i]));
        }
        change.subtract_lower(backend, self.buffer.view_mut().block(..n, ..n), p_half.view())?;
        mirror_scaled(backend, self.p_mut(), &d);
        self.log_determinant += change.log_determinant();
        Ok(())
    }
}

/// `K = (A V A')^-1`, by the backend's inverse unless `A V A'` is too ill-conditioned to be formed.
fn inverse_of_gram<T: Scalar>(
    subject: Subject<'_, T>,
    parts: &Decomposition<T>,
) -> Result<Matrix<T>, BackendError> {
    let backend = subject.backend;
    let d = parts.l.rows();
    if let Some(mut k) = parts.gram.clone() {
        // Only with a unit diagonal is it known to be well conditioned.
        let scales: Vec<_> = (0..d).map(|i| k[(i, i)].sqrt().recip()).collect();
        mirror_scaled(backend, k.view_mut(), &scales);
        backend.invert(k.view_mut())?;
        mirror_scaled(backend, k.view_mut(), &scales);
        return Ok(k);
    }
    let mut inverse_l = Matrix::zeros(d, d);
    for (k, &i) in parts.rows.iter().enumerate() {
        inverse_l[(k, i)] = T::one();
    }
    backend.solve_lower(&parts.l, inverse_l.view_mut())?;
    symmetric_square(subject, inverse_l.view().transpose(), d)
}

impl<T: Scalar> Stored<T> for Explicit<T> {
    fn prepare(&mut self, subject: Subject<'_, T>, stale: &mut Change<T>) -> Done {
        self.small.resize(stale.rank(), T::zero());
        stale.factor(subject.backend, |mut block, positions| {
            for (k, &j) in positions.iter().enumerate() {
                let column = self.buffer.column(j);
                for (row, &i) in positions.iter().enumerate().skip(k) {
                    block[(row, k)] = column[i];
                }
            }
            Ok(())
        })
    }

    fn update(
        &mut self,
        subject: Subject<'_, T>,
        batch: &mut Change<T>,
        _: &dyn CostModel,
    ) -> Result<Attempt, BackendError> {
        self.prepare(subject, batch)?;
        self.apply(subject, batch).map(|()| Attempt::Made(batch.condition()))
    }

    fn insert(
        &mut self,
        subject: Subject<'_, T>,
        columns: MatRef<'_, T>,
        weights: &[T],
        _: &dyn CostModel,
    ) -> Result<Attempt, BackendError> {
        let mut scaled = Matrix::from_view(columns);
        weights.iter().enumerate().for_each(|(j, weight)| vector::scale(scaled.column_mut(j), weight.sqrt()));
        self.append(subject, &scaled)
    }

    fn delete(
        &mut self,
        subject: Subject<'_, T>,
        positions: &[usize],
        _: &dyn CostModel,
    ) -> Result<Attempt, BackendError> {
        self.remove(subject, positions)
    }

    /// For `u = sqrt(V) A' y`: `P u = u`, `P P h = P h`, `B u = y` and `K A sqrt(V) u = y`.
    fn probe(
        &self,
        Subject { backend, a, v, .. }: Subject<'_, T>,
        seed: usize,
    ) -> Result<[f64; 2], BackendError> {
        let times = |matrix: MatRef<'_, T>, x: &[T]| {
            let mut out = vector::zeros(matrix.rows());
            backend.multiply(&mut out, matrix, x).map(|()| out)
        };
        let times_roots = |x: Vec<T>| x.into_iter().zip(v).map(|(x, v)| x * v.sqrt()).collect::<Vec<_>>();
        let y = probe_vector(a.rows(), seed);
        let u = times_roots(times(a.view().transpose(), &y)?);
        // One product tests both identities of P, each at the same scale.
        let mut in_range = times(self.p(), &probe_vector(self.n, seed))?;
        let scale = vector::norm(&in_range) / vector::norm(&u).max(T::min_positive_value());
        let scale = scale.copysign(vector::dot(&u, &in_range));
        vector::add_scaled(&mut in_range, scale, &u);
        let projection = relative_error(&times(self.p(), &in_range)?, &in_range);

        let Some(Inverse { k, b }) = &self.inverse else { return Ok([projection, 0.0]) };
        let through_b = relative_error(&times(b.view(), &u)?, &y);
        let through_k = relative_error(&times(k.view(), &times(a.view(), &times_roots(u))?)?, &y);
        Ok([projection, through_b.max(through_k)])
    }

    fn costs(&self, subject: Subject<'_, T>, rank: usize, cost: &dyn CostModel) -> (f64, f64) {
        let (d, n) = (subject.a.rows(), self.n);
        let mut update =
            (cost.multiply(n, rank) + cost.product(n, rank, rank)) / 2.0 + cost.square(rank) / 6.0;
        let mut rebuild = decomposition_cost(cost, (d, n), true, self.by_qr) + cost.multiply(n, d) / 2.0;
        if self.inverse.is_some() {
            update += cost.product(d, rank, n + d + rank);
            rebuild += cost.square(d) + cost.product(d, d, n) / 2.0;
        }
        (update, rebuild)
    }
}

/// The order of a buffer that holds n columns and some more.
fn with_room(n: usize) -> usize {
    n + n / 8
}

/// `x * x'`, as the leading block of a matrix of this order.
fn symmetric_square<T: Scalar>(
    subject: Subject<'_, T>,
    x: MatRef<'_, T>,
    order: usize,
) -> Result<Matrix<T>, BackendError> {
    let mut buffer = Matrix::zeros(order, order);
    let mut square = buffer.view_mut().block(..x.rows(), ..x.rows());
    subject.backend.matmul_lower(square.reborrow(), Accum::Replace, T::one(), x, x.transpose())?;
    mirror_scaled(subject.backend, square, &vec![T::one(); x.rows()]);
    Ok(buffer)
}
