//! Vertices: the primal, dual and network simplex methods, crossover from a point, and ranging.
//!
//! All of it works in `f64`. Like any method it only offers answers, which others check.

mod block_push;
mod cold;
mod crash;
mod crossover;
mod dual;
mod engine;
mod factor;
mod fine;
mod form;
#[cfg(feature = "exact")]
mod handover;
mod held;
mod index_set;
mod kept;
mod network;
mod offers;
mod pivot;
mod pricing;
mod primal;
mod ranging;
mod ratio;
mod release;
mod scattered;
mod settled;
mod settling;
mod signs;
mod start;
mod tableau;
#[cfg(test)]
mod tests;
mod values;
mod warm;
mod watch;
mod window;

use std::ops::{ControlFlow, Range};

use omega_lp_backend::{BackendError, DenseBackend};

use crate::model::{Answer, BasisStatus, Interval};
use crate::support::failure::Failure;
use crate::support::memory::Budget;
pub(crate) use engine::{Origin, SimplexEngine};
use factor::Factor;
use form::Form;
#[cfg(feature = "exact")]
pub(crate) use handover::{last_basis, ranges_of};
pub(crate) use held::{Checkpoint, Halt, Held};
use index_set::IndexSet;
pub(crate) use kept::Kept;
use pricing::Pricing;
use scattered::Entry;
use settled::Settled;
pub(crate) use signs::Mending;
pub(crate) use start::{least_bytes, setting_up_work};
pub(crate) use tableau::{Tableau, TableauEngine};
pub(crate) use warm::WarmEngine;
pub(crate) use watch::Allowance;

pub(crate) const NAME: &str = "simplex";

/// The work of a few milliseconds.
pub(crate) const TRIFLING_WORK: u64 = 3_000_000;

/// How often the two methods may take turns, each undoing what the other's shifts have left.
const MOST_TURNS: i32 = 12;
/// Against stalling, bounds or costs move by this many tolerances, and half as far in each later turn.
const PERTURBATION: f64 = 500.0;
/// A step seldom mends more violations than this, so a start that has too many is given up at once.
const MOST_MENDED: u64 = 4;
/// The work of a step beside its solves and products: some in any case, and some for each entry of their results.
const STEP_WORK: usize = 500;
const ENTRY_WORK: usize = 8;

/// Is called before each step, and may stop the work.
type Watch<'w> = dyn FnMut(&Simplex<'_>) -> ControlFlow<()> + 'w;

/// Why the work ended without an answer.
#[derive(Debug)]
enum Stop {
    /// The watch said so.
    Asked,
    /// The steps ran out, or rounding error left no pivot to trust.
    GaveUp,
    /// The dual objective has passed the cutoff.
    Cutoff,
    Failed(Failure),
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure)
    }
}

impl From<BackendError> for Stop {
    fn from(error: BackendError) -> Self {
        Self::Failed(error.into())
    }
}

/// How closely to solve.
#[derive(Debug, Clone, Copy)]
struct Accuracy {
    /// The violation that counts, beside a small bound or cost of the basis.
    tolerance: f64,
    /// An entry of the tableau that is smaller than this limits no step.
    least_pivot: f64,
    /// Whether all values are refined with exact residuals, and not only the last.
    is_exact: bool,
}

impl Accuracy {
    /// What to try in turn, while the answer is refused.
    const RISING: [Self; 3] = [
        Self { tolerance: 1e-9, least_pivot: 1e-9, is_exact: false },
        Self { tolerance: 1e-12, least_pivot: 1e-12, is_exact: true },
        Self { tolerance: 1e-15, least_pivot: 1e-14, is_exact: true },
    ];
}

