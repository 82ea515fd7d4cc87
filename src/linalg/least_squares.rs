//! Least squares with a dense matrix A, by the Cholesky factor of `A'A`.
//!
//! That squares the condition of A, so a solve goes in rounds: each wins back digits that the one before lost.

use omega_lp_backend::{Accum, BackendError, DenseBackend, MatMut, MatRef, Matrix, Scalar};

use crate::support::dense::{Done, Shorthand};
use crate::support::vector;

/// A, and the lower triangle of `A'A`.
#[derive(Clone)]
pub(crate) struct Gram<'a, T> {
    backend: &'a dyn DenseBackend<T>,
    a: MatRef<'a, T>,
    lower: Matrix<T>,
}

impl<'a, T: Scalar> Gram<'a, T> {
    pub(crate) fn new(backend: &'a dyn DenseBackend<T>, a: MatRef<'a, T>) -> Result<Self, BackendError> {
        let mut lower = Matrix::zeros(a.cols(), a.cols());
        let ones = vec![T::one(); a.rows()];
        backend.gram(lower.view_mut(), Accum::Replace, a.transpose(), &ones, &mut Vec::new())?;
        Ok(Self { backend, a, lower })
    }

    /// Raises each diagonal entry by this share of itself, or of 1 if it is zero, so that dependent columns
    /// have pivots.
    pub(crate) fn with_ridge(mut self, ridge: T) -> Self {
        for j in 0..self.lower.cols() {
            let entry = self.lower[(j, j)];
            self.lower[(j, j)] += ridge * if entry > T::zero() { entry } else { T::one() };
        }
        self
    }

    pub(crate) fn factor(self) -> Result<LeastSquares<'a, T>, BackendError> {
        let Self { backend, a, lower: mut l } = self;
        backend.cholesky(l.view_mut())?;
        Ok(LeastSquares { backend, a, l })
    }
}

pub(crate) struct LeastSquares<'a, T> {
    backend: &'a dyn DenseBackend<T>,
    a: MatRef<'a, T>,
    /// `L L' = A'A`, in its lower triangle.
    pub l: Matrix<T>,
}

impl<T: Scalar> LeastSquares<'_, T> {
    /// Returns the x for which `A x` is nearest to `target`, and leaves the residual in `target`.
    pub(crate) fn fit(&self, target: &mut [T], rounds: usize) -> Result<Vec<T>, BackendError> {
        let mut x = vector::zeros(self.a.cols());
        let mut change = x.clone();
        for _ in 0..rounds {
            self.backend.multiply(&mut change, self.a.transpose(), target)?;
            self.backend.solve_cholesky(&self.l, MatMut::from_column(&mut change))?;
            self.backend.multiply_add(target, -T::one(), self.a, &change)?;
            vector::add_scaled(&mut x, T::one(), &change);
        }
        Ok(x)
    }

    /// Moves y by the least that makes `A'y = rhs`.
    pub(crate) fn project(&self, y: &mut [T], rhs: &[T], rounds: usize) -> Done {
        for _ in 0..rounds {
            let mut excess = rhs.to_vec();
            self.backend.multiply_add(&mut excess, -T::one(), self.a.transpose(), y)?;
            self.backend.solve_cholesky(&self.l, MatMut::from_column(&mut excess))?;
            self.backend.multiply_add(y, T::one(), self.a, &excess)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use omega_lp_backend::Portable;

    use super::*;

    /// The columns are (1, 1, 1) and (0, 1, 2).
    const LINE: [f64; 6] = [1.0, 1.0, 1.0, 0.0, 1.0, 2.0];

    fn assert_near(found: &[f64], expected: &[f64]) {
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12), "{found:?}");
    }

    #[test]
    fn a_fit_and_a_projection_are_the_shortest() {
        let a = MatRef::from_column_major(&LINE, 3, 2).unwrap();
        let least_squares = Gram::new(&Portable, a).unwrap().factor().unwrap();
        let mut target = [4.0, 3.0, 8.0];
        assert_near(&least_squares.fit(&mut target, 2).unwrap(), &[3.0, 2.0]);
        assert_near(&target, &[1.0, -2.0, 1.0]);
        least_squares.project(&mut target, &[3.0, 3.0], 2).unwrap();
        assert_near(&target, &[2.0, -1.0, 2.0]);
    }

    #[test]
    fn dependent_columns_need_a_ridge() {
        let columns = [&LINE[..], &LINE[3..], &[0.0; 3]].concat();
        let gram = Gram::new(&Portable, MatRef::from_column_major(&columns, 3, 4).unwrap()).unwrap();
        assert!(gram.clone().factor().is_err());
        let mut target = [4.0, 3.0, 8.0];
        gram.with_ridge(1e-10).factor().unwrap().fit(&mut target, 3).unwrap();
        assert_near(&target, &[1.0, -2.0, 1.0]);
    }
}
