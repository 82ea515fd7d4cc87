//! Setting options, and solving.

use std::ffi::{c_char, c_int, c_void};
use std::mem::MaybeUninit;
use std::ops::ControlFlow;

use omega_lp::{Iteration, Observer, Start};

use crate::arguments::{handle, present, text};
use crate::call::{Code, Failure, call, call_with_warnings};
use crate::model::{Model, State, lock};
use crate::solution::Solution;

/// Sets an option whose value is a number. A switch is 0 or 1.
///
///     name              default    meaning
///     "vertex"          1          End at a vertex. With 0, each solve finds an interior optimum from nothing.
///                                  So does each solve of a quadratic objective.
///     "warm_start"      1          With "vertex", go on from the basis and factors of the last solve.
///     "ranging"         0          End at a vertex, and find the ranges of its costs and bounds.
///     "exact"           0          Prove the status in rational arithmetic.
///     "tolerance"       1e-8       The largest relative residuals that count as optimal.
///     "time_limit"      INFINITY   In seconds.
///     "max_iterations"  INFINITY   In iterations, or in simplex steps.
///     "gap"             1e-4       With integer columns, the share of the objective by which the bound may differ.
///     "max_nodes"       INFINITY   With integer columns, in nodes of branch and cut.
///     "max_memory"      2^34       In bytes.
///     "threads"         0          Use the built-in backend with this many threads. 0 is one for each core.
///     "presolve"        1          Remove the rows and columns that are easy to settle.
///     "simplex"         1          Let the solver choose simplex steps.
///     "scans"           1          Let the solver work on a few rows of a very tall model at a time.
///     "seed"            0          For the stochastic method and the scans.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_set_number(model: *mut Model, name: *const c_char, value: f64) -> Code {
    call(|| {
        // SAFETY: the header's contract.
        let (mut state, name) = unsafe { (lock(model)?, text("name", name)?) };
        state.options.set_number(name, value)
    })
}

/// Sets an option whose value is a text. "method" is the method of a solve from nothing: the default
/// "predictor-corrector", "simplex", "stochastic" or "short-step".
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

/// Solves the model as it now is, and makes a solution for you to free. The message holds the solver's warnings, and
/// the reason if it stalled.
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

/// The state of a solve after an iteration. The residuals are the method's own estimates. Later versions may add
/// fields at the end.
#[repr(C)]
pub struct Progress {
    pub iterations: usize,
    pub simplex_iterations: usize,
    pub seconds: f64,
    pub objective: f64,
    pub primal_residual: f64,
    pub dual_residual: f64,
    pub gap: f64,
    /// With integer columns, the objective is the best point's, and NaN before the first. Otherwise the bound is NaN.
    pub bound: f64,
    pub nodes: usize,
}

/// A function that sees each iteration, and some simplex steps. It returns 0 to go on. Any other result ends the solve
/// with the status OMEGA_LP_INTERRUPTED.
pub type Callback = Option<unsafe extern "C" fn(context: *mut c_void, progress: *const Progress) -> c_int>;

/// The same as omega_lp_solve, while `callback` watches. It is given `context`. Its calls never overlap, but may come
/// from one of the solver's threads unless "threads" is 1.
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
