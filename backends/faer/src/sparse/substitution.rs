//! Solving with a supernodal `L D L'` for one vector: down the lanes at once, through the trunk, and back.
//!
//! Most supernodes are a few columns wide, so calling kernels would take most of the time. These loops
//! read each column once in each direction.

use std::ops::Range;

use omega_lp_backend::{Accum, MatMut, MatRef};

use super::structure::Structure;
use crate::products::matmul;
use crate::threads::Threads;
use crate::{Done, Real};

/// From this many entries below its diagonal block, a supernode is worth a kernel.
const KERNEL_FROM: usize = 2000;

/// A lane's own copy of the vector, of which it uses its columns and the trunk's, and its scratch space.
pub(super) struct Lane<T> {
    x: Vec<T>,
    work: Vec<T>,
}

impl<T: Real> Lane<T> {
    pub(super) fn new(structure: &Structure) -> Self {
        let tallest = (0..structure.trunk().end).map(|s| structure.rows(s).len()).max().unwrap_or(0);
        Self { x: vec![T::of(0.0); structure.order.len()], work: vec![T::of(0.0); tallest] }
    }
}

pub(super) struct Substitution<'a, T> {
    pub threads: &'a Threads,
    pub structure: &'a Structure,
    pub values: &'a [T],
}

impl<T: Real> Substitution<'_, T> {
    pub(super) fn solve(&self, rhs: &mut [T], lanes: &mut [Lane<T>]) -> Done {
        let structure = self.structure;
        let columns =
            |nodes: Range<usize>| structure.start(nodes.start).column..structure.start(nodes.end).column;
        let trunk = columns(structure.trunk());
        self.in_each(0, lanes, &|k, lane| {
            columns(structure.lane(k)).for_each(|j| lane.x[j] = rhs[structure.order[j]]);
            lane.x[trunk.clone()].fill(T::of(0.0));
            structure.lane(k).try_for_each(|s| self.forward(s, lane))
        })?;

        for j in trunk.clone() {
            lanes[0].x[j] = lanes.iter().fold(rhs[structure.order[j]], |sum, lane| sum + lane.x[j]);
        }
        let (first, others) = lanes.split_first_mut().expect("there is a lane");
        structure.trunk().try_for_each(|s| self.forward(s, first))?;
        structure.trunk().rev().try_for_each(|s| self.backward(s, first))?;
        others.iter_mut().for_each(|lane| lane.x[trunk.clone()].copy_from_slice(&first.x[trunk.clone()]));

        self.in_each(0, lanes, &|k, lane| structure.lane(k).rev().try_for_each(|s| self.backward(s, lane)))?;
        for (k, lane) in lanes.iter().enumerate() {
            columns(structure.lane(k)).for_each(|j| rhs[structure.order[j]] = lane.x[j]);
        }
        trunk.for_each(|j| rhs[structure.order[j]] = lanes[0].x[j]);
        Ok(())
    }

    fn in_each(
        &self,
        first: usize,
        lanes: &mut [Lane<T>],
        task: &(impl Fn(usize, &mut Lane<T>) -> Done + Sync),
    ) -> Done {
        if let [lane] = lanes {
            return task(first, lane);
        }
        let half = lanes.len() / 2;
        let (lanes, later_lanes) = lanes.split_at_mut(half);
        let (mut earlier, mut later) = (Ok(()), Ok(()));
        self.threads.join(
            || earlier = self.in_each(first, lanes, task),
            || later = self.in_each(first + half, later_lanes, task),
        );
        earlier.and(later)
    }

    /// One supernode's share of `x = (L D)^-1 x`.
    #[inline(always)]
    fn forward(&self, s: usize, Lane { x, work }: &mut Lane<T>) -> Done {
        let (rows, columns, block) = self.supernode(s);
        let (width, height) = (columns.len(), rows.len());
        if width == 1 {
            let known = x[columns.start];
            rows[1..].iter().zip(&block[1..]).for_each(|(&i, &entry)| x[i as usize] -= known * entry);
            x[columns.start] = known / block[0];
            return Ok(());
        }
        let work = &mut work[..height];
        work[..width].copy_from_slice(&x[columns.clone()]);
        work[width..].fill(T::of(0.0));
        let by_loops = rows_by_loops(width, height);
        for (j, column) in block.chunks_exact(height).enumerate() {
            let known = work[j];
            work[j + 1..by_loops]
                .iter_mut()
                .zip(&column[j + 1..])
                .for_each(|(rest, &entry)| *rest -= known * entry);
            x[columns.start + j] = known / column[j];
        }
        if by_loops < height {
            let (known, rest) = work.split_at_mut(width);
            self.subtract_product(
                rest,
                MatRef::from_column_major(block, height, width)?.block(width.., ..),
                known,
            )?;
        }
        rows[width..].iter().zip(&work[width..]).for_each(|(&i, &change)| x[i as usize] += change);
        Ok(())
    }

    /// One supernode's share of `x = L'^-1 x`.
    #[inline(always)]
    fn backward(&self, s: usize, Lane { x, work }: &mut Lane<T>) -> Done {
        let (rows, columns, block) = self.supernode(s);
        let (width, height) = (columns.len(), rows.len());
        if width == 1 {
            let terms = rows[1..].iter().zip(&block[1..]).rev().map(|(&i, &entry)| entry * x[i as usize]);
            x[columns.start] = terms.fold(x[columns.start], |rest, term| rest - term);
            return Ok(());
        }
        let work = &mut work[..height];
        work.iter_mut().zip(rows).for_each(|(value, &i)| *value = x[i as usize]);
        let by_loops = rows_by_loops(width, height);
        if by_loops < height {
            let (rest, known) = work.split_at_mut(width);
            let below = MatRef::from_column_major(block, height, width)?.block(width.., ..);
            self.subtract_product(rest, below.transpose(), known)?;
        }
        for j in (0..width).rev() {
            let known = dot(&block[j * height..][j + 1..by_loops], &work[j + 1..by_loops]);
            work[j] -= known;
            x[columns.start + j] = work[j];
        }
        Ok(())
    }

    #[inline(always)]
    fn supernode(&self, s: usize) -> (&[u32], Range<usize>, &[T]) {
        (self.structure.rows(s), self.structure.columns(s), &self.values[self.structure.values(s)])
    }

    fn subtract_product(&self, out: &mut [T], a: MatRef<'_, T>, x: &[T]) -> Done {
        matmul(self.threads, MatMut::from_column(out), Accum::Add, -T::of(1.0), a, MatRef::from_column(x))
    }
}

fn rows_by_loops(width: usize, height: usize) -> usize {
    if width * (height - width) < KERNEL_FROM { height } else { width }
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
