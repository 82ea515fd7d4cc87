//! Powers of two that bring the entries of a matrix near 1.

use crate::support::parallel::{self, Pool};
use crate::support::sparse::Lines;
use crate::support::vector::{self, larger};

/// Geometric means take two passes a round, which only a matrix of fewer entries than this can spare.
const FEW_ENTRIES: usize = 250_000;
const GEOMETRIC_ROUNDS: usize = 2;

/// What each row and each column is multiplied by. The largest entry of a column is then in [1, 2).
///
/// A column of one entry can be scaled to anything, so it has no say in its row's scale.
pub(super) struct Scaling {
    pub rows: Vec<f64>,
    pub columns: Vec<f64>,
}

impl Scaling {
    pub(super) fn of(matrix: &Lines<f64>, rows: usize, pool: &dyn Pool) -> Self {
        if matrix.entries() < FEW_ENTRIES {
            Self::by_geometric_means(matrix, rows)
        } else {
            Self::by_largest_entries(matrix, rows, pool)
        }
    }

    fn by_geometric_means(matrix: &Lines<f64>, rows: usize) -> Self {
        let mut scales = vec![1.0; rows];
        for _ in 0..GEOMETRIC_ROUNDS {
            let mut spans = vec![Span::EMPTY; rows];
            for line in matrix.iter().filter(|line| line.len() > 1) {
                let scale = line.iter().fold(Span::EMPTY, |span, (i, a)| span.with(a * scales[i])).scale();
                line.update(&mut spans, |span, a| span.with(a * scale));
            }
            scales = spans.into_iter().map(Span::scale).collect();
        }
        let largest = matrix.iter().map(|line| line.reduce(&scales, |a, r| (a * r).abs(), larger));
        Self { columns: largest.map(inverse_power_of_two).collect(), rows: scales }
    }

    /// One pass is enough: a row that holds a column's largest entry keeps its scale.
    fn by_largest_entries(matrix: &Lines<f64>, rows: usize, pool: &dyn Pool) -> Self {
        let ranges = parallel::ranges(pool, matrix.len(), |j| matrix.line(j).len());
        let parts = parallel::map(pool, ranges, &|range| {
            let mut in_rows = vec![0.0; rows];
            let scale_column = |j: usize| {
                let line = matrix.line(j);
                let scale = inverse_power_of_two(vector::largest(line.values));
                if line.len() > 1 {
                    line.update(&mut in_rows, |largest, a| larger(largest, (a * scale).abs()));
                }
                scale
            };
            (range.map(scale_column).collect::<Vec<_>>(), in_rows)
        });
        let largest_in = |i: usize| parts.iter().map(|(_, in_rows)| in_rows[i]).fold(0.0, larger);
        let rows: Vec<_> = (0..rows).map(|i| inverse_power_of_two(largest_in(i))).collect();
        let scales = parts.iter().flat_map(|(scales, _)| scales);
        let columns = matrix.iter().zip(scales).map(|(line, &scale)| match *line.indices {
            [i] => inverse_power_of_two((line.values[0] * rows[i as usize]).abs()),
            _ => scale,
        });
        Self { columns: columns.collect(), rows }
    }
}

/// The least and the greatest size of some entries.
#[derive(Clone, Copy)]
struct Span {
    least: f64,
    greatest: f64,
}

impl Span {
    const EMPTY: Self = Self { least: f64::INFINITY, greatest: 0.0 };
    /// An entry this far below the greatest is more likely noise than a sign of the line's scale.
    const WIDEST: f64 = 1e-10;

    fn with(self, entry: f64) -> Self {
        let size = entry.abs();
        Self {
            least: if size < self.least { size } else { self.least },
            greatest: larger(self.greatest, size),
        }
    }

    fn scale(self) -> f64 {
        inverse_power_of_two((larger(self.least, Self::WIDEST * self.greatest) * self.greatest).sqrt())
    }
}

/// The power of two that takes `size` into [1, 2), or 1 if there is none. It is not so extreme that a bound overflows.
fn inverse_power_of_two(size: f64) -> f64 {
    const EXPONENT: u64 = f64::INFINITY.to_bits();
    if size.is_normal() {
        f64::from_bits(size.clamp(1e-150, 1e150).to_bits() & EXPONENT).recip()
    } else {
        1.0
    }
}
