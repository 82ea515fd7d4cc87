//! Passes over rows that need not fit in memory: where the rows come from, what a pass asks, and what it finds.
//!
//! A scan gives each row the dual of the side of its kink on which a guess puts it, and sums the rows with those
//! duals. It also holds some of them, the likelier the nearer they are to changing sides. `engines::scans` makes
//! a small model of the sums and the held rows.

mod block;
mod error;
mod kernel;
mod npy;
mod pool;
mod sampling;
mod slopes;
mod source;
mod strip;
mod summary;
mod whitening;
mod wire;

use omega_lp_backend::Matrix;

pub use block::{Block, Loss};
pub use error::RowError;
pub use npy::Npy;
use pool::Draws;
pub use pool::RowIndex;
pub(crate) use pool::{HeldRow, Pool};
use sampling::Priority;
pub(crate) use sampling::SamplingRule;
pub(crate) use slopes::{is_hard, kink};
pub use source::RowSource;
pub(crate) use source::rows_per_block;
pub use summary::Summary;
pub(crate) use summary::{Print, Tally};
pub(crate) use whitening::{leverages, whitening};

use crate::model::Interval;
use crate::support::vector::larger;

/// A leverage adds to a row's influence from this many times the sample's mean on.
const HIGH_LEVERAGE: f64 = 2.0;

/// The description of one pass over the rows, to be run on each block.
///
/// [`run`](Self::run) is a pure function, so blocks may be scanned in any order, on any machine, and again after a
/// failure. Use [`to_bytes`](Self::to_bytes) to send the scan to another machine.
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
    pub(crate) rules: [SamplingRule; 2],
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
    /// Returns the number of scans before this one.
    pub fn number(&self) -> u64 {
        self.number
    }

    pub(crate) fn features(&self) -> usize {
        self.point.len()
    }

    /// From a row's residual at the center, and its squared length after whitening.
    #[inline]
    pub(crate) fn priority(&self, residual: f64, leverage: f64, slopes: Interval) -> Priority {
        let is_hard = is_hard(slopes);
        let influence = || {
            if is_hard {
                1.0
            } else {
                larger(1.0, kink(slopes) / self.usual_kink) * larger(1.0, leverage / HIGH_LEVERAGE)
            }
        };
        match self.aim {
            Aim::Sample => Priority { distance: 1.0, influence: if is_hard { 1.0 } else { kink(slopes) } },
            Aim::Point => Priority { distance: residual * residual / leverage, influence: influence() },
            Aim::Ray => Priority { distance: leverage.recip(), influence: influence() },
        }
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
