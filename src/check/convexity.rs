//! Whether Q is positive semidefinite, but for the rounding of its entries.
//!
//! It is if a Cholesky factorisation goes through, once the diagonal is raised by what that rounding explains.

use omega_lp_backend::{BackendError, DenseBackend, Matrix, SparseBackend, SymmetricPattern};

use crate::backend;
use crate::linalg::standard::is_dense_coupling;
use crate::model::{Hessian, Problem};
use crate::support::exact::ROUNDING;
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::sparse::{Line, Lines};
use crate::support::vector;

/// Twice the share by which an entry of ten digits may be off. Rounding errors of random signs in k entries of each
/// column move an eigenvalue by about that times the root of k.
const ENTRY_ERROR: f64 = 1e-9;

/// Whether the problem's objective is convex. A dense Q is factored by `dense`.
pub(crate) fn is_convex(
    problem: &Problem<'_>,
    dense: &dyn DenseBackend<f64>,
    budget: Budget,
) -> Result<bool, Failure> {
    let Some(hessian) = &problem.quadratic else { return Ok(true) };
    let columns = hessian.columns();
    let diagonal = raised_diagonal(columns);
    let coupled: Vec<_> = (0..columns.len()).filter(|&j| hessian.is_coupled(j)).collect();
    if diagonal.iter().any(|&entry| entry < 0.0) || coupled.iter().any(|&j| diagonal[j] == 0.0) {
        return Ok(false);
    }
    let is_dominant = |&j: &usize| {
        let line = columns.line(j);
        vector::reduce(line.values, line.values, |q, _| q.abs(), |a, b| a + b) - line.get(j).abs()
            <= diagonal[j]
    };
    if coupled.iter().all(is_dominant) {
        return Ok(true);
    }

    let scaled = Scaled {
        hessian,
        scales: diagonal.iter().map(|entry| entry.sqrt().recip()).collect(),
        places: vector::places(&coupled, columns.len()),
        coupled,
    };
    let order = scaled.coupled.len();
    let is_sparse = !is_dense_coupling(columns.entries(), order);
    match is_sparse.then(|| backend::defaults(1).1).flatten() {
        Some(sparse) => scaled.has_sparse_factor(&*sparse, budget),
        None => scaled.has_dense_factor(dense, budget),
    }
}

fn raised_diagonal(columns: &Lines<f64>) -> Vec<f64> {
    let was_single = columns.iter().all(|line| line.values.iter().all(|&q| f64::from(q as f32) == q));
    let error = if was_single { f32::EPSILON.into() } else { ENTRY_ERROR };
    let diagonal: Vec<_> = columns.iter().enumerate().map(|(j, line)| line.get(j)).collect();
    // A variance that should be zero is left with the rounding of the others. Large units must not widen that.
    let floor = ROUNDING * vector::largest(&diagonal).min(1.0);
    let raised =
        |(line, entry): (Line<'_, f64>, f64)| entry + (line.len() as f64).sqrt() * error * entry + floor;
    columns.iter().zip(diagonal).map(raised).collect()
}

/// The coupled rows and columns, with their raised diagonal scaled to ones.
struct Scaled<'a> {
    hessian: &'a Hessian,
    coupled: Vec<usize>,
    places: Vec<Option<usize>>,
    scales: Vec<f64>,
}

impl Scaled<'_> {
    fn below_diagonal(&self, j: usize) -> impl Iterator<Item = (usize, f64)> {
        let column = self.hessian.column(j);
        let below = column.iter().skip(column.indices.partition_point(|&i| i as usize <= j));
        below.filter_map(move |(i, q)| Some((self.places[i]?, q * self.scales[i] * self.scales[j])))
    }

    fn has_dense_factor(&self, backend: &dyn DenseBackend<f64>, budget: Budget) -> Result<bool, Failure> {
        let order = self.coupled.len();
        budget.claim(size_of::<f64>() as f64 * (order as f64).powi(2))?;
        let mut matrix = Matrix::identity(order);
        for (k, &j) in self.coupled.iter().enumerate() {
            let column = matrix.column_mut(k);
            for (place, entry) in self.below_diagonal(j) {
                column[place] = entry;
            }
        }
        match backend.cholesky(matrix.view_mut()) {
            Ok(()) => Ok(true),
            Err(BackendError::NotPositiveDefinite { .. }) => Ok(false),
            Err(fault) => Err(fault.into()),
        }
    }

    /// A sparse factor drops a row whose pivot is not positive. So a solve that should give ones gives a zero there.
    fn has_sparse_factor(&self, backend: &dyn SparseBackend<f64>, budget: Budget) -> Result<bool, Failure> {
        let order = self.coupled.len();
        let mut starts = vec![0];
        let mut rows = Vec::new();
        let mut values = Vec::new();
        let mut row_sums = vec![1.0; order];
        for (k, &j) in self.coupled.iter().enumerate() {
            rows.push(k);
            values.push(1.0);
            for (place, entry) in self.below_diagonal(j) {
                rows.push(place);
                values.push(entry);
                row_sums[k] += entry;
                row_sums[place] += entry;
            }
            starts.push(rows.len());
        }
        let mut factor = backend.analyze(&SymmetricPattern::new(starts, rows, order)?)?;
        budget.claim((size_of::<f64>() * factor.entries()) as f64)?;
        match factor.factor(&values) {
            Err(BackendError::Singular { .. }) => return Ok(false),
            result => result?,
        }
        factor.solve(&mut row_sums)?;
        Ok(row_sums.iter().all(|entry| entry.abs() > f64::EPSILON))
    }
}
