use std::sync::Arc;

use omega_lp_backend::cost::CostModel;
use omega_lp_backend::{DenseBackend, SparseBackend};

use super::memory::Budget;

/// What a stage of a solve has to work with, in the scalar `T`.
#[derive(Clone, Copy)]
pub(crate) struct Resources<'a, T> {
    pub dense: &'a dyn DenseBackend<T>,
    pub sparse: Option<&'a dyn SparseBackend<T>>,
    pub cost: &'a Arc<dyn CostModel>,
    pub budget: Budget,
}
