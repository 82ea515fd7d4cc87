use crate::{Accum, BackendError, DenseBackend, MatMut, MatRef, Matrix, Scalar, validate};

/// Computes a Householder QR factorisation by recursive halving (Elmroth and Gustavson), with `Q = I - V * T * V'` in
/// compact form.
pub fn qr<T: Scalar, B: DenseBackend<T> + ?Sized>(
    backend: &B,
    a: MatRef<'_, T>,
    q: Option<MatMut<'_, T>>,
    mut r: MatMut<'_, T>,
) -> Result<(), BackendError> {
    validate::qr(a, q.as_ref(), &r)?;
    let n = a.cols();
    if n == 0 {
        return Ok(());
    }
    let mut v = Matrix::from_view(a);
    let mut t = Matrix::zeros(n, n);
    r.fill(T::zero());
    by_halves(backend, v.view_mut(), t.view_mut(), r)?;

    let Some(mut q) = q else { return Ok(()) };
    let mut tv = Matrix::zeros(n, n);
    backend.matmul(tv.view_mut(), Accum::Replace, T::one(), t.view(), v.view().block(..n, ..).transpose())?;
    backend.matmul(q.reborrow(), Accum::Replace, -T::one(), v.view(), tv.view())?;
    (0..n).for_each(|k| q[(k, k)] += T::one());
    Ok(())
}

/// Turns `a` into V, with its ones and zeros written out, and fills the upper triangles of `t` and `r`.
fn by_halves<T: Scalar, B: DenseBackend<T> + ?Sized>(
    backend: &B,
    a: MatMut<'_, T>,
    mut t: MatMut<'_, T>,
    mut r: MatMut<'_, T>,
) -> Result<(), BackendError> {
    if a.cols() == 1 {
        (t[(0, 0)], r[(0, 0)]) = reflect(a);
        return Ok(());
    }
    let (one, h) = (T::one(), a.cols() / 2);
    let (mut v1, mut right) = a.split_cols(h);
    let [mut t1, mut t12, _, mut t2] = t.quadrants(h, h);
    let [r1, mut r12, _, r2] = r.quadrants(h, h);
    by_halves(backend, v1.reborrow(), t1.reborrow(), r1)?;

    // right -= V1 T1' V1' right, with the blocks that are still empty as scratch space.
    backend.matmul(r12.reborrow(), Accum::Replace, one, v1.view().transpose(), right.view())?;
    backend.matmul(t12.reborrow(), Accum::Replace, one, t1.view().transpose(), r12.view())?;
    backend.matmul(right.reborrow(), Accum::Add, -one, v1.view(), t12.view())?;
    let (mut above, mut v2) = right.split_rows(h);
    r12.copy_from(above.view());
    by_halves(backend, v2.reborrow(), t2.reborrow(), r2)?;

    // T12 = -T1 V1' V2 T2
    backend.matmul(t12.reborrow(), Accum::Replace, one, v1.view().block(h.., ..).transpose(), v2.view())?;
    backend.matmul(above.reborrow(), Accum::Replace, one, t1.view(), t12.view())?;
    backend.matmul(t12, Accum::Replace, -one, above.view(), t2.view())?;
    above.fill(T::zero());
    Ok(())
}

/// Turns the column x into v, and returns (tau, beta) with `(I - tau v v') x = beta e1`.
fn reflect<T: Scalar>(mut column: MatMut<'_, T>) -> (T, T) {
    let (rows, head) = (column.rows(), column[(0, 0)]);
    let largest = (0..rows).fold(T::zero(), |largest, i| largest.max(column[(i, 0)].abs()));
    if largest == T::zero() {
        column[(0, 0)] = T::one();
        return (T::zero(), head);
    }
    // Dividing by the largest entry keeps the squares from overflowing.
    let squares = (0..rows).fold(T::zero(), |sum, i| sum + (column[(i, 0)] / largest).powi(2));
    let beta = -(largest * squares.sqrt()).copysign(head);
    (1..rows).for_each(|i| column[(i, 0)] /= head - beta);
    column[(0, 0)] = T::one();
    ((beta - head) / beta, beta)
}
