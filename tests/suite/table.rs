//! Tables of rows for the tests of scans, and the models that they stand for.

use omega_lp::rows::Block;
use omega_lp::{MatRef, Model, Sense};
use rand::RngExt;
use rand::rngs::ChaCha8Rng;

use crate::common::rng;

const INF: f64 = f64::INFINITY;

#[derive(Debug, Clone, Default)]
pub(crate) struct Table {
    pub features: Vec<f64>,
    pub targets: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl Table {
    pub(crate) fn push(&mut self, features: &[f64], target: f64, [lower, upper]: [f64; 2]) {
        self.features.extend(features);
        self.targets.push(target);
        self.lower.push(lower);
        self.upper.push(upper);
    }

    /// Quantile regression on the features and the target that `sample` makes from a row's number.
    pub(crate) fn of(rows: usize, level: f64, mut sample: impl FnMut(usize) -> (Vec<f64>, f64)) -> Self {
        let mut table = Self::default();
        (0..rows)
            .map(&mut sample)
            .for_each(|(features, target)| table.push(&features, target, [level - 1.0, level]));
        table
    }

    pub(crate) fn len(&self) -> usize {
        self.targets.len()
    }

    pub(crate) fn width(&self) -> usize {
        self.features.len() / self.len()
    }

    pub(crate) fn row(&self, i: usize) -> &[f64] {
        &self.features[i * self.width()..][..self.width()]
    }

    pub(crate) fn blocks(&self, length: usize) -> Vec<Block<'_>> {
        let all = MatRef::from_row_major(&self.features, self.len(), self.width()).unwrap();
        let block = |first: usize| {
            let rows = first..self.len().min(first + length);
            let [targets, lower, upper] =
                [&self.targets, &self.lower, &self.upper].map(|all| &all[rows.clone()]);
            Block::with_slopes(all.block(rows, ..), targets, lower, upper)
        };
        (0..self.len()).step_by(length).map(block).collect()
    }

    pub(crate) fn sorted_by(&self, key: impl Fn(usize) -> f64) -> Self {
        let mut order: Vec<_> = (0..self.len()).collect();
        order.sort_by(|&a, &b| key(a).total_cmp(&key(b)));
        let mut sorted = Self::default();
        order
            .into_iter()
            .for_each(|i| sorted.push(self.row(i), self.targets[i], [self.lower[i], self.upper[i]]));
        sorted
    }

    /// Each row as two hard ones, which a last coefficient relaxes.
    pub(crate) fn minimax(&self) -> (Model, Self) {
        let mut table = Self::default();
        for i in 0..self.len() {
            table.push(&[self.row(i), &[1.0]].concat(), self.targets[i], [0.0, INF]);
            table.push(&[self.row(i), &[-1.0]].concat(), self.targets[i], [-INF, 0.0]);
        }
        let mut model = free(self.width());
        model.add_column(1.0, ..);
        (model, table)
    }

    /// The model with these rows written out.
    pub(crate) fn whole(&self, model: &Model) -> Model {
        let mut whole = model.clone();
        let sign = if model.sense() == Sense::Maximize { -1.0 } else { 1.0 };
        for i in 0..self.len() {
            let mut entries: Vec<_> = model.columns().zip(self.row(i).iter().copied()).collect();
            for (slope, entry) in [(self.upper[i], 1.0), (-self.lower[i], -1.0)] {
                entries.extend(slope.is_finite().then(|| (whole.add_column(sign * slope, 0.0..), entry)));
            }
            whole.add_row(self.targets[i]..=self.targets[i], entries);
        }
        whole
    }

    pub(crate) fn residual(&self, i: usize, share: f64, values: &[f64]) -> f64 {
        share * self.targets[i] - self.row(i).iter().zip(values).map(|(x, v)| x * v).sum::<f64>()
    }

    /// The loss of the soft rows, and the worst violation of the hard ones.
    pub(crate) fn loss(&self, share: f64, values: &[f64]) -> (f64, f64) {
        (0..self.len()).fold((0.0, 0.0), |(loss, violation), i| {
            let residual = self.residual(i, share, values);
            let slope = if residual > 0.0 { self.upper[i] } else { self.lower[i] };
            if slope.is_finite() {
                (loss + slope * residual, violation)
            } else {
                (loss, residual.abs().max(violation))
            }
        })
    }
}

pub(crate) fn free(columns: usize) -> Model {
    let mut model = Model::minimize();
    (0..columns).for_each(|_| _ = model.add_column(0.0, ..));
    model
}

/// Heavy-tailed, with median zero.
pub(crate) fn noise(rng: &mut ChaCha8Rng) -> f64 {
    rng.random_range(-1.0..1.0) / rng.random_range(0.01_f64..1.0).sqrt()
}

/// An intercept, other features, and a target that depends on them.
pub(crate) fn sample(rng: &mut ChaCha8Rng, width: usize) -> (Vec<f64>, f64) {
    let features: Vec<_> = (0..width).map(|j| if j == 0 { 1.0 } else { noise(rng) }).collect();
    let target = features.iter().zip(1..).map(|(x, j)| x / f64::from(j)).sum::<f64>() + noise(rng);
    (features, target)
}

pub(crate) fn regression(seed: u64, rows: usize, width: usize, level: f64) -> Table {
    let rng = &mut rng(seed);
    Table::of(rows, level, |_| sample(rng, width))
}
