//! The pushes of many reduced costs in a tall model, a batch at a time, on the few rows whose duals they move.
//!
//! A regression on tied data has thousands of rows without a residual, and each needs a push. In its *window*, a
//! push costs the same however many rows the model has.

use std::borrow::Cow;

use super::factor::Factor;
use super::form::Form;
use super::start::LEAST_PIVOT;
use super::{Simplex, Stop, Watch};
use crate::linalg::scaling::Scaling;
use crate::model::{BasisStatus, Problem};
use crate::support::sparse::Lines;
use crate::support::vector;

/// Making a window takes a pass over the matrix. So there are at most this many, with windows of their own.
const MOST_BATCHES: usize = 8;
const SMALLEST_BATCH: usize = 100;
/// A window pays if the model has this many times its rows.
const LEAST_GAIN: usize = 4;
/// Rows are closed by basic columns of one entry, then by those of two, and so on up to this many.
const LONGEST_CLOSING: usize = 3;

impl Simplex<'_> {
    /// Takes batches from `priced` and pushes them, while their windows are small.
    pub(super) fn push_in_windows(
        &mut self,
        priced: &mut Vec<usize>,
        watch: &mut Watch<'_>,
    ) -> Result<(), Stop> {
        let count = priced.len();
        let batch_size = SMALLEST_BATCH.max(count.div_ceil(MOST_BATCHES));
        while !priced.is_empty() && count >= LEAST_GAIN * SMALLEST_BATCH {
            let first = priced.len().saturating_sub(batch_size);
            let rows = self.rows_moved_by(&priced[first..]);
            if LEAST_GAIN * rows.len() > self.form.rows() {
                break;
            }
            self.push_in_window(&priced[first..], &rows, watch)?;
            priced.truncate(first);
        }
        if priced.len() < count {
            let is_basic = |&j: &usize| self.statuses[j] == BasisStatus::Basic;
            self.factor_basis(&(0..self.form.variables()).filter(is_basic).collect::<Vec<_>>())?;
        }
        Ok(())
    }

    /// A variable that stays basic keeps its reduced cost. So if all but one of its rows keep their duals, that one
    /// does too, and is closed. Returns the rows that are left open.
    fn rows_moved_by(&self, batch: &[usize]) -> Vec<usize> {
        let mut stays: Vec<_> = self.statuses.iter().map(|&status| status == BasisStatus::Basic).collect();
        for &j in batch {
            stays[j] = false;
        }
        let mut short: Vec<_> =
            (0..stays.len()).filter(|&j| stays[j] && self.form.len(j) <= LONGEST_CLOSING).collect();
        short.sort_by_key(|&j| self.form.len(j));
        let mut is_open = vec![true; self.form.rows()];
        let mut open = Vec::new();
        for j in short {
            open.clear();
            self.form.for_each(j, |i, _| {
                if is_open[i] {
                    open.push(i);
                }
            });
            if let [only] = open[..] {
                is_open[only] = false;
            }
        }
        (0..is_open.len()).filter(|&i| is_open[i]).collect()
    }

    fn push_in_window(&mut self, batch: &[usize], rows: &[usize], watch: &mut Watch<'_>) -> Result<(), Stop> {
        let (problem, variables) = self.window(rows);
        let scaling = Scaling { rows: vec![1.0; rows.len()], columns: vec![1.0; problem.costs.len()] };
        let form = Form::scaled(&problem, scaling, self.backend);
        let statuses: Vec<_> = variables.iter().map(|&j| self.statuses[j]).collect();
        let basic: Vec<_> = (0..statuses.len()).filter(|&k| statuses[k] == BasisStatus::Basic).collect();
        let factor = Factor::new(&form, &basic, LEAST_PIVOT, self.backend, self.budget)?;
        let mut window = Simplex {
            values: variables.iter().map(|&j| self.values[j]).collect(),
            reduced_costs: variables.iter().map(|&j| self.reduced_costs[j]).collect(),
            dual_tolerance: self.dual_tolerance,
            needs_pushes: true,
            steps: self.steps,
            step_limit: self.step_limit,
            ..Simplex::new(form, factor, statuses, self.backend, self.budget)
        };
        window.adopt_factor(&basic);

        let places = vector::places(&variables, self.form.variables());
        let batch = batch.iter().filter_map(|&j| places[j]).collect();
        // The watch sees the whole model, whose values no such push moves.
        let outcome = window.push_reduced_costs(batch, &mut |window| {
            self.steps = window.steps;
            watch(self)
        });
        self.steps = window.steps;
        for (k, &j) in variables.iter().enumerate() {
            self.statuses[j] = window.statuses[k];
            self.reduced_costs[j] = window.reduced_costs[k];
        }
        outcome
    }

    /// The scaled problem in `rows` alone, and what each of its variables is here.
    fn window(&self, rows: &[usize]) -> (Problem<'static>, Vec<usize>) {
        let n = self.form.columns();
        let places = vector::places(rows, self.form.rows());
        let mut columns = Lines::default();
        let mut variables = Vec::new();
        let mut entries = Vec::new();
        for j in 0..n {
            if self.form.len(j) > rows.len() {
                entries.extend(self.form.gather(rows, &[j]).as_slice().iter().copied().enumerate());
                entries.retain(|&(_, entry)| entry != 0.0);
            } else {
                self.form.for_each(j, |i, entry| {
                    if let Some(place) = places[i] {
                        entries.push((place, entry));
                    }
                });
            }
            if !entries.is_empty() {
                columns.push(entries.drain(..));
                variables.push(j);
            }
        }
        let problem = Problem {
            sign: 1.0,
            constant: 0.0,
            costs: vec![0.0; variables.len()],
            quadratic: None,
            columns: Cow::Owned(columns),
            column_bounds: variables.iter().map(|&j| self.bounds[j]).collect(),
            row_bounds: rows.iter().map(|&i| self.bounds[n + i]).collect(),
        };
        variables.extend(rows.iter().map(|&i| n + i));
        (problem, variables)
    }
}

