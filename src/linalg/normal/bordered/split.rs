//! A matrix stored as its dense border D and its short rows S, and products with it.

use std::cell::RefCell;
use std::rc::Rc;

use omega_lp_backend::{BackendError, DenseBackend, Matrix, Scalar};

use super::layout::Layout;
use crate::linalg::normal::factorization::Products;
use crate::linalg::normal::precision::Precision;
use crate::linalg::normal::single::{RoundedCopy, Single};
use crate::linalg::standard::{Block, Constraints};
use crate::support::dense::{Done, Shorthand};
use crate::support::sparse::Lines;
use crate::support::vector;

/// With fewer rows, to round the border in each iteration costs all that it saves.
const SINGLE_FROM_ROWS: usize = 128;

/// Vectors keep the rows and the columns of the whole matrix, in which D and S are zero on each other's rows.
pub(in crate::linalg::normal) struct Split<'a, T> {
    pub(super) backend: &'a dyn DenseBackend<T>,
    pub(super) layout: Layout,
    pub(super) border: Matrix<T>,
    pub(super) single: Option<Single<'a, T>>,
    rounded: Option<RefCell<RoundedCopy<'a>>>,
    pub(super) short: Lines<T>,
    /// Scratch space with an entry for each row of the border, and for each of its columns.
    scratch: RefCell<(Vec<T>, Vec<T>)>,
}

impl<'a, T: Scalar> Split<'a, T> {
    pub(in crate::linalg::normal) fn new(
        backend: &'a dyn DenseBackend<T>,
        a: &Constraints<'_, T>,
        layout: Layout,
    ) -> Result<Self, BackendError> {
        let (rows, columns) = layout.shape();
        let row_places = vector::places(&layout.rows, a.rows());
        let column_places = vector::places(&layout.columns, a.cols());
        let mut border = Matrix::zeros(rows, columns);
        let mut short = Lines::default();
        let mut entries = Vec::new();
        for (j, place) in column_places.into_iter().enumerate() {
            a.read_column(j, &mut entries);
            short.push(entries.iter().copied().filter(|&(i, _)| row_places[i].is_none()));
            let Some(column) = place.map(|place| border.column_mut(place)) else { continue };
            for (place, a) in entries.iter().filter_map(|&(i, a)| Some((row_places[i]?, a))) {
                column[place] = a;
            }
        }
        let single = Self::single_precision(backend, &layout);
        let rounded =
            single.map(|single| RoundedCopy::new(single, &Block::scaled_by(T::one(), border.view())));
        Ok(Self {
            backend,
            layout,
            border,
            single,
            rounded: rounded.transpose()?.map(RefCell::new),
            short,
            scratch: RefCell::new((vector::zeros(rows), vector::zeros(columns))),
        })
    }

    pub(super) fn single_precision(
        backend: &'a dyn DenseBackend<T>,
        layout: &Layout,
    ) -> Option<Single<'a, T>> {
        let (rows, columns) = layout.shape();
        Single::of(backend, rows, columns).filter(|_| rows >= SINGLE_FROM_ROWS)
    }

    /// `out += factor * S x`
    pub(super) fn add_short(&self, out: &mut [T], factor: T, x: &[T]) {
        for (column, &x) in self.short.iter().zip(x) {
            column.add_to(out, factor * x);
        }
    }

    /// `out = S' y`
    pub(super) fn short_transposed(&self, out: &mut [T], y: &[T]) {
        for (column, out) in self.short.iter().zip(out) {
            *out = column.dot(y);
        }
    }

    /// `out += factor * D x`
    pub(super) fn add_border(&self, out: &mut [T], factor: T, x: &[T], precision: Precision) -> Done {
        let (product, own) = &mut *self.scratch.borrow_mut();
        vector::assign(own, |k| x[self.layout.columns[k]]);
        match self.rounded.as_ref().filter(|_| precision == Precision::Single) {
            Some(rounded) => rounded.borrow_mut().multiply(product, own)?,
            None => self.backend.multiply(product, self.border.view(), own)?,
        }
        for (&i, &entry) in self.layout.rows.iter().zip(&*product) {
            out[i] += factor * entry;
        }
        Ok(())
    }

    /// `out += D' y`
    pub(super) fn add_border_transposed(&self, out: &mut [T], y: &[T], precision: Precision) -> Done {
        let (own, product) = &mut *self.scratch.borrow_mut();
        vector::assign(own, |k| y[self.layout.rows[k]]);
        match self.rounded.as_ref().filter(|_| precision == Precision::Single) {
            Some(rounded) => rounded.borrow_mut().multiply_transposed(product, own)?,
            None => self.backend.multiply(product, self.border.view().transpose(), own)?,
        }
        for (&j, &entry) in self.layout.columns.iter().zip(&*product) {
            out[j] += entry;
        }
        Ok(())
    }
}

impl<T: Scalar> Products<T> for Rc<Split<'_, T>> {
    fn multiply(&mut self, out: &mut [T], x: &[T], precision: Precision) -> Done {
        out.fill(T::zero());
        self.add_short(out, T::one(), x);
        self.add_border(out, T::one(), x, precision)
    }

    fn multiply_transposed(&mut self, out: &mut [T], y: &[T], precision: Precision) -> Done {
        self.short_transposed(out, y);
        self.add_border_transposed(out, y, precision)
    }
}
