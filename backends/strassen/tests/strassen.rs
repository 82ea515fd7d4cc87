//! Strassen's method over the portable backend.

use omega_lp_backend::{DenseBackend, Portable, conformance};
use omega_lp_strassen::Strassen;

#[test]
fn conforms() {
    conformance::check::<f64, _>(&Strassen::new(Portable).cutoff(6)).unwrap();
    conformance::check::<f32, _>(&Strassen::new(Portable).cutoff(6)).unwrap();
}

#[test]
fn its_cost_model_grows_sevenfold_and_keeps_t_k_over_k_falling() {
    let cost = DenseBackend::<f64>::cost_model(&Strassen::new(Portable).cutoff(64));
    assert!((cost.square(8192) / cost.square(4096) - 7.0).abs() < 0.05);
    assert!((1..500).all(|k| cost.multiply(500, k + 1) / (k + 1) as f64 <= cost.multiply(500, k) / k as f64));
}
