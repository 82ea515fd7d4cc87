//! Short names for common calls of the backend.

use omega_lp_backend::{Accum, BackendError, DenseBackend, MatMut, MatRef, Matrix, Scalar, Triangle};

use super::parallel::{self, ThreadsOf};

pub(crate) type Done = Result<(), BackendError>;

pub(crate) trait Shorthand<T: Scalar>: DenseBackend<T> {
    /// `out = a * x`
    fn multiply(&self, out: &mut [T], a: MatRef<'_, T>, x: &[T]) -> Done {
        self.matmul(MatMut::from_column(out), Accum::Replace, T::one(), a, MatRef::from_column(x))
    }

    /// `out += alpha * a * x`
    fn multiply_add(&self, out: &mut [T], alpha: T, a: MatRef<'_, T>, x: &[T]) -> Done {
        self.matmul(MatMut::from_column(out), Accum::Add, alpha, a, MatRef::from_column(x))
    }

    /// `a * b`
    fn product(&self, a: MatRef<'_, T>, b: MatRef<'_, T>) -> Result<Matrix<T>, BackendError> {
        let mut out = Matrix::zeros(a.rows(), b.cols());
        self.matmul(out.view_mut(), Accum::Replace, T::one(), a, b).map(|()| out)
    }

    /// `rhs = L^-1 * rhs`
    fn solve_lower(&self, l: &Matrix<T>, rhs: MatMut<'_, T>) -> Done {
        self.solve_triangular(l.view(), Triangle::Lower, rhs)
    }

    /// `rhs = L'^-1 * rhs`
    fn solve_lower_transposed(&self, l: &Matrix<T>, rhs: MatMut<'_, T>) -> Done {
        self.solve_triangular(l.view().transpose(), Triangle::Upper, rhs)
    }

    /// `rhs = (L L')^-1 * rhs`
    fn solve_cholesky(&self, l: &Matrix<T>, mut rhs: MatMut<'_, T>) -> Done {
        self.solve_lower(l, rhs.reborrow())?;
        self.solve_lower_transposed(l, rhs)
    }
}

impl<T: Scalar, B: DenseBackend<T> + ?Sized> Shorthand<T> for B {}

/// Turns the lower triangle of `a` into the whole symmetric matrix `D a D`, in one pass.
pub(crate) fn mirror_scaled<T: Scalar>(backend: &dyn DenseBackend<T>, mut a: MatMut<'_, T>, d: &[T]) {
    const SMALL: usize = 16;
    let n = a.rows();
    if n <= SMALL {
        for (i, j) in (0..n).flat_map(|j| (j..n).map(move |i| (i, j))) {
            a[(i, j)] *= d[i] * d[j];
            a[(j, i)] = a[(i, j)];
        }
        return;
    }
    let half = (n / 2).next_multiple_of(8);
    let [mut top, above, below, mut bottom] = a.quadrants(half, half);
    let ((mut left, mut right), (mut upper, mut lower)) =
        (below.split_cols(half / 2), above.split_rows(half / 2));
    let mut first = || {
        mirror_scaled(backend, top.reborrow(), &d[..half]);
        mirror_block(left.reborrow(), upper.reborrow(), &d[half..], &d[..half / 2]);
    };
    let mut second = || {
        mirror_scaled(backend, bottom.reborrow(), &d[half..]);
        mirror_block(right.reborrow(), lower.reborrow(), &d[half..], &d[half / 2..half]);
    };
    if parallel::share(&ThreadsOf(backend), n * n) > 1 {
        backend.join(&mut first, &mut second);
    } else {
        first();
        second();
    }
}

/// Scales `from`, and writes its transpose to `to`, through a tile that stays in cache.
fn mirror_block<T: Scalar>(
    mut from: MatMut<'_, T>,
    mut to: MatMut<'_, T>,
    row_scale: &[T],
    column_scale: &[T],
) {
    const TILE: usize = 32;
    let mut tile = [[T::zero(); TILE]; TILE];
    for (column_scale, j) in column_scale.chunks(TILE).zip((0..).step_by(TILE)) {
        for (row_scale, i) in row_scale.chunks(TILE).zip((0..).step_by(TILE)) {
            for (k, &factor) in column_scale.iter().enumerate() {
                let mut column = from.reborrow().block(i..i + row_scale.len(), j + k..=j + k);
                column.zip_with(MatRef::from_column(row_scale), |entry, scale| entry * (scale * factor));
                tile.iter_mut()
                    .take(row_scale.len())
                    .enumerate()
                    .for_each(|(row, line)| line[k] = column[(row, 0)]);
            }
            for (row, line) in tile.iter().take(row_scale.len()).enumerate() {
                let mut column = to.reborrow().block(j..j + column_scale.len(), i + row..=i + row);
                column.zip_with(MatRef::from_column(&line[..column_scale.len()]), |_, entry| entry);
            }
        }
    }
}

/// A copy of some columns of `a`.
pub(crate) fn gather<T: Scalar>(a: MatRef<'_, T>, columns: &[usize]) -> Matrix<T> {
    let mut gathered = Matrix::zeros(a.rows(), columns.len());
    for (k, &j) in columns.iter().enumerate() {
        MatMut::from_column(gathered.column_mut(k)).copy_from(a.block(.., j..=j));
    }
    gathered
}

/// `out += sum of factor * a[.., column]` over the terms, at a cost in proportion to their number.
pub(crate) fn add_columns<T: Scalar>(
    backend: &dyn DenseBackend<T>,
    out: &mut [T],
    a: &Matrix<T>,
    terms: &[(usize, T)],
) {
    if parallel::share(&ThreadsOf(backend), out.len() * terms.len()) == 1 {
        return add_rows_of_columns(out, a, 0, terms);
    }
    let half = out.len() / 2;
    let (top, bottom) = out.split_at_mut(half);
    backend.join(&mut || add_rows_of_columns(top, a, 0, terms), &mut || {
        add_rows_of_columns(bottom, a, half, terms)
    });
}

fn add_rows_of_columns<T: Scalar>(out: &mut [T], a: &Matrix<T>, first_row: usize, terms: &[(usize, T)]) {
    let len = out.len();
    let column = |j: usize| &a.column(j)[first_row..][..len];
    // Four columns at a time keep four streams of memory in flight.
    let (fours, rest) = terms.as_chunks::<4>();
    for &[(j0, f0), (j1, f1), (j2, f2), (j3, f3)] in fours {
        let (c0, c1, c2, c3) = (column(j0), column(j1), column(j2), column(j3));
        (0..len).for_each(|i| out[i] += (f0 * c0[i] + f1 * c1[i]) + (f2 * c2[i] + f3 * c3[i]));
    }
    rest.iter().for_each(|&(j, factor)| super::vector::add_scaled(out, factor, column(j)));
}

/// Exchanges column `j` with the last one.
pub(crate) fn swap_with_last_column<T: Scalar>(a: &mut Matrix<T>, j: usize) {
    let (rows, last) = (a.rows(), a.cols() - 1);
    if j < last {
        let (before, last) = a.as_mut_slice().split_at_mut(last * rows);
        before[j * rows..][..rows].swap_with_slice(last);
    }
}

/// Removes column `j`. The last one takes its place.
pub(crate) fn swap_remove_column<T: Scalar>(a: &mut Matrix<T>, j: usize) {
    swap_with_last_column(a, j);
    a.resize_cols(a.cols() - 1);
}
