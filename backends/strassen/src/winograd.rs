use omega_lp_backend::{Accum, BackendError, DenseBackend, MatMut, MatRef, Scalar};

type Done = Result<(), BackendError>;

/// What stays the same throughout one recursive product.
pub(crate) struct Product<'a, T> {
    pub inner: &'a dyn DenseBackend<T>,
    pub cutoff: usize,
    pub alpha: T,
}

impl<T: Scalar> Product<'_, T> {
    pub(crate) fn run(&self, out: MatMut<'_, T>, accum: Accum, a: MatRef<'_, T>, b: MatRef<'_, T>) -> Done {
        let mut scratch = vec![T::zero(); self.scratch_len(a.rows(), a.cols(), b.cols())];
        self.any_shape(out, accum, a, b, &mut scratch)
    }

    fn splits(&self, m: usize, k: usize, n: usize) -> bool {
        m.min(k).min(n) > self.cutoff
    }

    /// Each level holds a quarter of each of the three matrices.
    fn scratch_len(&self, m: usize, k: usize, n: usize) -> usize {
        if !self.splits(m, k, n) {
            return 0;
        }
        let (m, k, n) = (m / 2, k / 2, n / 2);
        m * k + k * n + m * n + self.scratch_len(m, k, n)
    }

    /// An odd last row, column or inner index is peeled off for the inner backend.
    fn any_shape(
        &self,
        out: MatMut<'_, T>,
        accum: Accum,
        a: MatRef<'_, T>,
        b: MatRef<'_, T>,
        scratch: &mut [T],
    ) -> Done {
        if !self.splits(a.rows(), a.cols(), b.cols()) {
            return self.inner.matmul(out, accum, self.alpha, a, b);
        }
        let [m, k, n] = [a.rows(), a.cols(), b.cols()].map(|side| side - side % 2);
        let (top, last_row) = out.split_rows(m);
        let (mut even, last_column) = top.split_cols(n);
        self.even_shape(even.reborrow(), accum, a.block(..m, ..k), b.block(..k, ..n), scratch)?;
        if k < a.cols() {
            self.inner.matmul(even, Accum::Add, self.alpha, a.block(..m, k..), b.block(k.., ..n))?;
        }
        self.inner.matmul(last_column, accum, self.alpha, a.block(..m, ..), b.block(.., n..))?;
        self.inner.matmul(last_row, accum, self.alpha, a.block(m.., ..), b)
    }

    /// Winograd's seven products. `s` and `t` hold his sums of blocks of A and B, and `u` his running sum.
    fn even_shape(
        &self,
        out: MatMut<'_, T>,
        accum: Accum,
        a: MatRef<'_, T>,
        b: MatRef<'_, T>,
        scratch: &mut [T],
    ) -> Done {
        let (m, k, n) = (a.rows() / 2, a.cols() / 2, b.cols() / 2);
        let ([a11, a12, a21, a22], [b11, b12, b21, b22]) = (quadrants(a), quadrants(b));
        let [mut c11, mut c12, mut c21, mut c22] = out.quadrants(m, n);
        let (mut s, scratch) = take(scratch, m, k, a.strides())?;
        let (mut t, scratch) = take(scratch, k, n, b.strides())?;
        let (mut u, scratch) = take(scratch, m, n, c11.strides())?;
        let (plus, minus, subtracted_from) = (|x: T, y: T| x + y, |x: T, y: T| x - y, |x: T, y: T| y - x);
        let first_term = |old: T, term: T| if accum == Accum::Add { old + term } else { term };

        self.combine(s.reborrow(), a21, a22, plus);
        self.combine(t.reborrow(), b12, b11, minus);
        self.any_shape(u.reborrow(), Accum::Replace, s.view(), t.view(), scratch)?; // P5
        self.update(c12.reborrow(), u.view(), first_term);
        self.update(c22.reborrow(), u.view(), first_term);

        self.any_shape(u.reborrow(), Accum::Replace, a11, b11, scratch)?; // P1
        self.update(c11.reborrow(), u.view(), first_term);
        self.any_shape(c11, Accum::Add, a12, b21, scratch)?; // P2

        self.update(s.reborrow(), a11, minus);
        self.update(t.reborrow(), b22, subtracted_from);
        self.any_shape(u.reborrow(), Accum::Add, s.view(), t.view(), scratch)?; // P1 + P6
        self.update(c12.reborrow(), u.view(), plus);

        self.update(s.reborrow(), a12, subtracted_from);
        self.any_shape(c12, Accum::Add, s.view(), b22, scratch)?; // P3
        self.update(t.reborrow(), b21, subtracted_from);
        self.any_shape(c21.reborrow(), accum, a22, t.view(), scratch)?; // -P4

        self.combine(s.reborrow(), a11, a21, minus);
        self.combine(t.reborrow(), b22, b12, minus);
        self.any_shape(u.reborrow(), Accum::Add, s.view(), t.view(), scratch)?; // P1 + P6 + P7
        self.update(c21, u.view(), plus);
        self.update(c22, u.view(), plus);
        Ok(())
    }

    /// `to = f(to, from)`, entry by entry.
    fn update(&self, to: MatMut<'_, T>, from: MatRef<'_, T>, f: impl Fn(T, T) -> T + Sync) {
        self.in_halves(to, |mut half, cols| half.zip_with(from.block(.., cols), &f));
    }

    /// `to = f(x, y)`, entry by entry.
    fn combine(&self, to: MatMut<'_, T>, x: MatRef<'_, T>, y: MatRef<'_, T>, f: impl Fn(T, T) -> T + Sync) {
        self.in_halves(to, |mut half, cols| {
            half.copy_from(x.block(.., cols.clone()));
            half.zip_with(y.block(.., cols), &f);
        });
    }

    /// The additions are memory-bound, and would otherwise leave the inner backend's threads idle.
    fn in_halves(&self, to: MatMut<'_, T>, task: impl Fn(MatMut<'_, T>, std::ops::Range<usize>) + Sync) {
        const PARALLEL_ENTRIES: usize = 1 << 16;
        let (cut, cols) = (to.cols() / 2, to.cols());
        if to.rows() * cols < PARALLEL_ENTRIES {
            return task(to, 0..cols);
        }
        let (mut left, mut right) = to.split_cols(cut);
        self.inner.join(&mut || task(left.reborrow(), 0..cut), &mut || task(right.reborrow(), cut..cols));
    }
}

fn quadrants<T>(a: MatRef<'_, T>) -> [MatRef<'_, T>; 4] {
    let (i, j) = (a.rows() / 2, a.cols() / 2);
    [a.block(..i, ..j), a.block(..i, j..), a.block(i.., ..j), a.block(i.., j..)]
}

/// A matrix from the front of `scratch`, stored the same way round as one with `strides`.
fn take<T>(
    scratch: &mut [T],
    rows: usize,
    cols: usize,
    strides: (isize, isize),
) -> Result<(MatMut<'_, T>, &mut [T]), BackendError> {
    let (entries, rest) = scratch.split_at_mut(rows * cols);
    let view = if strides.1 == 1 { MatMut::from_row_major } else { MatMut::from_column_major };
    Ok((view(entries, rows, cols)?, rest))
}
