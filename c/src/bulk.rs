//! Building a model from arrays.

use std::ffi::c_int;
use std::mem::MaybeUninit;
use std::ops::RangeInclusive;

use omega_lp::MatRef;

use crate::arguments::{self, array, handle, require_length, require_starts};
use crate::call::{Code, Failure, call};
use crate::model::Model;

/// Matrix layouts: row by row, as in C, or column by column, as in Fortran, Julia and R.
pub const OMEGA_LP_BY_ROWS: c_int = 101;
pub const OMEGA_LP_BY_COLUMNS: c_int = 102;

/// Creates a model with the dense constraint matrix `a`. `a_length` must be at least rows * columns.
///
/// `costs`, `lower` and `upper` have an entry for each column, and `row_lower` and `row_upper` have an entry for each
/// row. If there are no rows and no columns, all arrays may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_model_from_dense(
    sense: c_int,
    columns: usize,
    costs: *const f64,
    lower: *const f64,
    upper: *const f64,
    rows: usize,
    row_lower: *const f64,
    row_upper: *const f64,
    layout: c_int,
    a: *const f64,
    a_length: usize,
    model: Option<&mut MaybeUninit<*mut Model>>,
) -> Code {
    call(|| {
        let model = handle("model", model)?;
        let sense = arguments::sense(sense)?;
        let entries = rows.saturating_mul(columns);
        // SAFETY: the header's contract.
        let (costs, column_bounds, row_bounds, a) = unsafe {
            (
                array("costs", costs, columns)?,
                ranges(array("lower", lower, columns)?, array("upper", upper, columns)?),
                ranges(array("row_lower", row_lower, rows)?, array("row_upper", row_upper, rows)?),
                array("a", a, a_length)?,
            )
        };
        require_length("a", a_length, entries)?;
        let view = if is_by_rows(layout)? { MatRef::from_row_major } else { MatRef::from_column_major };
        let a = view(&a[..entries], rows, columns).map_err(Failure::invalid)?;
        *model = Model::allocate(omega_lp::Model::from_dense(sense, costs, column_bounds, a, row_bounds)?)?;
        Ok(())
    })
}

/// Creates a model with a constraint matrix in compressed sparse row (CSR) or compressed sparse column (CSC) format.
///
/// `indices` and `values` both have the length `entries`. The entries of row k (CSR) or column k (CSC) run from index
/// starts[k] up to, but not including, starts[k + 1]. `starts_length` must therefore be at least one more than the
/// number of rows (CSR) or columns (CSC). Entries may be in any order, and duplicate entries are summed. The other
/// arguments are the same as in omega_lp_model_from_dense.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_model_from_compressed(
    sense: c_int,
    columns: usize,
    costs: *const f64,
    lower: *const f64,
    upper: *const f64,
    rows: usize,
    row_lower: *const f64,
    row_upper: *const f64,
    layout: c_int,
    starts: *const usize,
    starts_length: usize,
    indices: *const usize,
    values: *const f64,
    entries: usize,
    model: Option<&mut MaybeUninit<*mut Model>>,
) -> Code {
    call(|| {
        let model = handle("model", model)?;
        let sense = arguments::sense(sense)?;
        // SAFETY: the header's contract.
        let (costs, column_bounds, row_bounds, starts, indices, values) = unsafe {
            (
                array("costs", costs, columns)?,
                ranges(array("lower", lower, columns)?, array("upper", upper, columns)?),
                ranges(array("row_lower", row_lower, rows)?, array("row_upper", row_upper, rows)?),
                array("starts", starts, starts_length)?,
                array("indices", indices, entries)?,
                array("values", values, entries)?,
            )
        };
        let is_by_rows = is_by_rows(layout)?;
        let lines = if is_by_rows { rows } else { columns };
        require_starts(starts, lines, entries)?;
        let triples = (0..lines).flat_map(|line| {
            (starts[line]..starts[line + 1]).map(move |at| {
                if is_by_rows { (line, indices[at], values[at]) } else { (indices[at], line, values[at]) }
            })
        });
        *model =
            Model::allocate(omega_lp::Model::from_sparse(sense, costs, column_bounds, triples, row_bounds)?)?;
        Ok(())
    })
}

fn is_by_rows(layout: c_int) -> Result<bool, Failure> {
    match layout {
        OMEGA_LP_BY_ROWS => Ok(true),
        OMEGA_LP_BY_COLUMNS => Ok(false),
        _ => Err(Failure::invalid(format!(
            "layout must be OMEGA_LP_BY_ROWS or OMEGA_LP_BY_COLUMNS, not {layout}"
        ))),
    }
}

fn ranges<'a>(lower: &'a [f64], upper: &'a [f64]) -> impl Iterator<Item = RangeInclusive<f64>> + 'a {
    lower.iter().zip(upper).map(|(&lower, &upper)| lower..=upper)
}
