//! Reading a solution.

use std::ffi::{c_char, c_int};
use std::mem::MaybeUninit;
use std::ops::RangeInclusive;

use omega_lp::{BasisStatus, Certificate, Status};

use crate::arguments::{fill, present};
use crate::call::{Code, Failure, call};

/// Solution statuses. Optimal, infeasible and unbounded have been verified on your original model. The other statuses
/// say why the solver stopped.
pub const OMEGA_LP_OPTIMAL: c_int = 1;
pub const OMEGA_LP_INFEASIBLE: c_int = 2;
pub const OMEGA_LP_UNBOUNDED: c_int = 3;
pub const OMEGA_LP_ITERATION_LIMIT: c_int = 4;
pub const OMEGA_LP_TIME_LIMIT: c_int = 5;
pub const OMEGA_LP_INTERRUPTED: c_int = 6;
pub const OMEGA_LP_STALLED: c_int = 7;
pub const OMEGA_LP_NODE_LIMIT: c_int = 8;
pub const OMEGA_LP_MEMORY_LIMIT: c_int = 9;

/// The numbers that omega_lp_solution_number can get. The objective is in the model's own sense, and includes its
/// constant. The residuals are relative.
pub const OMEGA_LP_OBJECTIVE: c_int = 201;
pub const OMEGA_LP_ITERATIONS: c_int = 202;
pub const OMEGA_LP_SIMPLEX_ITERATIONS: c_int = 203;
pub const OMEGA_LP_SECONDS: c_int = 204;
pub const OMEGA_LP_PRIMAL_RESIDUAL: c_int = 205;
pub const OMEGA_LP_DUAL_RESIDUAL: c_int = 206;
pub const OMEGA_LP_GAP: c_int = 207;
/// With integer variables: a bound on the objective that no feasible point improves on, and the number of
/// branch-and-cut nodes that were solved.
pub const OMEGA_LP_BOUND: c_int = 208;
pub const OMEGA_LP_NODES: c_int = 209;

/// The value x of each column. This constant and the next six select a vector for omega_lp_solution_vector.
pub const OMEGA_LP_VALUES: c_int = 301;
/// The reduced cost of each column, c - A'y.
pub const OMEGA_LP_REDUCED_COSTS: c_int = 302;
/// The activity of each row, Ax.
pub const OMEGA_LP_ACTIVITIES: c_int = 303;
/// The dual value y of each row: the change in the objective per unit increase in the row's bound.
pub const OMEGA_LP_DUALS: c_int = 304;
/// The certificate that proves the status. For OMEGA_LP_INFEASIBLE it is a multiplier for each row. For
/// OMEGA_LP_UNBOUNDED it is a direction, with an entry for each column. There is no ray if the lower bound of a row or
/// column exceeds its upper bound, or if the model is infeasible only because of integrality.
pub const OMEGA_LP_RAY: c_int = 305;
/// With the option "ranging", two entries for each column: the smallest and the largest cost at which the basis stays
/// optimal.
pub const OMEGA_LP_COST_RANGES: c_int = 306;
/// With the option "ranging", two entries for each row: the smallest and the largest value of its bound at which the
/// basis stays optimal. They refer to the bound that the row's activity is at, or otherwise to the nearest bound.
pub const OMEGA_LP_BOUND_RANGES: c_int = 307;

/// Basis statuses, which say where a column's value or a row's activity is at a vertex. A free column or row that is
/// not basic is at zero.
pub const OMEGA_LP_BASIC: c_int = 0;
pub const OMEGA_LP_AT_LOWER: c_int = 1;
pub const OMEGA_LP_AT_UPPER: c_int = 2;
pub const OMEGA_LP_AT_ZERO: c_int = 3;

/// The result of one solve. It never changes, so threads may share it.
pub struct Solution {
    found: omega_lp::Solution,
    cost_ranges: Option<Vec<f64>>,
    bound_ranges: Option<Vec<f64>>,
}

