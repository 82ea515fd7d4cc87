//! Laying the variables of a standard form out as a dense block and sparse columns.

use std::ops::Range;
use std::rc::Rc;

use omega_lp_backend::{BackendError, DenseBackend, Matrix, Scalar};

use crate::linalg::standard::{Block, Constraints, StandardForm, filled, is_dense};
use crate::model::Interval;
use crate::support::dense::Shorthand;
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::parallel::{self, ThreadsOf};
use crate::support::sparse::Lines;
use crate::support::{fingerprint, vector};

/// Fewer repeated columns than one in this many cost less than the copy that would remove them.
const COLUMNS_PER_REPEAT: usize = 8;
/// So many rows mostly show that there are as few, and then the others need not be read.
const EARLY_LOOK: usize = 16;

/// A variable of the standard form, already scaled.
pub(super) struct Variable {
    pub cost: f64,
    pub bounds: Interval,
    pub source: Source,
}

#[derive(Clone, Copy)]
pub(super) enum Source {
    /// One of the `Vectors`. Variables that share one are next to each other.
    Vector(usize),
    /// A single entry in this row.
    Unit(usize, f64),
}

/// The scaled columns or rows of the problem that become columns of the standard form.
pub(super) trait Vectors<'a>: Sync {
    fn entries(&self, vector: usize) -> usize;

    /// The vectors as a view of the model's own entries, if those are laid out so.
    fn borrow<T: Scalar>(&self, vectors: &[usize]) -> Option<Block<'a, T>>;

    /// Writes the vectors one after another into `out`, which holds zeros.
    fn fill<T: Scalar>(&self, vectors: &[usize], out: &mut [T]);

    /// The vectors, which come in rising order, as lines.
    fn lines<T: Scalar>(&self, vectors: &[usize]) -> Lines<T>;
}

/// Returns the form, and which variable each of its columns is.
pub(super) fn assemble<'a, T: Scalar>(
    vectors: &impl Vectors<'a>,
    variables: &[Variable],
    b: &[f64],
    constant: f64,
    backend: &dyn DenseBackend<T>,
    budget: &mut Budget,
) -> Result<(StandardForm<'a, T>, Vec<usize>), Failure> {
    let mut dense = Vec::new();
    let mut thin = Vec::new();
    let mut members = Vec::new();
    let mut order = Vec::with_capacity(variables.len());
    let mut others = Vec::new();
    for (index, variable) in variables.iter().enumerate() {
        match variable.source {
            Source::Vector(k) if is_dense(vectors.entries(k), b.len()) => {
                if dense.last() != Some(&k) {
                    dense.push(k);
                }
                members.push((dense.len() - 1, T::one()));
                order.push(index);
            }
            Source::Vector(k) => {
                if thin.last() != Some(&k) {
                    thin.push(k);
                }
                others.push((index, thin.len() - 1));
            }
            Source::Unit(..) => others.push((index, 0)),
        }
    }
    let thin_entries: usize = thin.iter().map(|&k| vectors.entries(k)).sum();
    let [d, k, size] = [b.len(), dense.len(), size_of::<T>()].map(|count| count as f64);
    let borrowed = vectors.borrow(&dense);
    let copied = if borrowed.is_some() { 0.0 } else { d * k };
    // A refusal should name the whole amount: to factor a wide block takes about as much again, and a Gram matrix.
    let to_factor = if 2.0 * k >= d { size * d * (k + 1.5 * d) } else { 0.0 };
    *budget = budget
        .claim_early(size * (copied + 3.0 * thin_entries as f64))
        .map_err(|shortfall| shortfall.followed_by(to_factor))?;

    let lines = vectors.lines::<T>(&thin);
    let mut sparse = Lines::default();
    for &(index, line) in &others {
        match variables[index].source {
            Source::Vector(_) => sparse.push(lines.line(line).iter()),
            Source::Unit(row, value) => sparse.push([(row, T::of(value))]),
        }
        order.push(index);
    }
    let copy =
        || Block::owned(filled(b.len(), &dense, &ThreadsOf(backend), |part, out| vectors.fill(part, out)));
    let block = merge_parallel_columns(borrowed.unwrap_or_else(copy), &mut members, backend)?;
    let a = Constraints { block, members, sparse };
    let c = order.iter().map(|&index| T::of(variables[index].cost)).collect();
    let bounds = order.iter().map(|&index| variables[index].bounds).collect();
    let b = vector::convert(b);
    Ok((StandardForm { a: Rc::new(a), b, c, quadratic: None, bounds, constant, settled_cost: 0.0 }, order))
}

/// Columns that are multiples of each other, such as the two halves of a split variable, are stored once.
fn merge_parallel_columns<'a, T: Scalar>(
    block: Block<'a, T>,
    members: &mut [(usize, T)],
    backend: &dyn DenseBackend<T>,
) -> Result<Block<'a, T>, Failure> {
    let cols = block.cols();
    let are_few = |pairs: &[[usize; 2]]| pairs.len() * COLUMNS_PER_REPEAT < cols;
    if block.rows() > 2 * EARLY_LOOK && are_few(&alike_columns(&block, EARLY_LOOK, backend)?) {
        return Ok(block);
    }
    let alike = alike_columns(&block, block.rows(), backend)?;
    if are_few(&alike) {
        return Ok(block);
    }
    let pool = &ThreadsOf(backend);
    let compare = |range: Range<usize>| -> Vec<_> {
        alike[range].iter().map(|&[kept, other]| block.multiple(kept, other)).collect()
    };
    let multiples =
        parallel::map(pool, parallel::ranges(pool, alike.len(), |_| block.rows()), &compare).concat();
    let mut stored: Vec<_> = (0..cols).map(|j| (j, T::one())).collect();
    for (&[kept, other], multiple) in alike.iter().zip(multiples) {
        if let Some(multiple) = multiple {
            stored[other] = (kept, multiple);
        }
    }
    let kept: Vec<_> = (0..cols).filter(|&j| stored[j].0 == j).collect();
    for member in members {
        let (column, multiple) = stored[member.0];
        *member = (kept.partition_point(|&j| j < column), multiple);
    }
    Ok(block.retain(&kept, pool))
}

/// Pairs of columns that look parallel in so many of the last rows. The first of a pair is in no pair as the second.
fn alike_columns<T: Scalar>(
    block: &Block<'_, T>,
    rows: usize,
    backend: &dyn DenseBackend<T>,
) -> Result<Vec<[usize; 2]>, BackendError> {
    let first = block.rows() - rows;
    let probes =
        Matrix::from_fn(rows, 2, |i, k| T::of(vector::scatter(2 * i + k)) * block.row_scales[first + i]);
    let mut products = Matrix::zeros(block.cols(), 2);
    for k in 0..2 {
        backend.multiply(
            products.column_mut(k),
            block.unscaled().block(first.., ..).transpose(),
            probes.column(k),
        )?;
    }
    // Columns without an entry in these rows may be parallel too.
    let print = |j: usize| match [0, 1].map(|k| products[(j, k)].as_f64()) {
        [0.0, 0.0] => (0.0, j),
        [a, b] => (fingerprint::fingerprint(a, b), j),
    };
    let mut alike = Vec::new();
    let rounding = 64.0 * T::rounding_error().as_f64();
    fingerprint::merge_alike((0..block.cols()).map(print).collect(), rounding, |kept, other| {
        alike.push([kept, other]);
        true
    });
    Ok(alike)
}
