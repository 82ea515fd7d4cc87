//! faer's sparse `L D L'` with approximate minimum degree ordering: supernodal, or column by column
//! where the factor is too sparse for blocks to pay.
//!
//! The matrix is permuted here, once, since faer would do it again for each factorisation.

mod substitution;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::{LdltError, LdltRegularization};
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering,
    factorize_symbolic_cholesky, simplicial, supernodal,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat, SymbolicSparseColMatRef};
use faer::{Conj, Par, Side};
use omega_lp_backend::{BackendError, MatMut, SparseFactor, SymmetricPattern};

use crate::threads::Threads;
use crate::{Done, Real, to_faer_mut};

/// Most of a sparse factorisation is small blocks, so it deserves threads as a product of this share
/// of its flops would.
const PARALLEL_SHARE: f64 = 0.1;
/// Threads share each block. With fewer flops than this for each entry, the blocks are too small for that.
const PARALLEL_FROM: f64 = 100.0;
/// Blocks pay from this share of the flops per entry at which faer would begin to use them.
const SUPERNODAL_FROM: f64 = 0.7;

pub(crate) struct Factor<T> {
    threads: Threads,
    symbolic: SymbolicCholesky<usize>,
    flops: f64,
    /// The caller's row at each place, and the sign of its pivot.
    order: Vec<usize>,
    signs: Vec<i8>,
    /// The permuted triangle, and where each of the caller's values goes in it.
    pattern: SymbolicSparseColMat<usize>,
    places: Vec<usize>,
    values: Vec<T>,
    rhs: Vec<T>,
    /// Allocated by the first factorisation.
    storage: Option<(Vec<T>, MemBuffer)>,
}

impl<T: Real> Factor<T> {
    pub(crate) fn analyze(threads: Threads, given: &SymmetricPattern) -> Result<Self, BackendError> {
        let n = given.order();
        let lower = SymbolicSparseColMatRef::new_checked(n, n, given.starts(), None, given.rows());
        let params = CholeskySymbolicParams {
            supernodal_flop_ratio_threshold: SupernodalThreshold(SUPERNODAL_FROM),
            ..Default::default()
        };
        let symbolic = factorize_symbolic_cholesky(lower, Side::Lower, SymmetricOrdering::Amd, params)
            .map_err(|error| BackendError::Other(format!("the sparse analysis failed: {error}")))?;
        let (order, place_of) =
            symbolic.perm().ok_or_else(|| BackendError::Other("faer gave no ordering".into()))?.arrays();
        let (pattern, places) =
            permute(given, place_of, matches!(symbolic.raw(), SymbolicCholeskyRaw::Supernodal(_)));
        Ok(Self {
            threads,
            flops: count_flops(&symbolic),
            order: order.to_vec(),
            signs: order.iter().map(|&i| if i < given.positive() { 1 } else { -1 }).collect(),
            symbolic,
            pattern,
            values: vec![T::of(0.0); places.len()],
            places,
            rhs: vec![T::of(0.0); n],
            storage: None,
        })
    }
}

/// The lower or the upper triangle in the new order, and the place of each entry in it.
fn permute(
    given: &SymmetricPattern,
    place_of: &[usize],
    as_lower: bool,
) -> (SymbolicSparseColMat<usize>, Vec<usize>) {
    let n = given.order();
    let entries = || {
        let pairs = (0..n).flat_map(|j| {
            given.rows()[given.starts()[j]..given.starts()[j + 1]]
                .iter()
                .map(move |&i| (place_of[i], place_of[j]))
        });
        pairs.map(|(i, j)| if (i >= j) == as_lower { (i, j) } else { (j, i) })
    };
    let mut starts = vec![0; n + 1];
    entries().for_each(|(_, j)| starts[j + 1] += 1);
    (0..n).for_each(|j| starts[j + 1] += starts[j]);
    let (mut next, mut rows, mut places) =
        (starts.clone(), vec![0; given.rows().len()], Vec::with_capacity(given.rows().len()));
    entries().for_each(|(i, j)| {
        rows[next[j]] = i;
        places.push(next[j]);
        next[j] += 1;
    });
    (SymbolicSparseColMat::new_unsorted_checked(n, n, starts, None, rows), places)
}

