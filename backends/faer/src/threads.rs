use std::num::NonZero;
use std::sync::{Arc, OnceLock};

use faer::Par;

use crate::pools::Pools;

/// Below this many flops, waking a thread takes as long as the work.
const PARALLEL_FLOPS: f64 = 2e7;

/// How work is split among threads. If none can start, all of it runs on the calling thread.
///
/// The split, and so every bit of a result, follows from the count alone, and not from the pool that runs it.
#[derive(Debug, Clone)]
pub(crate) struct Threads {
    requested: usize,
    pools: Arc<OnceLock<Pools>>,
}

impl Threads {
    pub(crate) fn new(requested: usize) -> Self {
        Self { requested, pools: Arc::default() }
    }

    fn pools(&self) -> &Pools {
        self.pools.get_or_init(|| match self.requested {
            0 => Pools::new(std::thread::available_parallelism().map_or(1, NonZero::get), true),
            count => Pools::new(count.min(rayon::max_num_threads()), false),
        })
    }

    pub(crate) fn count(&self) -> usize {
        self.pools().threads()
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

    /// Runs a faer kernel: on the calling thread if it is small, and in a pool otherwise.
    pub(crate) fn run<R: Send>(&self, flops: f64, kernel: impl FnOnce(Par) -> R + Send) -> R {
        match self.par(flops) {
            Par::Seq => kernel(Par::Seq),
            par => self.pools().enter(|in_pool| kernel(if in_pool { par } else { Par::Seq })),
        }
    }

    pub(crate) fn join(&self, first: impl FnOnce() + Send, second: impl FnOnce() + Send) {
        let both = |in_pool: bool| {
            if in_pool {
                rayon::join(first, second);
            } else {
                first();
                second();
            }
        };
        if self.count() == 1 { both(false) } else { self.pools().enter(both) }
    }
}
