use std::fmt;
use std::ops::ControlFlow;

use crate::{BackendError, Scalar};

/// Where the lower triangle of a sparse, symmetric, quasi-definite matrix has entries.
///
/// The leading block is positive definite and the trailing block, which may be empty, is negative
/// definite. Such a matrix has an `L * D * L'` factorisation in any order of its rows.
#[derive(Debug, Clone)]
pub struct SymmetricPattern {
    starts: Vec<usize>,
    rows: Vec<usize>,
    positive: usize,
}

impl SymmetricPattern {
    /// Column `j` has entries in `rows[starts[j]..starts[j + 1]]`, which must rise from `j` itself.
    /// The first `positive` rows and columns are the positive definite block.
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

    /// The number of rows, and of columns.
    pub fn order(&self) -> usize {
        self.starts.len() - 1
    }

    /// The order of the positive definite block.
    pub fn positive(&self) -> usize {
        self.positive
    }

    /// Where each column starts in [`rows`](Self::rows), and where the last one ends.
    pub fn starts(&self) -> &[usize] {
        &self.starts
    }

    /// The row of each entry.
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
    /// Orders the pattern and finds the structure of its factor, without allocating the factor's values.
    fn analyze(&self, pattern: &SymmetricPattern) -> Result<Box<dyn SparseFactor<T>>, BackendError>;

    /// An [`analyze`](Self::analyze) that the caller can stop, and that may give up on a factor of more
    /// than `most_entries`. The solver calls it for each pattern that it weighs, so a slow ordering is
    /// better left to [`SparseFactor::improve_ordering`].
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

/// What long work calls many times a second, on the caller's thread. `Break` asks it to stop.
pub type Proceed<'a> = &'a mut dyn FnMut() -> ControlFlow<()>;

/// How [`SparseBackend::analyze_within`] ended.
pub enum Analysis<T> {
    /// With a factor, which may still have more entries than were asked for.
    Done(Box<dyn SparseFactor<T>>),
    /// The factor would be too large.
    TooLarge {
        /// An estimate of its size.
        entries: usize,
    },
    /// The caller asked for that.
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

/// The factor of one pattern, which can be filled with new values again and again.
pub trait SparseFactor<T: Scalar>: Send {
    /// How many values the factor stores.
    fn entries(&self) -> usize;

    /// The floating-point operations of one [`factor`](Self::factor).
    fn flops(&self) -> f64;

    /// Looks for a better ordering, if that is likely to pay over some tens of factorisations. The solver
    /// calls it before the first, on the factor that it has chosen. It returns the `Break` of `proceed`.
    fn improve_ordering(&mut self, proceed: Proceed<'_>) -> ControlFlow<()> {
        _ = proceed;
        ControlFlow::Continue(())
    }

    /// Factors the matrix with these values, given in the pattern's order.
    ///
    /// The caller scales the diagonal to at most about 1 in size. A pivot that is lost in rounding
    /// error or has the wrong sign is replaced by a huge one, which drops its row from the solves.
    fn factor(&mut self, values: &[T]) -> Result<(), BackendError>;

    /// Overwrites `rhs` with the solution for the matrix that was factored last.
    fn solve(&mut self, rhs: &mut [T]) -> Result<(), BackendError>;
}
