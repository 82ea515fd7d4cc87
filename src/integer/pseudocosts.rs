//! What branching on each column has gained so far.

use crate::support::vector;

/// A gain counts as at least this share of the mean, so that the other child's still tells in their product.
const LEAST_GAIN: f64 = 1e-3;
const CONFLICT_WEIGHT: f64 = 0.1;
/// Each conflict weighs this much more than the one before.
const CONFLICT_GROWTH: f64 = 1.02;

/// The two children of a branching.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Way {
    Down,
    Up,
}

impl Way {
    pub(super) const BOTH: [Self; 2] = [Self::Down, Self::Up];

    pub(super) fn opposite(self) -> Self {
        if self == Self::Down { Self::Up } else { Self::Down }
    }

    /// How far a value has to move to the next whole number.
    pub(super) fn distance(self, value: f64) -> f64 {
        let fraction = value - value.floor();
        if self == Self::Down { fraction } else { 1.0 - fraction }
    }
}

/// What some children have come to.
#[derive(Debug, Clone, Copy, Default)]
struct Record {
    children: u32,
    /// The rises of the objective for each unit that the column moved, of the children that have an objective.
    total_gain: f64,
    gains: u32,
}

impl Record {
    fn mean_gain(self) -> Option<f64> {
        (self.gains > 0).then(|| self.total_gain / f64::from(self.gains))
    }
}

/// They go by the columns of the user's model, so they outlast a restart.
#[derive(Debug, Clone)]
pub(super) struct Pseudocosts {
    columns: Vec<[Record; 2]>,
    overall: Record,
    /// How much each column has taken part in conflicts, with the later ones weighing more.
    activities: Vec<f64>,
    total_activity: f64,
    next_weight: f64,
}

impl Pseudocosts {
    pub(super) fn new(columns: usize) -> Self {
        Self {
            columns: vec![Default::default(); columns],
            overall: Record::default(),
            activities: vec![0.0; columns],
            total_activity: 0.0,
            next_weight: 1.0,
        }
    }

    /// `gain` is for each unit that the column moved. An infeasible child has none.
    pub(super) fn record(&mut self, column: usize, way: Way, gain: Option<f64>) {
        for record in [&mut self.columns[column][way as usize], &mut self.overall] {
            record.children = record.children.saturating_add(1);
            if let Some(gain) = gain {
                record.total_gain += gain.max(0.0);
                record.gains = record.gains.saturating_add(1);
            }
        }
    }

    pub(super) fn record_conflict(&mut self, columns: impl Iterator<Item = usize>) {
        for column in columns {
            self.activities[column] += self.next_weight;
            self.total_activity += self.next_weight;
        }
        self.next_weight *= CONFLICT_GROWTH;
        if self.next_weight > f64::MAX.sqrt() {
            vector::scale(&mut self.activities, self.next_weight.recip());
            self.total_activity /= self.next_weight;
            self.next_weight = 1.0;
        }
    }

    /// How often the rarer of its two children has been seen.
    pub(super) fn samples(&self, column: usize) -> u32 {
        let [down, up] = self.columns[column];
        down.children.min(up.children)
    }

    /// The likely rise of the objective in each child of a column with this value.
    pub(super) fn gains(&self, column: usize, value: f64) -> [f64; 2] {
        let gain = |way: Way| self.columns[column][way as usize].mean_gain().or(self.overall.mean_gain());
        Way::BOTH.map(|way| way.distance(value) * gain(way).unwrap_or(1.0))
    }

    /// The product of the gains and, where that tells little, the column's part in conflicts (Achterberg and
    /// Berthold, 2009). Each is measured against its mean over all columns.
    pub(super) fn score(&self, column: usize, gains: [f64; 2]) -> f64 {
        let typical_gain = self.overall.mean_gain().filter(|&gain| gain > 0.0).unwrap_or(1.0);
        let [down, up] = gains.map(|gain| (gain / typical_gain).max(LEAST_GAIN));
        let activity = self.activities[column] * self.columns.len() as f64 / self.total_activity.max(1.0);
        let below_one = |merit: f64| merit / (1.0 + merit);
        below_one(down * up) + CONFLICT_WEIGHT * below_one(activity)
    }
}
