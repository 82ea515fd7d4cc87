//! Changing a model.

use std::ffi::c_int;

use crate::arguments::{self, array};
use crate::call::{Code, Failure, call};
use crate::model::{Model, call_on, lock};

/// Sets the sense of the objective to OMEGA_LP_MINIMIZE or OMEGA_LP_MAXIMIZE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_set_sense(model: *mut Model, sense: c_int) -> Code {
    // SAFETY: the header's contract.
    unsafe { call_on(model, |state| arguments::sense(sense).map(|sense| state.warm.set_sense(sense))) }
}

/// Sets the constant term of the objective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_set_constant(model: *mut Model, constant: f64) -> Code {
    // SAFETY: the header's contract.
    unsafe { call_on(model, |state| Ok(state.warm.set_constant(constant)?)) }
}

/// Sets a column's cost, which is its coefficient in the objective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_set_cost(model: *mut Model, column: usize, cost: f64) -> Code {
    // SAFETY: the header's contract.
    unsafe { call_on(model, |state| Ok(state.warm.set_cost(state.column(column)?, cost)?)) }
}

/// Sets a column's bounds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_set_column_bounds(
    model: *mut Model,
    column: usize,
    lower: f64,
    upper: f64,
) -> Code {
    // SAFETY: the header's contract.
    unsafe { call_on(model, |state| Ok(state.warm.set_column_bounds(state.column(column)?, lower..=upper)?)) }
}

/// Sets a row's bounds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_set_row_bounds(
    model: *mut Model,
    row: usize,
    lower: f64,
    upper: f64,
) -> Code {
    // SAFETY: the header's contract.
    unsafe { call_on(model, |state| Ok(state.warm.set_row_bounds(state.row(row)?, lower..=upper)?)) }
}

/// Sets one entry of the constraint matrix.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_set_coefficient(
    model: *mut Model,
    row: usize,
    column: usize,
    value: f64,
) -> Code {
    // SAFETY: the header's contract.
    unsafe {
        call_on(model, |state| {
            Ok(state.warm.set_coefficient(state.row(row)?, state.column(column)?, value)?)
        })
    }
}

/// Appends a column (variable) with the coefficient values[k] in row rows[k]. Both arrays have the length `entries`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_add_column(
    model: *mut Model,
    cost: f64,
    lower: f64,
    upper: f64,
    rows: *const usize,
    values: *const f64,
    entries: usize,
) -> Code {
    call(|| {
        // SAFETY: the header's contract.
        let (mut state, rows, values) =
            unsafe { (lock(model)?, array("rows", rows, entries)?, array("values", values, entries)?) };
        let rows = each(rows, |row| state.row(row))?;
        state.warm.add_column(cost, lower..=upper, rows.into_iter().zip(values.iter().copied()))?;
        Ok(())
    })
}

/// Appends a row (constraint) with the coefficient values[k] in column columns[k]. Both arrays have the length
/// `entries`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_add_row(
    model: *mut Model,
    lower: f64,
    upper: f64,
    columns: *const usize,
    values: *const f64,
    entries: usize,
) -> Code {
    call(|| {
        // SAFETY: the header's contract.
        let (mut state, columns, values) =
            unsafe { (lock(model)?, array("columns", columns, entries)?, array("values", values, entries)?) };
        let columns = each(columns, |column| state.column(column))?;
        state.warm.add_row(lower..=upper, columns.into_iter().zip(values.iter().copied()))?;
        Ok(())
    })
}

/// Removes the `count` columns whose indices are in `columns`. Later columns move to lower indices. Each call makes a
/// pass over the whole matrix.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_remove_columns(
    model: *mut Model,
    columns: *const usize,
    count: usize,
) -> Code {
    call(|| {
        // SAFETY: the header's contract.
        let (mut state, columns) = unsafe { (lock(model)?, array("columns", columns, count)?) };
        let columns = each(columns, |column| state.column(column))?;
        Ok(state.warm.remove_columns(columns)?)
    })
}

/// Removes the `count` rows whose indices are in `rows`. Later rows move to lower indices. Each call makes a pass over
/// the whole matrix.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_remove_rows(model: *mut Model, rows: *const usize, count: usize) -> Code {
    call(|| {
        // SAFETY: the header's contract.
        let (mut state, rows) = unsafe { (lock(model)?, array("rows", rows, count)?) };
        let rows = each(rows, |row| state.row(row))?;
        Ok(state.warm.remove_rows(rows)?)
    })
}

fn each<T>(indices: &[usize], find: impl Fn(usize) -> Result<T, Failure>) -> Result<Vec<T>, Failure> {
    indices.iter().copied().map(find).collect()
}
