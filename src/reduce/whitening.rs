//! Whitening: replacing nearly dependent free columns, or equations, by orthonormal combinations of them.
//!
//! No diagonal scaling helps a timestamp beside an intercept, and `A W A'` squares such a condition. A free
//! column may be replaced by any combination that contains it, and so may an equation: the model stays the same.

use std::borrow::Cow;

use omega_lp_backend::{Accum, BackendError, DenseBackend, Matrix};

use super::{Reduced, Reduction, ReductionKind};
use crate::linalg::dependence::{self, Axis, Dependence};
use crate::linalg::standard::filled;
use crate::model::{Answer, Interval, Problem};
use crate::support::exact::{ExactSum, exact_product};
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::parallel::ThreadsOf;
use crate::support::sparse::Lines;

/// From this growth on, the rounding of a combination's terms would show in the objective.
const EXACT_FROM: f64 = 1e6;

/// The problem with orthonormal combinations in place of the nearly dependent vectors.
pub(crate) fn whiten(
    problem: &Problem<'_>,
    dependence: &Dependence,
    backend: &dyn DenseBackend<f64>,
    budget: Budget,
) -> Result<Reduced, Failure> {
    let combined = size_of::<f64>() * dependence.weights.len() * dependence.replaced.len();
    let budget = budget.claim_early((problem.columns.bytes() + combined) as f64)?;
    let whitened = dependence.whiten(problem, backend)?;
    Ok(Reduced { problem: whitened, reduction: Box::new(dependence.clone()), budget })
}

impl Reduction for Dependence {
    fn kind(&self) -> ReductionKind {
        ReductionKind::Whitening
    }

    fn undo(&self, _: &Problem<'_>, mut answer: Answer) -> Answer {
        let own = match (&mut answer, self.axis) {
            (Answer::Point { x, .. } | Answer::Direction(x), Axis::Columns) => x,
            (Answer::Point { y, .. } | Answer::Farkas(y), Axis::Rows) => y,
            _ => return answer,
        };
        let amounts: Vec<_> =
            self.replaced.iter().map(|&place| std::mem::take(&mut own[self.vectors[place]])).collect();
        for (place, &v) in self.vectors.iter().enumerate() {
            let terms =
                amounts.iter().enumerate().map(|(k, &amount)| [amount, self.combinations[(place, k)]]);
            own[v] = terms.fold(ExactSum::of(own[v]), |sum, [a, b]| sum.plus_product(a, b)).value();
        }
        for &[first, second] in &self.halves {
            own[second] = (-own[first]).max(0.0);
            own[first] = own[first].max(0.0);
        }
        answer
    }
}

impl Dependence {
    /// The problem with the combinations in place of the vectors that they replace.
    fn whiten(
        &self,
        problem: &Problem<'_>,
        backend: &dyn DenseBackend<f64>,
    ) -> Result<Problem<'static>, BackendError> {
        let combined = self.combined_entries(problem, backend)?;
        let mut whitened = Problem {
            costs: problem.costs.clone(),
            columns: Cow::Owned(self.replaced_columns(problem, &combined)),
            column_bounds: Cow::Owned(problem.column_bounds.to_vec()),
            row_bounds: Cow::Owned(problem.row_bounds.to_vec()),
            ..*problem
        };
        let figure = |&v: &usize| {
            if self.axis == Axis::Columns { problem.costs[v] } else { problem.row_bounds[v].lower }
        };
        let figures = self.combine(&self.vectors.iter().map(figure).collect::<Vec<_>>());
        for (&place, figure) in self.replaced.iter().zip(figures) {
            match self.axis {
                Axis::Columns => whitened.costs[self.vectors[place]] = figure,
                Axis::Rows => {
                    whitened.row_bounds.to_mut()[self.vectors[place]] = Interval::new(figure, figure)
                }
            }
        }
        for &[first, second] in &self.halves {
            whitened.column_bounds.to_mut()[first] = Interval::FREE;
            whitened.column_bounds.to_mut()[second] = Interval::new(0.0, 0.0);
        }
        Ok(whitened)
    }

    /// The combinations' entries, as columns.
    fn combined_entries(
        &self,
        problem: &Problem<'_>,
        backend: &dyn DenseBackend<f64>,
    ) -> Result<Matrix<f64>, BackendError> {
        let len = self.weights.len();
        let a = dependence::entries(
            problem,
            self.axis,
            &self.vectors,
            &Vec::from_iter(0..len),
            &vec![1.0; len],
            backend,
        );
        let mut combined = Matrix::zeros(len, self.replaced.len());
        backend.matmul(combined.view_mut(), Accum::Replace, 1.0, a.view(), self.combinations.view())?;
        let cancelling: Vec<_> = (0..self.replaced.len()).filter(|&k| self.growth[k] >= EXACT_FROM).collect();
        let exact = filled(len, &cancelling, &ThreadsOf(backend), |part, out| {
            for (&k, out) in part.iter().zip(out.chunks_mut(len)) {
                exact_product(out, &a, self.combinations.column(k));
            }
        });
        for (place, &k) in cancelling.iter().enumerate() {
            combined.column_mut(k).copy_from_slice(exact.column(place));
        }
        Ok(combined)
    }

    fn replaced_columns(&self, problem: &Problem<'_>, combined: &Matrix<f64>) -> Lines<f64> {
        let (m, n) = problem.shape();
        let mut replacement = vec![None; m.max(n)];
        for (k, &place) in self.replaced.iter().enumerate() {
            replacement[self.vectors[place]] = Some(k);
        }
        let mut is_second_half = vec![false; n];
        for pair in &self.halves {
            is_second_half[pair[1]] = true;
        }
        let mut columns = Lines::default();
        columns.reserve(problem.columns.entries());
        for (j, line) in problem.columns.iter().enumerate() {
            match (self.axis, replacement[j]) {
                (Axis::Columns, Some(k)) => columns.push(combined.column(k).iter().copied().enumerate()),
                (Axis::Columns, None) if is_second_half[j] => columns.push([]),
                (Axis::Columns, None) => columns.push_line(line),
                (Axis::Rows, _) => {
                    let new = self
                        .replaced
                        .iter()
                        .enumerate()
                        .map(|(k, &place)| (self.vectors[place], combined[(j, k)]));
                    let mut entries: Vec<_> =
                        line.iter().filter(|&(i, _)| replacement[i].is_none()).chain(new).collect();
                    columns.push_unsorted(&mut entries);
                }
            }
        }
        columns
    }
}
