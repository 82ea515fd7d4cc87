//! The linear program of a node: the program's rows and the cuts, within the node's bounds.

use super::domain::Domain;
use super::inequality::Inequality;
use super::program::Program;
use super::proof::{Linear, Proof};
use super::session::Session;
use super::watch::{Stop, Watch};
use super::whole::{NEARLY_WHOLE, distance_to_whole};
use crate::engines::simplex::{Halt, Held};
use crate::model::{Basis, BasisStatus, Interval, Problem};
use crate::outcome::{Solution, Status};
use crate::support::sparse::Lines;
use crate::support::vector;

/// Shifted costs may leave the proved bound this share of the objective below it. That is a tenth of the usual gap.
const LOSS: f64 = 1e-5;

/// What a solve has proved.
#[derive(Debug)]
pub(super) enum Outcome {
    Closed(Closing),
    Optimal(Proof),
    /// Rounding error has prevented any proof.
    Unknown,
}

/// That no point has an objective at the cutoff or below.
#[derive(Debug, Default)]
pub(super) struct Closing {
    /// That of the relaxation, unless it is infeasible.
    pub objective: Option<f64>,
    /// The columns of the conflict that was learned, if any.
    pub conflict: Vec<usize>,
}

/// The ways to solve, from the fastest to the most careful.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Care {
    /// Dual steps on shifted costs.
    Quick,
    /// Steps on the true costs, with refined numbers.
    Close,
    /// A whole solve, with its remedies and its check.
    Checked,
}

pub(super) struct Relaxation<'a> {
    program: &'a Program,
    pub simplex: Held<'a>,
    /// The program's rows, and then the cuts.
    pub rows: Lines<f64>,
    pub row_bounds: Vec<Interval>,
    /// For each cut, how many times in a row it was found slack.
    ages: Vec<u32>,
    /// The columns' values and then the rows' activities, at the last optimum.
    pub values: Vec<f64>,
    /// That of the proofs, and of simplex methods that have been replaced.
    work: u64,
}

impl<'a> Relaxation<'a> {
    /// Starts from a solution of the program's relaxation.
    pub(super) fn new<'s: 'a>(
        program: &'a Program,
        first: &Solution,
        session: &Session<'s>,
    ) -> Result<Self, Stop> {
        let basis = first.basis().unwrap_or(&Basis::EMPTY).clone();
        Ok(Self {
            program,
            simplex: Held::new(&program.problem, &basis, session.subsolver.backend(), session.budget)?,
            rows: program.rows.clone(),
            row_bounds: program.problem.row_bounds.to_vec(),
            ages: Vec::new(),
            values: Vec::new(),
            work: 0,
        })
    }

    pub(super) fn work(&self) -> u64 {
        self.work + self.simplex.work()
    }

    /// The integer columns whose values are not nearly whole.
    pub(super) fn fractional_columns(&self) -> Vec<usize> {
        let is_fractional = |&j: &usize| distance_to_whole(self.values[j]) > NEARLY_WHOLE;
        self.program.integer_columns.iter().copied().filter(is_fractional).collect()
    }

    /// Solves with `least_care` or, while nothing can be proved, with more.
    pub(super) fn solve<'s: 'a>(
        &mut self,
        domain: &mut Domain<'_>,
        cutoff: f64,
        least_care: Care,
        session: &mut Session<'s>,
    ) -> Result<Outcome, Stop> {
        // Far more than a solve takes unless it cycles.
        let most_steps = 1000 + 10 * (self.rows.len() + self.program.columns()) as u64;
        if least_care == Care::Quick {
            let mut halt = self.estimate(domain, cutoff, most_steps, &mut session.watch)?;
            let mut outcome = self.verify(&halt, domain, cutoff);
            if outcome.is_none() && halt == Halt::Cutoff {
                // Only the shifted costs have passed it.
                halt = self.estimate(domain, f64::INFINITY, most_steps, &mut session.watch)?;
                outcome = self.verify(&halt, domain, cutoff);
            }
            if let Some(outcome) = outcome {
                return Ok(outcome);
            }
        }
        if least_care <= Care::Close {
            self.follow(domain);
            let halt = self.simplex.solve_closely(most_steps, &mut || session.watch.step())?;
            self.read_values();
            if let Some(outcome) = self.verify(&halt, domain, cutoff) {
                return Ok(outcome);
            }
        }
        self.solve_checked(cutoff, session)
    }

    /// Some dual steps, whose end nobody has verified.
    pub(super) fn estimate(
        &mut self,
        domain: &Domain<'_>,
        cutoff: f64,
        most_steps: u64,
        watch: &mut Watch<'_>,
    ) -> Result<Halt, Stop> {
        self.follow(domain);
        let halt = self.simplex.solve(most_steps, cutoff, &mut || watch.step())?;
        if halt == Halt::Feasible {
            self.read_values();
        }
        Ok(halt)
    }

