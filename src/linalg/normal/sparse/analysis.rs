//! Which columns stay outside the product, by the factor that each choice leads to.

use omega_lp_backend::{self as backend, Proceed, Scalar, SparseBackend, SparseFactor, SymmetricPattern};

use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::sparse::Lines;

/// A column is long when it has this many times the mean number of entries, and at least `LONG_FROM`.
const LONG_TIMES_MEAN: usize = 10;
const LONG_FROM: usize = 40;
/// A column with fewer entries than this gains nothing outside.
const SHORT_BELOW: usize = 12;
/// Keeping columns outside is less stable, so an iteration must be this many times cheaper for it.
const LONG_HANDICAP: f64 = 2.0;
const MOST_HANDICAP: f64 = 3.0;
/// A bound without fill is too low by at least this factor wherever another analysis would repay its time.
const OPTIMISM: f64 = 1.5;
/// The rest of an iteration takes about as long as this many dense flops for each entry of A.
const FLOPS_OF_PASSES: f64 = 4000.0;
/// A product of two entries or an entry of the factor takes about as long as this many dense flops.
const FLOPS_PER_PAIR: f64 = 100.0;
const FLOPS_PER_ENTRY: f64 = 300.0;
/// The matrix is held here and by the backend, whose ordering needs room for its pattern twice more.
const BYTES_PER_ENTRY: f64 = 48.0;
/// Finding the pattern asks whether to go on after this many rows.
const ROWS_PER_QUESTION: usize = 256;

/// One choice of long columns, analysed.
pub(super) struct Analysis<T> {
    /// For each long column, its row in the matrix.
    pub outside: Vec<Option<u32>>,
    pub pattern: SymmetricPattern,
    pub factor: Box<dyn SparseFactor<T>>,
    pairs: f64,
}

/// Which columns stay outside, and what is known of that choice without an ordering.
struct Split {
    outside_from: usize,
    handicap: f64,
    /// The products of two entries that form the matrix.
    pairs: f64,
    longest_inside: usize,
}

impl Split {
    /// The longest column alone makes a dense block.
    fn least_flops(&self) -> f64 {
        FLOPS_PER_PAIR * self.pairs + (self.longest_inside as f64).powi(3) / 3.0
    }
}

pub(super) struct Analyst<'a, T> {
    pub backend: &'a dyn SparseBackend<T>,
    pub columns: &'a Lines<T>,
    pub rows: &'a Lines<T>,
    /// The lower triangle of a block among the columns, with its diagonal. The columns in it always stay outside.
    pub coupling: &'a Lines<T>,
    pub proceed: Proceed<'a>,
}

