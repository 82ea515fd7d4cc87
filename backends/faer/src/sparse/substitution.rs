//! Solving with a supernodal `L D L'` for one vector.
//!
//! Most supernodes are a few columns wide, so faer's own solve spends its time calling kernels.
//! These loops read each column once in each direction.

use faer::sparse::linalg::cholesky::supernodal::SupernodalLdltRef;
use omega_lp_backend::MatRef;

use crate::{Real, from_faer};

/// Overwrites `x` with the solution. `work` must be as long as `x`.
pub(super) fn solve<T: Real>(factor: SupernodalLdltRef<'_, usize, T>, x: &mut [T], work: &mut [T]) {
    let supernodes = (0..factor.symbolic().n_supernodes()).map(|s| {
        let node = factor.supernode(s);
        Supernode { start: node.start(), below: node.pattern(), values: from_faer(node.val()) }
    });
    supernodes.clone().for_each(|node| node.forward(x, &mut work[..node.values.rows()]));
    supernodes.rev().for_each(|node| node.backward(x, &mut work[..node.values.rows()]));
}

/// Neighbouring columns of L that have the same rows below their diagonal block. D is on that diagonal.
struct Supernode<'a, T> {
    start: usize,
    below: &'a [usize],
    values: MatRef<'a, T>,
}

impl<T: Real> Supernode<'_, T> {
    /// Column `j` from its diagonal down.
    fn column(&self, j: usize) -> &[T] {
        &self.values.column_slice(j).expect("faer stores a supernode by columns")[j..]
    }

    /// This supernode's share of `x = (L D)^-1 x`.
    fn forward(&self, x: &mut [T], work: &mut [T]) {
        let width = self.values.cols();
        work[..width].copy_from_slice(&x[self.start..][..width]);
        work[width..].fill(T::of(0.0));
        for j in 0..width {
            let (column, known) = (self.column(j), work[j]);
            work[j + 1..].iter_mut().zip(&column[1..]).for_each(|(rest, &entry)| *rest -= known * entry);
            x[self.start + j] = known / column[0];
        }
        self.below.iter().zip(&work[width..]).for_each(|(&i, &change)| x[i] += change);
    }

    /// This supernode's share of `x = L'^-1 x`.
    fn backward(&self, x: &mut [T], work: &mut [T]) {
        let width = self.values.cols();
        work[width..].iter_mut().zip(self.below).for_each(|(known, &i)| *known = x[i]);
        for j in (0..width).rev() {
            x[self.start + j] -= dot(&self.column(j)[1..], &work[j + 1..]);
            work[j] = x[self.start + j];
        }
    }
}

/// It keeps several partial sums, so that it vectorises.
fn dot<T: Real>(a: &[T], b: &[T]) -> T {
    const LANES: usize = 4;
    let ((a_rest, a_blocks), (b_rest, b_blocks)) = (a.as_rchunks::<LANES>(), b.as_rchunks::<LANES>());
    let mut sums = [T::of(0.0); LANES];
    for (a, b) in a_blocks.iter().zip(b_blocks).rev() {
        (0..LANES).for_each(|k| sums[k] += a[k] * b[k]);
    }
    let sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    a_rest.iter().zip(b_rest).rev().fold(sum, |sum, (&a, &b)| sum + a * b)
}
