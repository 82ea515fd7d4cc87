//! Solving a batch on all the backend's threads.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use super::Solver;
use crate::driver::{SmallSolver, WarmState};
use crate::engines::{Iteration, Observer, Stage};
use crate::model::{Batch, Model, Problem};
use crate::outcome::{Solution, Solutions, SolveError, Status};
use crate::support::failure::Failure;
use crate::support::memory::Budget;
use crate::support::parallel::{self, ThreadsOf};

/// A thread takes its models in about this many runs, so that all threads end at nearly the same time.
const RUNS_PER_THREAD: usize = 16;

/// Solving many models at once.
impl Solver {
    /// Solves every model of a [`Batch`] in parallel on the backend's threads, and checks each solution.
    ///
    /// Small models are solved by the simplex method on a dense tableau. Larger models that share their matrix are
    /// warm-started from each other's bases, for as long as those warm starts succeed. The solver's limits apply to
    /// each model separately.
    ///
    /// # Errors
    ///
    /// Returns an error if the sizes of the batch's arrays are inconsistent, an option is out of range, or the results
    /// would not fit in memory. The failure of a single model is reported in the [statuses](Solutions::statuses), and
    /// does not stop the other models.
    pub fn solve_many(&self, batch: &Batch<'_>) -> Result<Solutions, SolveError> {
        self.solve_many_until(batch, &AtomicBool::new(false))
    }

    /// Solves a batch like [`solve_many`](Self::solve_many), but stops early when another thread sets `stop`. Models
    /// that have not been solved by then get the status [`Interrupted`](Status::Interrupted).
    pub fn solve_many_until(&self, batch: &Batch<'_>, stop: &AtomicBool) -> Result<Solutions, SolveError> {
        self.options.validate()?;
        batch.validate()?;
        let mut solutions = unsolved(batch, self.options.max_memory)?;
        let backend = self.backends.backend_in_f64();
        let threads = backend.threads().clamp(1, batch.count.max(1));
        // Warm starts need long runs. The runs are fixed, so the answers do not depend on which thread takes which.
        let runs = if batch.shares_matrix() { threads } else { RUNS_PER_THREAD * threads };
        let queue = Mutex::new(Run::split(&mut solutions, batch, runs).into_iter());
        let next_run = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        parallel::map(&ThreadsOf(backend), vec![(); threads], &|()| {
            while let Some(run) = next_run() {
                Worker::new(self, batch, stop).solve(run);
            }
        });
        Ok(solutions)
    }
}

fn unsolved(batch: &Batch<'_>, max_memory: u64) -> Result<Solutions, SolveError> {
    let (m, n) = batch.shape();
    let bytes = 8.0 * (m as f64 + n as f64 + 1.0) + size_of::<Result<Status, SolveError>>() as f64;
    Budget::new(max_memory, 0).claim_early(bytes * batch.count as f64).map_err(Failure::from)?;
    Ok(Solutions {
        statuses: vec![Ok(Status::Interrupted); batch.count],
        objectives: vec![f64::NAN; batch.count],
        values: vec![f64::NAN; batch.count * n],
        duals: vec![f64::NAN; batch.count * m],
    })
}

/// The results of some models in a row.
struct Run<'a> {
    first: usize,
    statuses: &'a mut [Result<Status, SolveError>],
    objectives: &'a mut [f64],
    values: &'a mut [f64],
    duals: &'a mut [f64],
}

impl<'a> Run<'a> {
    fn split(solutions: &'a mut Solutions, batch: &Batch<'_>, runs: usize) -> Vec<Self> {
        let (m, n) = batch.shape();
        let len = batch.count.div_ceil(runs).max(1);
        // A model may have no rows or no columns.
        let mut values = solutions.values.chunks_mut((len * n).max(1));
        let mut duals = solutions.duals.chunks_mut((len * m).max(1));
        let mut runs = Vec::new();
        for (statuses, objectives) in
            solutions.statuses.chunks_mut(len).zip(solutions.objectives.chunks_mut(len))
        {
            let values = values.next().unwrap_or_default();
            let duals = duals.next().unwrap_or_default();
            runs.push(Self { first: runs.len() * len, statuses, objectives, values, duals });
        }
        runs
    }

    fn record(&mut self, place: usize, solution: &Solution) {
        let Solution { values, duals, .. } = solution;
        self.statuses[place] = Ok(solution.status);
        self.objectives[place] = solution.objective.unwrap_or(f64::NAN);
        self.values[place * values.len()..][..values.len()].copy_from_slice(values);
        self.duals[place * duals.len()..][..duals.len()].copy_from_slice(duals);
    }
}

/// What the solves of one run use again.
struct Worker<'a> {
    solver: &'a Solver,
    batch: &'a Batch<'a>,
    stop: Stop<'a>,
    model: Model,
    small: SmallSolver,
    /// Present while warm starts are tried.
    warm: Option<WarmState>,
    /// How many warm starts have led to an answer, less those that were given up.
    warm_score: isize,
}

impl<'a> Worker<'a> {
    fn new(solver: &'a Solver, batch: &'a Batch<'a>, stop: &'a AtomicBool) -> Self {
        let warm = (batch.shares_matrix() && solver.options.allows_simplex()).then(WarmState::default);
        Self {
            solver,
            batch,
            stop: Stop(stop),
            model: Model::default(),
            small: SmallSolver::default(),
            warm,
            warm_score: 0,
        }
    }

    fn solve(mut self, mut run: Run<'_>) {
        for place in 0..run.statuses.len() {
            if self.stop.flow().is_break() {
                return;
            }
            match self.solve_model(run.first + place) {
                Ok(solution) => run.record(place, &solution),
                Err(error) => run.statuses[place] = Err(error),
            }
        }
    }

    fn solve_model(&mut self, index: usize) -> Result<Solution, SolveError> {
        let Solver { backends, options } = self.solver;
        self.batch.fill(index, &mut self.model)?;
        if options.allows_simplex() && !options.exact {
            let problem = Problem::new(&self.model)?;
            if let Some(point) =
                self.small.solve(&problem, self.warm.is_some(), options, backends.backend_in_f64())
            {
                return Ok(Solution::at(&problem, Status::Optimal, point));
            }
        }
        let Some(warm) = &mut self.warm else {
            return self.solver.run(&self.model, None, None, Some(&mut self.stop));
        };
        let has_start = warm.basis.is_some();
        let solver = self.solver.clone().vertex(true);
        let solution = solver.run(&self.model, None, Some(warm), Some(&mut self.stop))?;
        if has_start {
            self.warm_score += if solution.attempts.len() == 1 { 1 } else { -1 };
        }
        if self.warm_score < 0 {
            self.warm = None;
        }
        Ok(solution)
    }
}

struct Stop<'a>(&'a AtomicBool);

impl Stop<'_> {
    fn flow(&self) -> ControlFlow<()> {
        if self.0.load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl Observer for Stop<'_> {
    fn observe(&mut self, _: &Iteration) -> ControlFlow<()> {
        self.flow()
    }

    fn observe_stage(&mut self, _: Stage, _: f64) -> ControlFlow<()> {
        self.flow()
    }
}
