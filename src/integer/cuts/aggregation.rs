//! Cuts from single rows, and from short sums of rows in which continuous columns cancel (Marchand and Wolsey, 2001).

use super::separator::Separator;
use crate::integer::inequality::Inequality;
use crate::integer::program::Program;
use crate::integer::whole::NEARLY_WHOLE;
use crate::support::vector;

const MOST_ROWS: usize = 6;
/// A sum begins at a row whose slack is at most this share of its largest coefficient.
const NEARLY_TIGHT: f64 = 0.1;
/// Multipliers stay within this factor of each other, which keeps the sum's digits.
const LARGEST_MULTIPLIER: f64 = 1e4;

pub(super) fn separate(program: &Program, separator: &mut Separator<'_>) -> Vec<Inequality> {
    let n = program.columns();
    let most_work = separator.work + separator.allowed_work();
    let slacks: Vec<_> = program
        .rows
        .iter()
        .zip(&separator.variables[n..])
        .map(|(row, activity)| activity.distance() / vector::largest(row.values))
        .collect();
    let mut starts: Vec<_> = (0..slacks.len()).filter(|&i| slacks[i] <= NEARLY_TIGHT).collect();
    starts.sort_by(|&a, &b| slacks[a].total_cmp(&slacks[b]));
    let mut cuts = Vec::new();
    for start in starts {
        if separator.work > most_work {
            break;
        }
        let mut used = vec![start];
        separator.add_row(start, 1.0);
        cuts.extend(separator.cut_from_sum());
        while used.len() < MOST_ROWS
            && let Some((i, multiplier)) = next_row(program, separator, &slacks, &used)
        {
            separator.add_row(i, multiplier);
            used.push(i);
            cuts.extend(separator.cut_from_sum());
        }
        separator.sum.clear();
    }
    cuts
}

/// A tight row, with the multiplier that cancels the continuous column that is farthest from its bounds.
fn next_row(
    program: &Program,
    separator: &mut Separator<'_>,
    slacks: &[f64],
    used: &[usize],
) -> Option<(usize, f64)> {
    let mut farthest = NEARLY_WHOLE;
    let mut chosen = None;
    for (j, a) in separator.sum.nonzeros().filter(|&(j, _)| j < program.columns() && !program.is_integer[j]) {
        let distance = separator.variables[j].distance();
        if distance <= farthest {
            continue;
        }
        separator.work += program.problem.columns.line_len(j) as u64;
        let is_usable = |&(i, entry): &(usize, f64)| {
            let size = (a / entry).abs();
            slacks[i] <= NEARLY_WHOLE && !used.contains(&i) && size.max(size.recip()) <= LARGEST_MULTIPLIER
        };
        let rows = program.problem.columns.line(j).iter().filter(is_usable);
        if let Some((i, entry)) = rows.min_by_key(|&(i, _)| program.rows.line_len(i)) {
            farthest = distance;
            chosen = Some((i, -a / entry));
        }
    }
    chosen
}
