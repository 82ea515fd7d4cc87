//! Guessing each column's fate, and whether a window on that guess would pay.

use omega_lp_backend::Scalar;
use omega_lp_backend::cost::CostModel;

use super::ranking::{RankChange, Ranking};
use super::role::Role;
use crate::linalg::normal::cost_per_entry;
use crate::linalg::standard::Constraints;

/// A window has room for at least this share of d on either side of rank d, and this many columns more.
const LEAST_REACH: f64 = 0.3;
const SPARE: f64 = 20.0;
/// It also holds every column whose weight is within this factor of that at rank d. Ranks mean little among
/// weights that are alike, as at the start or near a degenerate vertex.
const SPREAD: f32 = 25.0;
/// A column at a bound has lost weight by this factor in the last step. A light one that some row cannot do
/// without has not.
const FALL: f32 = 1.4;
/// A face is tried with up to this share of d columns, which costs a fraction of an iteration.
const LARGEST_FACE: f64 = 0.5;
/// A window, and an elimination within it, must cut the work to this share.
const WORTHWHILE: f64 = 0.6;
/// Entering a window takes about as long as reading this many entries of a matrix.
const READS_TO_ENTER: f64 = 4.8e5;
/// Without a dense block, the columns matter only once they are this many times the rows.
const WIDE: usize = 8;
/// An iteration passes over the dense block this often, and over vectors as if each column had this many entries.
const PASSES: usize = 7;
const READS_PER_COLUMN: usize = 480;

#[derive(Clone, Copy)]
struct Size {
    rows: usize,
    dense_columns: usize,
    columns: usize,
}

impl Size {
    fn of<T: Scalar>(a: &Constraints<'_, T>) -> Self {
        Self { rows: a.rows(), dense_columns: a.block.cols(), columns: a.cols() }
    }

    fn of_window<T: Scalar>(a: &Constraints<'_, T>, roles: &[Role]) -> Self {
        let count = |roles: &[Role], role: Role| roles.iter().filter(|&&own| own == role).count();
        Self {
            rows: a.rows().saturating_sub(count(roles, Role::Basic)),
            dense_columns: count(&roles[..a.members.len()], Role::Open),
            columns: count(roles, Role::Open),
        }
    }

    /// That of an iteration. The factor's counts only beside a dense block, since it may be sparse otherwise.
    fn cost(self, has_block: bool, cost: &dyn CostModel) -> f64 {
        let Self { rows, dense_columns, columns } = self;
        let gram = cost.product(rows, dense_columns, rows) / 2.0;
        let factor = if has_block { cost.product(rows, rows, rows) / 4.0 } else { 0.0 };
        let reads = PASSES * rows * dense_columns + READS_PER_COLUMN * columns;
        gram + factor + cost_per_entry(cost) * reads as f64
    }
}

pub(super) fn has_block<T: Scalar>(a: &Constraints<'_, T>) -> bool {
    2 * a.block.cols() >= a.rows()
}

pub(super) fn may_gain<T: Scalar>(a: &Constraints<'_, T>, cost: &dyn CostModel) -> bool {
    (has_block(a) || a.cols() >= WIDE * a.rows())
        && Size::of(a).cost(has_block(a), cost) >= READS_TO_ENTER * cost_per_entry(cost)
}

/// The roles for a window, if there is one that pays. Only columns with one entry are basic unless `may_eliminate`.
pub(super) fn window<T: Scalar>(
    a: &Constraints<'_, T>,
    now: &Ranking,
    before: &Ranking,
    rank_change: RankChange,
    caution: f64,
    may_eliminate: bool,
    cost: &dyn CostModel,
) -> Option<Vec<Role>> {
    let d = a.rows() as f64;
    let reach = |moved: f64| (caution * moved).max(LEAST_REACH * d + SPARE);
    let edge = now.weight_at(a.rows());
    let lightest_open = now.weight_at((d + reach(rank_change.after)) as usize).min(edge / SPREAD);
    let heaviest_open = now.weight_at((d - reach(rank_change.before)).max(0.0) as usize).max(edge * SPREAD);

    let is_fixed = |j: usize| now.weights[j] < lightest_open.min(before.weights[j] / FALL);
    let is_basic = |j: usize| now.weights[j] > heaviest_open && now.weights[j] >= before.weights[j];
    let role = |j: usize| {
        if is_fixed(j) {
            now.sides[j]
        } else if is_basic(j) && a.is_singleton(j) {
            Role::Basic
        } else {
            Role::Open
        }
    };
    let mut roles: Vec<_> = (0..a.cols()).map(role).collect();
    let work = |roles: &[Role]| Size::of_window(a, roles).cost(has_block(a), cost);
    if may_eliminate && has_block(a) {
        let eliminating: Vec<_> =
            (0..a.cols()).map(|j| if is_basic(j) { Role::Basic } else { roles[j] }).collect();
        if work(&eliminating) <= WORTHWHILE * work(&roles) {
            roles = eliminating;
        }
    }
    if work(&roles) > WORTHWHILE * Size::of(a).cost(has_block(a), cost) {
        return None;
    }
    if !has_block(a) {
        keep_each_rows_heaviest(a, &now.weights, &mut roles);
    }
    Some(roles)
}

/// The roles for an optimum with few columns off their bounds, if all but so few are losing weight.
pub(super) fn face<T: Scalar>(a: &Constraints<'_, T>, now: &Ranking, before: &Ranking) -> Option<Vec<Role>> {
    let holds = |j: usize| now.weights[j] >= before.weights[j] / FALL;
    let holding = (0..a.cols()).filter(|&j| holds(j)).count();
    let most = (LARGEST_FACE * a.rows() as f64) as usize;
    if !has_block(a) || holding > most {
        return None;
    }
    // A column with a small value is late to show, and a needless one does no harm.
    let lightest_open = now.weight_at(most.min(2 * holding));
    Some(
        (0..a.cols())
            .map(|j| if now.weights[j] > lightest_open { Role::Open } else { now.sides[j] })
            .collect(),
    )
}

/// Ranks know nothing of rows, and could leave a sparse one with no column to meet it.
fn keep_each_rows_heaviest<T: Scalar>(a: &Constraints<'_, T>, weights: &[f32], roles: &mut [Role]) {
    const KEPT: usize = 3;
    let first = a.members.len();
    let mut heaviest = vec![[None; KEPT]; a.rows()];
    let weight = |column: Option<usize>| column.map_or(0.0, |j| weights[j]);
    for (j, column) in (first..).zip(a.sparse.iter()) {
        for &i in column.indices {
            let best = &mut heaviest[i as usize];
            if weights[j] > weight(best[0]) {
                best[0] = Some(j);
                best.sort_by(|&a, &b| weight(a).total_cmp(&weight(b)));
            }
        }
    }
    for j in heaviest.into_iter().flatten().flatten() {
        if roles[j] != Role::Basic {
            roles[j] = Role::Open;
        }
    }
}

/// At most what a window holds: its own columns, the factor of the basic ones, and the level's vectors.
pub(super) fn bytes<T: Scalar>(a: &Constraints<'_, T>, roles: &[Role]) -> f64 {
    let eliminated = (0..a.cols()).filter(|&j| roles[j] == Role::Basic && !a.is_singleton(j)).count();
    let size = Size::of_window(a, roles);
    let dense = if eliminated > 0 { size.columns + eliminated } else { size.dense_columns };
    (size_of::<T>() * (a.rows() * dense + 2 * a.sparse.entries())) as f64
}
