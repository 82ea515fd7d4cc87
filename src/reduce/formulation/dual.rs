//! The dual of the problem in standard form: one row for each column with more than one entry.
//!
//! Its variables are the rows' duals, in segments, and a multiplier for each finite bound of those
//! columns. The problem's values are minus its duals.

use omega_lp_backend::{DenseBackend, Scalar};

use super::assemble::{Source, Variable, Vectors, assemble};
use crate::linalg::scaling::Scaling;
use crate::linalg::standard::{Block, StandardForm, is_dense};
use crate::model::{Answer, Interval, Problem};
use crate::reduce::singletons::Singletons;
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::sparse::{Lines, add_lines};
use crate::support::vector;

/// The dual is solved when it has at most this share of the rows.
const SHARE: f64 = 0.8;
/// A sparse factor's size depends less on the number of rows. So a sparse dual must have at most this
/// share of them, or fewer free columns, which cost the method digits.
const SPARSE_SHARE: f64 = 0.25;

/// The number of rows that the dual has.
pub(crate) fn rows(problem: &Problem<'_>) -> usize {
    problem.columns.iter().filter(|line| line.len() != 1).count()
}

pub(super) fn is_easier(problem: &Problem<'_>) -> bool {
    let own_rows = problem.shape().0;
    let rows = rows(problem);
    let dense_entries: usize =
        problem.columns.iter().map(|line| line.len()).filter(|&len| is_dense(len, own_rows)).sum();
    let is_mostly_dense = 2 * dense_entries >= problem.columns.entries() - (problem.columns.len() - rows);
    let is_within = |share: f64| rows as f64 <= share * own_rows as f64;
    rows > 0
        && is_within(SHARE)
        && (is_mostly_dense || is_within(SPARSE_SHARE) || has_fewer_free_columns(problem))
}

/// The dual has a free column for each equation that no one-entry column relaxes.
fn has_fewer_free_columns(problem: &Problem<'_>) -> bool {
    let singletons = problem.columns.count_by_index(problem.shape().0, |line| line.len() == 1);
    let equations =
        problem.row_bounds.iter().zip(singletons).filter(|(bounds, count)| bounds.is_point() && *count == 0);
    equations.count() < problem.column_bounds.iter().filter(|&&bounds| bounds == Interval::FREE).count()
}

pub(crate) struct Recovery {
    scaling: Scaling,
    singletons: Singletons,
    /// The problem's column for each row of the form.
    kept: Vec<usize>,
    /// For each column of the form, the problem's row if it is a segment of one.
    rows: Vec<Option<usize>>,
}

pub(super) fn build<'a, T: Scalar>(
    problem: &Problem<'_>,
    matrix: &'a Lines<f64>,
    scaling: Scaling,
    singletons: Singletons,
    backend: &dyn DenseBackend<T>,
    budget: &mut Budget,
) -> Result<(StandardForm<'a, T>, Recovery), Failure> {
    let (m, n) = problem.shape();
    let mut constant = -problem.constant;
    let mut variables = Vec::new();
    let mut segments = Vec::new();
    for (i, &scale) in scaling.rows.iter().enumerate() {
        constant += singletons.segments(i, &mut segments);
        variables.extend(segments.drain(..).map(|segment| Variable {
            cost: segment.slope * scale,
            bounds: segment.bounds.times(scale.recip()),
            source: Source::Vector(i),
        }));
    }

    let kept: Vec<_> = (0..n).filter(|&j| problem.columns.line(j).len() != 1).collect();
    let fixed = fixed_duals(&singletons, m);
    let mut b = Vec::new();
    let has_fixed = fixed.iter().any(|&dual| dual != 0.0);
    for (k, &j) in kept.iter().enumerate() {
        let line = problem.columns.line(j);
        let scale = scaling.columns[j];
        b.push((problem.costs[j] - if has_fixed { line.dot(&fixed) } else { 0.0 }) * scale);
        let Interval { lower, upper } = problem.column_bounds[j].times(scale.recip());
        let mut multiplier = |cost: f64, bounds: Interval, entry: f64| {
            if cost.is_finite() {
                variables.push(Variable { cost, bounds, source: Source::Unit(k, entry) });
            }
        };
        if lower == upper {
            multiplier(-lower, Interval::FREE, 1.0);
        } else {
            multiplier(-lower, Interval::NON_NEGATIVE, 1.0);
            multiplier(upper, Interval::NON_NEGATIVE, -1.0);
        }
    }

    let counts = problem.columns.count_by_index(m, |line| line.len() != 1);
    let rows = Rows { matrix, scaling: &scaling, kept: &kept, counts };
    let (form, order) = assemble(&rows, &variables, &b, constant, backend, budget)?;
    let source = |index: usize| if let Source::Vector(i) = variables[index].source { Some(i) } else { None };
    Ok((form, Recovery { scaling, singletons, kept, rows: order.into_iter().map(source).collect() }))
}

fn fixed_duals(singletons: &Singletons, rows: usize) -> Vec<f64> {
    (0..rows)
        .map(|i| singletons.duals(i))
        .map(|duals| if duals.is_point() { duals.lower } else { 0.0 })
        .collect()
}

