//! Query and Output.

use omega_lp_backend::{DenseBackend, MatRef, Matrix, Scalar};

use super::error::require_length;
use super::{Projection, ProjectionError};
use crate::support::vector;

/// Queries. All results are computed for the [approximate weights](Self::approximate_weights).
impl<T: Scalar, B: DenseBackend<T>> Projection<T, B> {
    /// Returns the projection of `h`, which has an entry for each column. This is the paper's Query 1.
    pub fn query_projection(&mut self, h: &[T]) -> Result<Vec<T>, ProjectionError> {
        let mut out = vector::zeros(self.weights.len());
        self.query_projection_into(h, &mut out).map(|()| out)
    }

    /// Computes [`query_projection`](Self::query_projection), and writes the result to `out`.
    pub fn query_projection_into(&mut self, h: &[T], out: &mut [T]) -> Result<(), ProjectionError> {
        require_length(h.len(), self.weights.len())?;
        self.project(h.iter().copied().enumerate(), out)
    }

    /// Returns the projection of a sparse vector, given as `(position, value)` entries. Entries with the same position
    /// are summed.
    pub fn query_projection_sparse(&mut self, h: &[(usize, T)]) -> Result<Vec<T>, ProjectionError> {
        let mut out = vector::zeros(self.weights.len());
        self.query_projection_sparse_into(h, &mut out).map(|()| out)
    }

    /// Computes [`query_projection_sparse`](Self::query_projection_sparse), and writes the result to `out`.
    pub fn query_projection_sparse_into(
        &mut self,
        h: &[(usize, T)],
        out: &mut [T],
    ) -> Result<(), ProjectionError> {
        let columns = self.weights.len();
        match h.iter().find(|&&(position, _)| position >= columns) {
            Some(&(position, _)) => Err(ProjectionError::Position { position, columns }),
            None => self.project(h.iter().copied(), out),
        }
    }

    fn project(&mut self, h: impl Iterator<Item = (usize, T)>, out: &mut [T]) -> Result<(), ProjectionError> {
        require_length(out.len(), self.weights.len())?;
        self.terms.clear();
        self.terms.extend(h.filter(|&(_, value)| value != T::zero()));
        let (stored, subject, stale) = self.kept.parts(&self.approximate)?;
        Ok(stored.project(subject, stale, &mut self.terms, out)?)
    }

    /// Returns the projection of each column of the n x m matrix `h`, computed with matrix products.
    pub fn query_projection_many(&mut self, h: MatRef<'_, T>) -> Result<Matrix<T>, ProjectionError> {
        require_length(h.rows(), self.weights.len())?;
        let (stored, subject, stale) = self.kept.parts(&self.approximate)?;
        Ok(stored.project_many(subject, stale, h)?)
    }

    /// Returns `(A W A')^-1 h`, where `h` has an entry for each row. This is the paper's Query 2.
    ///
    /// With [`Storage::Explicit`](super::Storage::Explicit), the first use of the inverse triggers a rebuild.
    pub fn query_inverse(&mut self, h: &[T]) -> Result<Vec<T>, ProjectionError> {
        let mut out = vector::zeros(self.matrix().rows());
        self.query_inverse_into(h, &mut out).map(|()| out)
    }

    /// Computes [`query_inverse`](Self::query_inverse), and writes the result to `out`.
    pub fn query_inverse_into(&mut self, h: &[T], out: &mut [T]) -> Result<(), ProjectionError> {
        require_length(h.len(), self.matrix().rows())?;
        require_length(out.len(), h.len())?;
        self.kept.keep_inverse(&self.approximate)?;
        let (stored, subject, stale) = self.kept.parts(&self.approximate)?;
        Ok(stored.solve(subject, stale, h, out)?)
    }

    /// Returns `(A W A')^-1 h` for the d x m matrix `h`, computed with matrix products.
    pub fn query_inverse_many(&mut self, h: MatRef<'_, T>) -> Result<Matrix<T>, ProjectionError> {
        require_length(h.rows(), self.matrix().rows())?;
        self.kept.keep_inverse(&self.approximate)?;
        let (stored, subject, stale) = self.kept.parts(&self.approximate)?;
        Ok(stored.solve_many(subject, stale, h)?)
    }

    /// Returns the leverage scores, which are the diagonal of the projection: `w_j a_j' (A W A')^-1 a_j` for each
    /// column. The scores lie between 0 and 1, and sum to d.
    ///
    /// ```
    /// use omega_lp::backend::Portable;
    /// use omega_lp::{MatRef, Projection};
    ///
    /// let a = MatRef::from_row_major(&[1.0, 1.0], 1, 2)?;
    /// let mut projection = Projection::new(Portable, a, &[1.0_f64, 3.0])?;
    /// assert!((projection.leverage_scores()?[1] - 0.75).abs() < 1e-12);
    /// assert!((projection.log_determinant()? - 4.0_f64.ln()).abs() < 1e-12);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[doc(alias = "hat")]
    pub fn leverage_scores(&mut self) -> Result<Vec<T>, ProjectionError> {
        let (stored, subject, stale) = self.kept.parts(&self.approximate)?;
        let mut scores = stored.leverage_scores(subject, stale)?;
        scores.iter_mut().for_each(|score| *score = score.clamp(T::zero(), T::one()));
        Ok(scores)
    }

    /// Returns the natural logarithm of the determinant of `A W A'`.
    #[doc(alias = "logdet")]
    pub fn log_determinant(&mut self) -> Result<T, ProjectionError> {
        let (stored, _, stale) = self.kept.parts(&self.approximate)?;
        Ok(T::of(stored.log_determinant() + stale.log_determinant()))
    }

    /// Returns the n x n projection matrix. This is the first half of the paper's Output.
    pub fn output_projection(&mut self) -> Result<Matrix<T>, ProjectionError> {
        let (stored, subject, stale) = self.kept.parts(&self.approximate)?;
        Ok(stored.projection(subject, stale)?)
    }

    /// Returns the d x d inverse `(A W A')^-1`. This is the second half of the paper's Output.
    pub fn output_inverse(&mut self) -> Result<Matrix<T>, ProjectionError> {
        self.kept.keep_inverse(&self.approximate)?;
        let (stored, subject, stale) = self.kept.parts(&self.approximate)?;
        Ok(stored.inverse(subject, stale)?)
    }
}
