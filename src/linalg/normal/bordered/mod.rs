//! A dense factor that leaves out small groups of short rows.
//!
//! `-t <= x <= t` for each of many x adds more rows than the model had, and so does a pair of
//! inequalities for each residual, in the dual. With S for those rows and D for the others, the border,
//!
//! ```text
//!          [ S W S'   S W D' ]
//! A W A' = [ D W S'   D W D' ]
//! ```
//!
//! `S W S'` falls into small blocks, and its Schur complement is a Gram matrix of the border alone.

mod group;
mod layout;
mod split;

use std::rc::Rc;

use omega_lp_backend::cost::CostModel;
use omega_lp_backend::{Accum, BackendError, DenseBackend, MatMut, Matrix, Scalar};

use group::GroupFactor;
pub(super) use layout::Layout;
pub(super) use split::Split;

use super::factorization::{Factorization, NormalEquations};
use super::precision::Precision;
use super::regularization::Regularization;
use super::single::{RoundedCopy, Single, SingleFactor};
use crate::linalg::standard::Block;
use crate::support::dense::{Done, Shorthand};
use crate::support::vector;

pub(super) struct Bordered<'a, T> {
    split: Rc<Split<'a, T>>,
    groups: Vec<GroupFactor<T>>,
    weights: Vec<T>,
    /// The border times the roots of what the groups leave of the weights, and the factor of its Gram matrix.
    weighted: Matrix<T>,
    l: Matrix<T>,
    /// The factor instead, while the precision is single.
    single: Option<SingleFactor<'a, T>>,
    regularization: Regularization,
    ones: Vec<T>,
    // Scratch space.
    per_row: Vec<T>,
    per_border_row: Vec<T>,
    per_column: Vec<T>,
    panels: Vec<T>,
}

impl<'a, T: Scalar> Bordered<'a, T> {
    pub(super) fn new(split: Rc<Split<'a, T>>) -> Self {
        let (k, n) = split.layout.shape();
        let groups = &split.layout.groups;
        Self {
            groups: groups.iter().map(|group| GroupFactor::new(group, &split.short)).collect(),
            weights: vector::zeros(split.short.len()),
            weighted: Matrix::zeros(k, n),
            l: Matrix::zeros(k, k),
            single: None,
            regularization: Regularization::least(),
            ones: vec![T::one(); n],
            per_row: vector::zeros(k + groups.iter().map(|group| group.rows.len()).sum::<usize>()),
            per_border_row: vector::zeros(k),
            per_column: vector::zeros(split.short.len()),
            panels: Vec::new(),
            split,
        }
    }

    /// The border twice, the backend's panels, the factor, and what single precision adds.
    pub(super) fn bytes(backend: &dyn DenseBackend<T>, layout: &Layout) -> f64 {
        let (k, n) = layout.shape();
        let in_single =
            Split::single_precision(backend, layout).map_or(0, |_| size_of::<f32>() * k * (2 * n + k));
        size_of::<T>() as f64 * k as f64 * (2.25 * n as f64 + k as f64) + in_single as f64
    }

    /// The cost of one factorisation.
    pub(super) fn cost(layout: &Layout, cost: &dyn CostModel) -> f64 {
        const PASSES: f64 = 4.0;
        let (k, n) = layout.shape();
        cost.product(k, n, k) / 2.0 + cost.square(k) / 6.0 + PASSES * cost.product(k, n, 1)
    }

    /// Factors the groups, and weighs the border's columns.
    fn eliminate_groups(&mut self, diagonal: &mut [T]) {
        let Split { layout, border, .. } = &*self.split;
        let mut done = 0;
        for (factor, group) in self.groups.iter_mut().zip(&layout.groups) {
            factor.factor(group, &self.weights, diagonal);
            let span = done * border.rows()..(done + group.shared) * border.rows();
            factor.weigh(group, &border.as_slice()[span.clone()], &mut self.weighted.as_mut_slice()[span]);
            done += group.shared;
        }
        for (k, &j) in layout.columns.iter().enumerate().skip(done) {
            self.weighted.column_mut(k).copy_from_slice(border.column(k));
            vector::scale(self.weighted.column_mut(k), self.weights[j].sqrt());
        }
    }

