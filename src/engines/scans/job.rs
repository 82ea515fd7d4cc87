//! What stays the same through a search: its problem, its options, and who solves the held rows.

use std::fmt::Debug;
use std::sync::Arc;
use std::time::{Duration, Instant};

use omega_lp_backend::DenseBackend;

use crate::engines::{Limits, Observer};
use crate::model::{Model, Problem};
use crate::outcome::{Solution, SolveError, Start};

/// Solves a linear program on behalf of another solve, by any engine but the scans.
pub(crate) trait Subsolver: Debug + Send + Sync {
    fn solve_part(
        &self,
        model: &Model,
        request: Request,
        start: Option<Start<'_>>,
        observer: &mut dyn Observer,
    ) -> Result<Solution, SolveError>;

    /// The backend for the other solve's own work.
    fn backend(&self) -> &dyn DenseBackend<f64>;
}

/// What is asked of a solve.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Request {
    pub tolerance: f64,
    pub limits: Limits,
    pub max_memory: u64,
    pub vertex: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct ScanOptions {
    pub subsolver: Arc<dyn Subsolver>,
    /// What is asked of the whole search.
    pub request: Request,
    pub seed: u64,
    pub held_rows: Option<usize>,
    pub max_scans: Option<u64>,
}

#[derive(Debug)]
pub(super) struct Job {
    pub problem: Problem<'static>,
    pub options: ScanOptions,
    pub started: Instant,
    /// The most rows that a scan may aim to hold.
    pub most_held: usize,
}

impl Job {
    pub(super) fn time_left(&self) -> Duration {
        self.options.request.limits.time.saturating_sub(self.started.elapsed())
    }
}