impl Solution {
    pub(crate) fn allocate(found: omega_lp::Solution, model: &omega_lp::Model) -> *mut Self {
        let cost_ranges = ends(model.columns().map(|column| found.cost_range(column)));
        let bound_ranges = ends(model.rows().map(|row| found.bound_range(row)));
        Box::into_raw(Box::new(Self { found, cost_ranges, bound_ranges }))
    }

    fn number(&self, which: c_int) -> Result<f64, Failure> {
        let found = &self.found;
        let residuals = || self.held("residuals", found.residuals());
        Ok(match which {
            OMEGA_LP_OBJECTIVE => self.held("objective", found.objective())?,
            OMEGA_LP_ITERATIONS => found.iterations() as f64,
            OMEGA_LP_SIMPLEX_ITERATIONS => found.simplex_iterations() as f64,
            OMEGA_LP_SECONDS => found.time().as_secs_f64(),
            OMEGA_LP_PRIMAL_RESIDUAL => residuals()?.primal,
            OMEGA_LP_DUAL_RESIDUAL => residuals()?.dual,
            OMEGA_LP_GAP => residuals()?.gap,
            OMEGA_LP_BOUND => self.held("bound", found.bound())?,
            OMEGA_LP_NODES => self.held("nodes", found.nodes())? as f64,
            _ => {
                return Err(Failure::invalid(format!(
                    "the argument `which` is {which}, and no number of a solution has that code"
                )));
            }
        })
    }

    fn vector(&self, which: c_int) -> Result<&[f64], Failure> {
        let found = &self.found;
        let ray = match found.certificate() {
            Some(Certificate::Infeasibility { ray, .. } | Certificate::Unboundedness { ray, .. }) => {
                Some(&ray[..])
            }
            _ => None,
        };
        match which {
            OMEGA_LP_VALUES => self.held("values", known(found.values())),
            OMEGA_LP_REDUCED_COSTS => self.held("reduced costs", known(found.reduced_costs())),
            OMEGA_LP_ACTIVITIES => self.held("activities", known(found.activities())),
            OMEGA_LP_DUALS => self.held("duals", known(found.duals())),
            OMEGA_LP_RAY => self.held("ray", ray),
            OMEGA_LP_COST_RANGES => self.held("ranges, which need \"ranging\"", self.cost_ranges.as_deref()),
            OMEGA_LP_BOUND_RANGES => {
                self.held("ranges, which need \"ranging\"", self.bound_ranges.as_deref())
            }
            _ => Err(Failure::invalid(format!(
                "the argument `which` is {which}, and no vector of a solution has that code"
            ))),
        }
    }

    fn held<T>(&self, name: &str, part: Option<T>) -> Result<T, Failure> {
        part.ok_or_else(|| {
            let message = format!("this solution, with the status {}, has no {name}", self.found.status());
            Failure::new(Code::OMEGA_LP_NOT_AVAILABLE, message)
        })
    }
}

/// A vector that a solution does not hold is all NaN.
fn known(vector: &[f64]) -> Option<&[f64]> {
    if vector.first().is_some_and(|entry| entry.is_nan()) { None } else { Some(vector) }
}

/// Both ends of each range, unless one is missing.
fn ends(ranges: impl Iterator<Item = Option<RangeInclusive<f64>>>) -> Option<Vec<f64>> {
    let pairs: Option<Vec<[f64; 2]>> = ranges.map(|range| Some(range?.into_inner().into())).collect();
    pairs.map(Vec::into_flattened)
}

/// Gets the solution's status, such as OMEGA_LP_OPTIMAL.
#[unsafe(no_mangle)]
pub extern "C" fn omega_lp_solution_status(
    solution: Option<&Solution>,
    status: Option<&mut MaybeUninit<c_int>>,
) -> Code {
    call(|| {
        present("status", status)?.write(match present("solution", solution)?.found.status() {
            Status::Optimal => OMEGA_LP_OPTIMAL,
            Status::Infeasible => OMEGA_LP_INFEASIBLE,
            Status::Unbounded => OMEGA_LP_UNBOUNDED,
            Status::IterationLimit => OMEGA_LP_ITERATION_LIMIT,
            Status::TimeLimit => OMEGA_LP_TIME_LIMIT,
            Status::Interrupted => OMEGA_LP_INTERRUPTED,
            Status::Stalled => OMEGA_LP_STALLED,
            Status::NodeLimit => OMEGA_LP_NODE_LIMIT,
            Status::MemoryLimit => OMEGA_LP_MEMORY_LIMIT,
            other => unreachable!("no option of the C interface leads to the status {other}"),
        });
        Ok(())
    })
}

