//! The verifier of exact claims. It multiplies by the model's matrix and compares, in whole numbers.
//!
//! It solves nothing, and trusts nothing about where a certificate came from. So a proof rests on this file, and on
//! the arithmetic of [`Rationals`].

use std::cmp::Ordering::{Equal, Greater, Less};

use dashu_int::IBig;

use super::point::Place;
use crate::model::{Column, Interval, Problem, Row};
use crate::support::effort::Effort;
use crate::support::failure::Failure;
use crate::support::rationals::{Rationals, binary_places, sum_work, whole_product};

/// Why a certificate proves nothing.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Flaw {
    /// A value or an activity is outside its bounds, or a direction leads out of them.
    OutOfBounds(Place),
    /// A reduced cost or a dual points at a bound that is infinite, or that is not reached.
    WrongSign(Place),
    /// A ray shows no contradiction, or no gain.
    NoMargin,
}

/// A number for each column and for each row: x and `Ax`, or `c - A'y` and y.
#[derive(Debug, Clone)]
pub(crate) struct Numbers {
    pub columns: Rationals,
    pub rows: Rationals,
}

impl Numbers {
    /// Values or a direction, with the activities.
    pub(crate) fn primal(
        problem: &Problem<'_>,
        x: Rationals,
        effort: &mut Effort<'_>,
    ) -> Result<Self, Failure> {
        let shift = binary_places(problem.columns.iter().flat_map(|line| line.values).copied());
        let mut numerators = vec![IBig::ZERO; problem.shape().0];
        for (line, value) in problem.columns.iter().zip(&x.numerators) {
            effort.spend(line.len() * sum_work(value))?;
            for (i, entry) in line.iter() {
                numerators[i] += whole_product(value, entry, shift);
            }
        }
        Ok(Self { rows: Rationals { numerators, denominator: &x.denominator << shift }, columns: x })
    }

    /// Duals, with the reduced costs. Farkas multipliers are the duals of a problem without costs.
    pub(crate) fn dual(
        problem: &Problem<'_>,
        y: Rationals,
        effort: &mut Effort<'_>,
    ) -> Result<Self, Failure> {
        let entries = problem.columns.iter().flat_map(|line| line.values);
        let shift = binary_places(entries.chain(&problem.costs).copied());
        let mut numerators = Vec::new();
        for (line, &cost) in problem.columns.iter().zip(&problem.costs) {
            effort.spend(line.len() * sum_work(&y.denominator))?;
            let mut reduced_cost = whole_product(&y.denominator, cost, shift);
            for (i, entry) in line.iter() {
                reduced_cost -= whole_product(&y.numerators[i], entry, shift);
            }
            numerators.push(reduced_cost);
        }
        Ok(Self { columns: Rationals { numerators, denominator: &y.denominator << shift }, rows: y })
    }

    /// The vector that holds the number of a column or row, and its index there.
    fn at(&self, place: Place) -> (&Rationals, usize) {
        match place {
            Place::Column(Column(j)) => (&self.columns, j),
            Place::Row(Row(i)) => (&self.rows, i),
        }
    }
}

/// The values are feasible, and each reduced cost and dual that is not zero points at a bound that is reached.
pub(crate) fn verify_optimum(problem: &Problem<'_>, primal: &Numbers, dual: &Numbers) -> Result<(), Flaw> {
    require_within(primal, all_bounds(problem))?;
    for (place, bounds) in all_bounds(problem) {
        let (values, k) = primal.at(place);
        if pressed_bound(dual, place, bounds).is_some_and(|bound| values.compare(k, bound) != Equal) {
            return Err(Flaw::WrongSign(place));
        }
    }
    Ok(())
}

/// With `z = -A'y`, the sum `y'r + z'x` is zero wherever `r = Ax`. Yet within the bounds it is always positive.
pub(crate) fn verify_infeasible(problem: &Problem<'_>, ray: &Numbers) -> Result<(), Flaw> {
    let ends = all_bounds(problem).flat_map(|(_, bounds)| [bounds.lower, bounds.upper]);
    let shift = binary_places(ends.filter(|bound| bound.is_finite()));
    let mut least_of_columns = IBig::ZERO;
    let mut least_of_rows = IBig::ZERO;
    for (place, bounds) in all_bounds(problem) {
        let Some(bound) = pressed_bound(ray, place, bounds) else { continue };
        if bound.is_infinite() {
            return Err(Flaw::WrongSign(place));
        }
        match place {
            Place::Column(Column(j)) => {
                least_of_columns += whole_product(&ray.columns.numerators[j], bound, shift)
            }
            Place::Row(Row(i)) => least_of_rows += whole_product(&ray.rows.numerators[i], bound, shift),
        }
    }
    let least = least_of_columns * &ray.rows.denominator + least_of_rows * &ray.columns.denominator;
    if least > IBig::ZERO { Ok(()) } else { Err(Flaw::NoMargin) }
}

/// The point is feasible, and the direction leads away from every finite bound and lowers the cost.
pub(crate) fn verify_unbounded(
    problem: &Problem<'_>,
    point: &Numbers,
    direction: &Numbers,
) -> Result<(), Flaw> {
    require_within(point, all_bounds(problem))?;
    require_within(direction, all_bounds(problem).map(|(place, bounds)| (place, bounds.directions())))?;
    if cost(problem, &direction.columns, 0.0).sign(0) == Less { Ok(()) } else { Err(Flaw::NoMargin) }
}

/// `c'x + constant`, as a vector of one entry.
pub(crate) fn cost(problem: &Problem<'_>, x: &Rationals, constant: f64) -> Rationals {
    let shift = binary_places(problem.costs.iter().copied().chain([constant]));
    let mut sum = whole_product(&x.denominator, constant, shift);
    for (value, &cost) in x.numerators.iter().zip(&problem.costs) {
        sum += whole_product(value, cost, shift);
    }
    Rationals { numerators: vec![sum], denominator: &x.denominator << shift }
}

fn require_within(numbers: &Numbers, bounds: impl Iterator<Item = (Place, Interval)>) -> Result<(), Flaw> {
    for (place, Interval { lower, upper }) in bounds {
        let (values, k) = numbers.at(place);
        if values.compare(k, lower) == Less || values.compare(k, upper) == Greater {
            return Err(Flaw::OutOfBounds(place));
        }
    }
    Ok(())
}

/// The bound that a reduced cost or a dual points at, unless it is zero.
fn pressed_bound(dual: &Numbers, place: Place, bounds: Interval) -> Option<f64> {
    let (prices, k) = dual.at(place);
    match prices.sign(k) {
        Greater => Some(bounds.lower),
        Less => Some(bounds.upper),
        Equal => None,
    }
}

fn all_bounds<'a>(problem: &'a Problem<'_>) -> impl Iterator<Item = (Place, Interval)> + 'a {
    let columns = (0..).map(|j| Place::Column(Column(j))).zip(problem.column_bounds.iter().copied());
    let rows = (0..).map(|i| Place::Row(Row(i))).zip(problem.row_bounds.iter().copied());
    columns.chain(rows)
}
