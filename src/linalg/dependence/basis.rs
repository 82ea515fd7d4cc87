//! An orthonormal basis for some vectors, as combinations of them, from passes over their entries.
//!
//! A Gram matrix resolves a dependence down to about 1e-3. A vector that is nearer than that to the span of the others
//! is replaced by its residual, which the next pass computes from the entries. The residual is resolved in its turn, or
//! falls to the rounding error of one entry. So the rank does not depend on the error of a sum over all the entries.

use omega_lp_backend::{Accum, BackendError, DenseBackend, Matrix, Proceed, Triangle};

use super::pivoted::PivotedCholesky;
use super::vectors::Vectors;
use crate::model::Problem;
use crate::support::dense::{Shorthand, gather, mirror_scaled};
use crate::support::failure::Failure;
use crate::support::vector;

/// From this growth on, `A W A'` has lost half of its digits before the weights have begun to spread.
pub(super) const ILL_CONDITIONED: f64 = 1e4;
/// From this growth on, a vector depends on the others but for rounding.
const DEPENDENT: f64 = 1e14;
/// Each pass gains three digits or more, so this many reach rounding error with some to spare.
const MOST_PASSES: usize = 8;

/// The entries that are looked at.
pub(super) struct Sample<'a> {
    pub problem: &'a Problem<'a>,
    pub vectors: &'a Vectors,
    pub places: &'a [usize],
    /// The scale of each entry of a vector.
    pub weights: &'a [f64],
}

pub(super) struct Basis {
    /// The vector that each combination stands for. The first `rank` are independent.
    pub order: Vec<usize>,
    pub rank: usize,
    /// The first `rank` columns give orthonormal vectors, and the others give zero. The factors are those of
    /// the vectors at length 1.
    pub combinations: Matrix<f64>,
    /// One over the length of each vector.
    pub scales: Vec<f64>,
}

impl Basis {
    /// Nothing if the first Gram matrix shows the vectors to be far from dependent.
    pub(super) fn of(
        sample: &Sample<'_>,
        backend: &dyn DenseBackend<f64>,
        proceed: Proceed<'_>,
    ) -> Result<Option<Self>, Failure> {
        let (mut gram, scales) = sample.unit_gram(backend, proceed)?;
        if is_well_conditioned(gram.clone(), backend)? {
            return Ok(None);
        }
        let count = scales.len();
        let mut basis = Self { order: Vec::new(), rank: 0, combinations: Matrix::identity(count), scales };
        let mut changed = Vec::new();
        for pass in 1.. {
            Failure::unless(proceed())?;
            let factor = PivotedCholesky::new(gram.clone(), DEPENDENT.powi(-2), backend)?;
            basis.order.clone_from(&factor.order);
            basis.rank = factor.rank;
            let residuals = basis.residuals(&factor, backend)?;
            for (k, &v) in basis.order[basis.rank..].iter().enumerate() {
                basis.combinations.column_mut(v).copy_from_slice(residuals.column(k));
                changed.push(v);
            }
            if factor.is_complete || pass == MOST_PASSES {
                basis.orthonormalize(&factor, backend)?;
                break;
            }
            changed.sort_unstable();
            changed.dedup();
            sample.update_gram(&mut gram, &basis, &changed, backend, proceed)?;
        }
        Ok(Some(basis))
    }

    /// The length of combination k: how nearly its vector depends on those before it.
    pub(super) fn growth(&self, k: usize) -> f64 {
        vector::norm(self.combinations.column(k))
    }

    pub(super) fn largest_growth(&self) -> f64 {
        (0..self.rank).map(|k| self.growth(k)).fold(0.0, f64::max)
    }

    /// Each combination without a pivot, less its projection on those with one, at length 1.
    fn residuals(
        &self,
        PivotedCholesky { order, l, rank, .. }: &PivotedCholesky,
        backend: &dyn DenseBackend<f64>,
    ) -> Result<Matrix<f64>, BackendError> {
        let mut shares = Matrix::from_view(l.view().block(*rank.., ..*rank).transpose());
        backend.solve_triangular(
            l.view().block(..*rank, ..*rank).transpose(),
            Triangle::Upper,
            shares.view_mut(),
        )?;
        let independent = gather(self.combinations.view(), &order[..*rank]);
        let mut residuals = gather(self.combinations.view(), &order[*rank..]);
        backend.matmul(residuals.view_mut(), Accum::Add, -1.0, independent.view(), shares.view())?;
        for k in 0..residuals.cols() {
            let length = vector::norm(residuals.column(k));
            vector::scale(residuals.column_mut(k), length.recip());
        }
        Ok(residuals)
    }

