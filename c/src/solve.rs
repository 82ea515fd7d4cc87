//! Setting options, and solving.

use std::ffi::{c_char, c_int, c_void};
use std::mem::MaybeUninit;
use std::ops::ControlFlow;

use omega_lp::{Iteration, Observer, Start};

use crate::arguments::{handle, present, text};
use crate::call::{Code, Failure, call, call_with_warnings};
use crate::model::{Model, State, lock};
use crate::solution::Solution;

/// Sets a numeric option. For an option that is on or off, use 1 or 0.
///
///     name              default    meaning
///     "vertex"          1          End at a vertex. With 0, or with a quadratic objective, each solve finds an
///                                  interior optimum from scratch.
///     "warm_start"      1          With "vertex", start from the basis and factorisation of the last solve.
///     "ranging"         0          End at a vertex, and compute the ranges of the costs and bounds there.
///     "exact"           0          Prove the status in rational arithmetic.
///     "tolerance"       1e-8       The largest relative residuals at which a solution is accepted as optimal.
///     "time_limit"      INFINITY   The time limit, in seconds.
///     "max_iterations"  INFINITY   The limit on interior-point iterations, or on simplex iterations.
///     "gap"             1e-4       With integer variables, accept a solution as optimal when the bound differs
///                                  from its objective by at most this fraction of the objective.
///     "max_nodes"       INFINITY   With integer variables, the limit on branch-and-cut nodes.
///     "max_memory"      2^34       The memory limit, in bytes.
///     "threads"         0          Use the built-in backend with this many threads. 0 means one for each core.
///     "presolve"        1          First remove the rows and columns that are easy to eliminate.
///     "simplex"         1          Allow the solver to choose simplex iterations.
///     "scans"           1          Allow scans, which solve a model with far more rows than columns by working on
///                                  a few of its rows at a time.
///     "seed"            0          The random seed for the stochastic method and for scans.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_set_number(model: *mut Model, name: *const c_char, value: f64) -> Code {
    call(|| {
        // SAFETY: the header's contract.
        let (mut state, name) = unsafe { (lock(model)?, text("name", name)?) };
        state.options.set_number(name, value)
    })
}

/// Sets a text option. The only one is "method", which selects the algorithm for a solve from scratch:
/// "predictor-corrector" (the default), "simplex", "stochastic" or "short-step".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_set_text(
    model: *mut Model,
    name: *const c_char,
    value: *const c_char,
) -> Code {
    call(|| {
        // SAFETY: the header's contract.
        let (mut state, name, value) = unsafe { (lock(model)?, text("name", name)?, text("value", value)?) };
        state.options.set_text(name, value)
    })
}

/// Solves the model in its current state, and creates a solution that you must free with omega_lp_solution_free.
/// Afterwards, omega_lp_last_message() contains the solver's warnings, and the reason if the solver stalled.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_solve(
    model: *mut Model,
    solution: Option<&mut MaybeUninit<*mut Solution>>,
) -> Code {
    call_with_warnings(|| {
        let solution = handle("solution", solution)?;
        // SAFETY: the header's contract.
        let mut state = unsafe { lock(model) }?;
        solve(&mut state, None, solution)
    })
}

/// The progress of a solve after an iteration, as passed to a callback. The residuals are the method's own estimates.
/// Later versions may add fields at the end.
#[repr(C)]
pub struct Progress {
    pub iterations: usize,
    pub simplex_iterations: usize,
    pub seconds: f64,
    pub objective: f64,
    pub primal_residual: f64,
    pub dual_residual: f64,
    pub gap: f64,
    /// With integer variables, the bound on the objective; otherwise NaN. With integer variables, `objective` refers to
    /// the best feasible point, and is NaN until the first point is found.
    pub bound: f64,
    pub nodes: usize,
}

/// A function that the solver calls after each interior-point iteration, and after some simplex iterations. Return 0 to
/// continue. Any other return value ends the solve with the status OMEGA_LP_INTERRUPTED.
pub type Callback = Option<unsafe extern "C" fn(context: *mut c_void, progress: *const Progress) -> c_int>;

/// Solves the model as omega_lp_solve does, and reports progress to `callback`.
///
/// `context` is passed to every call of `callback`. The calls never overlap, but they may come from one of the solver's
/// threads unless the option "threads" is 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_solve_observed(
    model: *mut Model,
    callback: Callback,
    context: *mut c_void,
    solution: Option<&mut MaybeUninit<*mut Solution>>,
) -> Code {
    call_with_warnings(|| {
        let solution = handle("solution", solution)?;
        let mut watch = Watch { callback: present("callback", callback)?, context };
        // SAFETY: the header's contract.
        let mut state = unsafe { lock(model) }?;
        solve(&mut state, Some(&mut watch), solution)
    })
}

/// Returns the warnings.
fn solve(
    state: &mut State,
    watch: Option<&mut Watch>,
    out: &mut *mut Solution,
) -> Result<Vec<String>, Failure> {
    let State { warm, options, start, .. } = state;
    let solver = options.solver()?;
    let solution = if let Some(values) = start.take() {
        let start = Start::Point { values: &values, duals: &[] };
        match watch {
            Some(watch) => solver.solve_from_observed(&warm.snapshot(), start, watch)?,
            None => solver.solve_from(&warm.snapshot(), start)?,
        }
    } else if options.vertex {
        warm.set_solver(solver);
        if !options.warm_start {
            warm.clear_basis();
        }
        match watch {
            Some(watch) => warm.solve_observed(watch)?,
            None => warm.solve()?,
        }
    } else {
        match watch {
            Some(watch) => solver.solve_observed(&warm.snapshot(), watch)?,
            None => solver.solve(&warm.snapshot())?,
        }
    };
    let mut warnings = solution.warnings().to_vec();
    if let Some(reason) = solution.message() {
        warnings.push(reason.into());
    }
    *out = Solution::allocate(solution, warm.model());
    Ok(warnings)
}

struct Watch {
    callback: unsafe extern "C" fn(*mut c_void, *const Progress) -> c_int,
    context: *mut c_void,
}

// SAFETY: the header says that the callback may be called on another thread.
unsafe impl Send for Watch {}

impl Observer for Watch {
    fn observe(&mut self, iteration: &Iteration) -> ControlFlow<()> {
        let progress = Progress {
            iterations: iteration.number as usize,
            simplex_iterations: iteration.simplex_iterations.unwrap_or(0) as usize,
            seconds: iteration.seconds,
            objective: iteration.objective,
            primal_residual: iteration.primal_residual,
            dual_residual: iteration.dual_residual,
            gap: iteration.gap,
            bound: iteration.search.map_or(f64::NAN, |search| search.bound),
            nodes: iteration.search.map_or(0, |search| search.nodes as usize),
        };
        // SAFETY: the header's contract.
        match unsafe { (self.callback)(self.context, &progress) } {
            0 => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        }
    }
}
