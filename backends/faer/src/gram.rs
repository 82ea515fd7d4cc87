//! Weighted Gram matrices: columns are scaled into a panel, and each full panel is multiplied by its
//! own transpose.

use std::ops::Range;

use faer::Par;
use omega_lp_backend::{Accum, MatMut, MatRef, validate};
use rayon::prelude::*;

use crate::products::{FLOPS_PER_ENTRY, lower_kernel};
use crate::threads::Threads;
use crate::{Done, Real};

/// The depth that faer's multiplication takes at a time. A panel is narrower if it would otherwise
/// be over an eighth of the matrix.
const PANEL_COLS: usize = 512;
/// Columns in scratch space start on a cache line.
const ALIGN: usize = 64;

pub(crate) fn gram<T: Real>(
    threads: &Threads,
    mut out: MatMut<'_, T>,
    accum: Accum,
    a: MatRef<'_, T>,
    weights: &[T],
    scratch: &mut Vec<T>,
) -> Done {
    validate::gram(&out, a, weights)?;
    let d = a.rows();
    if accum == Accum::Replace {
        clear_lower(out.reborrow());
    }
    let active = weights.iter().filter(|&&weight| weight != T::of(0.0)).count();
    let (height, widest) =
        (d.max(1).next_multiple_of(ALIGN / size_of::<T>()), (a.cols() / 8).clamp(PANEL_COLS / 4, PANEL_COLS));
    let width = active.div_ceil(active.div_ceil(widest).max(1)).max(1);
    let terms = Terms { a, weights, active, height, width };
    threads.run(d as f64 * active as f64 * (d as f64 + FLOPS_PER_ENTRY), |par| match par.degree() {
        // While it takes little memory, each thread sums a Gram matrix of its own and never waits.
        parts @ 2.. if parts * (d + width) <= a.cols() / 4 => {
            terms.add_through_partial_sums(out, parts, scratch)
        }
        _ => terms.add(out, 0..a.cols(), aligned(scratch, height * width), par),
    })
}

/// The terms `weights[j] * a_j * a_j'` of the sum.
struct Terms<'a, T> {
    a: MatRef<'a, T>,
    weights: &'a [T],
    /// How many weights are not zero.
    active: usize,
    /// The shape of a panel.
    height: usize,
    width: usize,
}

impl<T: Real> Terms<'_, T> {
    /// The columns of one of `parts` ranges that have equally many active ones.
    fn range(&self, part: usize, parts: usize) -> Range<usize> {
        let active = || (0..self.a.cols()).filter(|&j| self.weights[j] != T::of(0.0));
        let start = |part: usize| active().nth(self.active * part / parts).unwrap_or(self.a.cols());
        start(part)..start(part + 1)
    }

    fn add_through_partial_sums(&self, mut out: MatMut<'_, T>, parts: usize, scratch: &mut Vec<T>) -> Done {
        let (d, height) = (self.a.rows(), self.height);
        let each = height * (d + self.width);
        let spaces = aligned(scratch, parts * each);
        spaces.par_chunks_mut(each).enumerate().try_for_each(|(part, space)| {
            let (sum, panel) = space.split_at_mut(height * d);
            let mut sum = MatMut::from_column_major(sum, height, d)?.block(..d, ..);
            clear_lower(sum.reborrow());
            self.add(sum, self.range(part, parts), panel, Par::Seq)
        })?;
        for (j, space) in (0..d).flat_map(|j| spaces.chunks(each).map(move |space| (j, space))) {
            let part = MatRef::from_column(&space[j * height..][j..d]);
            out.reborrow().block(j.., j..=j).zip_with(part, |sum, part| sum + part);
        }
        Ok(())
    }

    /// Adds the terms of `columns` to the lower triangle of `sum`.
    fn add(&self, mut sum: MatMut<'_, T>, columns: Range<usize>, panel: &mut [T], par: Par) -> Done {
        let (d, height, zero) = (self.a.rows(), self.height, T::of(0.0));
        let mut chosen = [0; PANEL_COLS];
        for negative in [false, true] {
            let mut columns = columns
                .clone()
                .filter(|&j| self.weights[j] != zero && (self.weights[j] < zero) == negative)
                .peekable();
            while columns.peek().is_some() {
                let count =
                    chosen[..self.width].iter_mut().zip(&mut columns).map(|(slot, j)| *slot = j).count();
                let fill = |(to, &j): (&mut [T], &usize)| {
                    let root = self.weights[j].abs().sqrt();
                    MatMut::from_column(&mut to[..d])
                        .zip_with(self.a.block(.., j..=j), |_, entry| root * entry);
                };
                match par {
                    Par::Seq => panel.chunks_mut(height).zip(&chosen[..count]).for_each(fill),
                    _ => panel.par_chunks_mut(height).zip(&chosen[..count]).with_min_len(32).for_each(fill),
                }
                let filled =
                    MatRef::from_column_major(&panel[..height * count], height, count)?.block(..d, ..);
                let sign = T::of(if negative { -1.0 } else { 1.0 });
                lower_kernel(sum.reborrow(), Accum::Add, sign, filled, filled.transpose(), par);
            }
        }
        Ok(())
    }
}

fn clear_lower<T: Real>(mut a: MatMut<'_, T>) {
    (0..a.cols()).for_each(|j| a.reborrow().block(j.., j..=j).fill(T::of(0.0)));
}

/// Room for `len` values inside `scratch`, starting on a cache line.
fn aligned<T: Real>(scratch: &mut Vec<T>, len: usize) -> &mut [T] {
    let needed = len + ALIGN / size_of::<T>();
    if scratch.len() < needed {
        *scratch = vec![T::of(0.0); needed];
    }
    let skip = scratch.as_ptr().addr().wrapping_neg() % ALIGN / size_of::<T>();
    &mut scratch[skip..][..len]
}
