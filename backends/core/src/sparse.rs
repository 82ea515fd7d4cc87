use std::fmt;
use std::ops::ControlFlow;

use crate::{BackendError, Scalar};

/// The sparsity pattern of the lower triangle of a symmetric, quasi-definite matrix.
///
/// The leading block is positive definite and the trailing block, which may be empty, is negative definite. Such a
/// matrix has an `L * D * L'` factorisation for any ordering of its rows.
#[derive(Debug, Clone)]
pub struct SymmetricPattern {
    starts: Vec<usize>,
    rows: Vec<usize>,
    positive: usize,
}

impl SymmetricPattern {
    /// Creates a pattern in compressed sparse column format.
    ///
    /// The row indices of column `j` are `rows[starts[j]..starts[j + 1]]`. They must be strictly increasing, and start
    /// with the diagonal entry `j`. The first `positive` rows and columns form the positive definite block.
    pub fn new(starts: Vec<usize>, rows: Vec<usize>, positive: usize) -> Result<Self, BackendError> {
        let order = starts.len().saturating_sub(1);
        let column_is_valid = |j: usize| {
            rows.get(starts[j]..starts[j + 1]).is_some_and(|column| {
                column.first() == Some(&j)
                    && column.is_sorted_by(|a, b| a < b)
                    && column.last() < Some(&order)
            })
        };
        let covers_rows = starts.first() == Some(&0) && starts.last() == Some(&rows.len());
        if !(covers_rows && positive <= order && (0..order).all(column_is_valid)) {
            return Err(BackendError::Shape(
                "the pattern is not a sorted lower triangle with its diagonal".into(),
            ));
        }
        Ok(Self { starts, rows, positive })
    }

    /// Returns the order of the matrix: its number of rows, which is also its number of columns.
    pub fn order(&self) -> usize {
        self.starts.len() - 1
    }

    /// Returns the order of the positive definite block.
    pub fn positive(&self) -> usize {
        self.positive
    }

    /// Returns the offset in [`rows`](Self::rows) at which each column starts, followed by the offset at which the last
    /// column ends.
    pub fn starts(&self) -> &[usize] {
        &self.starts
    }

    /// Returns the row index of each entry.
    pub fn rows(&self) -> &[usize] {
        &self.rows
    }
}

/// A sparse Cholesky factorisation with a fill-reducing ordering.
///
/// ```
/// use omega_lp_backend::{BackendError, SparseBackend, SymmetricPattern};
///
/// /// Solves `[1 0.5; 0.5 1] x = rhs`.
/// fn solve(backend: &dyn SparseBackend<f64>, rhs: &mut [f64]) -> Result<(), BackendError> {
///     let pattern = SymmetricPattern::new(vec![0, 2, 3], vec![0, 1, 1], 2)?;
///     let mut factor = backend.analyze(&pattern)?;
///     factor.factor(&[1.0, 0.5, 1.0])?;
///     factor.solve(rhs)
/// }
/// ```
pub trait SparseBackend<T: Scalar>: Send + Sync {
    /// Chooses an ordering for the pattern and computes the structure of its factor, without allocating the factor's
    /// values.
    fn analyze(&self, pattern: &SymmetricPattern) -> Result<Box<dyn SparseFactor<T>>, BackendError>;

    /// Analyses the pattern like [`analyze`](Self::analyze), but can be stopped through `proceed`, and may give up if
    /// the factor would have more than `most_entries` entries.
    ///
    /// The solver calls this for every pattern that it considers, so a slow ordering algorithm is better left to
    /// [`SparseFactor::improve_ordering`].
    fn analyze_within(
        &self,
        pattern: &SymmetricPattern,
        most_entries: usize,
        proceed: Proceed<'_>,
    ) -> Result<Analysis<T>, BackendError> {
        _ = (most_entries, proceed);
        self.analyze(pattern).map(Analysis::Done)
    }
}

/// A callback that a long-running operation calls many times a second, on the caller's thread. It returns `Break` to
/// ask the operation to stop.
pub type Proceed<'a> = &'a mut dyn FnMut() -> ControlFlow<()>;

/// How [`SparseBackend::analyze_within`] ended.
pub enum Analysis<T> {
    /// The analysis finished. The factor may still have more entries than the requested limit.
    Done(Box<dyn SparseFactor<T>>),
    /// The factor would be too large.
    TooLarge {
        /// An estimate of the number of entries in the factor.
        entries: usize,
    },
    /// The caller stopped the analysis.
    Stopped,
}

impl<T: Scalar> fmt::Debug for Analysis<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Done(factor) => write!(f, "Done with {} entries", factor.entries()),
            Self::TooLarge { entries } => write!(f, "TooLarge with {entries} entries"),
            Self::Stopped => f.write_str("Stopped"),
        }
    }
}

/// The factor for one sparsity pattern, which can be recomputed repeatedly with new values.
pub trait SparseFactor<T: Scalar>: Send {
    /// Returns the number of values that the factor stores.
    fn entries(&self) -> usize;

    /// Returns the number of floating-point operations in one call of [`factor`](Self::factor).
    fn flops(&self) -> f64;

    /// Searches for a better ordering, if that is likely to pay off over a few tens of factorisations. Returns `Break`
    /// if `proceed` stopped the search.
    ///
    /// The solver calls this on the factor that it has chosen, before the first factorisation.
    fn improve_ordering(&mut self, proceed: Proceed<'_>) -> ControlFlow<()> {
        _ = proceed;
        ControlFlow::Continue(())
    }

    /// Factorises the matrix with these values, given in the pattern's order.
    ///
    /// The caller scales the matrix so that its diagonal entries are at most about 1 in magnitude. A pivot that is too
    /// small to distinguish from rounding error, or has the wrong sign, is replaced by a huge value, which drops its
    /// row from the solves.
    fn factor(&mut self, values: &[T]) -> Result<(), BackendError>;

    /// Overwrites `rhs` with the solution for the most recently factorised matrix.
    fn solve(&mut self, rhs: &mut [T]) -> Result<(), BackendError>;
}
