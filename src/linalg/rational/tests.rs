//! Exact solves, held against another crate's fractions.

use std::ops::ControlFlow;

use dashu_int::IBig;
use num_rational::BigRational;
use num_traits::{ToPrimitive, Zero};

use super::ExactFactor;
use crate::model::{BasisStatus, Model, Problem};
use crate::support::effort::Effort;
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::rationals::Rationals;
use crate::support::vector::scatter;

fn with_effort<R>(most: u64, bytes: u64, work: impl FnOnce(&mut Effort<'_>) -> R) -> R {
    work(&mut Effort::new(most, Budget::new(bytes, 0), &mut || ControlFlow::Continue(())))
}

fn theirs(numbers: &Rationals, k: usize) -> BigRational {
    numbers.fraction(k).to_string().parse().unwrap()
}

fn face(value: f64) -> BigRational {
    BigRational::from_float(value).unwrap()
}

/// A square matrix with a full diagonal, whose entries spread over `powers` powers of two either way.
fn square(order: usize, density: f64, powers: f64) -> Model {
    let mut model = Model::minimize();
    let rows: Vec<_> = (0..order).map(|_| model.add_row(.., [])).collect();
    for j in 0..order {
        let draw = |i: usize, k: usize| scatter(3 * (j * order + i) + k) - 1.5;
        let entry = |i: usize| draw(i, 1) * (2.0 * powers * draw(i, 2)).round().exp2();
        let present = (0..order).filter(|&i| i == j || draw(i, 0) + 0.5 < density);
        model.add_column_with_entries(0.0, .., present.map(|i| (rows[i], entry(i))));
    }
    model
}

fn all_columns_basic(order: usize) -> Vec<BasisStatus> {
    [vec![BasisStatus::Basic; order], vec![BasisStatus::Zero; order]].concat()
}

#[test]
fn solutions_meet_their_equations_exactly() {
    for (order, density, powers) in [(1, 1.0, 0.0), (6, 1.0, 900.0), (25, 1.0, 2.0), (60, 0.05, 30.0)] {
        let model = square(order, density, powers);
        let problem = Problem::new(&model).unwrap();
        let sides: Vec<_> = (0..order).map(|i| scatter(i) - 1.4).collect();
        let zeros = vec![0.0; order];
        let [values, reduced_costs] = with_effort(u64::MAX, 1 << 30, |effort| {
            let factor = ExactFactor::new(&problem, &all_columns_basic(order), effort).unwrap();
            let values = factor.values(&[&zeros[..], &sides].concat(), effort).unwrap();
            [values, factor.reduced_costs(&[&sides[..], &zeros].concat(), effort).unwrap()]
        });

        let y: Vec<_> = (0..order).map(|i| theirs(&reduced_costs, order + i)).collect();
        let mut activities = vec![BigRational::zero(); order];
        for (j, line) in problem.columns.iter().enumerate() {
            let x = theirs(&values, j);
            for (i, a) in line.iter() {
                activities[i] += face(a) * &x;
            }
            assert_eq!(line.iter().map(|(i, a)| face(a) * &y[i]).sum::<BigRational>(), face(sides[j]));
            assert_eq!(values.rounded(j), x.to_f64().unwrap());
        }
        assert!(activities.into_iter().eq(sides.iter().map(|&side| face(side))), "order {order}");
    }
}

#[test]
fn a_dependent_column_gives_way_to_a_row() {
    let mut model = Model::minimize();
    let rows = [(); 3].map(|()| model.add_row(.., []));
    for column in [[1.0, 2.0, 0.0], [0.0, 0.5, 3.0], [1.0, 2.5, 3.0]] {
        model.add_column_with_entries(0.0, .., rows.into_iter().zip(column));
    }
    let problem = Problem::new(&model).unwrap();
    let statuses = all_columns_basic(3);
    let factor =
        with_effort(u64::MAX, 1 << 30, |effort| ExactFactor::new(&problem, &statuses, effort)).unwrap();
    assert!(!factor.is_of(&statuses));
    let count = |part: &[bool]| part.iter().filter(|&&is_basic| is_basic).count();
    assert_eq!([count(&factor.basic()[..3]), count(&factor.basic()[3..])], [2, 1]);
}

#[test]
fn a_factor_keeps_to_the_limit_on_work() {
    let model = square(25, 1.0, 2.0);
    let problem = Problem::new(&model).unwrap();
    let factor =
        with_effort(10_000, 1 << 30, |effort| ExactFactor::new(&problem, &all_columns_basic(25), effort));
    assert_eq!(factor.err(), Some(Failure::Stopped));
}

#[test]
fn every_kind_of_float_keeps_its_value_and_ties_round_to_even() {
    let floats = [0.0, -0.1, 3.0, f64::MAX, f64::MIN_POSITIVE, -5e-324, 1e-310];
    let numbers = Rationals::of(&floats);
    assert_eq!(numbers.all_rounded(), floats);
    assert!((0..floats.len()).all(|k| theirs(&numbers, k) == face(floats[k])));

    // Halfway above 1, a little more than that, and halfway above the next number.
    let numerators = [1 << 7, (1 << 7) + 1, 3 << 7].map(|more: i64| IBig::from((1 << 60) + more)).to_vec();
    let near_one = Rationals { numerators, denominator: IBig::ONE << 60 };
    assert_eq!(near_one.all_rounded(), [1.0, 1.0 + f64::EPSILON, 1.0 + 2.0 * f64::EPSILON]);
}
