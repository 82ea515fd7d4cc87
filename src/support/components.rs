//! The connected components of a sparse matrix: the parts that share no row or column.

use omega_lp_backend::Scalar;

use super::sparse::Lines;

/// The component of each row and of each column, numbered from 0 by their first rows.
pub(crate) struct Components {
    pub of_rows: Vec<usize>,
    pub of_columns: Vec<usize>,
    pub count: usize,
}

impl Components {
    pub(crate) fn new<T: Scalar>(columns: &Lines<T>, rows: usize) -> Self {
        let mut parents: Vec<_> = (0..rows).collect();
        let mut roots = rows;
        for line in columns.iter().filter(|line| line.len() > 1) {
            // In a dense model the first column joins all rows.
            if roots == 1 {
                break;
            }
            let first = root(&mut parents, line.indices[0] as usize);
            for &i in &line.indices[1..] {
                let other = root(&mut parents, i as usize);
                parents[other] = first;
                roots -= usize::from(other != first);
            }
        }

        let mut numbers = vec![None; rows];
        let mut count = 0;
        let mut next = || {
            count += 1;
            count - 1
        };
        let of_rows: Vec<_> =
            (0..rows).map(|i| *numbers[root(&mut parents, i)].get_or_insert_with(&mut next)).collect();
        let first_rows = columns.iter().map(|line| line.indices.first());
        let of_columns = first_rows.map(|row| row.map_or_else(&mut next, |&i| of_rows[i as usize])).collect();
        Self { of_rows, of_columns, count }
    }
}

/// Union-find, with path halving.
fn root(parents: &mut [usize], mut i: usize) -> usize {
    while parents[i] != i {
        parents[i] = parents[parents[i]];
        i = parents[i];
    }
    i
}
