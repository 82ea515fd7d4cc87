//! Some rows of a standard form's matrix, as the columns of another.

use omega_lp_backend::Scalar;

use crate::linalg::standard::{Block, Constraints, filled, is_dense};
use crate::support::parallel::Pool;
use crate::support::sparse::Lines;

/// So many rows at a time stay in cache.
const STRIP: usize = 64;

/// The transpose of these rows of these columns, which rise, and the row that each of its columns is.
pub(super) fn transpose<'a, T: Scalar>(
    a: &Constraints<'a, T>,
    rows: &[usize],
    columns: &[usize],
    pool: &dyn Pool,
) -> (Constraints<'a, T>, Vec<usize>) {
    let Constraints { block, members, .. } = a;
    let is_the_block = columns.len() == members.len() && members.len() == block.cols();
    if is_the_block && let Some(block) = block.borrow_transposed() {
        let members = rows.iter().map(|&i| (i, T::one())).collect();
        return (Constraints { block, members, sparse: Lines::default() }, rows.to_vec());
    }

    let (in_block, others) = columns.split_at(columns.partition_point(|&j| j < members.len()));
    let mut sparse_columns = Lines::default();
    for &j in others {
        sparse_columns.push_line(a.sparse.line(j - members.len()));
    }
    let sparse_rows = sparse_columns.transpose(a.rows());
    let entry = |i: usize, j: usize| block.entry(i, members[j].0) * members[j].1;
    // A long row shows that in its first few entries.
    let is_long = |&i: &usize| {
        let mut count = sparse_rows.line_len(i);
        for &j in in_block {
            if is_dense(count, columns.len()) {
                break;
            }
            count += usize::from(entry(i, j) != T::zero());
        }
        is_dense(count, columns.len())
    };
    let (mut order, short): (Vec<_>, Vec<_>) = rows.iter().copied().partition(is_long);

    let height = columns.len();
    let long = filled(height, &order, pool, |rows, out| {
        for (strip, out) in rows.chunks(STRIP).zip(out.chunks_mut(STRIP * height)) {
            for (place, &j) in in_block.iter().enumerate() {
                for (&i, out) in strip.iter().zip(out.chunks_exact_mut(height)) {
                    out[place] = entry(i, j);
                }
            }
            for (&i, out) in strip.iter().zip(out.chunks_exact_mut(height)) {
                sparse_rows.line(i).add_to(&mut out[in_block.len()..], T::one());
            }
        }
    });
    let mut sparse = Lines::default();
    for &i in &short {
        let own = sparse_rows.line(i).iter().map(|(place, entry)| (in_block.len() + place, entry));
        sparse.push(in_block.iter().map(|&j| entry(i, j)).enumerate().chain(own));
    }
    let members = (0..order.len()).map(|k| (k, T::one())).collect();
    order.extend(short);
    (Constraints { block: Block::owned(long), members, sparse }, order)
}