    /// Puts the combinations in the order of their pivots, and divides them by the factor.
    fn orthonormalize(
        &mut self,
        PivotedCholesky { order, l, rank, .. }: &PivotedCholesky,
        backend: &dyn DenseBackend<f64>,
    ) -> Result<(), BackendError> {
        self.combinations = gather(self.combinations.view(), order);
        let independent = self.combinations.view_mut().block(.., ..*rank).transpose();
        backend.solve_triangular(l.view().block(..*rank, ..*rank), Triangle::Lower, independent)
    }
}

fn is_well_conditioned(mut gram: Matrix<f64>, backend: &dyn DenseBackend<f64>) -> Result<bool, BackendError> {
    match backend.cholesky(gram.view_mut()) {
        Err(BackendError::NotPositiveDefinite { .. }) => return Ok(false),
        factored => factored?,
    }
    let mut inverse = Matrix::identity(gram.cols());
    backend.solve_lower_transposed(&gram, inverse.view_mut())?;
    Ok((0..inverse.cols()).all(|k| vector::norm(inverse.column(k)) < ILL_CONDITIONED))
}

impl Sample<'_> {
    fn weighted_strips(&self) -> impl Iterator<Item = Matrix<f64>> {
        self.vectors.strips(self.problem, self.places).map(|(places, mut strip)| {
            let weights = vector::pick(self.weights, places);
            for k in 0..strip.cols() {
                vector::scale_each(strip.column_mut(k), &weights);
            }
            strip
        })
    }

    /// The Gram matrix of the vectors at length 1, and the scales that bring them to that length.
    fn unit_gram(
        &self,
        backend: &dyn DenseBackend<f64>,
        proceed: Proceed<'_>,
    ) -> Result<(Matrix<f64>, Vec<f64>), Failure> {
        let count = self.vectors.indices.len();
        let mut gram = Matrix::zeros(count, count);
        // Each vector is divided by the first size that it shows, so that its squares stay in range.
        let mut sizes = vec![0.0; count];
        for mut strip in self.weighted_strips() {
            Failure::unless(proceed())?;
            for (k, size) in sizes.iter_mut().enumerate() {
                if *size < f64::MIN_POSITIVE {
                    *size = vector::largest(strip.column(k));
                }
                vector::scale(strip.column_mut(k), size.max(f64::MIN_POSITIVE).recip());
            }
            backend.matmul_lower(gram.view_mut(), Accum::Add, 1.0, strip.view().transpose(), strip.view())?;
        }
        let mut scales: Vec<_> = (0..count).map(|k| gram[(k, k)].max(1.0).sqrt().recip()).collect();
        mirror_scaled(backend, gram.view_mut(), &scales);
        for (scale, size) in scales.iter_mut().zip(sizes) {
            *scale /= size.max(f64::MIN_POSITIVE);
        }
        Ok((gram, scales))
    }

    /// Computes the rows and columns of the Gram matrix for the combinations that are no longer plain vectors.
    fn update_gram(
        &self,
        gram: &mut Matrix<f64>,
        basis: &Basis,
        changed: &[usize],
        backend: &dyn DenseBackend<f64>,
        proceed: Proceed<'_>,
    ) -> Result<(), Failure> {
        let factors = gather(basis.combinations.view(), changed);
        let mut products = Matrix::zeros(gram.rows(), changed.len());
        for mut strip in self.weighted_strips() {
            Failure::unless(proceed())?;
            for (k, &scale) in basis.scales.iter().enumerate() {
                vector::scale(strip.column_mut(k), scale);
            }
            let combined = backend.product(strip.view(), factors.view())?;
            for (k, &v) in changed.iter().enumerate() {
                strip.column_mut(v).copy_from_slice(combined.column(k));
            }
            backend.matmul(
                products.view_mut(),
                Accum::Add,
                1.0,
                strip.view().transpose(),
                combined.view(),
            )?;
        }
        for (k, &v) in changed.iter().enumerate() {
            for (other, &product) in products.column(k).iter().enumerate() {
                gram[(other, v)] = product;
                gram[(v, other)] = product;
            }
        }
        Ok(())
    }
}
