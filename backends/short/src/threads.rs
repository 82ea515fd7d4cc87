//! Loops on the threads of the backend that is wrapped.

use omega_lp_backend::{DenseBackend, Scalar};

/// A pass over fewer entries than this ends before another thread has woken.
const ENTRIES_PER_THREAD: usize = 200_000;

type Task<'a> = &'a mut (dyn FnMut() + Send);

/// A backend's threads, without its scalar type, so that the kernels are compiled once.
pub(crate) struct Threads<'a> {
    count: usize,
    join: Box<dyn Fn(Task<'_>, Task<'_>) + Send + Sync + 'a>,
}

impl<'a> Threads<'a> {
    pub(crate) fn of<T: Scalar>(backend: &'a dyn DenseBackend<T>) -> Self {
        Self { count: backend.threads().max(1), join: Box::new(|first, second| backend.join(first, second)) }
    }

    /// How many threads deserve work that takes as long as a pass over so many entries.
    pub(crate) fn share(&self, entries: usize) -> usize {
        (entries / ENTRIES_PER_THREAD).clamp(1, self.count)
    }

    /// Runs `work` on one of the threads, from where it wakes the others faster than the caller can.
    pub(crate) fn enter(&self, mut work: impl FnMut() + Send) {
        (self.join)(&mut work, &mut || {});
    }

    /// Runs `task` on each of `parts` at once.
    pub(crate) fn each<P: Send>(&self, parts: impl IntoIterator<Item = P>, task: impl Fn(&mut P) + Sync) {
        self.by_halves(&mut Vec::from_iter(parts), &task);
    }

    fn by_halves<P: Send>(&self, parts: &mut [P], task: &(impl Fn(&mut P) + Sync)) {
        match parts {
            [] => {}
            [part] => task(part),
            _ => {
                let (first, second) = parts.split_at_mut(parts.len() / 2);
                (self.join)(&mut || self.by_halves(first, task), &mut || self.by_halves(second, task));
            }
        }
    }
}
