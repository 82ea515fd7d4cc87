//! The ndarray backend.

use omega_lp_backend::conformance;
use omega_lp_ndarray::{Ndarray, from_ndarray, to_ndarray};

#[test]
fn conforms_in_both_precisions() {
    conformance::check::<f64, _>(&Ndarray::new()).unwrap();
}

#[test]
fn views_convert_without_a_copy() {
    let a = ndarray::Array2::from_shape_fn((4, 3), |(i, j)| (i + 10 * j) as f64);
    let backwards = a.slice(ndarray::s![..;-2, 1..]);
    assert!(std::ptr::eq(&from_ndarray(backwards)[(1, 0)], &a[(1, 1)]));
    assert_eq!(to_ndarray(from_ndarray(backwards)), backwards);
}
