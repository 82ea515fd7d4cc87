//! Many solves at once.

use std::cell::Cell;
use std::collections::HashSet;
use std::ops::ControlFlow;
use std::sync::{Barrier, Mutex};
use std::thread;

use omega_lp::backend::Faer;
use omega_lp::{DenseBackend, Iteration, Model, Solver, Status};
use rayon::prelude::*;

use crate::common::standard_model;

/// Large enough for the solve to move to the backend's threads.
fn large_model() -> Model {
    standard_model(1, 100, 2100)
}

fn pool(threads: usize) -> rayon::ThreadPool {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap()
}

/// The number of threads that a task of this backend finds around it.
fn threads_at_hand(backend: &Faer) -> usize {
    let mut threads = 0;
    let mut count = || threads = rayon::current_thread_index().map_or(1, |_| rayon::current_num_threads());
    DenseBackend::<f64>::join(backend, &mut count, &mut || {});
    threads
}

#[test]
fn a_callers_worker_takes_up_no_other_solve_and_gets_the_same_bits() {
    thread_local!(static IS_SOLVING: Cell<bool> = const { Cell::new(false) });
    let model = large_model();
    for solver in [Solver::new(), Solver::with_backend(Faer::with_threads(3))] {
        let alone = solver.solve(&model).unwrap();
        assert_eq!(alone.status(), Status::Optimal);
        let solve = |_| {
            assert!(!IS_SOLVING.replace(true), "one solve began inside another");
            assert_eq!(solver.solve(&model).unwrap().values(), alone.values());
            IS_SOLVING.set(false);
        };
        pool(2).install(|| (0..8).into_par_iter().for_each(solve));
    }
}

#[test]
fn a_lock_can_be_held_around_a_solve_in_a_pool() {
    let model = large_model();
    let solver = Mutex::new(Solver::with_backend(Faer::with_threads(2)));
    // One worker can find the lock taken only by itself, where `lock` would wait for ever.
    let solve = |_| solver.try_lock().unwrap().solve(&model).unwrap().status() == Status::Optimal;
    assert!(pool(1).install(|| (0..4).into_par_iter().all(solve)));
}

#[test]
fn solves_from_several_threads_never_share_one() {
    const CALLERS: usize = 6;
    let model = large_model();
    let solver = Solver::with_backend(Faer::with_threads(2));
    let all_running = Barrier::new(CALLERS);
    let used = Mutex::new(HashSet::new());
    let observer = |_: &Iteration| {
        used.lock().unwrap().insert(thread::current().id());
        all_running.wait();
        ControlFlow::Break(())
    };
    let solve = || solver.solve_observed(&model, &mut { observer }).unwrap();
    thread::scope(|scope| (0..CALLERS).for_each(|_| drop(scope.spawn(solve))));
    assert_eq!(used.into_inner().unwrap().len(), CALLERS);
}

#[test]
fn inside_a_pool_only_a_stated_number_of_threads_is_used() {
    let stated = Faer::with_threads(3);
    assert_eq!(pool(4).install(|| threads_at_hand(&stated)), 3);
    let default = Faer::new();
    let cores = thread::available_parallelism().unwrap().get();
    assert_eq!(threads_at_hand(&default), cores);
    assert!(cores == 1 || pool(4).install(|| threads_at_hand(&default)) == 1);
}

#[test]
fn a_panic_reaches_the_caller_and_leaves_the_threads_whole() {
    let backend = Faer::with_threads(3);
    let fail = || DenseBackend::<f64>::join(&backend, &mut || panic!("a task fails"), &mut || {});
    assert!(thread::scope(|scope| scope.spawn(|| pool(1).install(fail)).join()).is_err());
    assert_eq!(threads_at_hand(&backend), 3);
}