/// Returns the name of a status, such as "optimal" or "time_limit", or "unknown" if the number is not a status.
#[unsafe(no_mangle)]
pub extern "C" fn omega_lp_status_name(status: c_int) -> *const c_char {
    let name = match status {
        OMEGA_LP_OPTIMAL => c"optimal",
        OMEGA_LP_INFEASIBLE => c"infeasible",
        OMEGA_LP_UNBOUNDED => c"unbounded",
        OMEGA_LP_ITERATION_LIMIT => c"iteration_limit",
        OMEGA_LP_TIME_LIMIT => c"time_limit",
        OMEGA_LP_INTERRUPTED => c"interrupted",
        OMEGA_LP_STALLED => c"stalled",
        OMEGA_LP_NODE_LIMIT => c"node_limit",
        OMEGA_LP_MEMORY_LIMIT => c"memory_limit",
        _ => c"unknown",
    };
    name.as_ptr()
}

/// Gets one number from a solution. `which` is one of the constants from OMEGA_LP_OBJECTIVE to OMEGA_LP_NODES. An
/// infeasible or unbounded model has no objective value.
#[unsafe(no_mangle)]
pub extern "C" fn omega_lp_solution_number(
    solution: Option<&Solution>,
    which: c_int,
    number: Option<&mut MaybeUninit<f64>>,
) -> Code {
    call(|| {
        present("number", number)?.write(present("solution", solution)?.number(which)?);
        Ok(())
    })
}

/// Copies one vector from a solution to the start of the array `vector`. `which` is one of the constants from
/// OMEGA_LP_VALUES to OMEGA_LP_BOUND_RANGES.
///
/// If the solve stopped early, the solution contains the best point found, which may be infeasible. If the model is
/// unbounded, the solution contains a feasible point but no duals. If the model is infeasible, it contains neither.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_solution_vector(
    solution: Option<&Solution>,
    which: c_int,
    vector: *mut f64,
    length: usize,
) -> Code {
    call(|| {
        let entries = present("solution", solution)?.vector(which)?;
        // SAFETY: the header's contract.
        unsafe { fill("vector", vector, length, entries) }
    })
}

/// Copies the basis of an optimal vertex: a status, such as OMEGA_LP_BASIC, for each column and for each row.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_solution_basis(
    solution: Option<&Solution>,
    columns: *mut c_int,
    columns_length: usize,
    rows: *mut c_int,
    rows_length: usize,
) -> Code {
    call(|| {
        let solution = present("solution", solution)?;
        let basis = solution.held("basis", solution.found.basis())?;
        // SAFETY: the header's contract.
        unsafe {
            fill("columns", columns, columns_length, &basis_codes(basis.columns()))?;
            fill("rows", rows, rows_length, &basis_codes(basis.rows()))
        }
    })
}

fn basis_codes(statuses: &[BasisStatus]) -> Vec<c_int> {
    let code = |status: &BasisStatus| match status {
        BasisStatus::Basic => OMEGA_LP_BASIC,
        BasisStatus::Lower => OMEGA_LP_AT_LOWER,
        BasisStatus::Upper => OMEGA_LP_AT_UPPER,
        BasisStatus::Zero => OMEGA_LP_AT_ZERO,
    };
    statuses.iter().map(code).collect()
}

/// Frees a solution. Does nothing if `solution` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_solution_free(solution: *mut Solution) {
    if !solution.is_null() {
        // SAFETY: by the header's contract it is from `allocate`, and has not been freed.
        drop(unsafe { Box::from_raw(solution) });
    }
}