impl Recovery {
    pub(super) fn undo(&self, problem: &Problem<'_>, answer: Answer) -> Answer {
        let rows = problem.shape().0;
        match answer {
            Answer::Point { x, y } => Answer::Point {
                x: self.values(problem, &y, false),
                y: self.duals(&x, fixed_duals(&self.singletons, rows)),
            },
            Answer::Direction(x) => Answer::Farkas(self.duals(&x, vec![0.0; rows])),
            Answer::Farkas(y) => Answer::Direction(self.values(problem, &y, true)),
        }
    }

    fn duals(&self, segments: &[f64], mut y: Vec<f64>) -> Vec<f64> {
        let own = self.rows.iter().zip(segments).filter_map(|(&i, segment)| Some((i?, segment)));
        for (i, segment) in own {
            y[i] += segment * self.scaling.rows[i];
        }
        y
    }

    fn values(&self, problem: &Problem<'_>, multipliers: &[f64], as_direction: bool) -> Vec<f64> {
        let mut x = vec![0.0; problem.shape().1];
        for (&j, multiplier) in self.kept.iter().zip(multipliers) {
            let bounds =
                if as_direction { problem.column_bounds[j].directions() } else { problem.column_bounds[j] };
            x[j] = bounds.clamp(-multiplier * self.scaling.columns[j]);
        }
        if self.kept.len() == x.len() {
            return x;
        }
        let mut activities = vec![0.0; problem.shape().0];
        let terms: Vec<_> = self.kept.iter().map(|&j| (problem.columns.line(j), x[j])).collect();
        add_lines(&mut activities, &terms);
        let mut scratch = Vec::new();
        for (i, activity) in activities.into_iter().enumerate() {
            self.singletons.balance(i, activity, as_direction, &mut x, &mut scratch);
        }
        x
    }
}

struct Rows<'a, 's> {
    matrix: &'a Lines<f64>,
    scaling: &'s Scaling,
    kept: &'s [usize],
    counts: Vec<u32>,
}

impl Rows<'_, '_> {
    fn scaled<T: Scalar>(&self, i: usize, j: usize, a: f64) -> T {
        T::of(a * self.scaling.rows[i] * self.scaling.columns[j])
    }
}

impl<'a> Vectors<'a> for Rows<'a, '_> {
    fn borrow<T: Scalar>(&self, rows: &[usize]) -> Option<Block<'a, T>> {
        let unscaled =
            self.matrix.as_matrix(self.kept, self.counts.len()).filter(|all| all.rows() == rows.len())?;
        let row_scales = self.kept.iter().map(|&j| T::of(self.scaling.columns[j])).collect();
        Some(Block::borrowed(unscaled.transpose(), row_scales, vector::convert(&self.scaling.rows)))
    }

    fn entries(&self, i: usize) -> usize {
        self.counts[i] as usize
    }

    fn fill<T: Scalar>(&self, rows: &[usize], out: &mut [T]) {
        // This is a transpose: a strip of rows at a time keeps its output in cache.
        const STRIP: usize = 64;
        let height = self.kept.len();
        let lines: Vec<_> = self.kept.iter().map(|&j| self.matrix.line(j)).collect();
        let first = rows.first().map_or(0, |&i| i as u32);
        let mut cursors: Vec<_> =
            lines.iter().map(|line| line.indices.partition_point(|&i| i < first)).collect();
        let places = vector::places(rows, self.counts.len());
        for (number, (strip, out)) in rows.chunks(STRIP).zip(out.chunks_mut(STRIP * height)).enumerate() {
            let row_scales = vector::pick(&self.scaling.rows, strip);
            let span = strip[0]..strip[strip.len() - 1] + 1;
            for (k, (line, cursor)) in lines.iter().zip(&mut cursors).enumerate() {
                let scale = self.scaling.columns[self.kept[k]];
                if let Some(values) = line.stretch(span.clone()).filter(|values| values.len() == strip.len())
                {
                    for ((out, &a), &by) in out.chunks_exact_mut(height).zip(values).zip(&row_scales) {
                        out[k] = T::of(a * by * scale);
                    }
                    *cursor = span.end - line.indices[0] as usize;
                    continue;
                }
                let count = line.indices[*cursor..].iter().take_while(|&&i| (i as usize) < span.end).count();
                for (&i, &a) in line.indices[*cursor..][..count].iter().zip(&line.values[*cursor..]) {
                    if let Some(place) = places[i as usize].map(|place| place - number * STRIP) {
                        out[place * height + k] = T::of(a * row_scales[place] * scale);
                    }
                }
                *cursor += count;
            }
        }
    }

    fn lines<T: Scalar>(&self, rows: &[usize]) -> Lines<T> {
        let places = vector::places(rows, self.counts.len());
        let mut columns = Lines::default();
        for &j in self.kept.iter().filter(|_| !rows.is_empty()) {
            let entries = self.matrix.line(j).iter();
            columns.push(entries.filter_map(|(i, a)| Some((places[i]?, self.scaled(i, j, a)))));
        }
        columns.transpose(rows.len())
    }
}
