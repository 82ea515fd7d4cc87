//! The small matrix of the Woodbury identity, for a change of the weights in a set S from v to w.
//!
//! With `G = diag(w / v - 1)` on S it is `C = (I + G P[S,S])^-1 G`. Write `G = H J H`, where H is the
//! root of `|G|` and J holds the signs. Then `C = H (J + H P[S,S] H)^-1 H`, which needs no inverse of G,
//! so S may hold weights that have not moved. With the rising weights first, the middle matrix has a
//! positive and a negative definite block, and so a Cholesky factorisation with signs: `L J L'`.

use std::ops::Range;

use omega_lp_backend::{Accum, DenseBackend, MatMut, MatRef, Matrix, Scalar, Triangle};

use crate::support::dense::Done;
use crate::support::vector;

#[derive(Debug, Clone)]
pub(super) struct Change<T> {
    /// The set S, with the weights that rise first.
    pub positions: Vec<usize>,
    /// `w / v` on S.
    ratios: Vec<T>,
    rising: usize,
    h: Vec<T>,
    l: Vec<T>,
}

impl<T: Scalar> Change<T> {
    pub(super) fn none() -> Self {
        Self { positions: Vec::new(), ratios: Vec::new(), rising: 0, h: Vec::new(), l: Vec::new() }
    }

    pub(super) fn rank(&self) -> usize {
        self.positions.len()
    }

    pub(super) fn set(&mut self, positions: &[usize], w: &[T], v: &[T]) {
        self.positions.clear();
        self.positions.extend(positions.iter().filter(|&&i| w[i] >= v[i]));
        self.rising = self.rank();
        self.positions.extend(positions.iter().filter(|&&i| w[i] < v[i]));
        self.ratios.clear();
        self.ratios.extend(self.positions.iter().map(|&i| w[i] / v[i]));
        self.h.clear();
        self.h.extend(self.ratios.iter().map(|&ratio| (ratio - T::one()).abs().sqrt()));
    }

    /// Each position with its `w / v`.
    pub(super) fn iter(&self) -> impl Iterator<Item = (usize, T)> + Clone {
        self.positions.iter().copied().zip(self.ratios.iter().copied())
    }

    /// A bound on the condition of `I + G P[S,S]`, whose eigenvalues lie between 1 and the ratios.
    pub(super) fn condition(&self) -> f64 {
        let extreme = |pick: fn(T, T) -> T| self.ratios.iter().copied().fold(T::one(), pick).as_f64();
        extreme(T::max) / extreme(T::min)
    }

