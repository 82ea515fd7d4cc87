//! From one scan's rows to a claim, and to the scan that checks it.

use super::claim::{Claim, Kind};
use super::held::{Form, Held};
use super::job::{Job, Request, ScanOptions};
use super::plan::Target;
use super::solution::Effort;
use super::{Progress, RowObserver};
use crate::check::objective_size;
use crate::engines::{Iteration, Limits};
use crate::model::{Model, Row};
use crate::outcome::{Certificate, Solution, SolveError, Start, Status};
use crate::scan::{Aim, RowIndex, Scan};

/// The held rows are first solved to this share of the tolerance, which leaves the rest to the others.
const FIRST_SHARE: f64 = 0.25;
/// A solve that proves too coarse is repeated this much more closely, down to what `f64` can show.
const TIGHTENING: f64 = 0.01;
const TIGHTEST: f64 = 1e-13;
/// Dither that spoils a claim is cut to this share.
const LESS_DITHER: f64 = 0.1;

/// What one round has learnt for the next.
#[derive(Debug, Clone, Copy)]
pub(super) struct Settings {
    tolerance: f64,
    dither: f64,
}

impl Settings {
    pub(super) fn new(tolerance: f64) -> Self {
        Self { tolerance: FIRST_SHARE * tolerance, dither: 0.0 }
    }

    fn can_tighten(self) -> bool {
        self.tolerance * TIGHTENING >= TIGHTEST
    }

    fn tighten(&mut self) {
        if self.can_tighten() {
            self.tolerance *= TIGHTENING;
        }
    }
}

pub(super) enum Outcome {
    Claim(Claim, Box<Scan>),
    Infeasible(Option<Certificate>, Vec<(RowIndex, f64)>),
    Stopped(Status),
}

/// A model of the held rows, and its solution.
struct Solved {
    model: Model,
    solution: Solution,
}

pub(super) struct Round<'a> {
    job: &'a Job,
    held: Held<'a>,
    pub settings: Settings,
    pub effort: Effort,
    /// The state of the search when the scan had ended.
    progress: Progress,
    observer: &'a mut dyn RowObserver,
}

impl<'a> Round<'a> {
    pub(super) fn new(
        job: &'a Job,
        held: Held<'a>,
        settings: Settings,
        mut effort: Effort,
        progress: Progress,
        observer: &'a mut dyn RowObserver,
    ) -> Self {
        effort.held_rows = effort.held_rows.max(held.summary.held_rows());
        Self { job, held, settings, effort, progress, observer }
    }

    /// `failed` is the claim that the scan did not bear out.
    pub(super) fn solve(&mut self, failed: Option<&Claim>) -> Result<Outcome, SolveError> {
        match failed.map(|claim| &claim.kind) {
            Some(Kind::Unbounded { ray, is_ray_checked: true }) => return self.seek_feasible_point(ray),
            Some(Kind::Optimum(_)) if self.settings.dither > 0.0 => {
                self.settings.dither *= LESS_DITHER;
                self.settings.tighten();
            }
            _ => {}
        }
        let rows = self.held.problem.shape().0;
        let tolerance = self.held.scan.tolerance;
        loop {
            let estimate = self.solve_form(Form::Estimate { dither: self.settings.dither })?;
            let Solved { model, solution } = &estimate;
            if let Some(outcome) = self.without_point(solution)? {
                return Ok(outcome);
            }
            let values = solution.values();
            let costs: Vec<_> = model.columns().map(|column| model.cost(column)).collect();
            let own = &values[..self.held.problem.shape().1];
            let size = objective_size(self.held.problem, own, self.held.loss(&costs, values)).1;
            let is_exact = self.held.scan.is_exact || self.held.cancels(values, size);
            let in_doubt = self.held.rows_in_doubt(&solution.duals()[rows..]);
            let target = Target {
                aim: Aim::Point,
                center: own.to_vec(),
                dither: self.settings.dither,
                is_exact,
                in_doubt,
            };

            let is_admitted = self.held.admits(&solution.duals()[rows..]);
            if !is_admitted
                && self.settings.dither == 0.0
                && let Some(dither) = self.held.dither_for_ties(values, tolerance)
            {
                self.settings.dither = dither;
                self.settings.tighten();
                continue;
            }
            if !is_admitted || is_exact != self.held.scan.is_exact {
                return self.propose(Claim::new(self.held.problem, solution, Kind::Guess), target);
            }
            let Solved { model, solution } =
                match (self.settings.dither > 0.0, self.job.options.request.vertex) {
                    (false, false) => estimate,
                    (false, true) => {
                        self.solve_model(self.held.model(Form::Relaxation)?, true, Some(solution))?
                    }
                    (true, vertex) => self.solve_model(self.held.model(Form::Relaxation)?, vertex, None)?,
                };
            if let Some(outcome) = self.without_point(&solution)? {
                return Ok(outcome);
            }
            let claim = Claim::optimum(&self.held, &model, &solution)?;
            let is_coarse = claim.own_error(self.held.problem) > tolerance / 2.0;
            if !(is_coarse && solution.status() == Status::Optimal && self.settings.can_tighten()) {
                return self.propose(claim, target);
            }
            self.settings.tighten();
        }
    }

