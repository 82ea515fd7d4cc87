//! The solver's own loops, on the backend's threads.

use std::ops::Range;

use omega_lp_backend::{DenseBackend, Scalar};

/// A loop over fewer entries than this ends before another thread has woken.
const ENTRIES_PER_THREAD: usize = 100_000;

/// Something that can run two tasks at once.
pub(crate) trait Pool: Sync {
    fn size(&self) -> usize;
    fn both(&self, first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send));
}

/// A backend's threads, without its scalar type.
pub(crate) struct ThreadsOf<'a, T>(pub &'a dyn DenseBackend<T>);

impl<T: Scalar> Pool for ThreadsOf<'_, T> {
    fn size(&self) -> usize {
        self.0.threads()
    }

    fn both(&self, first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
        self.0.join(first, second);
    }
}

/// The calling thread alone.
pub(crate) const SERIAL: &dyn Pool = &ThreadsOf::<f64>(&omega_lp_backend::Portable);

/// How many threads a loop over this many entries deserves.
pub(crate) fn share(pool: &dyn Pool, entries: usize) -> usize {
    match entries / ENTRIES_PER_THREAD {
        0 | 1 => 1,
        deserved => deserved.min(pool.size()).max(1),
    }
}

/// Runs `task` on each of `items` at once, and returns the results in order.
pub(crate) fn map<I: Send, R: Send>(
    pool: &dyn Pool,
    mut items: Vec<I>,
    task: &(impl Fn(I) -> R + Sync),
) -> Vec<R> {
    if items.len() <= 1 {
        return items.into_iter().map(task).collect();
    }
    let mut later = items.split_off(items.len() / 2);
    let (mut first, mut second) = (Vec::new(), Vec::new());
    pool.both(&mut || first = map(pool, std::mem::take(&mut items), task), &mut || {
        second = map(pool, std::mem::take(&mut later), task);
    });
    first.append(&mut second);
    first
}

/// Cuts `0..len` into a range for each thread that the work deserves, with about equal total `size`.
pub(crate) fn ranges(pool: &dyn Pool, len: usize, size: impl Fn(usize) -> usize) -> Vec<Range<usize>> {
    let total = (0..len).map(&size).sum();
    let parts = share(pool, total);
    let (mut ranges, mut start, mut done) = (Vec::with_capacity(parts), 0, 0);
    for k in 0..len {
        if ranges.len() + 1 < parts && done >= total / parts * (ranges.len() + 1) {
            ranges.push(start..k);
            start = k;
        }
        done += size(k);
    }
    ranges.push(start..len);
    ranges
}
