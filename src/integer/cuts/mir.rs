//! Complemented mixed-integer rounding (Marchand and Wolsey, 2001).

use super::knapsack::{Item, Knapsack};
use crate::integer::whole::{NEARLY_WHOLE, floor};

/// A limit that is nearer than this to a whole number gives a weak cut, or magnifies rounding error.
const LEAST_FRACTION: f64 = 0.01;
const MOST_DIVISORS: usize = 8;
const MOST_COMPLEMENTED: usize = 20;
/// Fractions of a larger quotient have too few digits.
const LARGEST_QUOTIENT: f64 = 1e7;

/// The rounding of a knapsack that has been divided by `divisor`.
#[derive(Clone, Copy)]
struct Rounding {
    scale: f64,
    limit: f64,
    fraction: f64,
    stretch: f64,
}

impl Rounding {
    fn new(limit: f64, divisor: f64) -> Option<Self> {
        let quotient = limit / divisor;
        let whole = (quotient.abs() < LARGEST_QUOTIENT).then(|| floor(quotient))?;
        let fraction = quotient - whole;
        let is_useful = (LEAST_FRACTION..=1.0 - LEAST_FRACTION).contains(&fraction);
        is_useful.then(|| Self {
            scale: divisor.recip(),
            limit: whole,
            fraction,
            stretch: (1.0 - fraction).recip(),
        })
    }

    #[inline]
    fn of_integer(self, weight: f64) -> f64 {
        let quotient = weight * self.scale;
        let whole = floor(quotient);
        whole + (quotient - whole - self.fraction).max(0.0) * self.stretch
    }

    fn of_continuous(self, weight: f64) -> f64 {
        weight * self.scale * self.stretch
    }
}

/// The search for the divisor and the bounds that give the best cut.
struct Choice {
    knapsack: Knapsack,
    /// The first integer items are not zero, so they alone decide the violation.
    active: usize,
    continuous_activity: f64,
    continuous_squares: f64,
    largest_weight: f64,
    divisor: f64,
    efficacy: f64,
}

impl Choice {
    /// Keeps a divisor that is better than the best so far, and says whether it was.
    fn consider(&mut self, divisor: f64) -> bool {
        let Some(rounding) = Rounding::new(self.knapsack.limit, divisor) else { return false };
        if self.largest_weight > LARGEST_QUOTIENT * divisor {
            return false;
        }
        let factor = rounding.of_continuous(1.0);
        let mut violation = factor * self.continuous_activity - rounding.limit;
        let mut squares = factor * factor * self.continuous_squares;
        let (active, idle) = self.knapsack.integer.split_at(self.active);
        for item in active {
            let weight = rounding.of_integer(item.weight);
            violation += weight * item.value();
            squares += weight * weight;
        }
        let is_better =
            |squares: f64| violation > (1.0 + NEARLY_WHOLE) * self.efficacy * squares.sqrt() + NEARLY_WHOLE;
        if !is_better(squares) {
            return false;
        }
        squares += idle.iter().map(|item| rounding.of_integer(item.weight).powi(2)).sum::<f64>();
        if !is_better(squares) {
            return false;
        }
        self.divisor = divisor;
        self.efficacy = violation / squares.sqrt();
        true
    }
}

/// The best rounding that was found, if it cuts off the relaxation's optimum by more than `least_efficacy`.
pub(super) fn round(mut knapsack: Knapsack, least_efficacy: f64) -> Option<Knapsack> {
    let mut active = 0;
    for k in 0..knapsack.integer.len() {
        if knapsack.integer[k].value() > NEARLY_WHOLE {
            knapsack.integer.swap(active, k);
            active += 1;
        }
    }
    knapsack.integer[..active].sort_by(|a, b| b.value().total_cmp(&a.value()));
    let mut choice = Choice {
        active,
        continuous_activity: knapsack.continuous.iter().map(|item| item.weight * item.value()).sum(),
        continuous_squares: knapsack.continuous.iter().map(|item| item.weight * item.weight).sum(),
        largest_weight: knapsack.integer.iter().fold(0.0, |largest, item| item.weight.abs().max(largest)),
        divisor: 0.0,
        efficacy: 0.0,
        knapsack,
    };
    for divisor in divisors(&choice.knapsack.integer[..active], choice.largest_weight) {
        choice.consider(divisor);
    }
    let first = choice.divisor;
    if first == 0.0 {
        return None;
    }
    for halving in [2.0, 4.0, 8.0] {
        choice.consider(first / halving);
    }
    for k in 0..active.min(MOST_COMPLEMENTED) {
        let before = choice.knapsack.integer[k];
        let limit = choice.knapsack.limit;
        if before.width.is_finite() {
            choice.knapsack.complement(k);
            if !choice.consider(choice.divisor) {
                choice.knapsack.integer[k] = before;
                choice.knapsack.limit = limit;
            }
        }
    }

    let Choice { mut knapsack, divisor, efficacy, .. } = choice;
    let rounding = Rounding::new(knapsack.limit, divisor).filter(|_| efficacy > least_efficacy)?;
    for item in &mut knapsack.integer {
        item.weight = rounding.of_integer(item.weight);
    }
    for item in &mut knapsack.continuous {
        item.weight = rounding.of_continuous(item.weight);
    }
    knapsack.limit = rounding.limit;
    Some(knapsack)
}

/// The weights of the items that lie between their bounds, and one that is above all weights.
fn divisors(active: &[Item], largest_weight: f64) -> Vec<f64> {
    let mut divisors: Vec<f64> = Vec::new();
    for size in active.iter().map(|item| item.weight.abs()) {
        if divisors.len() < MOST_DIVISORS
            && divisors.iter().all(|known| (known - size).abs() > NEARLY_WHOLE * size)
        {
            divisors.push(size);
        }
    }
    if !divisors.is_empty() {
        divisors.push(largest_weight + 1.0);
    }
    divisors
}
