//! Scanning one block.

use omega_lp_backend::{DenseBackend, Matrix};

use super::pool::mix;
use super::strip::{STRIP, Strip};
use super::{
    Aim, Block, Draws, HeldRow, Print, RowError, RowIndex, Scan, Summary, Tally, is_hard, kink, leverages,
};
use crate::check::row_error;
use crate::model::Interval;
use crate::support::exact::{ExactSum, ROUNDING};
use crate::support::vector::{self, larger};

/// A sample takes this many more rows of each block than its share, since the thinnest sets the rate for all.
const SPARE_ROWS: usize = 8;

impl Scan {
    /// Scans one block and returns its summary. `index` is the block's index in its source. `backend` is used to
    /// multiply a few hundred rows at a time.
    ///
    /// # Errors
    ///
    /// Returns an error if the block's arrays have inconsistent sizes, or if a row contains an invalid number.
    pub fn run(
        &self,
        index: usize,
        block: Block<'_>,
        backend: &dyn DenseBackend<f64>,
    ) -> Result<Summary, RowError> {
        let mut pass = Pass::new(self, index, block)?;
        let mut summary = self.empty_summary();
        let mut print = Print { block: index, rows: block.len(), hash: 0 };
        let most_held =
            if self.aim == Aim::Sample { self.share_of_sample(block.len()) } else { summary.most_held };
        for first in (0..block.len()).step_by(STRIP) {
            pass.load(first)?;
            print.hash = print.hash.wrapping_add(pass.strip.hash());
            if self.holds {
                pass.give_sides();
            }
            if self.aim != Aim::Sample {
                pass.tally(&mut summary);
            }
            if self.holds {
                pass.add_sums(&mut summary);
                pass.hold(&mut summary, backend)?;
            }
            for pool in &mut summary.pools {
                if pool.rows.len() / 2 > most_held {
                    pool.trim(most_held);
                }
            }
        }
        for pool in &mut summary.pools {
            pool.trim(most_held);
            pool.features.reserve_exact(pool.rows.len() * block.width());
            for held in &pool.rows {
                pool.features.extend((0..block.width()).map(|j| block.feature(held.index.row, j)));
            }
        }
        summary.prints.push(print);
        Ok(summary)
    }

    /// The dual with which each row of a block is in this scan's sums.
    pub(crate) fn duals(&self, index: usize, block: Block<'_>) -> Result<Vec<f64>, RowError> {
        let mut pass = Pass::new(self, index, block)?;
        let mut duals = Vec::with_capacity(block.len());
        for first in (0..block.len()).step_by(STRIP) {
            pass.load(first)?;
            pass.give_sides();
            duals.extend(&pass.duals);
        }
        Ok(duals)
    }

    /// Nobody has counted the rows yet, so a block takes the others to be of its own length.
    fn share_of_sample(&self, rows: usize) -> usize {
        let share =
            self.capacity.among(rows as f64 * self.blocks as f64, self.features()).div_ceil(self.blocks);
        share + 2 * share.isqrt() + SPARE_ROWS
    }
}

/// One strip after another of a block, with a figure of each kind for each of its rows.
struct Pass<'a> {
    scan: &'a Scan,
    index: usize,
    block: Block<'a>,
    strip: Strip,
    at_point: Vec<f64>,
    /// The residuals that give the rows their sides: with the dither, or along the ray.
    at_center: Vec<f64>,
    duals: Vec<f64>,
    is_broken: [bool; STRIP],
    leverages: [f64; STRIP],
    whitened: Matrix<f64>,
}

impl<'a> Pass<'a> {
    fn new(scan: &'a Scan, index: usize, block: Block<'a>) -> Result<Self, RowError> {
        if index >= scan.blocks {
            return Err(RowError::Protocol(format!("there is no block {index} among {}", scan.blocks)));
        }
        block.require_shape(index, scan.features())?;
        Ok(Self {
            scan,
            index,
            block,
            strip: Strip::new(block.width()),
            at_point: Vec::new(),
            at_center: Vec::new(),
            duals: Vec::new(),
            is_broken: [false; STRIP],
            leverages: [1.0; STRIP],
            whitened: Matrix::zeros(STRIP, block.width()),
        })
    }

    fn row_index(&self, i: usize) -> RowIndex {
        RowIndex { block: self.index, row: self.strip.first + i }
    }

    fn load(&mut self, first: usize) -> Result<(), RowError> {
        self.strip.load(self.index, &self.block, first)?;
        self.strip.residuals(1.0, &self.scan.point, self.scan.is_exact, &mut self.at_point);
        Ok(())
    }

    fn give_sides(&mut self) {
        let Scan { aim, point, center, is_exact, dither, .. } = self.scan;
        match aim {
            Aim::Sample => self.at_center = vec![0.0; self.strip.len()],
            Aim::Point if center == point => self.at_center.clone_from(&self.at_point),
            Aim::Point => self.strip.residuals(1.0, center, *is_exact, &mut self.at_center),
            Aim::Ray => self.strip.residuals(0.0, center, true, &mut self.at_center),
        }
        if *aim == Aim::Ray {
            // A ray may leak rounding error, and nothing more.
            for (i, change) in self.at_center.iter_mut().enumerate() {
                if change.abs() <= ROUNDING * self.strip.terms(i, center) {
                    *change = 0.0;
                }
            }
        } else if *dither > 0.0 {
            for i in 0..self.strip.len() {
                self.at_center[i] += self.scan.shift(self.row_index(i), self.strip.slopes[i], *dither);
            }
        }
        self.duals.clear();
        self.duals
            .extend(self.strip.slopes.iter().zip(&self.at_center).map(|(&slopes, &r)| slope_at(slopes, r)));
    }