    /// What the end of the steps proves, if it is as much as it seems to.
    pub(super) fn verify(&mut self, halt: &Halt, domain: &mut Domain<'_>, cutoff: f64) -> Option<Outcome> {
        let Problem { costs, constant, .. } = &self.program.problem;
        let linear = Linear { costs, constant: *constant, rows: &self.rows, row_bounds: &self.row_bounds };
        let is_integer = &self.program.is_integer;
        self.work += (self.rows.entries() + 5 * costs.len()) as u64;
        if let Halt::Ray(ray) = halt {
            let proof = Proof::new(&Linear { costs: &[], constant: 0.0, ..linear }, ray, domain, is_integer);
            let closing = || Closing { objective: None, conflict: proof.learn(domain, 0.0) };
            return (proof.bound > 0.0).then(closing).map(Outcome::Closed);
        }
        let proof = Proof::new(&linear, &self.simplex.duals(), domain, is_integer);
        let objective = self.simplex.objective();
        if proof.bound > cutoff {
            let conflict = proof.learn(domain, cutoff);
            return Some(Outcome::Closed(Closing { objective: Some(objective), conflict }));
        }
        let is_sharp = objective - self.program.raised(proof.bound) <= LOSS * (1.0 + objective.abs());
        (*halt == Halt::Feasible && is_sharp).then_some(Outcome::Optimal(proof))
    }

    fn solve_checked<'s: 'a>(&mut self, cutoff: f64, session: &mut Session<'s>) -> Result<Outcome, Stop> {
        let problem = self.problem();
        let (columns, rows) = self.simplex.statuses().split_at(self.program.columns());
        let solution = session.solve_linear(&problem, Some(&Basis::new(columns.to_vec(), rows.to_vec())))?;
        self.work += self.simplex.work();
        let basis = solution.basis().unwrap_or(&Basis::EMPTY).clone();
        self.simplex = Held::new(&problem, &basis, session.subsolver.backend(), session.budget)?;
        match (solution.status, solution.objective.zip(solution.residuals)) {
            (Status::Infeasible, _) => Ok(Outcome::Closed(Closing::default())),
            (Status::Optimal, Some((objective, residuals))) => {
                let bound = objective - residuals.gap * (1.0 + objective.abs());
                self.values = [solution.values, solution.activities].concat();
                let closing = Closing { objective: Some(objective), conflict: Vec::new() };
                Ok(if bound > cutoff {
                    Outcome::Closed(closing)
                } else {
                    Outcome::Optimal(Proof::of_bound(bound))
                })
            }
            _ => Ok(Outcome::Unknown),
        }
    }

    fn problem(&self) -> Problem<'static> {
        self.program.linear(self.simplex.column_bounds().to_vec(), &self.rows, self.row_bounds.clone())
    }

    /// The rows imply the domain's bounds of the continuous columns, which would only add ties.
    fn follow(&mut self, domain: &Domain<'_>) {
        for &j in &self.program.integer_columns {
            if domain.bounds()[j] != self.simplex.column_bounds()[j] {
                self.simplex.set_column_bounds(j, domain.bounds()[j]);
            }
        }
    }

    fn read_values(&mut self) {
        self.simplex.read_values(&mut self.values);
        for (value, bounds) in self.values.iter_mut().zip(self.simplex.column_bounds()) {
            *value = bounds.clamp(*value);
        }
    }

    pub(super) fn objective(&self) -> f64 {
        let Problem { costs, constant, .. } = &self.program.problem;
        constant + vector::dot(costs, &self.values[..costs.len()])
    }

    /// Goes to an earlier basis, with the bounds of `domain`.
    pub(super) fn resume(&mut self, statuses: &[BasisStatus], domain: &Domain<'_>) -> Result<(), Stop> {
        self.follow(domain);
        Ok(self.simplex.set_statuses(statuses.to_vec())?)
    }

    /// Adds cuts, and takes out and returns those that have now been found slack more than `most_age` times in a row.
    pub(super) fn exchange_cuts(
        &mut self,
        new: Vec<Inequality>,
        most_age: u32,
    ) -> Result<Vec<Inequality>, Stop> {
        let first_cut = self.program.rows.len();
        let statuses = &self.simplex.statuses()[self.program.columns() + first_cut..];
        let mut kept: Vec<_> = (0..first_cut).collect();
        let mut removed = Vec::new();
        for (i, (age, &status)) in (first_cut..).zip(self.ages.iter_mut().zip(statuses)) {
            *age = if status == BasisStatus::Basic { *age + 1 } else { 0 };
            if *age > most_age {
                removed.push(Inequality {
                    terms: self.rows.line(i).iter().collect(),
                    limit: self.row_bounds[i].upper,
                });
            } else {
                kept.push(i);
            }
        }
        if new.is_empty() && removed.is_empty() {
            return Ok(removed);
        }
        let places = vector::places(&kept, self.rows.len());
        self.rows = self.rows.placed(&places);
        vector::keep_placed(&mut self.row_bounds, &places);
        vector::keep_placed(&mut self.ages, &places[first_cut..]);
        for cut in new {
            self.rows.push(cut.terms);
            self.row_bounds.push(Interval::new(f64::NEG_INFINITY, cut.limit));
            self.ages.push(0);
        }
        self.simplex.change_rows(&self.problem(), &places)?;
        Ok(removed)
    }
}
