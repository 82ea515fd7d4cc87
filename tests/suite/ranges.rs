//! The ranges of costs and bounds.

use std::ops::RangeInclusive;

use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};
use omega_lp::{Basis, BasisStatus, Matrix, Model, Sense, Solver, Status};
use rand::RngExt;

use crate::common::{parse, rng, uniform};

const INF: f64 = f64::INFINITY;
/// A value is known only to its last bit, and so is its distance from a bound.
const ROUNDING: f64 = 2.0 * f64::EPSILON;

#[test]
fn ranges_are_those_of_the_textbook_in_either_sense() {
    // The glass factory of Hillier and Lieberman, with a third product that does not pay.
    let text = "Maximize\n 3 x + 5 y + z\nSubject To\n x <= 4\n 2 y <= 12\n 3 x + 2 y + 2 z <= 18\nEnd\n";
    let mut model = parse(text).model;
    let ranges = |model: &Model| {
        let solution = Solver::new().ranging(true).solve(model).unwrap();
        let costs: Vec<_> = model.columns().map(|j| solution.cost_range(j).unwrap()).collect();
        (costs, model.rows().map(|i| solution.bound_range(i).unwrap()).collect::<Vec<_>>())
    };
    let bounds = vec![2.0..=INF, 6.0..=18.0, 12.0..=24.0];
    assert_eq!(ranges(&model), (vec![1.5..=7.5, 2.0..=INF, -INF..=2.0], bounds.clone()));
    assert_eq!(
        Solver::new().vertex(true).solve(&model).unwrap().bound_range(model.rows().next().unwrap()),
        None
    );

    model.set_sense(Sense::Minimize);
    model.columns().for_each(|j| model.set_cost(j, -model.cost(j)));
    assert_eq!(ranges(&model), (vec![-7.5..=-1.5, -INF..=-2.0, -2.0..=INF], bounds));
}

#[test]
fn the_basis_holds_just_inside_each_range_and_not_just_outside() {
    let rng = &mut rng(5);
    let a = Matrix::from_fn(8, 12, |i, j| {
        rng.random_range(-1.0..1.0) * 10_f64.powi((i % 3) as i32 - (j % 4) as i32)
    });
    let rows = (0..8).map(|i| [-1.0..=INF, -INF..=1.0, -1.0..=2.0, 0.1..=0.1][i % 4].clone());
    let costs = uniform(rng, 12, -1.0..1.0);
    let model = Model::from_dense(Sense::Maximize, &costs, vec![-30.0..=50.0; 12], a.view(), rows).unwrap();
    let solution = Solver::new().ranging(true).solve(&model).unwrap();
    let mut ends = 0;
    let mut probe = |range: RangeInclusive<f64>, change: &dyn Fn(&mut Model, f64)| {
        for (end, outward) in [(*range.start(), -1e-5), (*range.end(), 1e-5)] {
            let holds = |value: f64| {
                let mut changed = model.clone();
                change(&mut changed, value);
                let again = Solver::new().solve_from(&changed, &solution).unwrap();
                again.status() == Status::Optimal && again.simplex_iterations() == 0
            };
            if end.is_finite() {
                assert!(holds(end - outward) && !holds(end + outward), "{range:?}");
                ends += 1;
            } else {
                assert!(holds(1e11 * outward), "{range:?}");
            }
        }
    };
    for j in model.columns() {
        probe(solution.cost_range(j).unwrap(), &|model, cost| model.set_cost(j, cost));
    }
    for i in model.rows() {
        let (lower, upper) = model.row_bounds(i).into_inner();
        let moves_lower = solution.activity(i) - lower <= upper - solution.activity(i);
        let moves_upper = !moves_lower || lower == upper;
        probe(solution.bound_range(i).unwrap(), &|model, bound| {
            model.set_row_bounds(
                i,
                if moves_lower { bound } else { lower }..=if moves_upper { bound } else { upper },
            );
        });
    }
    assert!(ends > 25);
}

fn exact(value: f64) -> BigRational {
    BigRational::from_float(value).unwrap()
}

/// A basis in rational arithmetic. The variables are the columns and then the rows' activities.
struct ExactTableau {
    statuses: Vec<BasisStatus>,
    bounds: Vec<RangeInclusive<f64>>,
    /// Each row, with its basic variable.
    rows: Vec<(usize, Vec<BigRational>)>,
    values: Vec<BigRational>,
    reduced_costs: Vec<BigRational>,
}

impl ExactTableau {
    fn new(model: &Model, basis: &Basis) -> Self {
        let statuses = [basis.columns(), basis.rows()].concat();
        let column_bounds = model.columns().map(|j| model.column_bounds(j));
        let bounds: Vec<_> = column_bounds.chain(model.rows().map(|i| model.row_bounds(i))).collect();
        let costs = model.columns().map(|j| model.cost(j)).chain(model.rows().map(|_| 0.0));
        let mut reduced_costs: Vec<_> = costs.map(exact).collect();
        let mut open: Vec<Vec<_>> = Vec::new();
        for i in model.rows() {
            let entries = model.columns().map(|j| model.coefficient(i, j));
            open.push(entries.chain(model.rows().map(|k| -f64::from(k == i))).map(exact).collect());
        }
        let mut rows: Vec<(usize, Vec<BigRational>)> = Vec::new();
        for basic in (0..statuses.len()).filter(|&j| statuses[j] == BasisStatus::Basic) {
            let row = open.remove(open.iter().position(|row| !row[basic].is_zero()).unwrap());
            let row: Vec<_> = row.iter().map(|entry| entry / &row[basic]).collect();
            for other in
                open.iter_mut().chain(rows.iter_mut().map(|row| &mut row.1)).chain([&mut reduced_costs])
            {
                let factor = other[basic].clone();
                for (entry, subtrahend) in other.iter_mut().zip(&row) {
                    *entry -= &factor * subtrahend;
                }
            }
            rows.push((basic, row));
        }
        let at_bound = |j: usize| match statuses[j] {
            BasisStatus::Lower => *bounds[j].start(),
            BasisStatus::Upper => *bounds[j].end(),
            _ => 0.0,
        };
        let mut values: Vec<_> = (0..statuses.len()).map(at_bound).map(exact).collect();
        for (basic, row) in &rows {
            values[*basic] = -row.iter().zip(&values).map(|(a, x)| a * x).sum::<BigRational>();
        }
        Self { statuses, bounds, rows, values, reduced_costs }
    }

