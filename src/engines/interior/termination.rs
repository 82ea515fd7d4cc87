//! Noticing that a run has stopped getting anywhere.

use super::iterate::{Measures, Variant};

/// No run makes more iterations than this.
const MOST_ITERATIONS: usize = 300;
/// A figure improves when it falls to this share of its least value so far.
const IMPROVEMENT: f64 = 0.8;
/// The plain model is left when mu has grown by this factor, which is how it fails without an optimum.
const DIVERGENCE: f64 = 1e6;
/// It is left too after more than this many steps in a row that are this short on both sides.
const MOST_BLOCKED: usize = 3;
const BLOCKED: f64 = 0.01;
/// A run ends this many iterations after it first looked optimal, as rounding error then has the upper hand.
const FINAL_ITERATIONS: usize = 6;

pub(super) struct Termination {
    variant: Variant,
    tolerance: f64,
    least: [f64; 5],
    iterations: usize,
    idle: usize,
    blocked: usize,
    looked_optimal: usize,
}

impl Termination {
    pub(super) fn new(variant: Variant, tolerance: f64) -> Self {
        Self {
            variant,
            tolerance,
            least: [f64::INFINITY; 5],
            iterations: 0,
            idle: 0,
            blocked: 0,
            looked_optimal: 0,
        }
    }

    /// Whether some point has looked optimal.
    pub(super) fn has_converged(&self) -> bool {
        self.looked_optimal > 0
    }

    pub(super) fn has_stalled(&mut self, now: &Measures, last_length: f64) -> bool {
        // A residual that is already small enough does not count, or its noise would look like progress.
        let open = |size: f64, relative: f64| if relative > self.tolerance { size } else { f64::INFINITY };
        let figures = [
            now.mu,
            open(now.primal_size, now.primal),
            open(now.dual_size, now.dual),
            now.from_direction,
            now.from_farkas,
        ];
        let counted = if self.variant == Variant::Plain { 3 } else { figures.len() };
        let patience = if self.variant == Variant::Plain { 10 } else { 20 };
        self.idle += 1;
        for (figure, least) in figures.into_iter().zip(&mut self.least).take(counted) {
            if figure < IMPROVEMENT * *least {
                *least = figure;
                self.idle = 0;
            }
        }
        self.iterations += 1;
        self.looked_optimal += usize::from(now.looks_optimal(self.tolerance));
        let diverges = self.variant == Variant::Plain && now.mu > DIVERGENCE * self.least[0];
        self.blocked = if last_length < BLOCKED { self.blocked + 1 } else { 0 };
        diverges
            || (self.variant == Variant::Plain && self.blocked > MOST_BLOCKED)
            || now.error().is_infinite()
            || self.idle >= patience
            || self.looked_optimal > FINAL_ITERATIONS
            || self.iterations > MOST_ITERATIONS
    }
}
