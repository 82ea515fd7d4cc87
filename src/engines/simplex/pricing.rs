//! The choice of a violation to mend, by the Devex weights of Harris (1973). Both methods use it alike.

use super::index_set::IndexSet;
use super::scattered::Entry;

/// The weights start again when one is found to be this many times too large.
const WORST_ESTIMATE: f64 = 100.0;
/// After this many steps in a row that gain nothing, a method perturbs its problem.
const MOST_IDLE_STEPS: usize = 10;

pub(super) struct Pricing {
    /// Each edge's squared length, as estimated within the variables of `reference`.
    weights: Vec<f64>,
    reference: Vec<bool>,
    /// Holds every variable that has a violation.
    suspects: IndexSet,
    needs_reset: bool,
    idle_steps: usize,
}

impl Pricing {
    pub(super) fn new(variables: usize) -> Self {
        Self {
            weights: vec![1.0; variables],
            reference: vec![false; variables],
            suspects: IndexSet::empty(variables),
            needs_reset: true,
            idle_steps: 0,
        }
    }

    pub(super) fn suspect_all(&mut self) {
        self.suspects.insert_range(0..self.weights.len());
    }

    pub(super) fn suspect(&mut self, variable: usize) {
        self.suspects.insert(variable);
    }

    /// The variable whose violation is the largest beside its edge, among those that the method `can_choose`.
    pub(super) fn choose(
        &mut self,
        can_choose: impl Fn(usize) -> bool,
        violation: impl Fn(usize) -> f64,
    ) -> Option<usize> {
        if std::mem::take(&mut self.needs_reset) {
            self.weights.fill(1.0);
            for (j, is_in) in self.reference.iter_mut().enumerate() {
                *is_in = can_choose(j);
            }
        }
        let mut chosen = None;
        let mut best = 0.0;
        self.suspects.retain(|j| {
            let violation = violation(j);
            if violation != 0.0 && violation * violation >= best * self.weights[j] && can_choose(j) {
                best = violation * violation / self.weights[j];
                chosen = Some(j);
            }
            violation != 0.0
        });
        chosen
    }

    /// Follows the exchange of `chosen` for `other`. `edge` is the chosen variable's line of the tableau, and
    /// `rivals` is the line across it.
    pub(super) fn update(
        &mut self,
        chosen: usize,
        other: usize,
        pivot: f64,
        edge: &[Entry],
        rivals: &[Entry],
    ) {
        let within = edge.iter().map(|&(j, entry)| if self.reference[j] { entry * entry } else { 0.0 });
        let weight = (within.sum::<f64>() + f64::from(self.reference[chosen])).max(1.0);
        self.needs_reset = self.weights[chosen] > WORST_ESTIMATE * weight;
        let per_entry = weight / (pivot * pivot);
        for &(j, entry) in rivals {
            self.weights[j] = self.weights[j].max(entry * entry * per_entry);
            self.suspects.insert(j);
        }
        self.weights[other] = per_entry.max(1.0);
        self.suspects.insert(other);
    }

    /// Counts a step, and says whether it is time to perturb.
    pub(super) fn is_stalling(&mut self, was_idle: bool) -> bool {
        self.idle_steps = if was_idle { self.idle_steps + 1 } else { 0 };
        was_idle && self.idle_steps.is_multiple_of(MOST_IDLE_STEPS)
    }
}
