//! Whitening: dropping free columns, or equations, that depend on others, and replacing nearly dependent ones by
//! orthonormal combinations.
//!
//! No diagonal scaling helps a timestamp beside an intercept, and `A W A'` squares such a condition. A free
//! column may be replaced by any combination that contains it, and so may an equation: the model stays the same.

use std::borrow::Cow;
use std::ops::Range;

use omega_lp_backend::{Accum, DenseBackend, Matrix, Proceed};

use super::{Reduced, Reduction, ReductionKind};
use crate::linalg::dependence::{Axis, Dependence, Vectors};
use crate::model::{Answer, BasicPoint, BasisStatus, Interval, Problem};
use crate::support::exact::{ExactSum, exact_product};
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::parallel::{self, ThreadsOf};
use crate::support::sparse::Lines;
use crate::support::vector;

/// From this growth on, the rounding of a combination's terms is more than the 1e-13 that a method leaves in the rows.
/// No iteration removes it, and large duals magnify it in the gap.
const EXACT_FROM: f64 = 300.0;

/// The problem without the redundant vectors, and with orthonormal combinations for the nearly dependent ones.
pub(crate) fn whiten(
    problem: &Problem<'_>,
    dependence: &Dependence,
    backend: &dyn DenseBackend<f64>,
    budget: Budget,
    proceed: Proceed<'_>,
) -> Result<Reduced, Failure> {
    let Vectors { axis, len, .. } = dependence.vectors;
    let new_entries = (len * dependence.replaced.len()) as f64;
    let budget = budget.claim_early(problem.columns.bytes() as f64 + 12.0 * new_entries)?;
    budget.claim_early(8.0 * new_entries + dependence.vectors.strip_bytes())?;
    let combined = combined_entries(problem, dependence, backend, proceed)?;
    let whitening = Whitening::new(problem, dependence);
    let whitened = match axis {
        Axis::Columns => whitening.with_columns(problem, &combined),
        Axis::Rows => whitening.with_rows(problem, &combined),
    };
    Ok(Reduced { problem: whitened, reduction: Box::new(whitening), budget })
}

/// The whitened problem has the `kept` rows or columns, with each combination in place of the one that it replaces.
struct Whitening {
    dependence: Dependence,
    kept: Vec<usize>,
    /// For each row or column of the original, the combination that replaces it.
    replacements: Vec<Option<usize>>,
}

impl Reduction for Whitening {
    fn kind(&self) -> ReductionKind {
        ReductionKind::Whitening
    }

    /// A column in the quadratic part is never among the dependent vectors.
    fn preserves_quadratic(&self) -> bool {
        true
    }

    fn undo(&self, _: &Problem<'_>, mut answer: Answer) -> Answer {
        match (&mut answer, self.dependence.vectors.axis) {
            (Answer::Point { x, .. } | Answer::Direction(x), Axis::Columns) => *x = self.spread(x),
            (Answer::Point { y, .. } | Answer::Farkas(y), Axis::Rows) => *y = self.spread(y),
            _ => {}
        }
        answer
    }

    /// A combination's status goes to the row or column that it replaced.
    fn undo_basis(&self, _: &Problem<'_>, mut point: BasicPoint) -> BasicPoint {
        let count = self.replacements.len();
        if self.dependence.vectors.axis == Axis::Rows {
            point.y = self.spread(&point.y);
            point.rows = vector::spread_over(BasisStatus::Basic, &point.rows, &self.kept, count);
            return point;
        }
        point.x = self.spread(&point.x);
        point.columns = vector::spread_over(BasisStatus::Zero, &point.columns, &self.kept, count);
        for &[first, second] in &self.dependence.vectors.halves {
            if point.x[second] > 0.0 {
                point.columns.swap(first, second);
            }
        }
        point
    }
}

impl Whitening {
    fn new(problem: &Problem<'_>, dependence: &Dependence) -> Self {
        let Vectors { axis, indices, halves, .. } = &dependence.vectors;
        let (m, n) = problem.shape();
        let count = if *axis == Axis::Rows { m } else { n };
        let mut is_kept = vec![true; count];
        for &place in &dependence.redundant {
            is_kept[indices[place]] = false;
        }
        for &[_, second] in halves {
            is_kept[second] = false;
        }
        Self {
            dependence: dependence.clone(),
            kept: (0..count).filter(|&v| is_kept[v]).collect(),
            replacements: vector::places(&vector::pick(indices, &dependence.replaced), count),
        }
    }

    /// The values of the original's columns, or the duals of its rows.
    fn spread(&self, own: &[f64]) -> Vec<f64> {
        let Dependence { vectors, combinations, .. } = &self.dependence;
        let mut all = vec![0.0; self.replacements.len()];
        let mut amounts = vec![0.0; combinations.cols()];
        for (&v, &value) in self.kept.iter().zip(own) {
            match self.replacements[v] {
                Some(k) => amounts[k] = value,
                None => all[v] = value,
            }
        }
        for (place, &v) in vectors.indices.iter().enumerate() {
            let mut sum = ExactSum::of(all[v]);
            for (k, &amount) in amounts.iter().enumerate() {
                sum = sum.plus_product(amount, combinations[(place, k)]);
            }
            all[v] = sum.value();
        }
        for &[first, second] in &vectors.halves {
            all[second] = (-all[first]).max(0.0);
            all[first] = all[first].max(0.0);
        }
        all
    }

