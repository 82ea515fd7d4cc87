//! One side of a tableau: the values of the basic variables, or the reduced costs of the nonbasic ones.
//!
//! The primal and the dual method do the same with the two sides, but in turn.

use crate::model::Interval;
use crate::support::vector::{self, larger, smaller};

/// An entry that is smaller than this limits no step.
const LEAST_PIVOT: f64 = 1e-9;

/// Each vector has an entry for each row of the tableau, or for each column.
#[derive(Default)]
pub(super) struct Side {
    pub variables: Vec<usize>,
    pub numbers: Vec<f64>,
    /// Between these each number has to end.
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// The line of the tableau that crosses this side at the pivot.
    pub rates: Vec<f64>,
    pub tolerance: f64,
    /// Scratch space of the ratio test.
    scores: Vec<f64>,
}

impl Side {
    pub(super) fn reset(&mut self, variables: impl Iterator<Item = usize>) {
        self.variables.clear();
        self.variables.extend(variables);
        for numbers in
            [&mut self.numbers, &mut self.lower, &mut self.upper, &mut self.rates, &mut self.scores]
        {
            numbers.resize(self.variables.len(), 0.0);
        }
    }

    pub(super) fn len(&self) -> usize {
        self.variables.len()
    }

    pub(super) fn set_range(&mut self, place: usize, range: Interval) {
        self.lower[place] = range.lower;
        self.upper[place] = range.upper;
    }

    /// How far a number is above its range or, if negative, below it.
    #[inline]
    pub(super) fn violation(&self, place: usize) -> f64 {
        let number = self.numbers[place];
        number - smaller(larger(number, self.lower[place]), self.upper[place])
    }

    /// The place of the largest violation, if that is beyond the tolerance.
    pub(super) fn most_violated(&self) -> Option<usize> {
        let mut chosen = None;
        let mut largest = self.tolerance;
        for (place, ((&number, &lower), &upper)) in
            self.numbers.iter().zip(&self.lower).zip(&self.upper).enumerate()
        {
            let violation = larger(lower - number, number - upper);
            if violation > largest {
                largest = violation;
                chosen = Some(place);
            }
        }
        chosen
    }

    pub(super) fn largest_violation(&self) -> f64 {
        self.most_violated().map_or(0.0, |place| self.violation(place).abs())
    }

    /// Harris's ratio test, for a move that adds `direction` times its rate to each number. It returns the place
    /// with the largest rate among those that end the move, and the move's length.
    pub(super) fn first_limit(&mut self, direction: f64) -> Option<(usize, f64)> {
        let Self { numbers, lower, upper, rates, tolerance, scores, .. } = self;
        let len = scores.len();
        let (numbers, lower, upper, rates) = (&numbers[..len], &lower[..len], &upper[..len], &rates[..len]);
        let room = |k: usize| {
            let rise = 1.0_f64.copysign(direction * rates[k]);
            larger(larger(rise * (upper[k] - numbers[k]), rise * (lower[k] - numbers[k])), 0.0)
        };
        // A number's urgency is one over the length of the move that it allows, with the tolerance.
        for (k, urgency) in scores.iter_mut().enumerate() {
            let rate = if rates[k].abs() > LEAST_PIVOT { rates[k].abs() } else { 0.0 };
            *urgency = rate / (room(k) + *tolerance);
        }
        let greatest = vector::largest(scores);
        if greatest == 0.0 {
            return None;
        }
        // A number scores its rate if the shortest of those moves uses up its room.
        let slack = greatest * *tolerance;
        for (score, rate) in scores.iter_mut().zip(rates) {
            let urgency = *score;
            *score = if (greatest - urgency) * rate.abs() <= urgency * slack { rate.abs() } else { 0.0 };
        }
        let best = vector::largest(scores);
        let chosen = scores.iter().position(|&score| score == best && score > 0.0)?;
        Some((chosen, room(chosen) / best))
    }

    /// Adds `length` times its rate to each number.
    pub(super) fn advance(&mut self, length: f64) {
        vector::add_scaled(&mut self.numbers, length, &self.rates);
    }
}
