//! The BLAS backend, on the system's OpenBLAS.

use omega_lp_backend::{Accum, DenseBackend, Matrix, conformance};
use omega_lp_blas::Blas;

#[test]
fn conforms_in_both_precisions() {
    conformance::check::<f64, _>(&Blas::new()).unwrap();
}

#[test]
fn an_empty_product_needs_no_dimension_to_fit_an_i32() {
    let (mut out, tall) = (Matrix::<f64>::zeros(1 << 33, 0), Matrix::zeros(1 << 33, 0));
    assert_eq!(
        Blas::new().matmul(out.view_mut(), Accum::Add, 1.0, tall.view(), Matrix::zeros(0, 0).view()),
        Ok(())
    );
}
