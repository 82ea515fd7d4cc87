//! Which rows a scan holds.
//!
//! A row's *distance* is the square of how far the guess must be off for the row to change sides, and its *influence* is
//! how many times a usual row it then weighs. Their ratio is its *score*. Each row draws a number between 0 and 1, and
//! is held if that times its score, its *key*, is at most a ceiling. So the rows that score below the ceiling are all
//! held, and each held row above it stands for `score / ceiling` like it. This is priority sampling, which stays a
//! fair sample when the ceiling is lowered afterwards.

use crate::support::vector::{larger, smaller};

/// The share of the held rows that is drawn evenly from all, so that far rows are spoken for.
const EVEN_SHARE: f64 = 0.125;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Priority {
    pub distance: f64,
    pub influence: f64,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct SamplingRule {
    pub ceiling: f64,
    /// No distance counts as less than this: the guess is too rough to tell such rows apart.
    pub floor: f64,
    /// No distance counts as more than this.
    pub cap: f64,
}

impl SamplingRule {
    pub(crate) const ALL: Self = Self { ceiling: f64::INFINITY, floor: 0.0, cap: f64::MAX };

    #[inline]
    pub(super) fn score(self, row: Priority) -> f64 {
        smaller(larger(self.floor, row.distance), self.cap) / row.influence
    }

    /// The rule that will hold about `wanted` rows, by a sample of them with weights.
    ///
    /// The guess was fitted to that sample, so its `fitted` lowest distances are zero for no other reason. Its error
    /// leaves the sides of so many rows `in_doubt`.
    pub(crate) fn holding(
        wanted: usize,
        mut sample: Vec<(Priority, f64)>,
        fitted: usize,
        in_doubt: f64,
    ) -> Self {
        let wanted = wanted as f64;
        let rows: f64 = sample.iter().map(|&(_, weight)| weight).sum();
        if rows <= wanted {
            return Self::ALL;
        }
        sample.sort_unstable_by(|a, b| a.0.distance.total_cmp(&b.0.distance));
        let sample = &sample[fitted.min(sample.len() - 1)..];
        let mut nearer = 0.0;
        let doubtful = sample.iter().take_while(|&&(_, weight)| {
            nearer += weight;
            nearer <= in_doubt
        });
        let floor = doubtful.last().map_or(0.0, |(row, _)| row.distance);
        let mut scores: Vec<_> =
            sample.iter().map(|&(row, weight)| (Self { floor, ..Self::ALL }.score(row), weight)).collect();
        scores.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));

        // The rows below a ceiling count whole, and those above add the ceiling times their `weight / score`.
        let budget = (1.0 - EVEN_SHARE) * wanted;
        let mut below: f64 = scores.iter().map(|&(_, weight)| weight).sum();
        let mut above = 0.0;
        for &(score, weight) in scores.iter().rev() {
            let score = score.max(f64::MIN_POSITIVE);
            if below + score * above <= budget {
                break;
            }
            below -= weight;
            above += weight / score;
        }
        let ceiling = larger(f64::MIN_POSITIVE, (budget - below) / above).min(f64::MAX);
        Self { ceiling, floor, cap: (ceiling * rows / (EVEN_SHARE * wanted)).min(f64::MAX) }
    }
}
