//! Passes over rows that need not fit in memory: where the rows come from, what a pass asks, and what it finds.
//!
//! A scan gives each row the dual of the side of its kink on which a guess puts it, and sums the rows with those
//! duals. It also holds some of them, the likelier the nearer they are to changing sides. `solver::rows` makes
//! a small model of the sums and the held rows.

mod block;
mod error;
mod kernel;
mod net;
mod npy;
mod pool;
mod source;
mod strip;
mod summary;
mod whitening;
mod wire;

use omega_lp_backend::Matrix;

pub use block::{Block, Loss};
pub use error::RowError;
pub(crate) use net::Net;
pub use npy::Npy;
use pool::Draws;
pub use pool::RowIndex;
pub(crate) use pool::{HeldRow, Pool};
pub use source::RowSource;
pub(crate) use source::rows_per_block;
pub use summary::Summary;
pub(crate) use summary::{Print, Tally};
pub(crate) use whitening::{leverages, whitening};

use crate::model::Interval;

/// What one pass over the rows asks of each block.
///
/// [`run`](Self::run) is a pure function, so blocks may be scanned in any order, on any machine, and again after
/// a failure. [`to_bytes`](Self::to_bytes) carries the question there.
#[derive(Debug, Clone)]
pub struct Scan {
    pub(crate) number: u64,
    pub(crate) seed: u64,
    pub(crate) blocks: usize,
    pub(crate) aim: Aim,
    /// Whether to hold any rows, or only to check.
    pub(crate) holds: bool,
    /// The coefficients at which the loss and the hard rows are measured.
    pub(crate) point: Vec<f64>,
    /// The guess that gives each row its side.
    pub(crate) center: Vec<f64>,
    /// How far soft rows' targets are moved at random before they get a side, so that no two tie.
    pub(crate) dither: f64,
    /// Whether terms cancel so much that sums must keep their rounding errors.
    pub(crate) is_exact: bool,
    pub(crate) tolerance: f64,
    /// Takes a row to coordinates in which the guess is equally uncertain in all directions.
    pub(crate) whitening: Matrix<f64>,
    /// A row whose slopes differ by more than this is held more readily.
    pub(crate) usual_kink: f64,
    /// For the soft rows, and for the hard ones.
    pub(crate) nets: [Net; 2],
    /// About how many rows of each kind to hold.
    pub(crate) capacity: Capacity,
}

/// What a scan's center is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Aim {
    /// There is none yet, and the held rows are a sample.
    Sample,
    Point,
    /// A direction, along which the rows so far let the objective fall for ever.
    Ray,
}

/// The number of rows to hold, which depends on the number that there are.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Capacity {
    pub least: usize,
    pub most: usize,
}

impl Capacity {
    /// With `BALANCE * sqrt(rows * features)` rows, the third small model is usually exact. More rows cost more
    /// than the scan that they might save.
    const BALANCE: f64 = 4.5;

    pub(crate) fn exactly(rows: usize) -> Self {
        Self { least: rows, most: rows }
    }

    pub(crate) fn among(self, rows: f64, features: usize) -> usize {
        ((Self::BALANCE * (rows * features as f64).sqrt()) as usize).max(self.least).min(self.most)
    }
}

impl Scan {
    /// How many scans came before this one.
    pub fn number(&self) -> u64 {
        self.number
    }

    pub(crate) fn features(&self) -> usize {
        self.point.len()
    }

    /// What the dither adds to a row's target.
    pub(crate) fn shift(&self, index: RowIndex, slopes: Interval, dither: f64) -> f64 {
        if dither == 0.0 || is_hard(slopes) {
            0.0
        } else {
            dither * (2.0 * Draws::new(!self.seed, index.block).of(index.row) - 1.0)
        }
    }
}

/// How much the slope changes where the residual changes sign.
#[inline]
pub(crate) fn kink(slopes: Interval) -> f64 {
    slopes.upper - slopes.lower
}

#[inline]
pub(crate) fn is_hard(slopes: Interval) -> bool {
    kink(slopes) == f64::INFINITY
}

/// Scatters the bits of a word, one to one: the finaliser of SplitMix64.
#[inline]
fn mix(word: u64) -> u64 {
    let word = (word ^ (word >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let word = (word ^ (word >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    word ^ (word >> 31)
}
