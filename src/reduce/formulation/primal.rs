//! The problem itself in standard form: each inequality gets a variable for its activity.

use std::borrow::Cow;
use std::rc::Rc;

use omega_lp_backend::{DenseBackend, Scalar};

use super::assemble::{Source, Variable, Vectors, assemble};
use crate::linalg::scaling::Scaling;
use crate::linalg::standard::{Block, Quadratic, StandardForm};
use crate::model::{Answer, Problem};
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::sparse::Lines;
use crate::support::vector;

pub(crate) struct Recovery {
    scaling: Scaling,
    /// For each column of the form, its column in the problem if it has one.
    columns: Vec<Option<usize>>,
}

pub(super) fn build<'a, T: Scalar>(
    problem: &Problem<'_>,
    matrix: &'a Lines<f64>,
    scaling: Scaling,
    backend: &'a dyn DenseBackend<T>,
    budget: &mut Budget,
) -> Result<(StandardForm<'a, T>, Recovery), Failure> {
    let mut b = vec![0.0; problem.shape().0];
    let mut constant = problem.constant;
    let mut costs = Cow::Borrowed(&problem.costs);
    if let Some(hessian) = &problem.quadratic {
        let fixed =
            problem.column_bounds.iter().map(|bounds| if bounds.is_point() { bounds.lower } else { 0.0 });
        constant += hessian.fix(&Vec::from_iter(fixed), costs.to_mut());
    }
    let mut variables = Vec::new();
    for (j, (bounds, &scale)) in problem.column_bounds.iter().zip(&scaling.columns).enumerate() {
        if bounds.is_point() {
            problem.columns.line(j).add_to(&mut b, -bounds.lower);
            constant += problem.costs[j] * bounds.lower;
        } else {
            variables.push(Variable {
                cost: costs[j] * scale,
                bounds: bounds.times(scale.recip()),
                source: Source::Vector(j),
            });
        }
    }
    for (i, (bounds, &scale)) in problem.row_bounds.iter().zip(&scaling.rows).enumerate() {
        if bounds.is_point() {
            b[i] += bounds.lower;
        } else {
            variables.push(Variable {
                cost: 0.0,
                bounds: bounds.times(scale),
                source: Source::Unit(i, -1.0),
            });
        }
    }
    vector::scale_each(&mut b, &scaling.rows);

    let (mut form, order) =
        assemble(&Columns { matrix, scaling: &scaling }, &variables, &b, constant, backend, budget)?;
    let source = |index: usize| if let Source::Vector(j) = variables[index].source { Some(j) } else { None };
    let columns: Vec<_> = order.into_iter().map(source).collect();
    if let Some(hessian) = &problem.quadratic {
        form.quadratic = Some(Rc::new(Quadratic::new(hessian, &columns, &scaling.columns, backend, budget)?));
    }
    Ok((form, Recovery { scaling, columns }))
}

impl Recovery {
    pub(super) fn undo(&self, problem: &Problem<'_>, answer: Answer) -> Answer {
        let values = |scaled: Vec<f64>, mut values: Vec<f64>| {
            let own = self.columns.iter().zip(scaled).filter_map(|(&j, value)| Some((j?, value)));
            for (j, value) in own {
                values[j] = value * self.scaling.columns[j];
            }
            values
        };
        let duals = |mut y: Vec<f64>| {
            vector::scale_each(&mut y, &self.scaling.rows);
            y
        };
        match answer {
            Answer::Point { x, y } => {
                let fixed = problem.column_bounds.iter().map(|bounds| bounds.lower).collect();
                Answer::Point { x: values(x, fixed), y: duals(y) }
            }
            Answer::Direction(x) => Answer::Direction(values(x, vec![0.0; problem.shape().1])),
            Answer::Farkas(y) => Answer::Farkas(duals(y)),
        }
    }
}

struct Columns<'a, 's> {
    matrix: &'a Lines<f64>,
    scaling: &'s Scaling,
}

impl Columns<'_, '_> {
    fn scaled<T: Scalar>(&self, j: usize) -> impl Iterator<Item = (usize, T)> {
        let scale = self.scaling.columns[j];
        self.matrix.line(j).iter().map(move |(i, a)| (i, T::of(a * self.scaling.rows[i] * scale)))
    }
}

impl<'a> Vectors<'a> for Columns<'a, '_> {
    fn borrow<T: Scalar>(&self, columns: &[usize]) -> Option<Block<'a, T>> {
        let unscaled = self.matrix.as_matrix(columns, self.scaling.rows.len())?;
        let column_scales = columns.iter().map(|&j| T::of(self.scaling.columns[j])).collect();
        Some(Block::borrowed(unscaled, vector::convert(&self.scaling.rows), column_scales))
    }

    fn entries(&self, j: usize) -> usize {
        self.matrix.line(j).len()
    }

    fn fill<T: Scalar>(&self, columns: &[usize], out: &mut [T]) {
        for (&j, out) in columns.iter().zip(out.chunks_mut(self.scaling.rows.len().max(1))) {
            for (i, a) in self.scaled(j) {
                out[i] = a;
            }
        }
    }

    fn lines<T: Scalar>(&self, columns: &[usize]) -> Lines<T> {
        let mut lines = Lines::default();
        for &j in columns {
            lines.push(self.scaled(j));
        }
        lines
    }
}
