//! The left-looking factorisation: the lanes at once, and then the trunk with threads inside each supernode.

use std::ops::Range;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::{self as ldlt, LdltError, LdltRegularization};
use faer::linalg::triangular_solve::solve_unit_lower_triangular_in_place;
use faer::reborrow::{Reborrow, ReborrowMut};
use omega_lp_backend::{BackendError, MatMut};

use super::structure::Structure;
use super::supernodes::WIDEST;
use super::update::{PARALLEL_SHARE, Scratch, Target};
use crate::threads::Threads;
use crate::{Done, Real};

/// Up to this width, plain loops eliminate a supernode sooner than faer's kernels.
const NARROW: usize = 8;

/// The factor's values, and each lane's space to work in.
pub(super) struct Numeric<T> {
    pub values: Vec<T>,
    lanes: Vec<Lane>,
    scratch: Vec<Scratch<T>>,
}

struct Lane {
    /// The place of each of the factor's rows in the current supernode.
    places: Vec<u32>,
    memory: MemBuffer,
}

/// What all the threads of one factorisation read.
struct Job<'a, T> {
    threads: &'a Threads,
    structure: &'a Structure,
    matrix: &'a [T],
}

impl<T: Real> Numeric<T> {
    pub(super) fn new(structure: &Structure) -> Self {
        let lane = |_| Lane {
            places: vec![0; structure.order.len()],
            memory: MemBuffer::new(ldlt::cholesky_in_place_scratch::<T>(
                WIDEST,
                faer::Par::Seq,
                Default::default(),
            )),
        };
        Self {
            values: vec![T::of(0.0); structure.start(structure.trunk().end).value],
            lanes: (0..structure.lane_count()).map(lane).collect(),
            scratch: (0..structure.lane_count()).map(|_| Scratch::new()).collect(),
        }
    }

    pub(super) fn factor(&mut self, threads: &Threads, structure: &Structure, matrix: &[T]) -> Done {
        let job = Job { threads, structure, matrix };
        job.factor_lanes(0, &mut self.values, &mut self.lanes, &mut self.scratch)?;
        job.factor_nodes(structure.trunk(), 0, &mut self.values, &mut self.lanes[0], &mut self.scratch)
    }
}

impl<T: Real> Job<'_, T> {
    /// `values` starts with those of the lane `first`.
    fn factor_lanes(
        &self,
        first: usize,
        values: &mut [T],
        lanes: &mut [Lane],
        scratch: &mut [Scratch<T>],
    ) -> Done {
        let offset = |lane: usize| self.structure.start(self.structure.lane(lane).start).value;
        if let [lane] = lanes {
            return self.factor_nodes(self.structure.lane(first), offset(first), values, lane, scratch);
        }
        let half = lanes.len() / 2;
        let (values, later_values) = values.split_at_mut(offset(first + half) - offset(first));
        let ((lanes, later_lanes), (scratch, later_scratch)) =
            (lanes.split_at_mut(half), scratch.split_at_mut(half));
        let (mut earlier, mut later) = (Ok(()), Ok(()));
        self.threads.join(
            || earlier = self.factor_lanes(first, values, lanes, scratch),
            || later = self.factor_lanes(first + half, later_values, later_lanes, later_scratch),
        );
        earlier.and(later)
    }

    /// `values` are the factor's from `offset` on. It uses a thread for each scratch space.
    fn factor_nodes(
        &self,
        nodes: Range<usize>,
        offset: usize,
        values: &mut [T],
        lane: &mut Lane,
        scratch: &mut [Scratch<T>],
    ) -> Done {
        let structure = self.structure;
        for node in nodes {
            let (rows, columns, span) =
                (structure.rows(node), structure.columns(node), structure.values(node));
            let (finished, block) = values[..span.end - offset].split_at_mut(span.start - offset);
            block.fill(T::of(0.0));
            for input in structure.inputs(node) {
                block[input.place as usize] = self.matrix[input.index as usize];
            }
            if !structure.updates(node).is_empty() {
                rows.iter().zip(0..).for_each(|(&i, place)| lane.places[i as usize] = place);
                let target = Target { structure, node, places: &lane.places, finished, offset };
                target.update(
                    self.threads,
                    MatMut::from_column_major(block, rows.len(), columns.len())?,
                    scratch,
                );
            }
            let signs = &structure.signs[columns.clone()];
            match signs.len() {
                ..=NARROW => eliminate_narrow(block, signs),
                _ => self.eliminate_wide(block, signs, &mut lane.memory, scratch.len() > 1),
            }
            .map_err(|k| BackendError::Singular { pivot: columns.start + k })?;
        }
        Ok(())
    }

    fn eliminate_wide(
        &self,
        block: &mut [T],
        signs: &[i8],
        memory: &mut MemBuffer,
        is_shared: bool,
    ) -> Result<(), usize> {
        let (width, height) = (signs.len(), block.len() / signs.len());
        let (mut top, mut below) =
            faer::MatMut::from_column_major_slice_mut(block, height, width).split_at_row_mut(width);
        let regularization = LdltRegularization {
            dynamic_regularization_signs: Some(signs),
            dynamic_regularization_epsilon: least_pivot(),
            dynamic_regularization_delta: huge_pivot(),
        };
        ldlt::cholesky_in_place(
            top.rb_mut(),
            regularization,
            faer::Par::Seq,
            MemStack::new(memory),
            Default::default(),
        )
        .map_err(|LdltError::ZeroPivot { index }| index)?;
        let flops = if is_shared { PARALLEL_SHARE * (width * width * (height - width)) as f64 } else { 0.0 };
        self.threads.run(flops, |par| {
            solve_unit_lower_triangular_in_place(top.rb(), below.rb_mut().transpose_mut(), par)
        });
        for (k, column) in block.chunks_exact_mut(height).enumerate() {
            let inverse = T::of(1.0) / column[k];
            column[width..].iter_mut().for_each(|entry| *entry *= inverse);
        }
        Ok(())
    }
}

/// The `Err` is the column of a pivot that is not finite.
fn eliminate_narrow<T: Real>(block: &mut [T], signs: &[i8]) -> Result<(), usize> {
    let height = block.len() / signs.len();
    for (k, &sign) in signs.iter().enumerate() {
        let (column, later) = block[k * height..].split_at_mut(height);
        let sign = T::of(sign.into());
        if !column[k].as_f64().is_finite() {
            return Err(k);
        }
        if sign * column[k] <= least_pivot() {
            column[k] = sign * huge_pivot::<T>();
        }
        let inverse = T::of(1.0) / column[k];
        for (j, other) in (k + 1..).zip(later.chunks_exact_mut(height)) {
            let factor = column[j] * inverse;
            other[j..].iter_mut().zip(&column[j..]).for_each(|(rest, &entry)| *rest -= factor * entry);
        }
        column[k + 1..].iter_mut().for_each(|entry| *entry *= inverse);
    }
    Ok(())
}

/// A pivot up to this is lost in rounding error.
fn least_pivot<T: Real>() -> T {
    T::rounding_error() * T::of(0.5)
}

/// What takes its place, so that its row drops out of the solves.
fn huge_pivot<T: Real>() -> T {
    T::rounding_error().powi(-4)
}