    /// A ray proves nothing without a feasible point.
    fn seek_feasible_point(&mut self, ray: &[f64]) -> Result<Outcome, SolveError> {
        let Solved { solution, .. } = self.solve_form(Form::Feasibility)?;
        if let Some(outcome) = self.without_point(&solution)? {
            return Ok(outcome);
        }
        let kind = Kind::Unbounded { ray: ray.to_vec(), is_ray_checked: true };
        let target = Target::exactly(Aim::Point, solution.values().to_vec());
        self.propose(Claim::new(self.held.problem, &solution, kind), target)
    }

    /// What follows from a solution that is not a point to go on from.
    fn without_point(&self, solution: &Solution) -> Result<Option<Outcome>, SolveError> {
        Ok(match (solution.status(), solution.certificate()) {
            (Status::Optimal | Status::Stalled, _)
                if solution.values().iter().all(|value| value.is_finite()) =>
            {
                None
            }
            (Status::Unbounded, Some(Certificate::Unboundedness { ray })) => {
                let ray = ray[..self.held.problem.shape().1].to_vec();
                let target = Target::exactly(Aim::Ray, ray.clone());
                let claim =
                    Claim::new(self.held.problem, solution, Kind::Unbounded { ray, is_ray_checked: false });
                Some(self.propose(claim, target)?)
            }
            (Status::Infeasible, Some(Certificate::Infeasibility { ray, rows })) => {
                Some(self.conflict(ray, rows))
            }
            (Status::Infeasible, crossed) => Some(Outcome::Infeasible(crossed.cloned(), Vec::new())),
            (status, _) => Some(Outcome::Stopped(status)),
        })
    }

    /// Rows that contradict each other do so among all the others too.
    fn conflict(&self, ray: &[f64], rows: &[Row]) -> Outcome {
        let own_rows = self.held.problem.shape().0;
        let indices: Vec<_> = self.held.members().map(|member| member.row.index).collect();
        let (own, held): (Vec<Row>, Vec<Row>) = rows.iter().partition(|row| row.index() < own_rows);
        let conflict = held.iter().map(|row| (indices[row.index() - own_rows], ray[row.index()])).collect();
        Outcome::Infeasible(
            Some(Certificate::Infeasibility { ray: ray[..own_rows].to_vec(), rows: own }),
            conflict,
        )
    }

    fn propose(&self, claim: Claim, target: Target) -> Result<Outcome, SolveError> {
        let backend = self.job.options.subsolver.backend();
        // Such a claim seldom fails, so its check does not yet pay for holding rows.
        let is_sure = matches!(claim.kind, Kind::Optimum(_))
            && target.dither == 0.0
            && target.in_doubt < 1.0
            && self.held.summary.pools[1].rows.is_empty();
        let next = self.held.next_scan(&claim.values, target, self.job.most_held, backend)?;
        Ok(Outcome::Claim(claim, Box::new(Scan { holds: !is_sure, ..next })))
    }

    fn solve_form(&mut self, form: Form) -> Result<Solved, SolveError> {
        self.solve_model(self.held.model(form)?, false, None)
    }

    fn solve_model(
        &mut self,
        model: Model,
        vertex: bool,
        start: Option<&Solution>,
    ) -> Result<Solved, SolveError> {
        let ScanOptions { subsolver, request: whole, .. } = &self.job.options;
        let limits = Limits {
            time: self.job.time_left(),
            iterations: whole.limits.iterations.saturating_sub(self.effort.iterations),
        };
        let request = Request { tolerance: self.settings.tolerance, limits, vertex, ..*whole };
        let constant = self.held.constant();
        let mut observer = |iteration: &Iteration| {
            let seconds = self.job.started.elapsed().as_secs_f64();
            let iteration = Iteration {
                number: self.effort.iterations + iteration.number,
                seconds,
                objective: self.held.problem.sign * (iteration.objective + constant),
                ..*iteration
            };
            self.observer.observe(&Progress { iteration: Some(iteration), seconds, ..self.progress })
        };
        let solution = subsolver.solve_part(&model, request, start.map(Start::from), &mut observer)?;
        self.effort.iterations += solution.iterations();
        self.effort.simplex_iterations += solution.simplex_iterations();
        self.effort.route = solution.route;
        Ok(Solved { model, solution })
    }
}
