//! What a scan has found in some of the blocks.

use super::{Pool, RowError, Scan};
use crate::support::exact::ExactSum;
use crate::support::vector::{self, larger};

/// The result of [`Scan::run`] on one or more blocks: the sums over their rows, and the rows held in memory.
///
/// Summaries of the same scan can be [merged](Self::merge) in any order and grouping, and stay small however many rows
/// they cover. Use [`to_bytes`](Self::to_bytes) to send a summary to another machine.
#[derive(Debug, Clone)]
pub struct Summary {
    /// Tells one scan from another.
    pub(super) stamp: u64,
    pub(super) most_held: usize,
    pub(crate) prints: Vec<Print>,
    /// The sum of the rows' features times their duals, and of the sizes of those terms.
    pub(crate) prices: Vec<ExactSum>,
    pub(crate) price_terms: Vec<f64>,
    /// The sum of the rows' duals times their residuals at the scan's point.
    pub(crate) linear_loss: ExactSum,
    pub(crate) at_point: Tally,
    pub(crate) along_ray: Tally,
    /// The soft rows, and the hard ones.
    pub(crate) pools: [Pool; 2],
}

/// What tells whether a block has changed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Print {
    pub block: usize,
    pub rows: usize,
    pub hash: u64,
}

/// How the rows judge a point or a ray.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Tally {
    pub loss: ExactSum,
    /// The part of the loss that is from residuals no larger than the rounding of their terms.
    pub rounding: f64,
    /// The worst violation of a hard row, as the final check measures it.
    pub violation: f64,
}

impl Tally {
    fn merge(&mut self, other: Self) {
        self.loss = self.loss.plus_sum(other.loss);
        self.rounding += other.rounding;
        self.violation = larger(self.violation, other.violation);
    }
}

impl Scan {
    /// Returns an empty summary for this scan, into which the summaries of the blocks can be merged.
    pub fn empty_summary(&self) -> Summary {
        Summary {
            stamp: self.stamp(),
            // The rules aim at the capacity, and miss it by a little.
            most_held: self.capacity.most.saturating_add(self.capacity.most / 2),
            prints: Vec::new(),
            prices: vec![ExactSum::default(); self.features()],
            price_terms: vec![0.0; self.features()],
            linear_loss: ExactSum::default(),
            at_point: Tally::default(),
            along_ray: Tally::default(),
            pools: self.rules.map(|rule| Pool::new(rule.ceiling)),
        }
    }

    fn stamp(&self) -> u64 {
        let words = [self.number, self.seed].into_iter().chain(self.point.iter().map(|x| x.to_bits()));
        words.fold(self.features() as u64, |stamp, word| super::pool::mix(stamp ^ word))
    }
}

impl Summary {
    /// Merges the summary of other blocks into this one. Returns an error if `other` comes from a different scan.
    pub fn merge(&mut self, mut other: Self) -> Result<(), RowError> {
        if other.stamp != self.stamp || other.prices.len() != self.prices.len() {
            return Err(RowError::Protocol("summaries of different scans cannot be merged".into()));
        }
        self.prints.append(&mut other.prints);
        for (sum, other) in self.prices.iter_mut().zip(other.prices) {
            *sum = sum.plus_sum(other);
        }
        vector::add_scaled(&mut self.price_terms, 1.0, &other.price_terms);
        self.linear_loss = self.linear_loss.plus_sum(other.linear_loss);
        self.at_point.merge(other.at_point);
        self.along_ray.merge(other.along_ray);
        for (pool, other) in self.pools.iter_mut().zip(other.pools) {
            pool.append(other);
            // Trimming moves every row, so it waits until there is much to take out.
            if pool.rows.len() - pool.rows.len() / 4 > self.most_held {
                pool.trim(self.most_held);
            }
        }
        Ok(())
    }

    /// Returns the number of rows that the summary covers.
    pub fn rows(&self) -> u64 {
        self.prints.iter().map(|print| print.rows as u64).sum()
    }

    /// Returns the number of rows that the summary holds in memory.
    pub fn held_rows(&self) -> usize {
        self.pools.iter().map(|pool| pool.rows.len()).sum()
    }

    /// Fails unless this answers `scan` for each block once.
    pub(crate) fn finish(&mut self, scan: &Scan) -> Result<(), RowError> {
        let fail = |what: String| Err(RowError::Protocol(what));
        if self.stamp != scan.stamp() || self.prices.len() != scan.features() {
            return fail(format!("the summary does not belong to scan {}", scan.number));
        }
        self.prints.sort_unstable();
        let block_at = |place: usize| self.prints.get(place).map(|print| print.block);
        let expected = |place: usize| (place < scan.blocks).then_some(place);
        if let Some(place) = (0..=scan.blocks).find(|&place| block_at(place) != expected(place)) {
            return match block_at(place) {
                Some(block) if block < place => fail(format!("the summary has block {block} twice")),
                _ => fail(format!("the summary lacks block {place}")),
            };
        }
        for pool in &mut self.pools {
            pool.trim(self.most_held);
        }
        Ok(())
    }
}