    /// Finds L, once `fill` has written the lower triangle of `P[S,S]`.
    pub(super) fn factor(
        &mut self,
        backend: &dyn DenseBackend<T>,
        fill: impl FnOnce(MatMut<'_, T>, &[usize]) -> Done,
    ) -> Done {
        let (rank, rising) = (self.rank(), self.rising);
        self.l.resize(rank * rank, T::zero());
        if rank == 0 {
            return Ok(());
        }
        fill(MatMut::from_column_major(&mut self.l, rank, rank)?, &self.positions)?;
        // The negative definite block is stored negated.
        for (k, column) in self.l.chunks_mut(rank).enumerate() {
            let factor = if k < rising { self.h[k] } else { -self.h[k] };
            column[k..].iter_mut().zip(&self.h[k..]).for_each(|(entry, &h)| *entry *= factor * h);
            column[k] += T::one();
        }
        let [mut top, _, mut below, mut bottom] =
            MatMut::from_column_major(&mut self.l, rank, rank)?.quadrants(rising, rising);
        backend.cholesky(top.reborrow())?;
        backend.solve_triangular(top.view(), Triangle::Lower, below.reborrow().transpose())?;
        backend.matmul_lower(
            bottom.reborrow(),
            Accum::Add,
            T::one(),
            below.view(),
            below.view().transpose(),
        )?;
        backend.cholesky(bottom)
    }

    /// What the change adds to the logarithm of the determinant of `A V A'`: that of `I + G P[S,S]`.
    pub(super) fn log_determinant(&self) -> f64 {
        self.l.iter().step_by(self.rank() + 1).map(|pivot| 2.0 * pivot.as_f64().ln()).sum()
    }

    /// Multiplies a vector that has an entry for each column by `D = sqrt(w / v)`.
    pub(super) fn scale(&self, vector: &mut [T]) {
        self.iter().for_each(|(i, ratio)| vector[i] *= ratio.sqrt());
    }

    /// `x = C * x`, where x is one column after another, each with an entry for each position.
    pub(super) fn apply(&self, backend: &dyn DenseBackend<T>, x: &mut [T]) -> Done {
        let rank = self.rank();
        let Some(count) = x.len().checked_div(rank) else { return Ok(()) };
        let l = MatRef::from_column_major(&self.l, rank, rank)?;
        x.chunks_mut(rank).for_each(|column| vector::scale_each(column, &self.h));
        backend.solve_triangular(l, Triangle::Lower, MatMut::from_column_major(x, rank, count)?)?;
        x.chunks_mut(rank).for_each(|column| vector::scale(&mut column[self.rising..], -T::one()));
        backend.solve_triangular(
            l.transpose(),
            Triangle::Upper,
            MatMut::from_column_major(x, rank, count)?,
        )?;
        x.chunks_mut(rank).for_each(|column| vector::scale_each(column, &self.h));
        Ok(())
    }

    /// `half = columns * H * L'^-1`, where `column(k)` belongs to the k-th position. Then `X C Y'` is
    /// the half of X, times J, times the transposed half of Y.
    pub(super) fn half<'x>(
        &self,
        backend: &dyn DenseBackend<T>,
        mut half: MatMut<'_, T>,
        column: impl Fn(usize) -> &'x [T],
    ) -> Done {
        for (k, &h) in self.h.iter().enumerate() {
            half.reborrow().block(.., k..=k).zip_with(MatRef::from_column(column(k)), |_, entry| h * entry);
        }
        backend.solve_triangular(
            MatRef::from_column_major(&self.l, self.rank(), self.rank())?,
            Triangle::Lower,
            half.transpose(),
        )
    }

    /// `out -= X C Y'`, from the halves of X and Y.
    pub(super) fn subtract(
        &self,
        backend: &dyn DenseBackend<T>,
        mut out: MatMut<'_, T>,
        x: MatRef<'_, T>,
        y: MatRef<'_, T>,
    ) -> Done {
        let mut by_sign = self.by_sign();
        by_sign.try_for_each(|(part, sign)| {
            backend.matmul(
                out.reborrow(),
                Accum::Add,
                -sign,
                x.block(.., part.clone()),
                y.block(.., part).transpose(),
            )
        })
    }

    /// The lower triangle of `out -= X C X'`, from the half of X.
    pub(super) fn subtract_lower(
        &self,
        backend: &dyn DenseBackend<T>,
        mut out: MatMut<'_, T>,
        x: MatRef<'_, T>,
    ) -> Done {
        let mut by_sign = self.by_sign().map(|(part, sign)| (x.block(.., part), sign));
        by_sign.try_for_each(|(x, sign)| {
            backend.matmul_lower(out.reborrow(), Accum::Add, -sign, x, x.transpose())
        })
    }

    /// The diagonal of `out -= X C X'`, from the half of X.
    pub(super) fn subtract_diagonal(&self, out: &mut [T], x: &Matrix<T>) {
        for (part, sign) in self.by_sign() {
            for k in part {
                out.iter_mut().zip(x.column(k)).for_each(|(out, &x)| *out -= sign * x * x);
            }
        }
    }

    fn by_sign(&self) -> impl Iterator<Item = (Range<usize>, T)> {
        [(0..self.rising, T::one()), (self.rising..self.rank(), -T::one())]
            .into_iter()
            .filter(|(part, _)| !part.is_empty())
    }
}