    /// A group mixes its columns, so the weighted border is rounded anew each time.
    fn factor_in_single(&mut self, offer: Single<'a, T>) -> Result<bool, BackendError> {
        let unit = vector::largest(&self.weights);
        let mut copy = RoundedCopy::new(offer, &Block::scaled_by(unit.sqrt().recip(), self.weighted.view()))?;
        let factor = self.single.get_or_insert_with(|| SingleFactor::new(offer, self.l.rows()));
        copy.gram(factor, &self.ones, T::one())?;
        factor.unit = unit;
        factor.factor(&mut self.per_border_row)
    }

    fn factor_in_full(&mut self) -> Done {
        self.single = None;
        let backend = self.split.backend;
        loop {
            let weighted = self.weighted.view();
            backend.gram(self.l.view_mut(), Accum::Replace, weighted, &self.ones, &mut self.panels)?;
            if self.regularization.try_cholesky(backend, &mut self.l, &mut self.per_border_row)? {
                return Ok(());
            }
        }
    }

    /// Overwrites the short rows of `y` with `(S W S')^-1` times them.
    fn solve_groups(split: &Split<'_, T>, factors: &[GroupFactor<T>], y: &mut [T]) {
        for (factor, group) in factors.iter().zip(&split.layout.groups) {
            factor.solve(group, y);
        }
    }
}

impl<T: Scalar> Factorization<T> for Bordered<'_, T> {
    fn factor(
        &mut self,
        weights: &[T],
        precision: Precision,
        diagonal: &mut [T],
    ) -> Result<bool, BackendError> {
        let single = self.split.single.filter(|_| precision == Precision::Single);
        if single.is_none() && precision != Precision::Full {
            return Ok(false);
        }
        self.weights.copy_from_slice(weights);
        self.eliminate_groups(diagonal);
        let is_factored = match single {
            Some(offer) => self.factor_in_single(offer)?,
            None => self.factor_in_full().map(|()| true)?,
        };
        // The Schur complement's diagonal is that of the terms that can still move, which is the finer scale.
        for (&i, &entry) in self.split.layout.rows.iter().zip(&self.per_border_row) {
            diagonal[i] = entry;
        }
        Ok(is_factored)
    }

    fn solve(&mut self, rhs: &mut [T]) -> Done {
        let split = &*self.split;
        let x = &mut self.per_column;
        let minus = -T::one();
        let precision = if self.single.is_some() { Precision::Single } else { Precision::Full };
        // The border's share, less what solving the short rows alone would add to it.
        self.per_row.copy_from_slice(rhs);
        Self::solve_groups(split, &self.groups, &mut self.per_row);
        split.short_transposed(x, &self.per_row);
        vector::scale_each(x, &self.weights);
        split.add_border(rhs, minus, x, precision)?;

        vector::assign(&mut self.per_border_row, |k| rhs[split.layout.rows[k]]);
        match &mut self.single {
            Some(factor) => factor.solve(&mut self.per_border_row)?,
            None => split.backend.solve_cholesky(&self.l, MatMut::from_column(&mut self.per_border_row))?,
        }
        for (&i, &entry) in split.layout.rows.iter().zip(&self.per_border_row) {
            rhs[i] = entry;
        }

        // The short rows' share, less what the border's solution adds to it.
        x.fill(T::zero());
        split.add_border_transposed(x, rhs, precision)?;
        vector::scale_each(x, &self.weights);
        split.add_short(rhs, minus, x);
        Self::solve_groups(split, &self.groups, rhs);
        Ok(())
    }

    fn kind(&self) -> NormalEquations {
        NormalEquations::Dense
    }
}
