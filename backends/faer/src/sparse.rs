//! faer's sparse `L D L'` with approximate minimum degree ordering: supernodal, or column by column
//! where the factor is too sparse for blocks to pay.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::cholesky::ldlt::factor::{LdltError, LdltRegularization};
use faer::sparse::linalg::cholesky::{
    LdltRef, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{Conj, Par, Side};
use omega_lp_backend::{BackendError, MatMut, SparseFactor, SymmetricPattern};

use crate::threads::Threads;
use crate::{Done, Real, to_faer_mut};

/// Most of a sparse factorisation is small blocks, so it deserves threads as a product of this share
/// of its flops would.
const PARALLEL_SHARE: f64 = 0.02;

pub(crate) struct Factor<T> {
    threads: Threads,
    pattern: SymbolicSparseColMat<usize>,
    signs: Vec<i8>,
    symbolic: SymbolicCholesky<usize>,
    flops: f64,
    /// Allocated by the first factorisation.
    storage: Option<(Vec<T>, MemBuffer)>,
}

impl<T: Real> Factor<T> {
    pub(crate) fn analyze(threads: Threads, pattern: &SymmetricPattern) -> Result<Self, BackendError> {
        let n = pattern.order();
        let signs = (0..n).map(|i| if i < pattern.positive() { 1 } else { -1 }).collect();
        let pattern =
            SymbolicSparseColMat::new_checked(n, n, pattern.starts().to_vec(), None, pattern.rows().to_vec());
        let symbolic = factorize_symbolic_cholesky(
            pattern.as_ref(),
            Side::Lower,
            SymmetricOrdering::Amd,
            Default::default(),
        )
        .map_err(|error| BackendError::Other(format!("the sparse analysis failed: {error}")))?;
        Ok(Self { threads, pattern, signs, flops: count_flops(&symbolic), symbolic, storage: None })
    }
}

impl<T: Real> SparseFactor<T> for Factor<T> {
    fn entries(&self) -> usize {
        self.symbolic.len_val()
    }

    fn flops(&self) -> f64 {
        self.flops
    }

    fn factor(&mut self, values: &[T]) -> Done {
        if values.len() != self.pattern.row_idx().len() {
            return Err(BackendError::Shape(format!("{} values do not fill the pattern", values.len())));
        }
        let symbolic = &self.symbolic;
        let regularization = LdltRegularization {
            dynamic_regularization_signs: Some(&self.signs),
            dynamic_regularization_epsilon: T::epsilon() * T::of(0.5),
            dynamic_regularization_delta: T::epsilon().powi(-4),
        };
        let matrix = SparseColMatRef::new(self.pattern.as_ref(), values);
        let storage = &mut self.storage;
        let result = self.threads.run(PARALLEL_SHARE * self.flops, |par| {
            let (factor, memory) = storage.get_or_insert_with(|| {
                let to_factor = symbolic.factorize_numeric_ldlt_scratch::<T>(par, Default::default());
                let to_solve = symbolic.solve_in_place_scratch::<T>(1, Par::Seq);
                (vec![T::of(0.0); symbolic.len_val()], MemBuffer::new(StackReq::or(to_factor, to_solve)))
            });
            let stack = MemStack::new(memory);
            symbolic
                .factorize_numeric_ldlt(
                    factor,
                    matrix,
                    Side::Lower,
                    regularization,
                    par,
                    stack,
                    Default::default(),
                )
                .map(drop)
        });
        result.map_err(|LdltError::ZeroPivot { index }| BackendError::Singular { pivot: index })
    }

    fn solve(&mut self, rhs: &mut [T]) -> Done {
        if rhs.len() != self.signs.len() {
            return Err(BackendError::Shape(format!(
                "{} values do not fit order {}",
                rhs.len(),
                self.signs.len()
            )));
        }
        let (factor, memory) =
            self.storage.as_mut().ok_or_else(|| BackendError::Other("nothing is factored yet".into()))?;
        let rhs = to_faer_mut(MatMut::from_column(rhs));
        LdltRef::new(&self.symbolic, factor).solve_in_place_with_conj(
            Conj::No,
            rhs,
            Par::Seq,
            MemStack::new(memory),
        );
        Ok(())
    }
}

/// The sum of the squared lengths of the factor's columns.
fn count_flops(symbolic: &SymbolicCholesky<usize>) -> f64 {
    let square = |length: usize| (length as f64).powi(2);
    match symbolic.raw() {
        SymbolicCholeskyRaw::Simplicial(factor) => {
            factor.col_ptr().windows(2).map(|ends| square(ends[1] - ends[0])).sum()
        }
        SymbolicCholeskyRaw::Supernodal(factor) => (0..factor.n_supernodes())
            .flat_map(|s| {
                let (width, below) = (
                    factor.supernode_end()[s] - factor.supernode_begin()[s],
                    factor.supernode(s).pattern().len(),
                );
                (1..=width).map(move |k| square(k + below))
            })
            .sum(),
    }
}