impl<T: Scalar> Analyst<'_, T> {
    /// Analyses each split that a bound on its cost leaves a chance, from the most promising.
    pub(super) fn cheapest(&mut self, budget: Budget) -> Result<Analysis<T>, Failure> {
        let mut best: Option<(f64, Analysis<T>)> = None;
        let mut shortfalls = Vec::new();
        let passes = FLOPS_OF_PASSES * self.columns.entries() as f64;
        let cost = |split: &Split, flops: f64| split.handicap * (passes + flops);
        let mut splits = self.splits();
        splits.sort_by(|a, b| cost(a, a.least_flops()).total_cmp(&cost(b, b.least_flops())));
        for split in splits {
            let (least, held) =
                best.as_ref().map_or((f64::INFINITY, 0.0), |(cost, best)| (*cost, best.bytes()));
            if OPTIMISM * cost(&split, split.least_flops()) >= least {
                break;
            }
            match budget.claim_early(held).map_err(Failure::from).and_then(|rest| self.analyze(&split, rest))
            {
                Ok(analysis) if cost(&split, analysis.flops()) < least => {
                    best = Some((cost(&split, analysis.flops()), analysis));
                }
                Ok(_) => {}
                Err(Failure::Memory(shortfall)) => shortfalls.push(shortfall),
                Err(failure) => return Err(failure),
            }
        }
        let least_shortfall = || shortfalls.into_iter().min_by_key(|shortfall| shortfall.needed);
        best.map(|(_, best)| best).ok_or_else(|| least_shortfall().expect("one was analysed").into())
    }

    /// No column outside, the long ones, or all but the short ones.
    fn splits(&self) -> Vec<Split> {
        let mean = self.columns.entries() / self.columns.len().max(1);
        let long_from = (LONG_TIMES_MEAN * mean).min(self.rows.len() / 8).max(LONG_FROM);
        let split = |(outside_from, handicap): (usize, f64)| {
            let mut split = Split { outside_from, handicap, pairs: 0.0, longest_inside: 0 };
            for j in 0..self.columns.len() {
                let length = self.columns.line_len(j);
                if self.is_outside(j, outside_from) {
                    split.pairs += length as f64;
                } else {
                    split.pairs += (length * (length + 1) / 2) as f64;
                    split.longest_inside = split.longest_inside.max(length);
                }
            }
            split
        };
        let mut splits = Vec::from(
            [(usize::MAX, 1.0), (long_from, LONG_HANDICAP), (SHORT_BELOW, MOST_HANDICAP)].map(split),
        );
        splits.dedup_by_key(|split| split.longest_inside);
        splits
    }

    fn is_outside(&self, j: usize, outside_from: usize) -> bool {
        self.columns.line_len(j) >= outside_from || self.coupling.line_or_empty(j).len() > 0
    }

    fn analyze(
        &mut self,
        &Split { outside_from, pairs, .. }: &Split,
        budget: Budget,
    ) -> Result<Analysis<T>, Failure> {
        let d = self.rows.len();
        let mut outside = vec![None; self.columns.len()];
        let mut outer = 0.0;
        let chosen = (0..self.columns.len()).filter(|&j| self.is_outside(j, outside_from));
        for (j, place) in chosen.zip(d as u32..) {
            outside[j] = Some(place);
            outer += self.columns.line_len(j) as f64;
        }
        let entries = pairs.min(d as f64 * d as f64 / 2.0 + outer) + self.coupling.entries() as f64;
        budget.claim_early(BYTES_PER_ENTRY * entries)?;
        let pattern = self.pattern(&outside)?;

        let most_entries = budget.room() as usize / size_of::<T>();
        match self.backend.analyze_within(&pattern, most_entries, self.proceed)? {
            backend::Analysis::Done(factor) => Ok(Analysis { outside, pattern, factor, pairs }),
            backend::Analysis::TooLarge { entries } => {
                let bytes =
                    size_of::<T>() as f64 * entries as f64 + BYTES_PER_ENTRY * pattern.rows().len() as f64;
                Err(budget.shortfall(bytes).into())
            }
            backend::Analysis::Stopped => Err(Failure::Stopped),
        }
    }

    fn pattern(&mut self, outside: &[Option<u32>]) -> Result<SymmetricPattern, Failure> {
        let mut starts = vec![0];
        let mut entries = Vec::new();
        let mut seen_in = vec![usize::MAX; self.rows.len()];
        let mut cursors = vec![0; self.columns.len()];
        for (i, row) in self.rows.iter().enumerate() {
            if i.is_multiple_of(ROWS_PER_QUESTION) {
                Failure::unless((self.proceed)())?;
            }
            entries.push(i);
            for (j, _) in row.iter() {
                cursors[j] += 1;
                let below = self.columns.line(j).indices[cursors[j]..].iter().map(|&k| k as usize);
                if let Some(place) = outside[j] {
                    entries.push(place as usize);
                    continue;
                }
                for k in below {
                    if seen_in[k] != i {
                        seen_in[k] = i;
                        entries.push(k);
                    }
                }
            }
            entries[starts[i]..].sort_unstable();
            starts.push(entries.len());
        }
        for (j, place) in outside.iter().enumerate() {
            let Some(place) = *place else { continue };
            entries.push(place as usize);
            let below = self.coupling.line_or_empty(j).iter().skip(1);
            entries.extend(below.filter_map(|(k, _)| Some(outside[k]? as usize)));
            starts.push(entries.len());
        }
        Ok(SymmetricPattern::new(starts, entries, self.rows.len())?)
    }
}

impl<T: Scalar> Analysis<T> {
    /// Its memory, without the factor's values.
    pub(super) fn bytes(&self) -> f64 {
        BYTES_PER_ENTRY * self.pattern.rows().len() as f64
    }

    /// The dense flops that take as long as one factorisation.
    pub(super) fn flops(&self) -> f64 {
        self.factor.flops() + FLOPS_PER_PAIR * self.pairs + FLOPS_PER_ENTRY * self.factor.entries() as f64
    }
}
