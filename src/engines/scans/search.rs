//! The course of a solve, one scan at a time.

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::time::Instant;

use super::claim::{self, Bound, Claim, Kind};
use super::held::Held;
use super::job::{Job, ScanOptions};
use super::plan;
use super::round::{Outcome, Round, Settings};
use super::solution::Effort;
use super::{Progress, RowObserver, RowSolution};
use crate::model::Problem;
use crate::outcome::{Certificate, SolveError, Status};
use crate::scan::{HeldRow, Pool, Print, RowError, Scan, Summary};

/// A search stalls after this many scans that could hold no more rows than the one before, or that held them all.
const FULL_SCANS: u32 = 30;
const WHOLE_SCANS: u32 = 4;

/// A solve in which the caller runs the scans, on any threads or machines. Create one with
/// [`RowSolver::start`](crate::rows::RowSolver::start).
///
/// ```
/// use omega_lp::backend::Portable;
/// use omega_lp::rows::{Block, Loss, RowSolver, Scan, Summary};
/// use omega_lp::{MatRef, Model};
///
/// let targets = [[1.0, 9.0, 4.0], [2.0, 4.0, 7.0]];
/// let worker = |question: &[u8], index: usize| {
///     let block = Block::new(MatRef::from_column(&[1.0; 3]), &targets[index], Loss::ABSOLUTE);
///     Scan::from_bytes(question)?.run(index, block, &Portable).map(|summary| summary.to_bytes())
/// };
///
/// let mut model = Model::minimize();
/// let median = model.add_column(0.0, ..);
/// let mut search = RowSolver::default().start(&model, 1, targets.len())?;
/// while let Some(scan) = search.scan() {
///     let mut summary = scan.empty_summary();
///     for index in 0..targets.len() {
///         summary.merge(Summary::from_bytes(&worker(&scan.to_bytes(), index)?)?)?;
///     }
///     search.advance(summary)?;
/// }
/// assert!((search.solution().value(median) - 4.0).abs() < 1e-6);
/// # Ok::<(), omega_lp::SolveError>(())
/// ```
#[derive(Debug)]
pub struct RowSearch {
    pub(super) job: Job,
    pub(super) scan: Scan,
    /// What `scan` checks.
    claim: Option<Claim>,
    settings: Settings,
    /// The hard rows that any scan has found broken. Each scan that breaks one finds one that the optimum needs.
    broken: Pool,
    /// The blocks as the first scan saw them.
    prints: Vec<Print>,
    full_scans: u32,
    whole_scans: u32,
    pub(super) effort: Effort,
    best: RowSolution,
    status: Option<Status>,
}

impl RowSearch {
    pub(crate) fn new(
        options: ScanOptions,
        problem: Problem<'static>,
        features: usize,
        blocks: usize,
        started: Instant,
    ) -> Result<Self, SolveError> {
        let most_held = plan::affordable_rows(features, options.request.max_memory)?;
        Ok(Self {
            scan: plan::first_scan(features, blocks, most_held, &options),
            claim: None,
            settings: Settings::new(options.request.tolerance),
            broken: Pool::new(f64::INFINITY),
            prints: Vec::new(),
            full_scans: 0,
            whole_scans: 0,
            effort: Effort::default(),
            best: RowSolution::empty(problem.shape()),
            status: (options.max_scans == Some(0)).then_some(Status::IterationLimit),
            job: Job { problem, options, started, most_held },
        })
    }

    /// Returns the next scan to run on every block, or `None` once the search has ended.
    pub fn scan(&self) -> Option<&Scan> {
        self.status.is_none().then_some(&self.scan)
    }

    /// Advances the search, given the merged summary of all the blocks for the current scan.
    ///
    /// It checks the previous candidate solution against the summary. If the candidate fails the check, it solves the
    /// summary's held rows to get a new one.
    ///
    /// # Errors
    ///
    /// Returns an error if the summary does not cover each block exactly once for the current scan, if a block has
    /// changed, or if solving the held rows fails. The scan can then be run again.
    pub fn advance(&mut self, summary: Summary) -> Result<(), SolveError> {
        self.advance_observed(summary, &mut |_: &Progress| ControlFlow::Continue(()))
    }

    /// Advances the search like [`advance`](Self::advance), and reports progress to `observer` while the held rows are
    /// solved.
    pub fn advance_observed(
        &mut self,
        mut summary: Summary,
        observer: &mut dyn RowObserver,
    ) -> Result<(), SolveError> {
        self.receive(&mut summary)?;
        self.status = self.check(&summary).or_else(|| self.limit());
        if self.status.is_some() {
            return Ok(());
        }
        if !self.scan.holds {
            self.scan.holds = true;
            self.scan.number += 1;
            return Ok(());
        }
        self.recall_broken(&mut summary.pools[1]);
        let held = Held { problem: &self.job.problem, scan: &self.scan, summary: &summary };
        let progress = self.progress(self.scan.blocks, summary.held_rows());
        let mut round = Round::new(&self.job, held, self.settings, self.effort, progress, observer);
        let outcome = round.solve(self.claim.as_ref())?;
        self.settings = round.settings;
        self.effort = round.effort;
        match outcome {
            Outcome::Claim(claim, next) => {
                self.whole_scans += u32::from(summary.pools.iter().all(|pool| pool.ceiling == f64::INFINITY));
                self.full_scans += u32::from(next.capacity.most == self.job.most_held);
                self.claim = Some(claim);
                self.scan = *next;
            }
            Outcome::Infeasible(certificate, conflict) => {
                self.best =
                    RowSolution { certificate, conflict, ..RowSolution::empty(self.job.problem.shape()) };
                self.status = Some(Status::Infeasible);
            }
            Outcome::Stopped(status) => self.status = Some(status),
        }
        Ok(())
    }

