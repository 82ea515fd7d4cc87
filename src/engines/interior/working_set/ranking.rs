//! The columns in order of their weights. Near an optimal vertex, the first d are its basis.

use omega_lp_backend::Scalar;

use super::role::Role;
use crate::engines::interior::iterate::{Bound, Iterate};
use crate::support::vector;

/// The ranks are expected to change by at least this share of their change in the iteration before.
const REMEMBERED: f64 = 0.3;

/// Weights are ranked by the leading bits of their `f32`, which tell them apart to a few percent.
const DROPPED_BITS: u32 = 18;
const CLASSES: usize = (f32::INFINITY.to_bits() >> DROPPED_BITS) as usize + 1;

pub(super) struct Ranking {
    /// Rounded down to their class, and infinite for a free column.
    pub weights: Vec<f32>,
    /// The bound that each column presses on most, as the role of being fixed there.
    pub sides: Vec<Role>,
    /// How many columns are heavier than each class.
    ranks: Vec<u32>,
}

/// How far from rank d, on either side, the columns were that have just crossed that rank or changed their bound.
#[derive(Clone, Copy)]
pub(super) struct RankChange {
    pub before: f64,
    pub after: f64,
}

impl RankChange {
    /// One calm iteration says little, least of all the first.
    pub(super) fn remembering(self, last: Self) -> Self {
        Self {
            before: self.before.max(REMEMBERED * last.before),
            after: self.after.max(REMEMBERED * last.after),
        }
    }
}

fn class(weight: f32) -> usize {
    ((weight.to_bits() >> DROPPED_BITS) as usize).min(CLASSES - 1)
}

fn least_of(class: usize) -> f32 {
    f32::from_bits((class as u32) << DROPPED_BITS)
}

impl Ranking {
    pub(super) fn at<T: Scalar>(point: &Iterate<T>, bounds: &[Bound<T>]) -> Self {
        let mut stiffness = vec![0.0_f32; point.x.len()];
        let mut sides = vec![Role::Open; point.x.len()];
        for (bound, (&s, &z)) in bounds.iter().zip(point.s.iter().zip(&point.z)) {
            let own = (z / s).as_f64() as f32;
            let j = bound.column;
            sides[j] = if own > stiffness[j] { Role::at(bound) } else { sides[j] };
            stiffness[j] += own;
        }
        Self::new(stiffness.into_iter().map(|sum| least_of(class(sum.recip()))).collect(), sides)
    }

    pub(super) fn restricted(&self, columns: &[usize]) -> Self {
        Self::new(vector::pick(&self.weights, columns), vector::pick(&self.sides, columns))
    }

    fn new(weights: Vec<f32>, sides: Vec<Role>) -> Self {
        let mut ranks = vec![0; CLASSES];
        for &weight in &weights {
            ranks[class(weight)] += 1;
        }
        let mut heavier = 0;
        for rank in ranks.iter_mut().rev() {
            let in_class = *rank;
            *rank = heavier;
            heavier += in_class;
        }
        Self { weights, sides, ranks }
    }

    /// The weight that has `rank` others before it, or zero past the last.
    pub(super) fn weight_at(&self, rank: usize) -> f32 {
        least_of(self.ranks.partition_point(|&heavier| heavier as usize > rank))
    }

    fn rank_of(&self, weight: f32) -> usize {
        self.ranks[class(weight)] as usize
    }

    pub(super) fn change_since(&self, before: &Self, d: usize) -> RankChange {
        let edge = self.weight_at(d);
        let mut lightest_risen = f32::INFINITY;
        let mut heaviest_fallen = 0.0_f32;
        for (j, (&now, &then)) in self.weights.iter().zip(&before.weights).enumerate() {
            if now >= edge || self.sides[j] != before.sides[j] {
                lightest_risen = lightest_risen.min(then);
            }
            if now <= edge {
                heaviest_fallen = heaviest_fallen.max(then);
            }
        }
        RankChange {
            before: d.saturating_sub(before.rank_of(heaviest_fallen)) as f64,
            after: before.rank_of(lightest_risen).saturating_sub(d) as f64,
        }
    }
}
