//! The parts of a problem that share no row or column.

use crate::model::Problem;

/// The part of each row and of each column, and the number of parts.
pub(super) fn connected_parts(problem: &Problem<'_>) -> (Vec<usize>, Vec<usize>, usize) {
    let mut count = problem.shape().0;
    let mut parents: Vec<_> = (0..count).collect();
    for line in problem.columns.iter().filter(|line| line.len() > 1) {
        // In a dense model the first column joins all rows.
        if count == 1 {
            break;
        }
        let first = root(&mut parents, line.indices[0] as usize);
        for &i in &line.indices[1..] {
            let other = root(&mut parents, i as usize);
            parents[other] = first;
            count -= usize::from(other != first);
        }
    }

    let (mut numbers, mut count) = (vec![None; parents.len()], 0);
    let mut next = || {
        count += 1;
        count - 1
    };
    let rows: Vec<_> =
        (0..parents.len()).map(|i| *numbers[root(&mut parents, i)].get_or_insert_with(&mut next)).collect();
    let columns = problem
        .columns
        .iter()
        .map(|line| line.indices.first().map_or_else(&mut next, |&i| rows[i as usize]))
        .collect();
    (rows, columns, count)
}

/// Union-find, with path halving.
fn root(parents: &mut [usize], mut i: usize) -> usize {
    while parents[i] != i {
        parents[i] = parents[parents[i]];
        i = parents[i];
    }
    i
}