    fn add_sums(&self, summary: &mut Summary) {
        // So it is in most samples.
        if self.duals.iter().all(|&dual| dual == 0.0) {
            return;
        }
        let dot = |column: &[f64]| {
            if self.scan.is_exact {
                ExactSum::dot(column, &self.duals)
            } else {
                ExactSum::of(vector::dot(column, &self.duals))
            }
        };
        for (j, column) in self.strip.columns().enumerate() {
            summary.prices[j] = summary.prices[j].plus_sum(dot(column));
            summary.price_terms[j] +=
                vector::reduce(column, &self.duals, |x, dual| (x * dual).abs(), |a, b| a + b);
        }
        summary.linear_loss = summary.linear_loss.plus_sum(dot(&self.at_point));
    }

    /// The check: what the point and the ray cost, and which hard rows they break.
    fn tally(&mut self, summary: &mut Summary) {
        let Self { scan, ref strip, .. } = *self;
        let Summary { at_point, along_ray, .. } = summary;
        self.is_broken = [false; STRIP];
        add_loss(at_point, &strip.slopes, &self.at_point);
        let rows = || strip.slopes.iter().copied().zip(self.at_point.iter().copied()).enumerate();
        for (i, (_, residual)) in
            rows().filter(|&(_, (slopes, r))| is_hard(slopes) && is_forbidden(slopes, r))
        {
            let own = strip.targets[i].abs() + strip.largest_feature(i).min(1.0);
            let error = row_error(residual.abs(), own, strip.terms(i, &scan.point));
            at_point.violation = larger(at_point.violation, error);
            self.is_broken[i] = error > scan.tolerance;
        }
        if scan.is_exact {
            let rounded = rows().filter(|&(i, (_, r))| r.abs() <= ROUNDING * strip.terms(i, &scan.point));
            at_point.rounding += rounded.map(|(_, (slopes, r))| (slope_at(slopes, r) * r).abs()).sum::<f64>();
        }
        if scan.aim == Aim::Ray {
            add_loss(along_ray, &strip.slopes, &self.at_center);
            for i in (0..strip.len()).filter(|&i| is_forbidden(strip.slopes[i], self.at_center[i])) {
                let leak = self.at_center[i].abs() / strip.terms(i, &scan.center);
                along_ray.violation = larger(along_ray.violation, leak);
                self.is_broken[i] = true;
            }
        }
    }

    fn hold(&mut self, summary: &mut Summary, backend: &dyn DenseBackend<f64>) -> Result<(), RowError> {
        let Self { scan, ref strip, .. } = *self;
        if scan.aim != Aim::Sample {
            leverages(strip.view(), &scan.whitening, &mut self.whitened, &mut self.leverages, backend)?;
        }
        let draws = Draws::new(mix(scan.seed).wrapping_add(scan.number), self.index);
        for (i, &slopes) in strip.slopes.iter().enumerate().filter(|&(_, &slopes)| kink(slopes) > 0.0) {
            let residual = self.at_center[i];
            let kind = usize::from(is_hard(slopes));
            let score = if self.is_broken[i] {
                -(residual * residual / self.leverages[i]).max(f64::MIN_POSITIVE)
            } else {
                scan.rules[kind].score(scan.priority(residual, self.leverages[i], slopes))
            };
            let index = self.row_index(i);
            let key = score * draws.of(index.row);
            let pool = &mut summary.pools[kind];
            if key <= pool.ceiling {
                pool.rows.push(HeldRow {
                    index,
                    target: strip.targets[i],
                    slopes,
                    dual: self.duals[i],
                    score,
                    key,
                });
            }
        }
        Ok(())
    }
}

/// The loss's slope on the side of `residual`. A hard row has only one that is finite, or none.
#[inline]
fn slope_at(slopes: Interval, residual: f64) -> f64 {
    let Interval { lower, upper } = slopes;
    if is_hard(slopes) {
        [lower, upper].into_iter().find(|slope| slope.is_finite()).unwrap_or(0.0)
    } else if residual == 0.0 {
        slopes.clamp(0.0)
    } else {
        // The sign is a coin toss, which a branch would guess wrong half of the time.
        [lower, upper][usize::from(residual > 0.0)]
    }
}

fn is_forbidden(slopes: Interval, residual: f64) -> bool {
    larger(slopes.lower * residual, slopes.upper * residual) == f64::INFINITY
}

fn add_loss(tally: &mut Tally, slopes: &[Interval], residuals: &[f64]) {
    let losses =
        slopes.iter().zip(residuals).map(|(&slopes, &residual)| slope_at(slopes, residual) * residual);
    tally.loss = tally.loss.plus(losses.sum());
}
