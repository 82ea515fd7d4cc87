//! Finding dense free columns, or dense equations, that nearly depend on each other.

use omega_lp_backend::{BackendError, DenseBackend, Matrix};

use super::orthonormal::Basis;
use crate::linalg::scaling::Scaling;
use crate::linalg::standard::{filled, is_dense};
use crate::model::{Interval, Problem};
use crate::support::dense::gather;
use crate::support::exact::ExactSum;
use crate::support::parallel::ThreadsOf;
use crate::support::{fingerprint, vector};

/// From this growth on, `A W A'` has lost half of its digits before the weights have begun to spread.
const ILL_CONDITIONED: f64 = 1e4;
/// The vectors from this growth on are then replaced.
const REPLACED: f64 = 30.0;
/// A first look takes twice as many entries of each vector as there are vectors, and this many more.
const EXTRA_SAMPLES: usize = 50;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Axis {
    Rows,
    Columns,
}

impl Axis {
    pub(crate) fn other(self) -> Self {
        if self == Self::Rows { Self::Columns } else { Self::Rows }
    }
}

/// Rows or columns of a problem, and combinations of them that are orthonormal where they themselves are
/// nearly dependent.
#[derive(Debug, Clone)]
pub(crate) struct Dependence {
    pub axis: Axis,
    /// The vectors, without those that depend on others but for rounding.
    pub vectors: Vec<usize>,
    /// Pairs of columns that are the two halves of one free variable. The first half stands for it.
    pub halves: Vec<[usize; 2]>,
    dependent: Vec<usize>,
    /// The places in `vectors` that are replaced, each with its growth and its column of `combinations`.
    pub replaced: Vec<usize>,
    pub growth: Vec<f64>,
    pub combinations: Matrix<f64>,
    /// The scale of each entry of a vector, in which lengths are measured.
    pub weights: Vec<f64>,
}

impl Dependence {
    pub(crate) fn find(
        problem: &Problem<'_>,
        axis: Axis,
        backend: &dyn DenseBackend<f64>,
    ) -> Result<Option<Self>, BackendError> {
        let (m, n) = problem.shape();
        let halves = if axis == Axis::Columns { split_variables(problem) } else { Vec::new() };
        let vectors = if axis == Axis::Columns { free_columns(problem, &halves) } else { equations(problem) };
        let len = if axis == Axis::Columns { m } else { n };
        if !(2..=len).contains(&vectors.len()) {
            return Ok(None);
        }
        let basis = |count: usize, weights: &[f64]| {
            let places: Vec<_> = (0..count).map(|k| k * len / count).collect();
            Basis::of(entries(problem, axis, &vectors, &places, weights, backend), backend)
        };
        let is_sound = |basis: &Basis| basis.largest_growth() < ILL_CONDITIONED;

        // Any choice of entries and of scales that shows the vectors to be independent will do.
        let sampled = len.min(2 * vectors.len() + EXTRA_SAMPLES);
        let is_settled =
            |basis: &Basis| is_sound(basis) && (sampled == len || basis.independent.len() == vectors.len());
        let mut weights = vec![1.0; len];
        let mut found = basis(sampled, &weights)?;
        if !is_settled(&found) {
            let scaling = Scaling::new(problem, &ThreadsOf(backend));
            let scales = if axis == Axis::Columns { scaling.rows } else { scaling.columns };
            let scaled = basis(sampled, &scales)?;
            if scaled.independent.len() > found.independent.len()
                || REPLACED * scaled.largest_growth() < found.largest_growth()
            {
                found = scaled;
                weights = scales;
            }
        }
        if !is_settled(&found) && sampled < len {
            found = basis(len, &weights)?;
        }
        if is_sound(&found) {
            return Ok(None);
        }
        let replaced: Vec<_> = (0..found.growth.len()).filter(|&k| found.growth[k] >= REPLACED).collect();
        Ok(Some(Self {
            axis,
            dependent: (0..vectors.len())
                .filter(|k| found.independent.binary_search(k).is_err())
                .map(|k| vectors[k])
                .collect(),
            vectors: found.independent.iter().map(|&k| vectors[k]).collect(),
            halves,
            growth: replaced.iter().map(|&k| found.growth[k]).collect(),
            combinations: gather(found.combinations.view(), &replaced),
            replaced,
            weights,
        }))
    }

    /// All the rows or columns that were examined.
    pub(crate) fn members(&self) -> impl Iterator<Item = usize> {
        self.vectors.iter().chain(&self.dependent).copied().chain(self.halves.iter().map(|pair| pair[1]))
    }

    /// From a figure for each of `vectors`, the figure for each combination.
    pub(crate) fn combine(&self, figures: &[f64]) -> Vec<f64> {
        (0..self.replaced.len())
            .map(|k| ExactSum::dot(self.combinations.column(k), figures).value())
            .collect()
    }

    /// How nearly the worst combination vanishes.
    pub(crate) fn nearness(&self) -> f64 {
        vector::largest(&self.growth).recip()
    }

