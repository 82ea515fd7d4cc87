//! The rows that a scan holds.

use omega_lp_backend::{BackendError, MatRef};

use super::slopes::is_hard;
use crate::model::Interval;

/// The position of a row in its source.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RowIndex {
    /// The block's index in the source.
    pub block: usize,
    /// The row's index in the block.
    pub row: usize,
}

/// A number in (0, 1] for each row of a block, which is random and the same whenever the row is read.
#[derive(Clone, Copy)]
pub(super) struct Draws(u64);

impl Draws {
    const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

    #[inline]
    pub(super) fn new(seed: u64, block: usize) -> Self {
        Self(mix(seed.wrapping_add(Self::GOLDEN.wrapping_mul(block as u64))))
    }

    #[inline]
    pub(super) fn of(self, row: usize) -> f64 {
        let word = mix(self.0.wrapping_add(Self::GOLDEN.wrapping_mul(row as u64 + 1)));
        ((word >> 11) as i64 + 1) as f64 / (1_u64 << 53) as f64
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct HeldRow {
    pub index: RowIndex,
    pub target: f64,
    pub slopes: Interval,
    /// The dual with which the row is in the scan's sums.
    pub dual: f64,
    /// As in `sampling`. Both are negative for a hard row that the scan found broken.
    pub score: f64,
    pub key: f64,
}

impl HeldRow {
    pub(crate) fn is_broken(&self) -> bool {
        self.score < 0.0
    }

    pub(crate) fn is_hard(&self) -> bool {
        is_hard(self.slopes)
    }
}

/// Rows of one kind, soft or hard. After [`trim`](Self::trim) they are those with keys up to the ceiling.
#[derive(Debug, Clone)]
pub(crate) struct Pool {
    pub ceiling: f64,
    pub rows: Vec<HeldRow>,
    /// Row by row. While a block is being scanned there are none yet.
    pub features: Vec<f64>,
}

impl Pool {
    pub(crate) fn new(ceiling: f64) -> Self {
        Self { ceiling, rows: Vec::new(), features: Vec::new() }
    }

    /// How many of the source's rows a held one stands for.
    pub(crate) fn weight(&self, row: &HeldRow) -> f64 {
        if self.ceiling > 0.0 { (row.score / self.ceiling).max(1.0) } else { 1.0 }
    }

    pub(crate) fn matrix(&self, width: usize) -> Result<MatRef<'_, f64>, BackendError> {
        MatRef::from_row_major(&self.features, self.rows.len(), width)
    }

    pub(crate) fn append(&mut self, mut other: Self) {
        self.ceiling = self.ceiling.min(other.ceiling);
        self.rows.append(&mut other.rows);
        self.features.append(&mut other.features);
    }

    /// Lowers the ceiling until at most `most` rows are left. Of rows that tie with it, the first stay.
    pub(crate) fn trim(&mut self, most: usize) {
        if self.rows.len() > most {
            let mut keys: Vec<_> = self.rows.iter().map(|row| row.key).collect();
            self.ceiling = self.ceiling.min(*keys.select_nth_unstable_by(most, f64::total_cmp).1);
        }
        let ceiling = self.ceiling;
        let mut room = most.saturating_sub(self.rows.iter().filter(|row| row.key < ceiling).count());
        self.retain(|row| {
            let takes_room = row.key == ceiling && room > 0;
            room -= usize::from(takes_room);
            row.key < ceiling || takes_room
        });
    }

    pub(crate) fn retain(&mut self, mut keeps: impl FnMut(&HeldRow) -> bool) {
        let width = self.features.len().checked_div(self.rows.len()).unwrap_or(0);
        let mut kept = 0;
        for k in 0..self.rows.len() {
            if keeps(&self.rows[k]) {
                self.rows[kept] = self.rows[k];
                self.features.copy_within(k * width..(k + 1) * width, kept * width);
                kept += 1;
            }
        }
        self.rows.truncate(kept);
        self.features.truncate(kept * width);
    }
}

/// Scatters the bits of a word, one to one: the finaliser of SplitMix64.
#[inline]
pub(super) fn mix(word: u64) -> u64 {
    let word = (word ^ (word >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let word = (word ^ (word >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    word ^ (word >> 31)
}
