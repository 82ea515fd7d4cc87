use std::num::NonZero;
use std::sync::{Arc, OnceLock};

use faer::Par;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// Below this many flops, waking a thread takes as long as the work.
const PARALLEL_FLOPS: f64 = 2e7;

/// A thread pool that starts on first use. If it cannot start, all work runs on the calling thread.
#[derive(Debug, Clone)]
pub(crate) struct Threads {
    requested: usize,
    pool: Arc<OnceLock<Option<ThreadPool>>>,
}

impl Threads {
    pub(crate) fn new(requested: usize) -> Self {
        Self { requested, pool: Arc::default() }
    }

    fn pool(&self) -> Option<&ThreadPool> {
        let start = || {
            let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
            let count = if self.requested == 0 { cores() } else { self.requested };
            (count > 1).then(|| ThreadPoolBuilder::new().num_threads(count).build().ok()).flatten()
        };
        self.pool.get_or_init(start).as_ref()
    }

    pub(crate) fn count(&self) -> usize {
        self.pool().map_or(1, ThreadPool::current_num_threads)
    }

    /// How many threads work of this size deserves.
    pub(crate) fn share(&self, flops: f64) -> usize {
        let deserved = (2.0 * flops / PARALLEL_FLOPS) as usize;
        if deserved < 2 { 1 } else { deserved.min(self.count()) }
    }

    pub(crate) fn par(&self, flops: f64) -> Par {
        match self.share(flops) {
            1 => Par::Seq,
            share => Par::rayon(share),
        }
    }

    /// Runs a faer kernel: on the calling thread if it is small, and in the pool otherwise.
    pub(crate) fn run<R: Send>(&self, flops: f64, kernel: impl FnOnce(Par) -> R + Send) -> R {
        let par = self.par(flops);
        match (par != Par::Seq).then(|| self.pool()).flatten() {
            Some(pool) => pool.install(|| kernel(par)),
            None => kernel(Par::Seq),
        }
    }

    pub(crate) fn join(&self, first: impl FnOnce() + Send, second: impl FnOnce() + Send) {
        match self.pool() {
            Some(pool) => _ = pool.join(first, second),
            None => _ = (first(), second()),
        }
    }
}
