//! Feasibility jump (Luteberget and Sartor, 2023): a local search that lowers a weighted sum of the rows' violations.
//!
//! A move takes one column to its best value. Where no move helps, the violated rows gain weight.

use omega_lp_backend::Proceed;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::integer::program::Program;
use crate::model::Interval;
use crate::support::vector;

/// A step looks at this many columns of one violated row.
const SAMPLE: usize = 20;
/// A smaller violation is rounding error.
const NOISE: f64 = 1e-9;

struct Jumps<'a> {
    program: &'a Program,
    bounds: &'a [Interval],
    x: Vec<f64>,
    activities: Vec<f64>,
    /// One over each row's largest coefficient, and its weight in those units.
    units: Vec<f64>,
    weights: Vec<f64>,
    /// Holds every violated row, and some that were.
    suspects: Vec<usize>,
    is_suspect: Vec<bool>,
    /// Each value of a column at which the slope of the weighted violations rises, with that rise.
    kinks: Vec<(f64, f64)>,
    work: u64,
}

/// A whole point within `bounds` that meets the rows, if one is found from `start` within `most_work`.
pub(in crate::integer) fn feasibility_jump(
    program: &Program,
    bounds: &[Interval],
    start: &[f64],
    most_work: u64,
    proceed: Proceed<'_>,
) -> Option<Vec<f64>> {
    let mut jumps = Jumps::new(program, bounds, start);
    let mut random = ChaCha8Rng::seed_from_u64(0);
    while let Some(i) = jumps.violated_row(&mut random) {
        if jumps.work > most_work || proceed().is_break() {
            return None;
        }
        let row = program.rows.line(i);
        let mut best = None;
        let mut best_gain = NOISE;
        for k in 0..row.len().min(SAMPLE) {
            let place = if row.len() <= SAMPLE { k } else { random.random_range(0..row.len()) };
            let j = row.indices[place] as usize;
            let (value, gain) = jumps.best_move(j);
            if gain > best_gain {
                best = Some((j, value));
                best_gain = gain;
            }
        }
        jumps.work += 10;
        match best {
            Some((j, value)) => jumps.set(j, value),
            None => jumps.weights[i] += 1.0,
        }
    }
    Some(jumps.x)
}

impl<'a> Jumps<'a> {
    fn new(program: &'a Program, bounds: &'a [Interval], start: &[f64]) -> Self {
        let m = program.rows.len();
        let value =
            |j: usize| bounds[j].clamp(if program.is_integer[j] { start[j].round() } else { start[j] });
        let x: Vec<_> = (0..program.columns()).map(value).collect();
        Self {
            program,
            bounds,
            activities: program.rows.iter().map(|row| row.dot(&x)).collect(),
            x,
            units: program.rows.iter().map(|row| vector::largest(row.values).max(NOISE).recip()).collect(),
            weights: vec![1.0; m],
            suspects: (0..m).collect(),
            is_suspect: vec![true; m],
            kinks: Vec::new(),
            work: 0,
        }
    }

    fn violation(&self, i: usize, activity: f64) -> f64 {
        (self.program.problem.row_bounds[i].clamp(activity) - activity).abs() * self.units[i]
    }

    fn violated_row(&mut self, random: &mut ChaCha8Rng) -> Option<usize> {
        while !self.suspects.is_empty() {
            let place = random.random_range(0..self.suspects.len());
            let i = self.suspects[place];
            if self.violation(i, self.activities[i]) > NOISE {
                return Some(i);
            }
            self.is_suspect[i] = false;
            self.suspects.swap_remove(place);
        }
        None
    }

    /// The best other value of a column, and how far it lowers the weighted violations.
    fn best_move(&mut self, j: usize) -> (f64, f64) {
        let bounds = self.bounds[j];
        let is_integer = self.program.is_integer[j];
        if is_integer && bounds.width() <= 1.0 {
            let other = bounds.lower + bounds.upper - self.x[j];
            return (other, self.gain(j, other));
        }
        let least = bounds.clamp(self.least_violation(j));
        let [down, up] = if is_integer { [least.floor(), least.ceil()] } else { [least; 2] }
            .map(|value| (value, self.gain(j, value)));
        if down.1 >= up.1 { down } else { up }
    }

    /// The weighted violations are convex in one column, so they are least where their slope passes zero.
    fn least_violation(&mut self, j: usize) -> f64 {
        let mut slope = 0.0;
        self.kinks.clear();
        for (i, a) in self.program.problem.columns.line(j).iter() {
            let allowed = self.program.problem.row_bounds[i].shifted(-self.activities[i]).times(a.recip());
            let rise = self.weights[i] * self.units[i] * a.abs();
            if allowed.lower.is_finite() {
                slope -= rise;
                self.kinks.push((allowed.lower, rise));
            }
            if allowed.upper.is_finite() {
                self.kinks.push((allowed.upper, rise));
            }
        }
        self.work += 5 * self.kinks.len() as u64;
        self.kinks.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for &(change, rise) in &self.kinks {
            slope += rise;
            if slope >= -NOISE * rise {
                return self.x[j] + change;
            }
        }
        self.x[j]
    }

    fn gain(&mut self, j: usize, value: f64) -> f64 {
        let column = self.program.problem.columns.line(j);
        self.work += 3 * column.len() as u64;
        let change = value - self.x[j];
        let fall = |i: usize, a: f64| {
            self.violation(i, self.activities[i]) - self.violation(i, self.activities[i] + a * change)
        };
        column.iter().map(|(i, a)| self.weights[i] * fall(i, a)).sum()
    }

    fn set(&mut self, j: usize, value: f64) {
        for (i, a) in self.program.problem.columns.line(j).iter() {
            self.activities[i] += a * (value - self.x[j]);
            if !self.is_suspect[i] {
                self.is_suspect[i] = true;
                self.suspects.push(i);
            }
        }
        self.x[j] = value;
    }
}