/// A basis of a problem, with its values. Every vector has an entry for each variable of the [`Form`].
struct Simplex<'a> {
    form: Form<'a>,
    backend: &'a dyn DenseBackend<f64>,
    budget: Budget,
    factor: Factor,
    /// During crossover, `Zero` also marks a nonbasic variable between its bounds.
    statuses: Vec<BasisStatus>,
    is_fixed: Vec<bool>,
    values: Vec<f64>,
    reduced_costs: Vec<f64>,
    /// Those of the form, but for the shifts of the method that is running.
    bounds: Vec<Interval>,
    costs: Vec<f64>,
    /// The entering variable's column of the tableau, and the leaving one's rows of it and of the inverse.
    column: Vec<Entry>,
    row: Vec<Entry>,
    inverse_row: Vec<Entry>,
    /// The dual method's steepest edges, if they are followed from one solve to the next.
    edge_weights: Option<Vec<f64>>,
    /// The numbers that the last solve has left, if the model is sparse.
    settled: Option<Settled>,
    /// The dual method stops when its objective is above this.
    cutoff: Option<f64>,
    accuracy: Accuracy,
    primal_tolerance: f64,
    dual_tolerance: f64,
    /// The variables whose violation no step can mend, and which rounding explains or whose ray was offered.
    excused: IndexSet,
    /// The variable whose row or column gave the last ray.
    ray_variable: Option<usize>,
    /// Whether this step is being taken again, with a fresh factor and refined solves.
    is_careful: bool,
    /// Whether a ray is offered without that second look, as the caller will verify it.
    offers_rays_at_once: bool,
    needs_pushes: bool,
    /// Whether the basis is a first guess, from which many steps are to come.
    is_cold: bool,
    /// In entries of a product with a vector.
    work: u64,
    steps: u64,
    step_limit: u64,
}

impl Simplex<'_> {
    /// Steps to an optimal vertex, or to a ray.
    fn solve(&mut self, accuracy: Accuracy, watch: &mut Watch<'_>) -> Result<Answer, Stop> {
        if self.needs_pushes {
            // There is at most one push for each variable, and a solve from nothing would need them too.
            let allowed = std::mem::replace(&mut self.step_limit, u64::MAX);
            self.push(watch)?;
            self.needs_pushes = false;
            self.step_limit = self.steps + allowed;
        }
        if self.is_cold {
            if let Some(ray) = self.approach_optimum(accuracy, watch)? {
                return Ok(ray);
            }
            self.is_cold = false;
        }
        self.accuracy = accuracy;
        self.excused = IndexSet::empty(self.form.variables());
        for turn in 0..MOST_TURNS {
            let is_refined = self.remove_shifts()?;
            if !is_refined && self.violations() == 0 {
                self.refine_if_cheap();
            }
            let perturbation = PERTURBATION * 0.5_f64.powi(turn);
            let primal_violations = self.primal_violations();
            let ray = if primal_violations as u64 > MOST_MENDED * self.step_limit {
                return Err(Stop::GaveUp);
            } else if primal_violations > 0 {
                self.mend_values(perturbation, watch)?
            } else if self.dual_violations() > 0 {
                self.primal_simplex(perturbation, watch)?
            } else {
                return Ok(self.point());
            };
            if let Some(ray) = ray {
                return Ok(ray);
            }
        }
        self.remove_shifts()?;
        Ok(self.point())
    }

    /// The dual method, with the weights that are kept if there are any.
    fn mend_values(&mut self, perturbation: f64, watch: &mut Watch<'_>) -> Result<Option<Answer>, Stop> {
        let Some(weights) = self.edge_weights.take() else {
            return self.dual_simplex(&mut Pricing::devex(self.form.variables()), perturbation, watch);
        };
        let mut pricing = Pricing::steepest_edge(weights);
        let outcome = self.dual_simplex(&mut pricing, perturbation, watch);
        self.edge_weights = Some(pricing.into_weights());
        outcome
    }

    /// Those of the columns, and of the rows.
    fn reported_statuses(&self) -> (Vec<BasisStatus>, Vec<BasisStatus>) {
        let statuses = |variables: Range<usize>| variables.map(|j| self.reported_status(j)).collect();
        let n = self.form.columns();
        (statuses(0..n), statuses(n..self.form.variables()))
    }

    /// Where the bounds meet, the side is the one that the reduced cost points at.
    fn reported_status(&self, j: usize) -> BasisStatus {
        match self.statuses[j] {
            status if status == BasisStatus::Basic || !self.form.bounds[j].is_point() => status,
            _ => BasisStatus::pressed_by(self.reduced_costs[j]),
        }
    }

    fn begin_step(&mut self, watch: &mut Watch<'_>) -> Result<(), Stop> {
        if self.steps >= self.step_limit {
            Err(Stop::GaveUp)
        } else if watch(self).is_break() {
            Err(Stop::Asked)
        } else {
            Ok(())
        }
    }

    fn end_step(&mut self) {
        self.steps += 1;
        let entries = self.column.len() + self.row.len() + self.inverse_row.len();
        self.work +=
            (STEP_WORK + ENTRY_WORK * entries + self.factor.take_work() + self.form.take_work()) as u64;
        self.is_careful = false;
    }
}
