//! The choice of a violation to mend: the largest beside the length of its edge.
//!
//! The lengths are estimated by Devex (Harris, 1973), which both methods use alike, or followed exactly by the dual
//! steepest edge of Forrest and Goldfarb (1992).

use super::index_set::IndexSet;
use super::scattered::Entry;

/// Devex starts again when a weight is found to be this many times too large.
const WORST_ESTIMATE: f64 = 100.0;
/// Cancellation may leave a steepest edge's weight at zero or below.
const LEAST_WEIGHT: f64 = 1e-4;
/// After this many steps in a row that gain nothing, a method perturbs its problem.
const MOST_IDLE_STEPS: usize = 10;
/// A list of this many suspects is not worth shortening.
const FEW_SUSPECTS: usize = 100;
const LOOK_WORK: u64 = 4;

pub(super) struct Pricing {
    /// Each edge's squared length.
    weights: Vec<f64>,
    rule: Rule,
    /// Holds every variable whose merit is above `cutoff`.
    suspects: IndexSet,
    cutoff: f64,
    merits: Vec<Entry>,
    idle_steps: usize,
    /// How often a variable has been looked at.
    looks: u64,
}

enum Rule {
    /// Lengths count only the variables of `reference`.
    Devex { reference: Vec<bool>, needs_reset: bool },
    /// An edge is a row of the inverse, and `products` are those of the leaving row with the others.
    SteepestEdge { products: Vec<f64> },
}

impl Pricing {
    pub(super) fn devex(variables: usize) -> Self {
        Self::new(vec![1.0; variables], Rule::Devex { reference: vec![false; variables], needs_reset: true })
    }

    /// In a basis of logicals all the `weights` are 1. In any other, each is corrected when its variable is chosen.
    pub(super) fn steepest_edge(weights: Vec<f64>) -> Self {
        let products = vec![0.0; weights.len()];
        Self::new(weights, Rule::SteepestEdge { products })
    }

    fn new(weights: Vec<f64>, rule: Rule) -> Self {
        Self {
            suspects: IndexSet::empty(weights.len()),
            weights,
            rule,
            cutoff: 0.0,
            merits: Vec::new(),
            idle_steps: 0,
            looks: 0,
        }
    }

    pub(super) fn into_weights(self) -> Vec<f64> {
        self.weights
    }

    /// That of choosing, since the last call.
    pub(super) fn take_work(&mut self) -> u64 {
        LOOK_WORK * std::mem::take(&mut self.looks)
    }

    pub(super) fn suspect_all(&mut self) {
        self.cutoff = f64::INFINITY;
    }

    pub(super) fn suspect(&mut self, variable: usize) {
        self.suspects.insert(variable);
    }

    /// The variable of the greatest merit, among the method's `candidates`. No other has a violation.
    pub(super) fn choose<I: Iterator<Item = usize>>(
        &mut self,
        candidates: impl Fn() -> I,
        violation: impl Fn(usize) -> f64,
    ) -> Option<usize> {
        if let Rule::Devex { reference, needs_reset } = &mut self.rule
            && std::mem::take(needs_reset)
        {
            self.weights.fill(1.0);
            reference.fill(false);
            for j in candidates() {
                reference[j] = true;
            }
            self.suspect_all();
        }
        let chosen = self.best_suspect(&violation);
        if chosen.is_some() || self.cutoff == 0.0 {
            return chosen;
        }
        self.shortlist(candidates(), &violation);
        self.best_suspect(&violation)
    }

    fn best_suspect(&mut self, violation: impl Fn(usize) -> f64) -> Option<usize> {
        let mut chosen = None;
        let mut best = self.cutoff;
        self.suspects.retain(|j| {
            self.looks += 1;
            let square = violation(j).powi(2);
            if square >= best * self.weights[j] && square > 0.0 {
                best = square / self.weights[j];
                chosen = Some(j);
            }
            square >= self.cutoff * self.weights[j] && square > 0.0
        });
        chosen
    }

    /// Suspects only the best few, which in a sparse problem last for many steps.
    fn shortlist(&mut self, candidates: impl Iterator<Item = usize>, violation: impl Fn(usize) -> f64) {
        self.merits.clear();
        for j in candidates {
            self.looks += 1;
            let violation = violation(j);
            if violation != 0.0 {
                self.merits.push((j, violation * violation / self.weights[j]));
            }
        }
        // This balances a look at the list in each step against a look at all when it has run out.
        let length = FEW_SUSPECTS.max(self.weights.len().isqrt());
        self.cutoff = 0.0;
        if self.merits.len() > length {
            let (_, last, _) = self.merits.select_nth_unstable_by(length, |a, b| b.1.total_cmp(&a.1));
            // A little lower, so that rounding cannot put the list's own members below it.
            self.cutoff = 0.999 * last.1;
            self.merits.truncate(length);
        }
        for &(j, _) in &self.merits {
            self.suspects.insert(j);
        }
    }

    /// Sets the weight of a steepest edge from its row of the inverse. Says whether it was far too low, and so
    /// the variable is a poor choice.
    pub(super) fn correct(&mut self, variable: usize, inverse_row: &[Entry]) -> bool {
        let Rule::SteepestEdge { .. } = self.rule else { return false };
        let exact = inverse_row.iter().map(|&(_, entry)| entry * entry).sum();
        let estimate = std::mem::replace(&mut self.weights[variable], exact);
        4.0 * estimate < exact
    }

    /// Where steepest edge wants the products of the leaving row of the inverse with those of `rivals`.
    pub(super) fn products_for(&mut self, rivals: &[Entry]) -> Option<&mut [f64]> {
        let Rule::SteepestEdge { products } = &mut self.rule else { return None };
        for &(j, _) in rivals {
            products[j] = 0.0;
        }
        Some(products)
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
        match &mut self.rule {
            Rule::Devex { reference, needs_reset } => {
                let within = edge.iter().map(|&(j, entry)| if reference[j] { entry * entry } else { 0.0 });
                let weight = (within.sum::<f64>() + f64::from(reference[chosen])).max(1.0);
                *needs_reset = self.weights[chosen] > WORST_ESTIMATE * weight;
                let per_entry = weight / (pivot * pivot);
                for &(j, entry) in rivals {
                    self.weights[j] = self.weights[j].max(entry * entry * per_entry);
                    self.suspects.insert(j);
                }
                self.weights[other] = per_entry.max(1.0);
            }
            Rule::SteepestEdge { products } => {
                let per_entry = self.weights[chosen] / (pivot * pivot);
                let per_product = 2.0 / pivot;
                for &(j, entry) in rivals {
                    let weight = self.weights[j] + entry * (entry * per_entry - per_product * products[j]);
                    self.weights[j] = weight.max(LEAST_WEIGHT);
                    self.suspects.insert(j);
                }
                self.weights[other] = per_entry.max(LEAST_WEIGHT);
            }
        }
        self.suspects.insert(other);
    }

    /// Counts a step, and says whether it is time to perturb.
    pub(super) fn is_stalling(&mut self, was_idle: bool) -> bool {
        self.idle_steps = if was_idle { self.idle_steps + 1 } else { 0 };
        was_idle && self.idle_steps.is_multiple_of(MOST_IDLE_STEPS)
    }
}
