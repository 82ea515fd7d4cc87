//! Weighted Gram matrices: columns are scaled into a panel, in the working precision `W`, and each
//! full panel is multiplied by its own transpose.

use std::ops::Range;

use faer::Par;
use omega_lp_backend::{Accum, MatMut, MatRef, validate};
use rayon::prelude::*;

use crate::products::{FLOPS_PER_ENTRY, lower_kernel};
use crate::threads::Threads;
use crate::{Done, Real};

/// The depth that faer's multiplication takes at a time.
const PANEL_COLS: usize = 512;
/// Up to this order each thread sums a Gram matrix of its own, and threads never wait for each other.
const PRIVATE_GRAM_ROWS: usize = 768;
/// Columns in scratch space start on a cache line.
const ALIGN: usize = 64;

pub(crate) fn exact<T: Real>(
    threads: &Threads,
    mut out: MatMut<'_, T>,
    accum: Accum,
    a: MatRef<'_, T>,
    weights: &[T],
    scratch: &mut Vec<T>,
) -> Done {
    let terms = Terms::new(&mut out, accum, a, weights)?;
    threads.run(terms.flops(), |par| {
        if terms.parts(par) > 1 {
            return terms.add_through_partial_sums::<T>(out, par, scratch);
        }
        let panel = aligned(scratch, terms.height::<T>() * terms.width());
        terms.add(out, 0..a.cols(), 1.0, panel, par)
    })
}

pub(crate) fn single_precision<T: Real>(
    threads: &Threads,
    mut out: MatMut<'_, T>,
    accum: Accum,
    a: MatRef<'_, T>,
    weights: &[T],
    scratch: &mut Vec<T>,
) -> Done {
    let terms = Terms::new(&mut out, accum, a, weights)?;
    threads.run(terms.flops(), |par| terms.add_through_partial_sums::<f32>(out, par, scratch))
}

/// The terms `weights[j] * a_j * a_j'` of the sum.
struct Terms<'a, T> {
    a: MatRef<'a, T>,
    weights: &'a [T],
    active: usize,
}

impl<'a, T: Real> Terms<'a, T> {
    /// Also readies `out` to be added to.
    fn new(
        out: &mut MatMut<'_, T>,
        accum: Accum,
        a: MatRef<'a, T>,
        weights: &'a [T],
    ) -> Result<Self, omega_lp_backend::BackendError> {
        validate::gram(out, a, weights)?;
        if accum == Accum::Replace {
            (0..a.rows()).for_each(|j| out.reborrow().block(j.., j..=j).fill(T::of(0.0)));
        }
        Ok(Self { a, weights, active: weights.iter().filter(|weight| weight.as_f64() != 0.0).count() })
    }

    fn flops(&self) -> f64 {
        self.a.rows() as f64 * self.active as f64 * (self.a.rows() as f64 + FLOPS_PER_ENTRY)
    }

    fn parts(&self, par: Par) -> usize {
        if self.a.rows() <= PRIVATE_GRAM_ROWS { par.degree() } else { 1 }
    }

    fn height<W>(&self) -> usize {
        self.a.rows().max(1).next_multiple_of(ALIGN / size_of::<W>())
    }

    fn width(&self) -> usize {
        self.active.div_ceil(self.active.div_ceil(PANEL_COLS).max(1)).max(1)
    }

    /// The columns of one of `parts` ranges that have equally many active ones.
    fn range(&self, part: usize, parts: usize) -> Range<usize> {
        let active = || (0..self.a.cols()).filter(|&j| self.weights[j].as_f64() != 0.0);
        let start = |part: usize| active().nth(self.active * part / parts).unwrap_or(self.a.cols());
        start(part)..start(part + 1)
    }

    fn add_through_partial_sums<W: Real>(
        &self,
        mut out: MatMut<'_, T>,
        par: Par,
        scratch: &mut Vec<T>,
    ) -> Done {
        let (d, height, parts) = (self.a.rows(), self.height::<W>(), self.parts(par));
        // Dividing by the largest weight keeps the sums within the range of W.
        let unit =
            self.weights.iter().fold(f64::MIN_POSITIVE, |unit, weight| unit.max(weight.as_f64().abs()));
        let each = height * (d + self.width());
        let spaces: &mut [W] = aligned(scratch, parts * each);
        let sum_part = |(part, space): (usize, &mut [W])| {
            let (sum, panel) = space.split_at_mut(height * d);
            (0..d).for_each(|j| sum[j * height..][j..d].fill(W::of(0.0)));
            let sum = MatMut::from_column_major(sum, height, d)?.block(..d, ..);
            self.add(sum, self.range(part, parts), unit, panel, if parts > 1 { Par::Seq } else { par })
        };
        match parts {
            1 => sum_part((0, spaces))?,
            _ => spaces.par_chunks_mut(each).enumerate().try_for_each(sum_part)?,
        }
        for (j, space) in (0..d).flat_map(|j| spaces.chunks(each).map(move |space| (j, space))) {
            let part = MatRef::from_column(&space[j * height..][j..d]);
            out.reborrow().block(j.., j..=j).zip_with(part, |sum, part| sum + T::of(unit * part.as_f64()));
        }
        Ok(())
    }

    /// Adds the terms of `columns`, divided by `unit`, to the lower triangle of `sum`.
    fn add<W: Real>(
        &self,
        mut sum: MatMut<'_, W>,
        columns: Range<usize>,
        unit: f64,
        panel: &mut [W],
        par: Par,
    ) -> Done {
        let (d, height, width) = (self.a.rows(), self.height::<W>(), self.width());
        let mut chosen = [0; PANEL_COLS];
        for negative in [false, true] {
            let weight = |j: usize| self.weights[j].as_f64();
            let mut columns =
                columns.clone().filter(|&j| weight(j) != 0.0 && (weight(j) < 0.0) == negative).peekable();
            while columns.peek().is_some() {
                let count = chosen[..width].iter_mut().zip(&mut columns).map(|(slot, j)| *slot = j).count();
                let fill = |(to, &j): (&mut [W], &usize)| {
                    let root = T::of((weight(j).abs() / unit).sqrt());
                    let scaled = |_, entry: T| W::of((root * entry).as_f64());
                    MatMut::from_column(&mut to[..d]).zip_with(self.a.block(.., j..=j), scaled);
                };
                match par {
                    Par::Seq => panel.chunks_mut(height).zip(&chosen[..count]).for_each(fill),
                    _ => panel.par_chunks_mut(height).zip(&chosen[..count]).with_min_len(32).for_each(fill),
                }
                let filled =
                    MatRef::from_column_major(&panel[..height * count], height, count)?.block(..d, ..);
                let sign = W::of(if negative { -1.0 } else { 1.0 });
                lower_kernel(sum.reborrow(), Accum::Add, sign, filled, filled.transpose(), par);
            }
        }
        Ok(())
    }
}

/// Room for `len` values of `W` inside `scratch`, starting on a cache line.
fn aligned<T: Real, W: Real>(scratch: &mut Vec<T>, len: usize) -> &mut [W] {
    let needed = (len * size_of::<W>() + ALIGN).div_ceil(size_of::<T>());
    if scratch.len() < needed {
        *scratch = vec![T::of(0.0); needed];
    }
    let space: &mut [W] = bytemuck::cast_slice_mut(scratch);
    let skip = space.as_ptr().addr().wrapping_neg() % ALIGN / size_of::<W>();
    &mut space[skip..][..len]
}
