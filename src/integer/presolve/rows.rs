//! Rewriting a program's rows so that they allow the same whole points, and fewer fractional ones.

use crate::integer::domain::{Domain, Empty};
use crate::integer::inequality::Inequality;
use crate::integer::program::Program;
use crate::integer::whole::common_step;
use crate::model::Interval;
use crate::support::sparse::Lines;

/// The new program, as it is being written.
pub(super) struct Draft<'a> {
    program: &'a Program,
    /// All that is known of the columns.
    implied: &'a [Interval],
    bounds: Vec<Interval>,
    rows: Lines<f64>,
    row_bounds: Vec<Interval>,
    changes: usize,
}

impl<'a> Draft<'a> {
    pub(super) fn new(program: &'a Program, domain: &'a Domain<'_>) -> Self {
        let implied = domain.bounds();
        let mut bounds = program.problem.column_bounds.to_vec();
        let mut changes = 0;
        for j in 0..program.columns() {
            if (program.is_integer[j] || implied[j].is_point()) && implied[j] != bounds[j] {
                bounds[j] = implied[j];
                changes += 1;
            }
        }
        Self { program, implied, bounds, rows: Lines::default(), row_bounds: Vec::new(), changes }
    }

    pub(super) fn add_tightened(&mut self, i: usize) -> Result<(), Empty> {
        let mut terms: Vec<_> = self.program.rows.line(i).iter().collect();
        let mut bounds = self.program.problem.row_bounds[i];
        if terms.iter().all(|&(j, _)| self.program.is_integer[j]) {
            self.divide_by_step(&mut terms, &mut bounds)?;
        }
        // A side that the columns' own bounds keep to can go.
        let reach =
            terms.iter().fold(Interval::new(0.0, 0.0), |sum, &(j, a)| sum.plus(self.bounds[j].times(a)));
        if !bounds.is_point() && reach.lower >= bounds.lower {
            bounds = bounds.upper_only();
        }
        if !bounds.is_point() && reach.upper <= bounds.upper {
            bounds = bounds.lower_only();
        }
        if bounds.lower.is_finite() != bounds.upper.is_finite() {
            self.tighten_coefficients(&mut terms, &mut bounds);
        }
        self.rows.push(terms);
        self.row_bounds.push(bounds);
        Ok(())
    }

    /// With whole coefficients that have no common divisor, the row's bounds can be rounded.
    fn divide_by_step(&mut self, terms: &mut [(usize, f64)], bounds: &mut Interval) -> Result<(), Empty> {
        let Some(step) = common_step(terms.iter().map(|&(_, a)| a)) else { return Ok(()) };
        for (_, a) in terms {
            *a = (*a / step).round();
        }
        let divided = Interval::new(bounds.lower / step, bounds.upper / step);
        *bounds = divided.whole_after_dividing_by(step);
        self.changes += usize::from(step != 1.0 || *bounds != divided);
        if bounds.is_empty() { Err(Empty) } else { Ok(()) }
    }

    fn tighten_coefficients(&mut self, terms: &mut Vec<(usize, f64)>, bounds: &mut Interval) {
        let sign = if bounds.upper.is_finite() { 1.0 } else { -1.0 };
        let mut side = Inequality {
            terms: terms.iter().map(|&(j, a)| (j, sign * a)).collect(),
            limit: bounds.times(sign).upper,
        };
        if !side.tighten(self.implied, &self.program.is_integer) {
            return;
        }
        // The bounds that this has relied on may have followed from the row as it was.
        for &(j, a) in &side.terms {
            let used = if a > 0.0 { self.implied[j].upper_only() } else { self.implied[j].lower_only() };
            self.bounds[j] = self.bounds[j].intersect(used);
        }
        *terms = side.terms;
        *bounds = Interval::new(f64::NEG_INFINITY, side.limit);
        self.changes += 1;
    }

    pub(super) fn add_equation(&mut self, mut terms: [(usize, f64); 2], level: f64) {
        self.rows.push_unsorted(&mut terms);
        self.row_bounds.push(Interval::new(level, level));
        self.changes += 1;
    }

    pub(super) fn finish(self) -> (Program, usize) {
        (self.program.with_rows(self.bounds, &self.rows, self.row_bounds), self.changes)
    }
}