    /// Returns the result. If the search has not ended yet, this is the best point so far, with the status
    /// [`Status::Interrupted`].
    pub fn solution(&self) -> RowSolution {
        let status = self.status.unwrap_or(Status::Interrupted);
        RowSolution { status, effort: self.effort, time: self.job.started.elapsed(), ..self.best.clone() }
    }

    /// The state of the search, when so many blocks of the current scan are done.
    pub(super) fn progress(&self, blocks_done: usize, held_rows: usize) -> Progress {
        Progress {
            scan: self.scan.number,
            blocks_done,
            blocks: self.scan.blocks,
            held_rows,
            objective: self.best.objective,
            iteration: None,
            seconds: self.job.started.elapsed().as_secs_f64(),
        }
    }

    pub(super) fn stop(&mut self, by_observer: bool) {
        self.status = Some(if by_observer { Status::Interrupted } else { Status::TimeLimit });
    }

    /// The duals that prove the optimum, once there is one.
    pub(super) fn bound(&self) -> Option<&Bound> {
        match (self.status?, &self.claim.as_ref()?.kind) {
            (Status::Optimal, Kind::Optimum(bound)) => Some(bound),
            _ => None,
        }
    }

    fn receive(&mut self, summary: &mut Summary) -> Result<(), RowError> {
        summary.finish(self.scan().ok_or_else(|| RowError::Protocol("the search has ended".into()))?)?;
        if self.scan.number == 0 {
            self.prints.clone_from(&summary.prints);
        }
        if let Some((first, _)) = self.prints.iter().zip(&summary.prints).find(|(first, now)| first != now) {
            return Err(RowError::Changed { block: first.block });
        }
        self.effort.scans = self.scan.number + 1;
        self.effort.rows = summary.rows();
        Ok(())
    }

    /// The status that the scan proves, if any. The point is kept if it is the best so far.
    fn check(&mut self, summary: &Summary) -> Option<Status> {
        let problem = &self.job.problem;
        let tolerance = self.scan.tolerance;
        let claim = self.claim.as_mut()?;
        let (objective, residuals) = claim.measure(problem, summary.at_point);
        let in_own_sense = |value: &f64| problem.sign * value + 0.0;
        let mut point = RowSolution { values: claim.values.clone(), ..RowSolution::empty(problem.shape()) };
        if let Kind::Unbounded { ray, is_ray_checked } = &mut claim.kind {
            *is_ray_checked = *is_ray_checked || claim::ray_holds(problem, ray, summary);
            if *is_ray_checked && residuals.primal <= tolerance {
                self.best = RowSolution {
                    certificate: Some(Certificate::Unboundedness { ray: ray.clone() }),
                    ..point
                };
                return Some(Status::Unbounded);
            }
        }
        point.objective = Some(in_own_sense(&objective));
        point.residuals = Some(residuals);
        if let (Kind::Optimum(bound), true) = (&claim.kind, residuals.largest() <= tolerance) {
            point.duals = bound.duals.iter().map(in_own_sense).collect();
            point.reduced_costs = bound.reduced_costs.iter().map(in_own_sense).collect();
            point.warnings.clone_from(&claim.warnings);
            self.best = point;
            return Some(Status::Optimal);
        }
        let rank = |point: &RowSolution| {
            Some((point.residuals?.primal.max(tolerance), problem.sign * point.objective?))
        };
        if rank(&self.best).is_none_or(|best| rank(&point) <= Some(best)) {
            self.best = point;
        }
        None
    }

    fn limit(&self) -> Option<Status> {
        if self.job.options.max_scans.is_some_and(|limit| self.effort.scans >= limit) {
            Some(Status::IterationLimit)
        } else if self.job.time_left().is_zero() {
            Some(Status::TimeLimit)
        } else {
            (self.full_scans >= FULL_SCANS || self.whole_scans >= WHOLE_SCANS).then_some(Status::Stalled)
        }
    }

    /// Adds the hard rows that earlier scans found broken to this one's, and notes those that it found.
    fn recall_broken(&mut self, hard: &mut Pool) {
        let held: HashSet<_> = self.broken.rows.iter().map(|row| row.index).collect();
        hard.retain(|row| !held.contains(&row.index));
        hard.append(self.broken.clone());
        self.broken = Pool { ceiling: f64::INFINITY, ..hard.clone() };
        self.broken.retain(HeldRow::is_broken);
    }
}