#[cfg(test)]
mod tests {
    use std::ops::ControlFlow;

    use omega_lp_backend::Portable;

    use super::*;
    use crate::check::evaluate;
    use crate::model::Model;
    use crate::support::memory::Budget;
    use crate::support::parallel::SERIAL;
    use crate::support::vector::scatter;

    #[test]
    fn windows_take_every_push_of_an_exact_fit_and_leave_an_optimal_basis() {
        // The median regression of zeros, at a point whose duals cancel in pairs.
        const SAMPLES: usize = 4000;
        let mut model = Model::minimize();
        let coefficients = [(); 3].map(|()| model.add_column(0.0, ..));
        for i in 0..SAMPLES {
            let parts = [1.0, -1.0].map(|sign| (model.add_column(1.0, 0.0..), sign));
            let features = coefficients.map(|j| (j, scatter(3 * (i / 2) + j.index())));
            model.add_row(0.0..=0.0, features.into_iter().chain(parts));
        }
        let problem = Problem::new(&model).unwrap();
        let y = (0..SAMPLES).map(|i| (scatter(i / 2) - 1.0) * [1.0, -1.0][i % 2]).collect();
        let point = evaluate(&problem, vec![0.0; model.column_count()], y, &[], SERIAL);
        let mut simplex =
            Simplex::from_point(&problem, &point, None, &Portable, Budget::new(1 << 30, 0)).unwrap();

        let mut priced: Vec<_> =
            simplex.factor.variables().filter(|&j| simplex.reduced_costs[j] != 0.0).collect();
        simplex.push_in_windows(&mut priced, &mut |_| ControlFlow::Continue(())).unwrap();
        assert_eq!((priced.len(), simplex.steps), (0, SAMPLES as u64 - 3));
        simplex.recompute();
        assert_eq!(simplex.violations(), 0);
    }
}