impl<T: Real> SparseFactor<T> for Factor<T> {
    fn entries(&self) -> usize {
        self.symbolic.len_val()
    }

    fn flops(&self) -> f64 {
        self.flops
    }

    fn factor(&mut self, values: &[T]) -> Done {
        if values.len() != self.places.len() {
            return Err(BackendError::Shape(format!("{} values do not fill the pattern", values.len())));
        }
        self.places.iter().zip(values).for_each(|(&place, &value)| self.values[place] = value);
        let (symbolic, storage, matrix) =
            (&self.symbolic, &mut self.storage, SparseColMatRef::new(self.pattern.as_ref(), &self.values));
        let regularization = LdltRegularization {
            dynamic_regularization_signs: Some(&self.signs),
            dynamic_regularization_epsilon: T::rounding_error() * T::of(0.5),
            dynamic_regularization_delta: T::rounding_error().powi(-4),
        };
        let has_large_blocks = self.flops >= PARALLEL_FROM * symbolic.len_val() as f64;
        let flops = if has_large_blocks { PARALLEL_SHARE * self.flops } else { 0.0 };
        let widest = self.threads.par(flops);
        let result = self.threads.run(flops, |par| {
            let (factor, memory) = storage.get_or_insert_with(|| {
                let to_factor = symbolic.factorize_numeric_ldlt_scratch::<T>(widest, Default::default());
                (vec![T::of(0.0); symbolic.len_val()], MemBuffer::new(to_factor))
            });
            let stack = MemStack::new(memory);
            match symbolic.raw() {
                SymbolicCholeskyRaw::Simplicial(shape) => simplicial::factorize_simplicial_numeric_ldlt(
                    factor,
                    matrix,
                    regularization,
                    shape,
                    stack,
                ),
                SymbolicCholeskyRaw::Supernodal(shape) => supernodal::factorize_supernodal_numeric_ldlt(
                    factor,
                    matrix,
                    regularization,
                    shape,
                    par,
                    stack,
                    Default::default(),
                ),
            }
        });
        result.map(drop).map_err(|LdltError::ZeroPivot { index }| BackendError::Singular { pivot: index })
    }

    fn solve(&mut self, rhs: &mut [T]) -> Done {
        if rhs.len() != self.order.len() {
            return Err(BackendError::Shape(format!(
                "{} values do not fit order {}",
                rhs.len(),
                self.order.len()
            )));
        }
        let (factor, memory) =
            self.storage.as_mut().ok_or_else(|| BackendError::Other("nothing is factored yet".into()))?;
        self.rhs.iter_mut().zip(&self.order).for_each(|(entry, &i)| *entry = rhs[i]);
        match self.symbolic.raw() {
            SymbolicCholeskyRaw::Simplicial(shape) => {
                let (x, stack) = (to_faer_mut(MatMut::from_column(&mut self.rhs)), MemStack::new(memory));
                simplicial::SimplicialLdltRef::new(shape, factor).solve_in_place_with_conj(
                    Conj::No,
                    x,
                    Par::Seq,
                    stack,
                );
            }
            // The caller's vector has been copied, so it can serve as scratch space.
            SymbolicCholeskyRaw::Supernodal(shape) => {
                substitution::solve(supernodal::SupernodalLdltRef::new(shape, factor), &mut self.rhs, rhs);
            }
        }
        self.rhs.iter().zip(&self.order).for_each(|(&entry, &i)| rhs[i] = entry);
        Ok(())
    }
}

/// The sum of the squared lengths of the factor's columns.
fn count_flops(symbolic: &SymbolicCholesky<usize>) -> f64 {
    let square = |length: usize| (length as f64).powi(2);
    match symbolic.raw() {
        SymbolicCholeskyRaw::Simplicial(shape) => {
            shape.col_ptr().windows(2).map(|ends| square(ends[1] - ends[0])).sum()
        }
        SymbolicCholeskyRaw::Supernodal(shape) => (0..shape.n_supernodes())
            .flat_map(|s| {
                let (width, below) = (
                    shape.supernode_end()[s] - shape.supernode_begin()[s],
                    shape.supernode(s).pattern().len(),
                );
                (1..=width).map(move |k| square(k + below))
            })
            .sum(),
    }
}
