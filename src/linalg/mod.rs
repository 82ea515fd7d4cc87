//! The linear algebra of a solve, above the backend: Newton systems, factors, scales and near dependence.

pub(crate) mod conjugate_gradients;
pub(crate) mod conjugate_residuals;
pub(crate) mod dense_lu;
pub(crate) mod dependence;
pub(crate) mod least_squares;
pub(crate) mod normal;
#[cfg(feature = "exact")]
pub(crate) mod rational;
pub(crate) mod scaling;
pub(crate) mod standard;
