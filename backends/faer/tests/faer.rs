//! The faer backend's dense operations.

use omega_lp_backend::{Accum, DenseBackend, Matrix, Portable, conformance};
use omega_lp_faer::{Faer, from_faer, to_faer};

#[test]
fn conforms_in_both_precisions() {
    for threads in [1, 3] {
        conformance::check::<f64, _>(&Faer::with_threads(threads)).unwrap();
    }
}

#[test]
fn threaded_products_agree_with_the_portable_backend() {
    let compute = |backend: &dyn DenseBackend<f64>, d: usize, n: usize, with_gram: bool| {
        let a = Matrix::from_fn(d, n, |i, j| ((i * 13 + j * j) % 29) as f64 / 29.0 - 0.5);
        let weights: Vec<_> = (0..n).map(|j| (j % 4) as f64).collect();
        let (mut out, mut inner) = (vec![0.0; d], vec![0.0; n]);
        backend.normal_product(&mut out, &mut inner, a.view(), a.column(0), &weights, &weights).unwrap();
        let (mut product, x) = (Matrix::zeros(d, 1), a.view().transpose().block(.., ..1));
        backend.matmul(product.view_mut(), Accum::Replace, 1.0, a.view(), x).unwrap();
        out.extend(inner.iter().chain(product.as_slice()));
        if with_gram {
            let mut gram = Matrix::zeros(d, d);
            backend.gram(gram.view_mut(), Accum::Replace, a.view(), &weights, &mut vec![]).unwrap();
            backend.gram(gram.view_mut(), Accum::Add, a.view(), &weights, &mut vec![]).unwrap();
            out.extend(gram.as_slice());
        }
        out
    };
    for (d, n, with_gram) in [(60, 9000, true), (800, 700, true), (5000, 90, false)] {
        let (found, expected) =
            (compute(&Faer::with_threads(3), d, n, with_gram), compute(&Portable, d, n, with_gram));
        assert!(
            found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-10 * (1.0 + b.abs())),
            "{d} x {n}"
        );
    }
}

#[test]
fn views_convert_without_a_copy() {
    let a = faer::Mat::from_fn(3, 2, |i, j| (i + 10 * j) as f64);
    let view = from_faer(a.as_ref().reverse_rows());
    assert!(std::ptr::eq(&view[(0, 1)], &a[(2, 1)]));
    assert_eq!(to_faer(view), a.as_ref().reverse_rows());
}
