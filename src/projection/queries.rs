//! Query and Output.

use omega_lp_backend::{DenseBackend, MatRef, Matrix, Scalar};

use super::error::require_length;
use super::{Projection, ProjectionError};
use crate::support::vector;

/// Queries, which all answer for the [approximate weights](Self::approximate_weights).
impl<T: Scalar, B: DenseBackend<T>> Projection<T, B> {
    /// The paper's Query 1: the projection of `h`, which has an entry for each column.
    pub fn query_projection(&mut self, h: &[T]) -> Result<Vec<T>, ProjectionError> {
        let mut out = vector::zeros(self.weights.len());
        self.query_projection_into(h, &mut out).map(|()| out)
    }

    /// [`query_projection`](Self::query_projection) into the caller's buffer.
    pub fn query_projection_into(&mut self, h: &[T], out: &mut [T]) -> Result<(), ProjectionError> {
        require_length(h.len(), self.weights.len())?;
        self.project(h.iter().copied().enumerate(), out)
    }

    /// Query 1 for the vector with the entries `(position, value)`. Entries at one position are summed.
    pub fn query_projection_sparse(&mut self, h: &[(usize, T)]) -> Result<Vec<T>, ProjectionError> {
        let mut out = vector::zeros(self.weights.len());
        self.query_projection_sparse_into(h, &mut out).map(|()| out)
    }

    /// [`query_projection_sparse`](Self::query_projection_sparse) into the caller's buffer.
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

    /// Query 1 for each column of the n x m matrix `h`, by matrix products.
    pub fn query_projection_many(&mut self, h: MatRef<'_, T>) -> Result<Matrix<T>, ProjectionError> {
        require_length(h.rows(), self.weights.len())?;
        let (stored, subject, stale) = self.kept.parts(&self.approximate)?;
        Ok(stored.project_many(subject, stale, h)?)
    }

    /// The paper's Query 2: `(A W A')^-1 h`, where `h` has an entry for each row.
    ///
    /// With [`Storage::Explicit`](super::Storage::Explicit), the first use of the inverse costs a rebuild.
    pub fn query_inverse(&mut self, h: &[T]) -> Result<Vec<T>, ProjectionError> {
        let mut out = vector::zeros(self.matrix().rows());
        self.query_inverse_into(h, &mut out).map(|()| out)
    }

    /// [`query_inverse`](Self::query_inverse) into the caller's buffer.
    pub fn query_inverse_into(&mut self, h: &[T], out: &mut [T]) -> Result<(), ProjectionError> {
        require_length(h.len(), self.matrix().rows())?;
        require_length(out.len(), h.len())?;
        self.kept.keep_inverse(&self.approximate)?;
        let (stored, subject, stale) = self.kept.parts(&self.approximate)?;
        Ok(stored.solve(subject, stale, h, out)?)
    }

    /// Query 2 for each column of the d x m matrix `h`, by matrix products.
    pub fn query_inverse_many(&mut self, h: MatRef<'_, T>) -> Result<Matrix<T>, ProjectionError> {
        require_length(h.rows(), self.matrix().rows())?;
        self.kept.keep_inverse(&self.approximate)?;
        let (stored, subject, stale) = self.kept.parts(&self.approximate)?;
        Ok(stored.solve_many(subject, stale, h)?)
    }

    /// The diagonal of the projection: `w_j a_j' (A W A')^-1 a_j` for each column. The scores lie
    /// between 0 and 1, and sum to d.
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

    /// The natural logarithm of the determinant of `A W A'`.
    #[doc(alias = "logdet")]
    pub fn log_determinant(&mut self) -> Result<T, ProjectionError> {
        let (stored, _, stale) = self.kept.parts(&self.approximate)?;
        Ok(T::of(stored.log_determinant() + stale.log_determinant()))
    }

    /// The first half of the paper's Output: the n x n projection.
    pub fn output_projection(&mut self) -> Result<Matrix<T>, ProjectionError> {
        let (stored, subject, stale) = self.kept.parts(&self.approximate)?;
        Ok(stored.projection(subject, stale)?)
    }

    /// The second half of the paper's Output: the d x d inverse.
    pub fn output_inverse(&mut self) -> Result<Matrix<T>, ProjectionError> {
        self.kept.keep_inverse(&self.approximate)?;
        let (stored, subject, stale) = self.kept.parts(&self.approximate)?;
        Ok(stored.inverse(subject, stale)?)
    }
}
