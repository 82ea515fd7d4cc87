//! The small matrix of the Woodbury identity, for a change of the weights in a set S from v to w.
//!
//! With `G = diag(w / v - 1)` on S it is `C = (I + G P[S,S])^-1 G`. Unlike the paper's form, this needs
//! no inverse of the change, so S may hold weights that have not moved.

use omega_lp_backend::{BackendError, DenseBackend, MatMut, MatRef, Matrix, Scalar, provided};

#[derive(Debug, Clone)]
pub(super) struct Change<T> {
    /// The set S.
    pub positions: Vec<usize>,
    /// `w / v` on S.
    pub ratios: Vec<T>,
    factors: Vec<T>,
    pivots: Vec<usize>,
}

impl<T: Scalar> Change<T> {
    pub(super) fn none() -> Self {
        Self { positions: Vec::new(), ratios: Vec::new(), factors: Vec::new(), pivots: Vec::new() }
    }

    pub(super) fn rank(&self) -> usize {
        self.positions.len()
    }

    pub(super) fn set(&mut self, positions: &[usize], w: &[T], v: &[T]) {
        positions.clone_into(&mut self.positions);
        self.ratios.clear();
        self.ratios.extend(positions.iter().map(|&i| w[i] / v[i]));
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (usize, T)> + Clone {
        self.positions.iter().copied().zip(self.ratios.iter().copied())
    }

    /// A bound on the condition of `I + G P[S,S]`, whose eigenvalues lie between 1 and the ratios.
    pub(super) fn condition(&self) -> f64 {
        let extreme = |pick: fn(T, T) -> T| self.ratios.iter().copied().fold(T::one(), pick).as_f64();
        extreme(T::max) / extreme(T::min)
    }

    /// Factors `I + G P[S,S]`, once `fill` has written `P[S,S]`.
    pub(super) fn factor(
        &mut self,
        backend: &dyn DenseBackend<T>,
        fill: impl FnOnce(MatMut<'_, T>, &[usize]) -> Result<(), BackendError>,
    ) -> Result<(), BackendError> {
        let rank = self.rank();
        self.factors.resize(rank * rank, T::zero());
        self.pivots.resize(rank, 0);
        if rank == 0 {
            return Ok(());
        }
        fill(MatMut::from_column_major(&mut self.factors, rank, rank)?, &self.positions)?;
        for (k, column) in self.factors.chunks_mut(rank).enumerate() {
            times_g(column, &self.ratios);
            column[k] += T::one();
        }
        backend.lu(MatMut::from_column_major(&mut self.factors, rank, rank)?, &mut self.pivots)
    }

    /// `vector = C * vector`
    pub(super) fn apply(&self, backend: &dyn DenseBackend<T>, vector: &mut [T]) -> Result<(), BackendError> {
        times_g(vector, &self.ratios);
        self.solve(backend, MatMut::from_column(vector))
    }

    /// C itself.
    pub(super) fn matrix(&self, backend: &dyn DenseBackend<T>) -> Result<Matrix<T>, BackendError> {
        let mut c = Matrix::zeros(self.rank(), self.rank());
        self.ratios.iter().enumerate().for_each(|(k, &ratio)| c[(k, k)] = ratio - T::one());
        self.solve(backend, c.view_mut()).map(|()| c)
    }

    fn solve(&self, backend: &dyn DenseBackend<T>, rhs: MatMut<'_, T>) -> Result<(), BackendError> {
        let factors = MatRef::from_column_major(&self.factors, self.rank(), self.rank())?;
        provided::solve_with_lu(backend, factors, &self.pivots, rhs)
    }
}

fn times_g<T: Scalar>(vector: &mut [T], ratios: &[T]) {
    vector.iter_mut().zip(ratios).for_each(|(entry, &ratio)| *entry *= ratio - T::one());
}
