//! The potential of the amortised analysis. The algorithm never reads it.

/// The paper's psi: a smooth step from 0 at `x = 0` to `tolerance / 2` from `|x| = tolerance` on.
fn psi(x: f64, tolerance: f64) -> f64 {
    match x.abs() {
        x if x <= tolerance / 2.0 => x * x / tolerance,
        x if x <= tolerance => tolerance / 2.0 - (tolerance - x).powi(2) / tolerance,
        _ => tolerance / 2.0,
    }
}

/// `sum g_i psi(x_i)`, with the errors x sorted from the largest down.
pub(super) fn potential(errors: impl Iterator<Item = f64>, g: &[f64], tolerance: f64) -> f64 {
    // The bits of numbers that are not negative sort as the numbers do, and faster.
    let mut terms: Vec<_> = errors.map(|x| psi(x, tolerance).to_bits()).collect();
    terms.sort_unstable();
    terms.into_iter().rev().zip(g).map(|(psi, g)| g * f64::from_bits(psi)).sum()
}
