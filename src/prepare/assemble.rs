//! Laying the variables of a standard form out as a dense block and sparse columns.

use std::ops::Range;
use std::rc::Rc;

use omega_lp_backend::{DenseBackend, Matrix, Scalar};

use crate::model::Interval;
use crate::standard::{Constraints, StandardForm, is_dense};
use crate::support::dense::Shorthand;
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::parallel::{self, ThreadsOf};
use crate::support::sparse::Lines;
use crate::support::{fingerprint, vector};

/// A variable of the standard form, already scaled.
pub(super) struct Variable {
    pub cost: f64,
    pub bounds: Interval,
    pub column: Column,
}

#[derive(Clone, Copy)]
pub(super) enum Column {
    /// One of the `Vectors`. Variables that share one are next to each other.
    Vector(usize),
    /// A single entry in this row.
    Unit(usize, f64),
}

/// The scaled columns or rows of the problem that become columns of the standard form.
pub(super) trait Vectors: Sync {
    fn entries(&self, vector: usize) -> usize;

    /// Writes the vectors one after another into `out`, which holds zeros.
    fn fill<T: Scalar>(&self, vectors: &[usize], out: &mut [T]);

    /// The vectors, which come in rising order, as lines.
    fn lines<T: Scalar>(&self, vectors: &[usize]) -> Lines<T>;
}

/// Returns the form, and which variable each of its columns is.
pub(super) fn assemble<T: Scalar>(
    vectors: &impl Vectors,
    variables: &[Variable],
    (b, constant): (&[f64], f64),
    backend: &dyn DenseBackend<T>,
    budget: &mut Budget,
) -> Result<(StandardForm<T>, Vec<usize>), Failure> {
    let (mut dense, mut thin, mut members) = (Vec::new(), Vec::new(), Vec::new());
    let (mut order, mut others) = (Vec::with_capacity(variables.len()), Vec::new());
    for (index, variable) in variables.iter().enumerate() {
        match variable.column {
            Column::Vector(k) if is_dense(vectors.entries(k), b.len()) => {
                dense.extend((dense.last() != Some(&k)).then_some(k));
                members.push((dense.len() - 1, T::one()));
                order.push(index);
            }
            Column::Vector(k) => {
                thin.extend((thin.last() != Some(&k)).then_some(k));
                others.push((index, thin.len() - 1));
            }
            Column::Unit(..) => others.push((index, 0)),
        }
    }
    let thin_entries: usize = thin.iter().map(|&k| vectors.entries(k)).sum();
    let (d, k, size) = (b.len() as f64, dense.len() as f64, size_of::<T>() as f64);
    // A refusal should name the whole amount: to factor a wide block takes about as much again, and a Gram matrix.
    let to_factor = if 2.0 * k >= d { size * d * (k + 1.5 * d) } else { 0.0 };
    *budget = budget
        .claim_early(size * (d * k + 3.0 * thin_entries as f64))
        .map_err(|shortfall| shortfall.followed_by(to_factor))?;

    let (lines, mut sparse) = (vectors.lines::<T>(&thin), Lines::default());
    for &(index, line) in &others {
        match variables[index].column {
            Column::Vector(_) => sparse.push(lines.line(line).iter()),
            Column::Unit(row, value) => sparse.push([(row, T::of(value))]),
        }
        order.push(index);
    }
    let mut a = Constraints { block: fill_block(vectors, &dense, b.len(), backend), members, sparse };
    merge_parallel_columns(&mut a, backend)?;
    let c = order.iter().map(|&index| T::of(variables[index].cost)).collect();
    let bounds = order.iter().map(|&index| variables[index].bounds).collect();
    Ok((StandardForm { a: Rc::new(a), b: vector::convert(b), c, bounds, constant }, order))
}

fn fill_block<T: Scalar>(
    vectors: &impl Vectors,
    dense: &[usize],
    rows: usize,
    backend: &dyn DenseBackend<T>,
) -> Matrix<T> {
    let (mut block, pool) = (Matrix::zeros(rows, dense.len()), ThreadsOf(backend));
    let mut rest = block.as_mut_slice();
    let take =
        |range: Range<usize>| (rest.split_off_mut(..rows * range.len()).unwrap_or_default(), &dense[range]);
    let parts = parallel::ranges(&pool, dense.len(), |_| rows).into_iter().map(take).collect();
    parallel::map(&pool, parts, &|(out, part): (&mut [T], &[usize])| vectors.fill(part, out));
    block
}

/// Columns that are multiples of each other, such as the two halves of a split variable, are stored once.
fn merge_parallel_columns<T: Scalar>(
    a: &mut Constraints<T>,
    backend: &dyn DenseBackend<T>,
) -> Result<(), Failure> {
    // A few rows tell most columns apart, at a fraction of the cost of all of them.
    const SAMPLED_ROWS: usize = 32;
    let (rows, cols, epsilon) = (a.rows(), a.block.cols(), T::epsilon().as_f64());
    let is_full = |j: usize| a.block.column(j).iter().take(SAMPLED_ROWS).all(|&entry| entry != T::zero());
    let sampled = if (0..cols).all(is_full) { rows.min(SAMPLED_ROWS) } else { rows };
    let mut products = Matrix::zeros(cols, 2);
    for k in 0..2 {
        let probe: Vec<_> = (0..sampled).map(|i| T::of(vector::scatter(2 * i + k))).collect();
        backend.multiply(products.column_mut(k), a.block.view().block(..sampled, ..).transpose(), &probe)?;
    }
    let print =
        |j: usize| (fingerprint::fingerprint(products[(j, 0)].as_f64(), products[(j, 1)].as_f64()), j);

    let mut stored: Vec<_> = (0..cols).map(|j| (j, T::one())).collect();
    fingerprint::merge_alike((0..cols).map(print).collect(), 64.0 * epsilon, |kept, other| {
        let pairs =
            a.block.column(kept).iter().zip(a.block.column(other)).map(|(a, b)| (a.as_f64(), b.as_f64()));
        fingerprint::multiple(pairs, epsilon)
            .map(|multiple| stored[other] = (kept, T::of(multiple)))
            .is_some()
    });

    let mut count = 0;
    for j in 0..cols {
        if stored[j].0 != j {
            stored[j].0 = stored[stored[j].0].0;
            continue;
        }
        if count < j {
            let (front, back) = a.block.view_mut().split_cols(j);
            front.block(.., count..=count).copy_from(back.view().block(.., ..1));
        }
        stored[j].0 = count;
        count += 1;
    }
    a.block.resize_cols(count);
    a.members.iter_mut().for_each(|member| *member = stored[member.0]);
    Ok(())
}