    fn with_columns(&self, problem: &Problem<'_>, combined: &Matrix<f64>) -> Problem<'static> {
        let combined_costs = self.dependence.combine(&self.dependence.vectors.figures(problem));
        let mut bounds = problem.column_bounds.to_vec();
        for &j in &self.dependence.vectors.indices {
            bounds[j] = Interval::FREE;
        }
        let mut costs = Vec::with_capacity(self.kept.len());
        let mut columns = Lines::default();
        columns.reserve(problem.columns.entries());
        for &j in &self.kept {
            match self.replacements[j] {
                Some(k) => {
                    columns.extend_line(0..combined.rows() as u32, combined.column(k));
                    columns.end_line();
                }
                None => columns.push_line(problem.columns.line(j)),
            }
            costs.push(self.replacements[j].map_or(problem.costs[j], |k| combined_costs[k]));
        }
        Problem {
            costs,
            quadratic: problem.quadratic_of(&self.kept),
            columns: Cow::Owned(columns),
            column_bounds: Cow::Owned(vector::pick(&bounds, &self.kept)),
            row_bounds: Cow::Owned(problem.row_bounds.to_vec()),
            ..*problem
        }
    }

    fn with_rows(&self, problem: &Problem<'_>, combined: &Matrix<f64>) -> Problem<'static> {
        let levels = self.dependence.combine(&self.dependence.vectors.figures(problem));
        let bounds = |&i: &usize| {
            self.replacements[i].map_or(problem.row_bounds[i], |k| Interval::new(levels[k], levels[k]))
        };
        let mut places = vector::places(&self.kept, self.replacements.len());
        let mut replaced = Vec::new();
        for (place, &i) in self.kept.iter().enumerate() {
            if let Some(k) = self.replacements[i] {
                places[i] = None;
                replaced.push((place, k));
            }
        }
        let mut columns = Lines::default();
        columns.reserve(problem.columns.entries());
        let mut entries = Vec::new();
        for (j, line) in problem.columns.iter().enumerate() {
            entries.clear();
            entries.extend(line.iter().filter_map(|(i, a)| Some((places[i]?, a))));
            entries.extend(
                replaced.iter().map(|&(place, k)| (place, combined[(j, k)])).filter(|&(_, a)| a != 0.0),
            );
            columns.push_unsorted(&mut entries);
        }
        Problem {
            costs: problem.costs.clone(),
            quadratic: problem.quadratic.clone(),
            columns: Cow::Owned(columns),
            column_bounds: Cow::Owned(problem.column_bounds.to_vec()),
            row_bounds: self.kept.iter().map(bounds).collect(),
            ..*problem
        }
    }
}

/// The combinations' entries, as columns.
fn combined_entries(
    problem: &Problem<'_>,
    Dependence { vectors, combinations, growth, .. }: &Dependence,
    backend: &dyn DenseBackend<f64>,
    proceed: Proceed<'_>,
) -> Result<Matrix<f64>, Failure> {
    let mut combined = Matrix::zeros(vectors.len, growth.len());
    if growth.is_empty() {
        return Ok(combined);
    }
    let pool = &ThreadsOf(backend);
    let exact: Vec<_> = (0..growth.len()).filter(|&k| growth[k] >= EXACT_FROM).collect();
    for (places, strip) in vectors.strips(problem, &Vec::from_iter(0..vectors.len)) {
        Failure::unless(proceed())?;
        let rows = places[0]..places[0] + places.len();
        let plain = combined.view_mut().block(rows.clone(), ..);
        backend.matmul(plain, Accum::Replace, 1.0, strip.view(), combinations.view())?;
        let products = |range: Range<usize>| -> Vec<_> {
            exact[range].iter().map(|&k| exact_product(&strip, combinations.column(k))).collect()
        };
        let ranges = parallel::ranges(pool, exact.len(), |_| strip.as_slice().len());
        for (&k, product) in exact.iter().zip(parallel::map(pool, ranges, &products).into_iter().flatten()) {
            combined.column_mut(k)[rows.clone()].copy_from_slice(&product);
        }
    }
    Ok(combined)
}

#[cfg(test)]
mod tests {
    use std::ops::ControlFlow;

    use super::*;
    use crate::Model;
    use crate::backend::Portable;

    const SAMPLES: usize = 100;

    #[test]
    fn a_combination_that_cancels_three_digits_is_rounded_once() {
        let noise = |i: usize, k: usize| vector::scatter(k * SAMPLES + i) - 1.5;
        let mut model = Model::minimize();
        let distances = [0.0, 1e-3, 1e-6];
        let columns = distances.map(|_| model.add_column(0.0, ..));
        for i in 0..SAMPLES {
            let entry = |k: usize| (columns[k], noise(i, 0) + distances[k] * noise(i, k));
            model.add_row(0.0..=1.0, (0..columns.len()).map(entry));
        }
        let problem = Problem::new(&model).unwrap();
        let vectors = Vectors::of(&problem, Axis::Columns).unwrap();
        let proceed = &mut || ControlFlow::Continue(());
        let found = Dependence::find(&problem, &vectors, &Portable, Budget::new(1 << 30, 0), proceed);
        let dependence = found.unwrap().unwrap();
        let mild = dependence.growth.iter().position(|growth| (1e3..1e4).contains(growth)).unwrap();

        let combined = combined_entries(&problem, &dependence, &Portable, proceed).unwrap();
        for i in 0..SAMPLES {
            let row: Vec<_> = problem.columns.iter().map(|column| column.get(i)).collect();
            assert_eq!(combined[(i, mild)], dependence.combine(&row)[mild]);
        }
    }
}
