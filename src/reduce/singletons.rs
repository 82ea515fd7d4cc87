//! The columns with one entry, row by row. In the dual they need no rows of their own.
//!
//! Each of them, and the row's own slack, offers the row a range of activity at a price. Together they
//! are a convex piecewise linear cost on the rest of the row. The row's dual then lies between two of
//! the prices, and its cost changes slope at each price in between.

use crate::model::{Interval, Problem};

#[derive(Debug, Clone, Copy)]
struct Offer {
    /// The column and its entry, or nothing for the slack.
    column: Option<(usize, f64)>,
    price: f64,
    amounts: Interval,
}

#[derive(Debug)]
pub(crate) struct Singletons {
    /// Row by row, and within a row from the cheapest up.
    offers: Vec<Offer>,
    starts: Vec<usize>,
}

/// The dual of a row as a sum of variables: the first is the dual itself, up to the first change of
/// slope, and each later one is an increment.
pub(crate) struct Segment {
    pub slope: f64,
    pub bounds: Interval,
}

impl Singletons {
    /// Nothing if the offers of some row alone make the dual infeasible.
    pub(crate) fn new(problem: &Problem<'_>) -> Option<Self> {
        let counts = problem.columns.count_by_index(problem.shape().0, |line| line.len() == 1);
        let mut starts = vec![0];
        for &count in &counts {
            starts.push(starts[starts.len() - 1] + 1 + count as usize);
        }
        let mut offers = Vec::with_capacity(starts[counts.len()]);
        for (bounds, &count) in problem.row_bounds.iter().zip(&counts) {
            let slack = Offer { column: None, price: 0.0, amounts: bounds.times(-1.0) };
            offers.extend(std::iter::repeat_n(slack, 1 + count as usize));
        }
        let mut last = starts.clone();
        for (j, line) in problem.columns.iter().enumerate() {
            let (&[i], &[a]) = (line.indices, line.values) else { continue };
            last[i as usize] += 1;
            let amounts = problem.column_bounds[j].times(a);
            offers[last[i as usize]] = Offer { column: Some((j, a)), price: problem.costs[j] / a, amounts };
        }
        for row in starts.windows(2) {
            offers[row[0]..row[1]].sort_by(|a, b| a.price.total_cmp(&b.price));
        }
        let singletons = Self { offers, starts };
        (0..problem.shape().0).all(|i| !singletons.duals(i).is_empty()).then_some(singletons)
    }

    fn of(&self, row: usize) -> &[Offer] {
        &self.offers[self.starts[row]..self.starts[row + 1]]
    }

    /// The duals at which no offer is taken without limit.
    pub(crate) fn duals(&self, row: usize) -> Interval {
        let allowed = |offer: &Offer| offer.amounts.multipliers().times(-1.0).shifted(offer.price);
        self.of(row).iter().map(allowed).fold(Interval::FREE, Interval::intersect)
    }

    /// Appends the segments of a row's dual, and returns the constant of its cost. A dual that is fixed
    /// has no segments.
    pub(crate) fn segments(&self, row: usize, segments: &mut Vec<Segment>) -> f64 {
        let offers = self.of(row);
        let duals = self.duals(row);
        if duals.is_point() {
            let taken = |offer: &Offer| offer.amounts.cheapest(offer.price - duals.lower);
            return offers
                .iter()
                .filter(|o| o.price != duals.lower)
                .map(|o| (duals.lower - o.price) * taken(o))
                .sum();
        }
        let just_above = |dual: f64, offer: &Offer| offer.amounts.cheapest(offer.price - dual);
        let mut slope: f64 = offers.iter().map(|offer| just_above(duals.lower, offer)).sum();
        let mut from = duals.lower;
        let mut origin = 0.0;
        for offer in
            offers.iter().filter(|o| duals.lower < o.price && o.price < duals.upper && !o.amounts.is_point())
        {
            if offer.price > from {
                segments.push(Segment { slope, bounds: Interval::new(from, offer.price).shifted(-origin) });
                from = offer.price;
                origin = offer.price;
            }
            slope = slope - offer.amounts.lower + offer.amounts.upper;
        }
        segments.push(Segment { slope, bounds: Interval::new(from, duals.upper).shifted(-origin) });
        -offers.iter().map(|offer| offer.price * just_above(duals.lower, offer)).sum::<f64>()
    }

    /// Sets the row's one-entry columns in `x` so that they balance `activity` at the least cost.
    pub(crate) fn balance(
        &self,
        row: usize,
        activity: f64,
        as_direction: bool,
        x: &mut [f64],
        amounts: &mut Vec<f64>,
    ) {
        let offers = self.of(row);
        let duals = self.duals(row);
        let range = |offer: &Offer| if as_direction { offer.amounts.directions() } else { offer.amounts };
        // Finite stand-ins for the ends, which keep infinities out of the sums.
        let finite = |offer: &Offer| {
            let range = range(offer);
            let [lower, upper] =
                [range.lower, range.upper].map(|end| if end.is_finite() { end } else { range.clamp(0.0) });
            Interval::new(
                if offer.price < duals.lower { upper } else { lower },
                if offer.price > duals.upper { lower } else { upper },
            )
        };
        // First the least that the dearer offers give; then, from the cheapest up, what each must give.
        amounts.clear();
        amounts.resize(offers.len(), 0.0);
        for k in (1..offers.len()).rev() {
            amounts[k - 1] = amounts[k] + finite(&offers[k]).lower;
        }
        let mut missing = -activity;
        for (offer, amount) in offers.iter().zip(amounts.iter_mut()) {
            *amount = finite(offer).clamp(missing - *amount);
            missing -= *amount;
        }
        let unlimited = if missing > 0.0 {
            offers.iter().position(|offer| offer.amounts.upper.is_infinite())
        } else {
            offers.iter().rposition(|offer| offer.amounts.lower.is_infinite())
        };
        if let Some(k) = unlimited {
            amounts[k] += missing;
        }
        let columns =
            offers.iter().zip(amounts.iter()).filter_map(|(offer, amount)| Some((offer.column?, amount)));
        for ((j, a), amount) in columns {
            x[j] = amount / a;
        }
    }
}
