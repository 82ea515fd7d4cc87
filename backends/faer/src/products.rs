use faer::Par;
use faer::linalg::matmul::triangular::BlockStructure::{Rectangular, TriangularLower};
use omega_lp_backend::{Accum, MatMut, MatRef, validate};

use crate::threads::Threads;
use crate::{Done, Real, to_faer, to_faer_mut};

/// Reading one entry from memory takes about as long as this many flops.
pub(crate) const FLOPS_PER_ENTRY: f64 = 100.0;
/// Up to this height, a thread keeps its part of a matrix-vector product on its stack.
const STACK_ROWS: usize = 4096;
/// `normal_product` works on panels of about this many entries, which stay in cache between its halves.
const PANEL_ENTRIES: usize = 16 * 1024;
const PANEL_COLS: std::ops::RangeInclusive<usize> = 8..=256;

fn to_faer_accum(accum: Accum) -> faer::Accum {
    match accum {
        Accum::Replace => faer::Accum::Replace,
        Accum::Add => faer::Accum::Add,
    }
}

fn kernel<T: Real>(out: MatMut<'_, T>, accum: Accum, alpha: T, a: MatRef<'_, T>, b: MatRef<'_, T>, par: Par) {
    faer::linalg::matmul::matmul(to_faer_mut(out), to_faer_accum(accum), to_faer(a), to_faer(b), alpha, par);
}

pub(crate) fn lower_kernel<T: Real>(
    out: MatMut<'_, T>,
    accum: Accum,
    alpha: T,
    a: MatRef<'_, T>,
    b: MatRef<'_, T>,
    par: Par,
) {
    let (out, accum, a, b) = (to_faer_mut(out), to_faer_accum(accum), to_faer(a), to_faer(b));
    faer::linalg::matmul::triangular::matmul(
        out,
        TriangularLower,
        accum,
        a,
        Rectangular,
        b,
        Rectangular,
        alpha,
        par,
    );
}

pub(crate) fn matmul<T: Real>(
    threads: &Threads,
    out: MatMut<'_, T>,
    accum: Accum,
    alpha: T,
    a: MatRef<'_, T>,
    b: MatRef<'_, T>,
) -> Done {
    validate::matmul(&out, a, b)?;
    let entries = |matrix: MatRef<'_, T>| matrix.rows() as f64 * matrix.cols() as f64;
    if out.cols() == 1 {
        matvec(threads, threads.share(FLOPS_PER_ENTRY * entries(a)), out, accum, alpha, a, b);
    } else {
        let flops = entries(out.view()) * (2.0 * a.cols() as f64 + FLOPS_PER_ENTRY);
        threads.run(flops, |par| kernel(out, accum, alpha, a, b, par));
    }
    Ok(())
}

pub(crate) fn matmul_lower<T: Real>(
    threads: &Threads,
    out: MatMut<'_, T>,
    accum: Accum,
    alpha: T,
    a: MatRef<'_, T>,
    b: MatRef<'_, T>,
) -> Done {
    validate::matmul_lower(&out, a, b)?;
    let flops = (out.rows() as f64).powi(2) * (a.cols() as f64 + FLOPS_PER_ENTRY / 2.0);
    threads.run(flops, |par| lower_kernel(out, accum, alpha, a, b, par));
    Ok(())
}

/// Gives each of `parts` threads a contiguous piece of `a`. Unlike faer's own split, it allocates nothing.
fn matvec<T: Real>(
    threads: &Threads,
    parts: usize,
    mut out: MatMut<'_, T>,
    accum: Accum,
    alpha: T,
    a: MatRef<'_, T>,
    x: MatRef<'_, T>,
) {
    if parts == 1 {
        return kernel(out, accum, alpha, a, x, Par::Seq);
    }
    let (first, second) = (parts / 2, parts - parts / 2);
    if a.strides().0 == 1 && a.rows() <= STACK_ROWS {
        let cut = a.cols() * first / parts;
        let mut buffer = [T::of(0.0); STACK_ROWS];
        let mut partial = MatMut::from_column(&mut buffer[..a.rows()]);
        threads.join(
            || matvec(threads, first, out.reborrow(), accum, alpha, a.block(.., ..cut), x.block(..cut, ..)),
            || {
                matvec(
                    threads,
                    second,
                    partial.reborrow(),
                    Accum::Add,
                    alpha,
                    a.block(.., cut..),
                    x.block(cut.., ..),
                )
            },
        );
        out.zip_with(partial.view(), |sum, part| sum + part);
    } else {
        let cut = a.rows() * first / parts;
        let (top, bottom) = out.split_rows(cut);
        threads.join(
            || matvec(threads, first, top, accum, alpha, a.block(..cut, ..), x),
            || matvec(threads, second, bottom, accum, alpha, a.block(cut.., ..), x),
        );
    }
}

pub(crate) fn normal_product<T: Real>(
    threads: &Threads,
    out: &mut [T],
    inner: &mut [T],
    a: MatRef<'_, T>,
    y: &[T],
    weights: &[T],
    shift: &[T],
) -> Done {
    validate::normal_product(out, inner, a, y, weights, shift)?;
    out.fill(T::of(0.0));
    let parts = threads.share(FLOPS_PER_ENTRY * a.rows() as f64 * a.cols() as f64);
    NormalProduct { threads, a, y, weights, shift }.add(parts, out, inner, 0);
    Ok(())
}

struct NormalProduct<'a, T> {
    threads: &'a Threads,
    a: MatRef<'a, T>,
    y: &'a [T],
    weights: &'a [T],
    shift: &'a [T],
}

impl<T: Real> NormalProduct<'_, T> {
    /// Adds the share of the columns from `start` on, one for each entry of `inner`.
    fn add(&self, parts: usize, out: &mut [T], inner: &mut [T], start: usize) {
        if parts == 1 {
            return self.add_by_panels(out, inner, start);
        }
        let cut = inner.len() * (parts / 2) / parts;
        let (left, right) = inner.split_at_mut(cut);
        let (mut on_stack, mut on_heap) = ([T::of(0.0); STACK_ROWS], Vec::new());
        let partial = on_stack.get_mut(..out.len()).unwrap_or_else(|| {
            on_heap.resize(out.len(), T::of(0.0));
            &mut on_heap
        });
        self.threads.join(
            || self.add(parts / 2, out, left, start),
            || self.add(parts - parts / 2, partial, right, start + cut),
        );
        out.iter_mut().zip(partial).for_each(|(sum, part)| *sum += *part);
    }

    fn add_by_panels(&self, out: &mut [T], inner: &mut [T], start: usize) {
        let width = (PANEL_ENTRIES / out.len().max(1)).clamp(*PANEL_COLS.start(), *PANEL_COLS.end());
        let (one, y) = (T::of(1.0), MatRef::from_column(self.y));
        let mut buffer = [T::of(0.0); *PANEL_COLS.end()];
        for (inner, first) in inner.chunks_mut(width).zip((start..).step_by(width)) {
            let panel = self.a.block(.., first..first + inner.len());
            kernel(MatMut::from_column(inner), Accum::Replace, one, panel.transpose(), y, Par::Seq);
            let factors = &mut buffer[..inner.len()];
            for (k, factor) in factors.iter_mut().enumerate() {
                *factor = self.weights[first + k] * inner[k] + self.shift[first + k];
            }
            kernel(MatMut::from_column(out), Accum::Add, one, panel, MatRef::from_column(factors), Par::Seq);
        }
    }
}
