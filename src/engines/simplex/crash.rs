//! A first basis that is triangular, with columns in place of some equations' logicals (after Bixby, 1992).
//!
//! It takes free columns, which are basic in the end, and slacks, which leave the basis as sparse as logicals do.
//! Other columns save steps too, but make each one dearer by more.

use super::form::Form;

/// A pivot is at least this share of the largest entry of its column.
const THRESHOLD: f64 = 0.1;

/// The basic variables.
pub(super) fn crash(form: &Form<'_>) -> Vec<usize> {
    let n = form.columns();
    let ends = |j: usize| {
        usize::from(form.bounds[j].lower.is_finite()) + usize::from(form.bounds[j].upper.is_finite())
    };
    let mut candidates: Vec<_> =
        (0..n).filter(|&j| ends(j) == 0 || ends(j) == 1 && form.len(j) == 1).collect();
    candidates.sort_by_key(|&j| (ends(j), form.len(j)));

    let mut basic: Vec<_> = (n..form.variables()).collect();
    // A row is open to a pivot while no column of the basis has an entry in it.
    let mut is_open: Vec<_> = form.bounds[n..].iter().map(|bounds| bounds.is_point()).collect();
    for j in candidates {
        let mut largest = 0.0_f64;
        let mut pivot = 0.0;
        let mut pivot_row = 0;
        form.for_each(j, |i, entry| {
            largest = largest.max(entry.abs());
            if is_open[i] && entry.abs() > pivot {
                pivot = entry.abs();
                pivot_row = i;
            }
        });
        if pivot > THRESHOLD * largest {
            basic[pivot_row] = j;
            form.for_each(j, |i, _| is_open[i] = false);
        }
    }
    basic
}
