//! A solver in the child of a fork. It has a process of its own, as a fork copies other tests' locks.
#![cfg(all(unix, feature = "faer"))]
#![allow(unsafe_code)]

use omega_lp::backend::Faer;
use omega_lp::{Matrix, Model, Sense, Solver, Status};

/// A child that hangs is ended after this many seconds.
const PATIENCE: u32 = 120;

#[test]
fn a_solver_that_was_used_before_a_fork_works_on_both_sides() {
    let (rows, cols) = (100, 2100);
    let a = Matrix::from_fn(rows, cols, |i, j| 1.0 + ((i * 31 + j * j * 7 + i * j) % 101) as f64);
    let costs = vec![1.0; cols];
    let model = Model::from_dense(Sense::Maximize, &costs, vec![0.0..; cols], a.view(), vec![..=1.0; rows]);
    let model = model.unwrap();
    let solver = Solver::with_backend(Faer::with_threads(2));
    let before = solver.solve(&model).unwrap();
    assert_eq!(before.status(), Status::Optimal);
    let agrees = |solver: &Solver| solver.solve(&model).is_ok_and(|again| again.values() == before.values());

    // SAFETY: the other threads are idle, and the child leaves by `_exit` without returning to the harness.
    let status = unsafe {
        let child = libc::fork();
        if child == 0 {
            libc::alarm(PATIENCE);
            let agreed = agrees(&solver);
            drop(solver);
            libc::_exit(i32::from(!agreed));
        }
        let mut status = -1;
        assert_eq!(libc::waitpid(child, &mut status, 0), child);
        status
    };
    assert_eq!(status, 0);
    assert!(agrees(&solver));
}
