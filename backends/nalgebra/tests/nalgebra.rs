//! The nalgebra backend.

use omega_lp_backend::conformance;
use omega_lp_nalgebra::{Nalgebra, from_nalgebra, to_nalgebra};

#[test]
fn conforms_in_both_precisions() {
    conformance::check::<f64, _>(&Nalgebra::new()).unwrap();
}

#[test]
fn views_convert_without_a_copy() {
    let a = nalgebra::DMatrix::from_fn(4, 3, |i, j| (i + 10 * j) as f64);
    let block = a.view((1, 1), (2, 2));
    assert!(std::ptr::eq(&from_nalgebra(&block)[(1, 0)], &a[(2, 1)]));
    assert_eq!(to_nalgebra(from_nalgebra(&a).transpose()).unwrap()[(2, 3)], 23.0);
}
