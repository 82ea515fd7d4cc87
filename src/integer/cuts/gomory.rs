//! Gomory's mixed-integer cuts, which are the roundings of the tableau's rows.
//!
//! Only the multipliers come from the factor. The sum is made from the rows themselves, so the factor's errors cannot
//! make a cut wrong.

use super::separator::Separator;
use crate::integer::inequality::Inequality;
use crate::integer::relaxation::Relaxation;
use crate::integer::whole::distance_to_whole;
use crate::model::BasisStatus;

const MOST_ROWS: usize = 100;
/// A row whose column is nearer to a whole number would magnify rounding error.
const LEAST_FRACTION: f64 = 1e-3;

/// The multipliers of the rows for the basic columns that are most fractional, with the likeliest cuts first.
pub(super) fn tableau_rows(relaxation: &mut Relaxation<'_>) -> Vec<Vec<(usize, f64)>> {
    let mut columns = relaxation.fractional_columns();
    let distance = |j: usize| distance_to_whole(relaxation.values[j]);
    columns
        .retain(|&j| relaxation.simplex.statuses()[j] == BasisStatus::Basic && distance(j) > LEAST_FRACTION);
    columns.sort_by(|&a, &b| distance(b).total_cmp(&distance(a)));
    columns.truncate(MOST_ROWS);
    let mut rows: Vec<_> = columns.into_iter().map(|j| relaxation.simplex.inverse_row(j)).collect();
    rows.sort_by_key(Vec::len);
    rows
}

pub(super) fn separate(tableau_rows: &[Vec<(usize, f64)>], separator: &mut Separator<'_>) -> Vec<Inequality> {
    let mut cuts = Vec::new();
    let most_work = separator.work + separator.allowed_work();
    for multipliers in tableau_rows {
        if separator.work > most_work {
            break;
        }
        for &(i, multiplier) in multipliers {
            separator.add_row(i, multiplier);
        }
        cuts.extend(separator.cut_from_sum());
        separator.sum.clear();
    }
    cuts
}