    /// The vectors that weigh most in the worst combination.
    pub(crate) fn culprits(&self, problem: &Problem<'_>) -> Vec<usize> {
        const NOTABLE: f64 = 0.03;
        let worst = (0..self.growth.len())
            .fold(0, |worst, k| if self.growth[k] > self.growth[worst] { k } else { worst });
        let size = |v: usize| match self.axis {
            Axis::Columns => {
                problem.columns.line(v).reduce(&self.weights, |a, weight| (a * weight).abs(), |a, b| a + b)
            }
            Axis::Rows => problem
                .columns
                .iter()
                .zip(&self.weights)
                .map(|(line, weight)| (line.get(v) * weight).abs())
                .sum(),
        };
        let shares: Vec<_> = self
            .vectors
            .iter()
            .zip(self.combinations.column(worst))
            .map(|(&v, factor)| factor.abs() * size(v))
            .collect();
        let notable = self
            .vectors
            .iter()
            .zip(&shares)
            .filter(|&(_, &share)| share >= NOTABLE * vector::largest(&shares));
        notable.map(|(&v, _)| v).collect()
    }
}

/// Whether the dense columns are so few beside the rows that examining them costs less than a first factor.
pub(crate) fn is_tall(problem: &Problem<'_>) -> bool {
    const ROWS_PER_COLUMN: usize = 10;
    let m = problem.shape().0;
    let dense = problem.columns.iter().filter(|line| is_dense(line.len(), m)).count();
    (1..=m / ROWS_PER_COLUMN).contains(&dense)
}

fn entry(problem: &Problem<'_>, axis: Axis, vector: usize, place: usize) -> f64 {
    match axis {
        Axis::Columns => problem.columns.line(vector).get(place),
        Axis::Rows => problem.columns.line(place).get(vector),
    }
}

/// The vectors' weighted entries at `places`, as columns.
pub(crate) fn entries(
    problem: &Problem<'_>,
    axis: Axis,
    vectors: &[usize],
    places: &[usize],
    weights: &[f64],
    backend: &dyn DenseBackend<f64>,
) -> Matrix<f64> {
    let height = places.len();
    filled(height, vectors, &ThreadsOf(backend), |vectors, out| {
        for (&vector, out) in vectors.iter().zip(out.chunks_mut(height)) {
            if axis == Axis::Columns && height == weights.len() {
                problem.columns.line(vector).add_to(out, 1.0);
                vector::scale_each(out, weights);
            } else {
                vector::assign(out, |k| weights[places[k]] * entry(problem, axis, vector, places[k]));
            }
        }
    })
}

fn free_columns(problem: &Problem<'_>, halves: &[[usize; 2]]) -> Vec<usize> {
    let (m, n) = problem.shape();
    let is_free =
        |&j: &usize| problem.column_bounds[j] == Interval::FREE && is_dense(problem.columns.line(j).len(), m);
    let mut columns: Vec<_> = (0..n).filter(is_free).chain(halves.iter().map(|pair| pair[0])).collect();
    // A column with a fair entry in a row of its own, as in `-t <= x <= t`, depends on no other.
    let lines = columns.iter().map(|&j| problem.columns.line(j));
    if lines.clone().filter(|line| line.len() == m).count() < 2 {
        let mut sharing = vec![0_u32; m];
        for line in lines {
            line.update(&mut sharing, |count, _| count + 1);
        }
        columns.retain(|&j| {
            let line = problem.columns.line(j);
            let fair = vector::largest(line.values) / REPLACED;
            !line.iter().any(|(i, a)| sharing[i] == 1 && a.abs() >= fair)
        });
    }
    columns
}

/// Dense columns from zero up that are each other's negatives, in their costs too.
fn split_variables(problem: &Problem<'_>) -> Vec<[usize; 2]> {
    const SAMPLED: usize = 16;
    let (m, n) = problem.shape();
    let column = |j: usize| problem.columns.line(j);
    let print = |j: usize| {
        let probe = |k: usize| column(j).sample(SAMPLED).map(|(i, a)| a * vector::scatter(2 * i + k)).sum();
        (fingerprint::fingerprint(probe(0), probe(1) + problem.costs[j]), j)
    };
    let may_be_half =
        |&j: &usize| problem.column_bounds[j] == Interval::NON_NEGATIVE && is_dense(column(j).len(), m);
    let mut halves: Vec<[usize; 2]> = Vec::new();
    fingerprint::merge_alike((0..n).filter(may_be_half).map(print).collect(), 0.0, |first, second| {
        let are_opposite = problem.costs[first] == -problem.costs[second]
            && column(first).indices == column(second).indices
            && vector::reduce(
                column(first).values,
                column(second).values,
                |a, b| (a + b).abs(),
                vector::larger,
            ) == 0.0
            && halves.iter().all(|pair| pair[0] != first);
        if are_opposite {
            halves.push([first, second]);
        }
        are_opposite
    });
    halves.sort_unstable();
    halves
}

/// An equation with a column of its own depends on no other.
fn equations(problem: &Problem<'_>) -> Vec<usize> {
    let (m, n) = problem.shape();
    let lengths = problem.columns.count_by_index(m, |_| true);
    let own = problem.columns.count_by_index(m, |line| line.len() == 1);
    (0..m)
        .filter(|&i| problem.row_bounds[i].is_point() && own[i] == 0 && is_dense(lengths[i] as usize, n))
        .collect()
}
