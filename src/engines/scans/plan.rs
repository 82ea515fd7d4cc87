//! What the next scan asks: how many rows, how near, how exactly, and with how much dither.

use omega_lp_backend::{BackendError, DenseBackend, Matrix};

use super::ScanOptions;
use super::held::{Held, Member};
use crate::check::NEGLIGIBLE;
use crate::outcome::SolveError;
use crate::scan::{self, Aim, Capacity, SamplingRule, Scan, kink};
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::vector;

/// Fewer rows than these, and than these for each feature, estimate the others too poorly.
const FEWEST_ROWS: usize = 1000;
const FEWEST_PER_FEATURE: usize = 20;
/// A held row's share of the summary and of the solve of the small model, which may have half as many rows
/// again as were aimed at.
const BYTES_PER_ROW: f64 = 2500.0;
const BYTES_PER_ENTRY: f64 = 60.0;
/// From this scan on, each holds twice as many rows as the last. Most solves have ended by then.
const FIRST_DOUBLING: u64 = 4;
/// A residual is tied with zero below this share of the mean residual, plus this share of the mean target.
const TIED: [f64; 2] = [1e-6, 1e-10];
/// The dither is this many times the largest tied residual.
const DITHER: f64 = 100.0;

/// The most rows that a scan may aim to hold.
pub(super) fn affordable_rows(features: usize, max_memory: u64) -> Result<usize, SolveError> {
    let bytes_per_row = BYTES_PER_ROW + BYTES_PER_ENTRY * features as f64;
    let least = (2 * features + 2) as f64 * bytes_per_row;
    Budget::new(max_memory, 0).claim(least).map_err(Failure::from)?;
    Ok((max_memory as f64 / bytes_per_row) as usize)
}

pub(super) fn first_scan(features: usize, blocks: usize, most: usize, options: &ScanOptions) -> Scan {
    Scan {
        number: 0,
        seed: options.seed,
        blocks,
        aim: Aim::Sample,
        holds: true,
        point: vec![0.0; features],
        center: vec![0.0; features],
        dither: 0.0,
        is_exact: false,
        tolerance: options.request.tolerance,
        whitening: Matrix::identity(features),
        usual_kink: 1.0,
        rules: [SamplingRule::ALL; 2],
        capacity: match options.held_rows {
            Some(rows) => Capacity::exactly(rows.min(most)),
            None => Capacity { least: FEWEST_ROWS.max(FEWEST_PER_FEATURE * features), most },
        },
    }
}

/// Where the next scan looks.
pub(super) struct Target {
    pub aim: Aim,
    pub center: Vec<f64>,
    pub dither: f64,
    pub is_exact: bool,
    /// How many soft rows are nearer to changing sides than the center's standard error.
    pub in_doubt: f64,
}

impl Target {
    /// For a ray, or for a point that only has to be feasible.
    pub(super) fn exactly(aim: Aim, center: Vec<f64>) -> Self {
        Self { aim, center, dither: 0.0, is_exact: true, in_doubt: 0.0 }
    }
}

