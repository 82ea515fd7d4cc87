//! Whether a matrix is sparse enough for the rules that read it by rows.

use super::work::Work;
use crate::linalg::standard::is_dense;

/// A line shorter than this is sparse, however small the model. One longer than this is dense, however large.
const SHORTEST_DENSE: usize = 16;
pub(super) const LONGEST_SPARSE: usize = 200;

/// Whether at least a third of the entries lie outside of dense columns, and a third outside of dense rows.
pub(super) fn is_sparse(Work { matrix, .. }: &Work<'_>) -> bool {
    let rows: Vec<_> = matrix.rows().filter_map(|i| matrix.row_length(i)).collect();
    let columns: Vec<_> = matrix.columns().filter_map(|j| matrix.column_length(j)).collect();
    [(&rows, columns.len()), (&columns, rows.len())].into_iter().all(|(lengths, across)| {
        let lengths = lengths.iter().map(|&length| length as usize);
        let sparse = lengths.clone().filter(|&length| {
            length < SHORTEST_DENSE || (length <= LONGEST_SPARSE && !is_dense(length, across))
        });
        3 * sparse.sum::<usize>() >= lengths.sum()
    })
}
