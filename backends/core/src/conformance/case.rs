//! One call of one operation, and the judgements on its result.

use std::fmt::Display;

use super::Failure;
use super::operand::{Operand, Storage};
use crate::{BackendError, Matrix, Scalar};

/// Errors may reach this many epsilons for each term of a sum. It leaves room for Strassen's method.
const SLACK: f64 = 32.0;

pub(super) struct Case {
    operation: &'static str,
    shape: String,
    allowed: f64,
}

impl Case {
    pub(super) fn new(
        operation: &'static str,
        sizes: &[usize],
        storage: &[Storage],
        epsilon: impl Scalar,
    ) -> Self {
        let terms = sizes.iter().max().map_or(0, |&size| size) + 1;
        // The reference is computed in f64, so no more can be asked of a finer scalar.
        let allowed = SLACK * terms as f64 * epsilon.as_f64().max(f64::EPSILON);
        let sizes: Vec<_> = sizes.iter().map(usize::to_string).collect();
        Self { operation, shape: format!("{}, stored as {storage:?}", sizes.join(" x ")), allowed }
    }

    pub(super) fn fail(&self, error: impl Display) -> Failure {
        Failure { operation: self.operation, shape: self.shape.clone(), error: error.to_string() }
    }

    pub(super) fn succeeds(&self, result: Result<(), BackendError>) -> Result<(), Failure> {
        result.map_err(|error| self.fail(error))
    }

    pub(super) fn refuses(&self, result: Result<(), BackendError>, input: &str) -> Result<(), Failure> {
        result.err().map(drop).ok_or_else(|| self.fail(format!("it accepted {input}")))
    }

    pub(super) fn read<T: Scalar>(&self, output: Operand<T>) -> Result<Matrix<f64>, Failure> {
        output.into_values().ok_or_else(|| self.fail("it wrote outside its output"))
    }

    /// Every entry is as expected, to within rounding error on numbers of size `scale`.
    pub(super) fn agrees(
        &self,
        found: &Matrix<f64>,
        expected: &Matrix<f64>,
        scale: f64,
    ) -> Result<(), Failure> {
        self.is_within(found, expected, |_, _| self.allowed * scale)
    }

    /// Each entry (i, j) is as expected, to within `allowed(i, j)`.
    pub(super) fn is_within(
        &self,
        found: &Matrix<f64>,
        expected: &Matrix<f64>,
        allowed: impl Fn(usize, usize) -> f64,
    ) -> Result<(), Failure> {
        for j in 0..found.cols() {
            for i in 0..found.rows() {
                let error = (found[(i, j)] - expected[(i, j)]).abs();
                let allowed = allowed(i, j);
                if error.is_nan() || error > allowed {
                    return Err(self.fail(format!(
                        "entry ({i}, {j}) is off by {error:.1e}, and {allowed:.1e} is allowed"
                    )));
                }
            }
        }
        Ok(())
    }
}
