//! `L L' += sign * Z Z'` without a new factorisation, by the method of Gill, Golub, Murray and Saunders:
//! with `p = L^-1 Z`, L is multiplied by the Cholesky factor of `I + sign * p p'`.

use std::ops::Range;

use omega_lp_backend::{Accum, BackendError, DenseBackend, Matrix, Scalar};

use crate::projection::pivot::Pivot;
use crate::projection::stored::{Attempt, Subject};
use crate::support::dense::{Done, Shorthand};
use crate::support::vector;

/// The most columns of L in a block. Each block costs as much as a third that many more columns of Z.
const BLOCK: usize = 48;

/// It takes `d^2` operations for each column of Z, and the cube of their number.
pub(super) fn add_outer_product<T: Scalar>(
    subject: Subject<'_, T>,
    l: &mut Matrix<T>,
    sign: T,
    z: &Matrix<T>,
) -> Result<Attempt, BackendError> {
    let mut p = z.clone();
    subject.backend.solve_lower(l, p.view_mut())?;
    let overlap = subject.backend.product(p.view().transpose(), p.view())?;
    let Some(pivot) = Pivot::new(subject, sign, overlap.view()) else {
        return Ok(Attempt::Declined);
    };
    if p.cols() == 1 {
        multiply_by_columns(l, sign, p.as_slice());
    } else {
        multiply_by_blocks(subject.backend, l, sign, &p)?;
    }
    Ok(Attempt::Made(pivot.growth))
}

fn multiply_by_columns<T: Scalar>(l: &mut Matrix<T>, sign: T, p: &[T]) {
    // `sums[j]` is 1 + sign |p[..j]|^2, and `tail` is L[.., j+1..] p[j+1..].
    let mut tail = vector::zeros::<T>(p.len());
    let mut sums = vec![T::one(); p.len() + 1];
    (0..p.len()).for_each(|j| sums[j + 1] = sums[j] + sign * p[j] * p[j]);
    for j in (0..p.len()).rev() {
        let keep = (sums[j + 1] / sums[j]).sqrt();
        let mix = sign * p[j] / (sums[j + 1] * sums[j]).sqrt();
        for (entry, tail) in l.column_mut(j)[j..].iter_mut().zip(&mut tail[j..]) {
            let old = *entry;
            *entry = keep * old + mix * *tail;
            *tail += p[j] * old;
        }
    }
}

/// The same steps, each on a block of columns and as a matrix product.
fn multiply_by_blocks<T: Scalar>(
    backend: &dyn DenseBackend<T>,
    l: &mut Matrix<T>,
    sign: T,
    p: &Matrix<T>,
) -> Done {
    let mut tail = Matrix::zeros(p.rows(), p.cols());
    for Block { columns, keep, mix } in factor_by_blocks(backend, sign, p)?.into_iter().rev() {
        let mut panel = l.view_mut().block(columns.start.., columns.clone());
        let tail = tail.view_mut().block(columns.start.., ..);
        let old = Matrix::from_view(panel.view());
        backend.matmul(panel.reborrow(), Accum::Replace, T::one(), old.view(), keep.view())?;
        backend.matmul(panel, Accum::Add, T::one(), tail.view(), mix.view().transpose())?;
        backend.matmul(tail, Accum::Add, T::one(), old.view(), p.view().block(columns, ..))?;
    }
    Ok(())
}

/// Some columns of the Cholesky factor of `I + sign * p p'`. They hold `keep` on the diagonal, and `p mix'` below it.
struct Block<T> {
    columns: Range<usize>,
    keep: Matrix<T>,
    mix: Matrix<T>,
}

fn factor_by_blocks<T: Scalar>(
    backend: &dyn DenseBackend<T>,
    sign: T,
    p: &Matrix<T>,
) -> Result<Vec<Block<T>>, BackendError> {
    let d = p.rows();
    let width = d.div_ceil(4).clamp(1, BLOCK);
    // What is left to factor is `I + p middle p'`, on the later rows of p.
    let mut middle = Matrix::identity(p.cols());
    vector::scale(middle.as_mut_slice(), sign);
    let mut blocks = Vec::new();
    for start in (0..d).step_by(width) {
        let columns = start..d.min(start + width);
        let rows = p.view().block(columns.clone(), ..);
        let mut mix = backend.product(rows, middle.view())?;
        let mut keep = Matrix::identity(columns.len());
        backend.matmul(keep.view_mut(), Accum::Add, T::one(), mix.view(), rows.transpose())?;
        backend.cholesky(keep.view_mut())?;
        (0..keep.cols()).for_each(|j| keep.column_mut(j)[..j].fill(T::zero()));
        backend.solve_lower(&keep, mix.view_mut())?;
        backend.matmul(middle.view_mut(), Accum::Add, -T::one(), mix.view().transpose(), mix.view())?;
        blocks.push(Block { columns, keep, mix });
    }
    Ok(blocks)
}
