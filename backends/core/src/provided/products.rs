use super::half;
use super::team::Team;
use crate::{Accum, BackendError, DenseBackend, MatMut, MatRef, Scalar, validate};

/// A diagonal block up to this order is multiplied whole, and half of the result is dropped.
const DIAGONAL_BLOCK: usize = 32;
/// The fewest columns that a Gram matrix takes at a time.
const PANEL: usize = 256;
/// The columns that `normal_product` takes at a time, so that its buffer fits on the stack.
const STRIP: usize = 512;

/// Computes the lower triangle of a product, as two half-size triangles and the square block between them.
pub fn matmul_lower<T: Scalar, B: DenseBackend<T> + ?Sized>(
    backend: &B,
    out: MatMut<'_, T>,
    accum: Accum,
    alpha: T,
    a: MatRef<'_, T>,
    b: MatRef<'_, T>,
) -> Result<(), BackendError> {
    validate::matmul_lower(&out, a, b)?;
    lower_by_halves(Team::of(backend), out, accum, alpha, a, b)
}

fn lower_by_halves<T: Scalar, B: DenseBackend<T> + ?Sized>(
    team: Team<'_, B>,
    mut out: MatMut<'_, T>,
    accum: Accum,
    alpha: T,
    a: MatRef<'_, T>,
    b: MatRef<'_, T>,
) -> Result<(), BackendError> {
    let (backend, n) = (team.backend, out.rows());
    if n <= DIAGONAL_BLOCK {
        let mut buffer = [T::zero(); DIAGONAL_BLOCK * DIAGONAL_BLOCK];
        let mut square = MatMut::from_column_major(&mut buffer[..n * n], n, n)?;
        backend.matmul(square.reborrow(), Accum::Replace, alpha, a, b)?;
        for j in 0..n {
            let mut column = out.reborrow().block(j.., j..=j);
            let product = square.view().block(j.., j..=j);
            column.zip_with(product, |old, new| if accum == Accum::Add { old + new } else { new });
        }
        return Ok(());
    }
    let h = half(n);
    let [mut top, _, between, mut bottom] = out.quadrants(h, h);
    backend.matmul(between, accum, alpha, a.block(h.., ..), b.block(.., ..h))?;
    let mut first =
        |team| lower_by_halves(team, top.reborrow(), accum, alpha, a.block(..h, ..), b.block(.., ..h));
    let mut second =
        |team| lower_by_halves(team, bottom.reborrow(), accum, alpha, a.block(h.., ..), b.block(.., h..));
    if team.should_split(n, a.cols()) {
        team.split(first, second)
    } else {
        first(team).and_then(|()| second(team))
    }
}

/// Computes a weighted Gram matrix, as a sum over panels of the columns whose weight is not zero.
pub fn gram<T: Scalar, B: DenseBackend<T> + ?Sized>(
    backend: &B,
    mut out: MatMut<'_, T>,
    accum: Accum,
    a: MatRef<'_, T>,
    weights: &[T],
    scratch: &mut Vec<T>,
) -> Result<(), BackendError> {
    validate::gram(&out, a, weights)?;
    let d = a.rows();
    if accum == Accum::Replace {
        (0..d).for_each(|j| out.reborrow().block(j.., j..=j).fill(T::zero()));
    }
    // A sub-cubic multiplication gains only on products that are large in all three directions.
    let width = PANEL.max(d / 2).min(a.cols());
    scratch.resize(scratch.len().max(d * width), T::zero());
    let mut panel = MatMut::from_column_major(&mut scratch[..d * width], d, width)?;
    for sign in [T::one(), -T::one()] {
        // A NaN goes with the positive weights, so that it reaches the result.
        let has_sign = |weight: T| weight != T::zero() && (weight < T::zero()) == (sign < T::zero());
        let mut columns = (0..a.cols()).filter(|&j| has_sign(weights[j])).peekable();
        while columns.peek().is_some() {
            let mut filled = 0;
            for j in columns.by_ref().take(width) {
                let root = weights[j].abs().sqrt();
                panel
                    .reborrow()
                    .block(.., filled..=filled)
                    .zip_with(a.block(.., j..=j), |_, entry| root * entry);
                filled += 1;
            }
            let panel = panel.view().block(.., ..filled);
            backend.matmul_lower(out.reborrow(), Accum::Add, sign, panel, panel.transpose())?;
        }
    }
    Ok(())
}

/// Computes both products of `normal_product`, one strip of columns at a time.
pub fn normal_product<T: Scalar, B: DenseBackend<T> + ?Sized>(
    backend: &B,
    out: &mut [T],
    inner: &mut [T],
    a: MatRef<'_, T>,
    y: &[T],
    weights: &[T],
    shift: &[T],
) -> Result<(), BackendError> {
    validate::normal_product(out, inner, a, y, weights, shift)?;
    out.fill(T::zero());
    let mut buffer = [T::zero(); STRIP];
    for (inner, start) in inner.chunks_mut(STRIP).zip((0..).step_by(STRIP)) {
        let strip = a.block(.., start..start + inner.len());
        let y = MatRef::from_column(y);
        backend.matmul(MatMut::from_column(inner), Accum::Replace, T::one(), strip.transpose(), y)?;
        let factors = &mut buffer[..inner.len()];
        for (k, factor) in factors.iter_mut().enumerate() {
            *factor = weights[start + k] * inner[k] + shift[start + k];
        }
        backend.matmul(
            MatMut::from_column(out),
            Accum::Add,
            T::one(),
            strip,
            MatRef::from_column(factors),
        )?;
    }
    Ok(())
}
