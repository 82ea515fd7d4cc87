//! The thread pools of one backend, each lent to one caller at a time.
//!
//! A rayon worker that waits takes up any other job of its pool, and returns to its own only when that
//! one ends. So two solves never share a pool, and a caller's own worker never waits in rayon's way.

use std::cell::Cell;
use std::sync::{Mutex, MutexGuard, TryLockError};
use std::{mem, process, thread};

use rayon::{ThreadPool, ThreadPoolBuilder};

thread_local! {
    static IS_OUR_WORKER: Cell<bool> = const { Cell::new(false) };
}

/// Pools that start on first use. The k-th has a k-th of the threads, so that callers who come at once
/// neither wait for each other nor crowd the cores.
#[derive(Debug)]
pub(crate) struct Pools {
    threads: usize,
    slots: Box<[Mutex<Option<Pool>>]>,
    /// Whether a worker of another rayon pool gets one thread, as its siblings fill the other cores.
    defers_to_rayon: bool,
}

impl Pools {
    pub(crate) fn new(threads: usize, defers_to_rayon: bool) -> Self {
        // The second half is a pool of one thread for each of the caller's workers.
        let slots = (0..2 * threads).map(|_| Mutex::default()).collect();
        Self { threads, slots, defers_to_rayon }
    }

    pub(crate) fn threads(&self) -> usize {
        self.threads
    }

    /// Runs `work` in a pool, or on the calling thread if no other can start. It is told whether it is in a pool.
    pub(crate) fn enter<R: Send>(&self, work: impl FnOnce(bool) -> R + Send) -> R {
        let mut work = Some(work);
        let mut result = None;
        self.try_enter(&mut || result = work.take().map(|work| work(true)));
        result.or_else(|| work.map(|work| work(false))).expect("the work has run once")
    }

    fn try_enter(&self, work: &mut (dyn FnMut() + Send)) {
        if IS_OUR_WORKER.get() {
            return work();
        }
        let in_other_pool = rayon::current_thread_index().is_some();
        let first = if in_other_pool && self.defers_to_rayon { self.threads } else { 0 };
        let mut free = (first..self.slots.len()).find_map(|k| Some((k, try_lock(&self.slots[k])?)));
        let mut temporary = None;
        let (slot, threads) = match &mut free {
            Some((k, slot)) => (&mut **slot, (self.threads / (*k + 1)).max(1)),
            None => (&mut temporary, 1),
        };
        if !slot.as_ref().is_some_and(Pool::is_alive) {
            *slot = Pool::start(threads);
        }
        match slot.as_ref().and_then(|pool| pool.workers.as_ref()) {
            Some(workers) if in_other_pool => install_without_stealing(workers, work),
            Some(workers) => workers.install(work),
            None => {}
        }
    }
}

/// Never waits, as after a fork the thread that holds the lock may be gone.
fn try_lock<T>(mutex: &Mutex<T>) -> Option<MutexGuard<'_, T>> {
    match mutex.try_lock() {
        Ok(guard) => Some(guard),
        // A task that panicked leaves its pool whole.
        Err(TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
        Err(TryLockError::WouldBlock) => None,
    }
}

/// `install` from a thread of no pool, which is the only kind that rayon lets sleep.
fn install_without_stealing(workers: &ThreadPool, work: &mut (dyn FnMut() + Send)) {
    thread::scope(|scope| {
        if let Ok(relay) = thread::Builder::new().spawn_scoped(scope, || workers.install(work)) {
            relay.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        }
    });
}

#[derive(Debug)]
struct Pool {
    /// Nothing only while it is dropped.
    workers: Option<ThreadPool>,
    process: u32,
}

impl Pool {
    fn start(threads: usize) -> Option<Self> {
        let builder =
            ThreadPoolBuilder::new().num_threads(threads).start_handler(|_| IS_OUR_WORKER.set(true));
        Some(Self { workers: Some(builder.build().ok()?), process: process::id() })
    }

    /// A fork copies a pool without its threads.
    fn is_alive(&self) -> bool {
        self.process == process::id()
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        if !self.is_alive() {
            // Stopping the workers takes locks that they may have held at the fork.
            mem::forget(self.workers.take());
        }
    }
}
