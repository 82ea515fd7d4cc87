//! The matrix Q of an objective `c'x + x'Qx / 2`.

use std::sync::Arc;

use super::ModelError;
use crate::support::exact::ExactSums;
use crate::support::sparse::{Line, Lines, side_by_side};

/// Two entries that mirror each other may differ by this share of their scale, which is half the digits. The inverse
/// of a symmetric matrix can be that far off, and a matrix that was given by one triangle is much farther.
const ASYMMETRY: f64 = 1.5e-8;

/// A symmetric matrix that is not zero, with both of its triangles. The columns past its last are empty.
#[derive(Debug)]
pub(crate) struct Hessian(Lines<f64>);

impl Hessian {
    /// From finite columns that are symmetric but for rounding. A zero matrix gives nothing.
    pub(crate) fn new(columns: &Lines<f64>) -> Result<Option<Arc<Self>>, ModelError> {
        let roots: Vec<_> = columns.iter().enumerate().map(|(j, line)| line.get(j).abs().sqrt()).collect();
        let rows = columns.transpose(columns.len());
        let mut symmetric = Lines::default();
        symmetric.reserve(columns.entries());
        let mut entries = Vec::new();
        for (column, (own, mirrored)) in columns.iter().zip(rows.iter()).enumerate() {
            for (row, a, b) in side_by_side(own.iter(), mirrored.iter()) {
                if !a.is_finite() {
                    return Err(ModelError::Quadratic { row, column });
                }
                if (a - b).abs() > ASYMMETRY * (roots[row] * roots[column]).max(a.abs()) && b.is_finite() {
                    return Err(ModelError::NotSymmetric { row, column });
                }
                entries.push((row, a.midpoint(b)));
            }
            symmetric.push(entries.drain(..));
        }
        Ok(Self::of_symmetric(symmetric))
    }

    fn of_symmetric(columns: Lines<f64>) -> Option<Arc<Self>> {
        (columns.entries() > 0).then(|| Arc::new(Self(columns)))
    }

    pub(crate) fn columns(&self) -> &Lines<f64> {
        &self.0
    }

    pub(crate) fn column(&self, j: usize) -> Line<'_, f64> {
        self.0.line_or_empty(j)
    }

    /// Whether column `j` has an entry off the diagonal.
    pub(crate) fn is_coupled(&self, j: usize) -> bool {
        self.column(j).indices.iter().any(|&i| i as usize != j)
    }

    pub(super) fn negated(&self) -> Self {
        let mut columns = Lines::default();
        for line in self.0.iter() {
            columns.push(line.iter().map(|(i, q)| (i, -q)));
        }
        Self(columns)
    }

    /// Only the rows and columns that have a place. The places must rise.
    pub(crate) fn renumbered(self: &Arc<Self>, places: &[Option<usize>]) -> Option<Arc<Self>> {
        if (0..self.0.len()).all(|j| places[j] == Some(j)) {
            return Some(Arc::clone(self));
        }
        Self::of_symmetric(self.0.placed(places).renumbered(places))
    }

    /// `Q x`, without rounding error.
    pub(crate) fn product(&self, x: &[f64]) -> ExactSums {
        self.0.exact_product(x, x.len())
    }

    /// Adds to the `costs` of the other columns what those with values in `fixed` leave of the quadratic part, and
    /// returns the constant that they leave. The other columns have zeros in `fixed`.
    pub(crate) fn fix(&self, fixed: &[f64], costs: &mut [f64]) -> f64 {
        let slopes = self.product(fixed);
        let mut constant = 0.0;
        for (j, (cost, &value)) in costs.iter_mut().zip(fixed).enumerate() {
            let slope = slopes.get(j).value();
            if value == 0.0 {
                *cost += slope;
            } else {
                constant += value * slope / 2.0;
            }
        }
        constant
    }
}