    /// How far a basic variable's cost can rise, or fall if `direction` is -1.
    fn cost_change(&self, row: &[BigRational], direction: f64) -> f64 {
        let mut longest = INF;
        for (j, entry) in row.iter().enumerate() {
            let rate = entry * exact(direction);
            let is_limit = match self.statuses[j] {
                BasisStatus::Lower => rate.is_positive(),
                BasisStatus::Upper => rate.is_negative(),
                _ => false,
            };
            if is_limit && self.bounds[j].start() < self.bounds[j].end() {
                longest = longest.min((&self.reduced_costs[j] / rate).to_f64().unwrap().max(0.0));
            }
        }
        longest
    }

    /// The same for a nonbasic variable's value, if the basic ones may pass their bounds by the share `slack`.
    fn value_change(&self, j: usize, direction: f64, slack: f64) -> f64 {
        let mut longest = INF;
        for (basic, row) in &self.rows {
            let rate = -&row[j] * exact(direction);
            let (lower, upper) = self.bounds[*basic].clone().into_inner();
            let end =
                if rate.is_positive() { upper + slack * upper.abs() } else { lower - slack * lower.abs() };
            if !rate.is_zero() && end.is_finite() {
                let step = (exact(end) - &self.values[*basic]) / rate;
                longest = longest.min(step.to_f64().unwrap().max(0.0));
            }
        }
        longest
    }
}

/// A sparse model whose numbers span sixteen orders, in no pattern that scaling could remove.
fn model_of_many_scales(seed: u64) -> Model {
    let rng = &mut rng(seed);
    let number = |rng: &mut rand::rngs::ChaCha8Rng| {
        rng.random_range(-1.0..1.0) * 10_f64.powf(rng.random_range(-8.0..8.0))
    };
    let mut model = Model::minimize();
    let point = uniform(rng, 12, 0.0..1.0);
    for _ in &point {
        model.add_column(number(rng), 0.0..=1.0 + number(rng).abs());
    }
    for i in 0..7 {
        let columns: Vec<_> = model.columns().filter(|_| rng.random_bool(0.3)).collect();
        let entries: Vec<_> = columns.into_iter().map(|j| (j, number(rng))).collect();
        let activity: f64 = entries.iter().map(|(j, entry)| entry * point[j.index()]).sum();
        model.add_row([activity..=activity, activity..=INF, -INF..=activity][i % 3].clone(), entries);
    }
    model
}

#[test]
fn ranges_on_models_of_many_scales_are_those_of_rational_arithmetic() {
    let mut ends = 0;
    for seed in 0..150 {
        let model = model_of_many_scales(seed);
        let solution = Solver::new().ranging(true).solve(&model).unwrap();
        let Some(basis) = solution.basis() else { continue };
        let tableau = ExactTableau::new(&model, basis);
        let mut assert_ends = |range: RangeInclusive<f64>, at: f64, change: &dyn Fn(f64, f64) -> f64| {
            for (end, direction) in [(*range.start(), -1.0), (*range.end(), 1.0)] {
                let found = direction * (end - at);
                let least = change(direction, -ROUNDING) * (1.0 - 1e-6) - ROUNDING * at.abs();
                let most = change(direction, ROUNDING) * (1.0 + 1e-6) + ROUNDING * at.abs();
                assert!((least..=most).contains(&found), "seed {seed}: {found} is not in {least}..={most}");
                ends += 1;
            }
        };
        for (basic, row) in &tableau.rows {
            if let Some(j) = model.column(*basic) {
                let change = |direction, _| tableau.cost_change(row, direction);
                assert_ends(solution.cost_range(j).unwrap(), model.cost(j), &change);
            }
        }
        for i in model.rows().filter(|&i| basis.row(i) != Some(BasisStatus::Basic)) {
            let change =
                |direction, slack| tableau.value_change(model.column_count() + i.index(), direction, slack);
            assert_ends(solution.bound_range(i).unwrap(), solution.activity(i), &change);
        }
    }
    assert!(ends > 2000, "{ends}");
}

#[test]
fn what_decimal_numbers_leave_of_a_zero_ends_no_range() {
    // For any t, the equations give u = v = t and w = 0. In binary numbers, w is t times 3e-17.
    let text = "min\n t\nst\n r: t >= 1\n u - t = 0\n v - t = 0\n 0.1 u + 0.2 v - 0.3 t + w = 0\nend";
    let model = parse(text).model;
    let basis = Basis::new(vec![BasisStatus::Basic; 4], vec![BasisStatus::Lower; 4]);
    let solution = Solver::new().ranging(true).solve_from(&model, &basis).unwrap();
    assert_eq!(solution.basis().unwrap().columns(), basis.columns());
    assert_eq!(solution.bound_range(model.find_row("r").unwrap()), Some(0.0..=INF));
}
