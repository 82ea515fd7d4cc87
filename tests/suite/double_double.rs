//! A scalar type of twice the digits, whose `Float::epsilon()` is far too small.

use num_traits::Float;
use omega_lp::backend::{Portable, Scalar, conformance};
use omega_lp::{Method, Solver};
use twofloat::TwoFloat;

use crate::common::{assert_optimum, standard_model};
use crate::planted::plant;

#[test]
fn its_rounding_error_is_measured() {
    assert!(<TwoFloat as Float>::epsilon().as_f64() < 1e-300);
    assert!((1e-33..1e-15).contains(&TwoFloat::rounding_error().as_f64()));
    assert_eq!(f64::rounding_error(), f64::EPSILON);
    assert_eq!(f32::rounding_error(), f32::EPSILON);
}

#[test]
fn the_portable_backend_conforms_in_it() {
    conformance::check::<TwoFloat, _>(&Portable).unwrap();
}

#[test]
fn it_solves_planted_models() {
    let solver = Solver::with_backend_in::<TwoFloat>(Portable).presolve(false);
    for seed in 0..60 {
        let planted = plant(seed, 2.0);
        planted.assert_found_in(&solver.solve(&planted.model).unwrap(), &format!("seed {seed}"));
    }
    let model = standard_model(0, 4, 9);
    let expected = model.solve().unwrap().objective().unwrap();
    assert_optimum(&solver.method(Method::stochastic()).solve(&model).unwrap(), expected, 1e-7);
}
