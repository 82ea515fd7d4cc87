//! The first basis, and factoring a basis afresh.

use omega_lp_backend::DenseBackend;

use super::factor::Factor;
use super::form::Form;
use super::index_set::IndexSet;
use super::{Accuracy, Simplex};
use crate::model::{Basis, BasisStatus, Problem};
use crate::support::failure::Failure;
use crate::support::memory::Budget;

/// A basic column with no pivot above this depends on the others.
pub(super) const LEAST_PIVOT: f64 = 1e-14;
/// The vectors, in bytes for each variable, and the factors and copies, in multiples of the matrix.
const BYTES_PER_VARIABLE: f64 = 250.0;
const MATRIX_COPIES: f64 = 2.0;

impl<'a> Simplex<'a> {
    /// Starts from any statuses.
    pub(super) fn from_basis(
        problem: &'a Problem<'_>,
        basis: &Basis,
        backend: &'a dyn DenseBackend<f64>,
        budget: Budget,
    ) -> Result<Self, Failure> {
        let budget = claim_memory(problem, budget)?;
        Self::factoring(Form::new(problem, backend), statuses_of(basis, problem), backend, budget)
    }

    pub(super) fn factoring(
        form: Form<'a>,
        statuses: Vec<BasisStatus>,
        backend: &'a dyn DenseBackend<f64>,
        budget: Budget,
    ) -> Result<Self, Failure> {
        let basic: Vec<_> = (0..statuses.len()).filter(|&j| statuses[j] == BasisStatus::Basic).collect();
        let factor = Factor::new(&form, &basic, LEAST_PIVOT, backend, budget)?;
        let mut simplex = Self::new(form, factor, statuses, backend, budget);
        simplex.adopt_factor(&basic);
        Ok(simplex)
    }

    pub(super) fn new(
        form: Form<'a>,
        factor: Factor,
        statuses: Vec<BasisStatus>,
        backend: &'a dyn DenseBackend<f64>,
        budget: Budget,
    ) -> Self {
        let variables = form.variables();
        Self {
            is_fixed: form.bounds.iter().map(|bounds| bounds.is_point()).collect(),
            values: vec![0.0; variables],
            reduced_costs: vec![0.0; variables],
            bounds: form.bounds.clone(),
            costs: form.costs.clone(),
            column: Vec::new(),
            row: Vec::new(),
            inverse_row: Vec::new(),
            edge_weights: None,
            settled: None,
            cutoff: None,
            accuracy: Accuracy::RISING[0],
            primal_tolerance: 0.0,
            dual_tolerance: 0.0,
            excused: IndexSet::empty(variables),
            ray_variable: None,
            is_careful: false,
            offers_rays_at_once: false,
            needs_pushes: false,
            is_cold: false,
            work: setting_up_work(form.entries(), variables),
            steps: 0,
            // Far more than a method takes unless it cycles.
            step_limit: 1000 + 10 * variables as u64,
            form,
            backend,
            budget,
            factor,
            statuses,
        }
    }

    /// Allows only as many steps as take about the time of a solve from nothing.
    pub(super) fn limit_steps_to_cold_solve(&mut self) {
        /// Below this many steps, setting up an interior method alone takes longer.
        const FEW_STEPS: usize = 100;
        /// An interior method's work follows the shorter side, and on a dense matrix it runs several times as fast.
        const LINES_PER_STEP: usize = 2;
        const DENSE_LINES_PER_STEP: usize = 5;
        let m = self.form.rows();
        let long_columns = (0..self.form.columns()).filter(|&j| self.form.len(j) > 1).count();
        let is_dense = self.form.entries() > m * long_columns / 4;
        let lines_per_step = if is_dense { DENSE_LINES_PER_STEP } else { LINES_PER_STEP };
        self.step_limit = (FEW_STEPS + m.min(long_columns) / lines_per_step) as u64;
    }

    /// Factors the basis afresh. If it is singular, logicals take the places of some variables.
    pub(super) fn refactor(&mut self) -> Result<(), Failure> {
        self.factor_basis(&self.factor.variables().collect::<Vec<_>>())
    }

    /// Goes back to an earlier basis.
    pub(super) fn return_to(&mut self, statuses: Vec<BasisStatus>) -> Result<(), Failure> {
        let basic: Vec<_> = (0..statuses.len()).filter(|&j| statuses[j] == BasisStatus::Basic).collect();
        self.statuses = statuses;
        self.factor_basis(&basic)?;
        self.remove_shifts().map(drop)
    }

    pub(super) fn factor_basis(&mut self, basic: &[usize]) -> Result<(), Failure> {
        self.factor = Factor::new(&self.form, basic, LEAST_PIVOT, self.backend, self.budget)?;
        self.adopt_factor(basic);
        Ok(())
    }

    pub(super) fn adopt_factor(&mut self, candidates: &[usize]) {
        for &j in candidates {
            self.statuses[j] = BasisStatus::nearest(self.bounds[j], self.values[j]);
        }
        for j in self.factor.variables() {
            self.statuses[j] = BasisStatus::Basic;
        }
    }
}

/// One for each variable.
pub(super) fn statuses_of(basis: &Basis, problem: &Problem<'_>) -> Vec<BasisStatus> {
    let (m, n) = problem.shape();
    let mut statuses = Vec::with_capacity(n + m);
    basis.list_statuses(m, n, &mut statuses);
    statuses
}

pub(super) fn claim_memory(problem: &Problem<'_>, budget: Budget) -> Result<Budget, Failure> {
    Ok(budget.claim(least_bytes(problem))?)
}

/// The memory of the method if its factors are sparse.
pub(crate) fn least_bytes(problem: &Problem<'_>) -> f64 {
    let (m, n) = problem.shape();
    BYTES_PER_VARIABLE * (m + n) as f64 + MATRIX_COPIES * problem.columns.bytes() as f64
}

/// Scaling and copying take some passes over the problem.
pub(crate) fn setting_up_work(entries: usize, variables: usize) -> u64 {
    20 * (entries + variables) as u64
}
