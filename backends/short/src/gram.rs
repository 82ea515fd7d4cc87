//! The Gram matrix, as a sum over panels of columns that are about equally long.

use omega_lp_backend::Matrix;

use crate::columns::Columns;
use crate::kernel::{STRIP, ShortKernel, Tiles};
use crate::panel::{DEPTH, Panel, Term};
use crate::threads::Threads;

/// The kernels do this many multiplications in the time that a pass takes for one entry.
const PRODUCTS_PER_ENTRY: usize = 4;
/// Where threads share a panel, each has this many pieces of the output, so that a slow one holds up no other.
const PIECES_PER_THREAD: usize = 4;

/// Scratch space.
#[derive(Default)]
pub(crate) struct Gram {
    terms: Vec<Term>,
    shared: Panel,
    /// A panel and a sum for each thread, where they share none.
    own: Vec<(Panel, Vec<f32>)>,
}

impl Gram {
    pub(crate) fn form(
        &mut self,
        kernel: ShortKernel,
        threads: &Threads<'_>,
        out: &mut Matrix<f32>,
        columns: &Columns,
        weights: &[f32],
    ) {
        let d = columns.rows;
        sort_by_size(&mut self.terms, &columns.steps, weights);
        clear_lower(out.as_mut_slice(), d);
        if d == 0 || self.terms.is_empty() {
            return;
        }
        let sum = Sum { kernel, threads, columns };
        let parts = threads.share(self.terms.len() * d * d / (2 * PRODUCTS_PER_ENTRY));
        if parts == 1 {
            sum.add(out.as_mut_slice(), &self.terms, &mut self.shared, 1);
        } else if 4 * parts * d <= weights.len() {
            // While that takes at most half as much memory as the matrix, threads never wait for each other.
            self.own.resize_with(parts, Default::default);
            sum.add_through_partial_sums(out, &self.terms, &mut self.own);
        } else {
            threads.enter(|| sum.add(out.as_mut_slice(), &self.terms, &mut self.shared, parts));
        }
    }
}

/// The columns that count, by falling powers of two of their largest weighted entries. In a panel with a much
/// longer one, a column would be rounded to nothing.
fn sort_by_size(terms: &mut Vec<Term>, steps: &[f32], weights: &[f32]) {
    const CLASSES: usize = 256;
    let class = |factor: f32| CLASSES - 1 - (factor.to_bits() >> 23) as usize % CLASSES;
    let factors: Vec<_> = steps.iter().zip(weights).map(|(step, weight)| step * weight.sqrt()).collect();
    let mut starts = [0; CLASSES + 1];
    for &factor in factors.iter().filter(|&&factor| factor != 0.0) {
        starts[class(factor) + 1] += 1;
    }
    for k in 0..CLASSES {
        starts[k + 1] += starts[k];
    }
    terms.resize(starts[CLASSES], Term::default());
    for (column, &factor) in (0..).zip(&factors).filter(|&(_, &factor)| factor != 0.0) {
        terms[starts[class(factor)]] = Term { column, factor };
        starts[class(factor)] += 1;
    }
}

/// Clears what the kernels add to: each column from the strip that has its diagonal entry.
fn clear_lower(square: &mut [f32], d: usize) {
    for j in 0..d {
        square[j * d..][j / STRIP * STRIP..d].fill(0.0);
    }
}

struct Sum<'a> {
    kernel: ShortKernel,
    threads: &'a Threads<'a>,
    columns: &'a Columns,
}

impl Sum<'_> {
    /// Adds `terms` to the lower triangle of `out`, on `parts` threads.
    fn add(&self, out: &mut [f32], terms: &[Term], panel: &mut Panel, parts: usize) {
        let d = self.columns.rows;
        let starts = equal_areas(d, if parts == 1 { 1 } else { parts * PIECES_PER_THREAD });
        for terms in terms.chunks(DEPTH) {
            panel.pack(self.kernel, self.threads, parts, self.columns, terms);
            let mut rest = &mut *out;
            let mut pieces = Vec::with_capacity(starts.len());
            for ends in starts.windows(2) {
                let (piece, after) = rest.split_at_mut((ends[1] - ends[0]) * d);
                pieces.push((ends[0], piece));
                rest = after;
            }
            let strips = panel.strips();
            self.threads.each(pieces, |(first, piece)| {
                self.kernel.add_products(Tiles { out: piece, d, first: *first, panel: strips })
            });
        }
    }

    fn add_through_partial_sums(&self, out: &mut Matrix<f32>, terms: &[Term], own: &mut [(Panel, Vec<f32>)]) {
        let d = self.columns.rows;
        let shares = terms.chunks(terms.len().div_ceil(own.len()));
        let used = shares.len();
        self.threads.each(own.iter_mut().zip(shares), |((panel, sum), terms)| {
            sum.resize(d * d, 0.0);
            clear_lower(sum, d);
            self.add(sum, terms, panel, 1);
        });
        for (_, sum) in &own[..used] {
            for (j, column) in sum.chunks(d).enumerate() {
                for (out, part) in out.column_mut(j)[j..].iter_mut().zip(&column[j..]) {
                    *out += part;
                }
            }
        }
    }
}

/// The first columns of pieces that have equal shares of a lower triangle, and then `d`.
fn equal_areas(d: usize, pieces: usize) -> Vec<usize> {
    /// Each kernel's tile is a whole part of this many columns.
    const GRAIN: usize = STRIP / 2;
    let start = |piece: usize| d as f64 * (1.0 - (1.0 - piece as f64 / pieces as f64).sqrt());
    let mut starts: Vec<_> =
        (0..pieces).map(|piece| ((start(piece) / GRAIN as f64).round() as usize * GRAIN).min(d)).collect();
    starts.push(d);
    starts.dedup();
    starts
}