impl Held<'_> {
    pub(super) fn capacity(&self) -> usize {
        self.scan.capacity.among(self.summary.rows() as f64, self.scan.features())
    }

    /// The scan that measures `point`, and holds the rows nearest to changing sides at the target.
    pub(super) fn next_scan(
        &self,
        point: &[f64],
        target: Target,
        most: usize,
        backend: &dyn DenseBackend<f64>,
    ) -> Result<Scan, BackendError> {
        let width = self.scan.features();
        let number = self.scan.number + 1;
        let capacity = self.capacity().saturating_mul(if number >= FIRST_DOUBLING { 2 } else { 1 }).min(most);
        let mut next = Scan {
            number,
            aim: target.aim,
            point: point[..width].to_vec(),
            center: target.center[..width].to_vec(),
            dither: target.dither,
            is_exact: target.is_exact,
            rules: [SamplingRule::ALL; 2],
            capacity: Capacity::exactly(capacity),
            ..self.scan.clone()
        };
        let [soft, hard] = &self.summary.pools;
        if self.scan.aim == Aim::Sample {
            next.whitening = scan::whitening(&[soft.matrix(width)?, hard.matrix(width)?], width, backend)?;
            next.usual_kink = self.soft_mean(|member| kink(member.row.slopes));
        }
        let mut rules = next.rules;
        for ((rule, pool), in_doubt) in rules.iter_mut().zip(&self.summary.pools).zip([target.in_doubt, 0.0])
        {
            let mut leverages = vec![0.0; pool.rows.len()];
            let mut scratch = Matrix::zeros(pool.rows.len(), width);
            scan::leverages(pool.matrix(width)?, &next.whitening, &mut scratch, &mut leverages, backend)?;
            let scored = self.members_of(pool).zip(leverages).map(|(member, leverage)| {
                let shift = next.shift(member.row.index, member.row.slopes, next.dither);
                (
                    next.priority(member.residual(&next.center) + shift, leverage, member.row.slopes),
                    member.weight,
                )
            });
            *rule = SamplingRule::holding(capacity, scored.collect(), width, in_doubt);
        }
        Ok(Scan { rules, ..next })
    }

    /// How many rows the error of an estimate leaves in doubt, from the held rows' duals in it.
    ///
    /// A row that stands for others adds noise to the slope. It takes about as many rows changing sides to balance
    /// the noise as its length after whitening, and twice as many lie within that distance.
    pub(super) fn rows_in_doubt(&self, duals: &[f64]) -> f64 {
        let variance = |(member, dual): (Member<'_>, &f64)| {
            (1.0 - member.weight.recip()) * (dual / kink(member.row.slopes)).powi(2)
        };
        2.0 * (self.scan.features() as f64 * self.members().zip(duals).map(variance).sum::<f64>()).sqrt()
    }

    /// The dither that is needed if more rows tie at `values` than a scan can hold.
    ///
    /// Tied rows need duals between their slopes, in just the right mixture. With targets moved at random they
    /// have sides instead, and the duals that are feasible then are feasible without the dither too.
    pub(super) fn dither_for_ties(&self, values: &[f64], tolerance: f64) -> Option<f64> {
        let weights = || self.soft().map(|member| member.weight * kink(member.row.slopes)).sum::<f64>();
        let tied = TIED[0] * self.soft_mean(|member| member.residual(values).abs())
            + TIED[1] * self.soft_mean(|member| member.row.target.abs())
            + tolerance / weights();
        let ties: Vec<_> = self.soft().filter(|member| member.residual(values).abs() <= tied).collect();
        // As many as there are features are tied at any vertex.
        let beyond_vertex = 1.0 - self.scan.features() as f64 / ties.len() as f64;
        let rows = beyond_vertex * ties.iter().map(|member| member.weight).sum::<f64>();
        (rows > self.capacity() as f64 / 4.0).then_some(DITHER * tied)
    }

    /// Whether the loss's terms at `values` cancel so much that their rounding would show in an objective of `size`.
    pub(super) fn cancels(&self, values: &[f64], size: f64) -> bool {
        let values = &values[..self.scan.features()];
        let terms = |factors: &[f64]| vector::reduce(factors, values, |a, b| (a * b).abs(), |a, b| a + b);
        let soft = self.soft().map(|member| member.weight * kink(member.row.slopes) * terms(member.features));
        f64::EPSILON * terms(&self.summary.price_terms).max(soft.sum()) > NEGLIGIBLE * size
    }

    /// An estimate of the mean of a figure over all the soft rows.
    fn soft_mean(&self, figure: impl Fn(&Member<'_>) -> f64) -> f64 {
        let rows: f64 = self.soft().map(|member| member.weight).sum();
        self.soft().map(|member| member.weight * figure(&member)).sum::<f64>() / rows.max(1.0)
    }
}
