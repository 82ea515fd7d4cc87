//! Changing a model.

use std::ffi::c_int;

use crate::arguments::{self, array};
use crate::call::{Code, Failure, call};
use crate::model::{Model, call_on, lock};

/// Sets the sense to OMEGA_LP_MINIMIZE or OMEGA_LP_MAXIMIZE.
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

/// Sets a column's cost.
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

/// Sets one entry of the matrix.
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

/// Adds a column after the others. `rows` and `values` both have the length `entries`.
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

/// Adds a row after the others. `columns` and `values` both have the length `entries`.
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

/// Removes `count` columns, and the later ones move up. Each call takes a pass over the matrix.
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

/// Removes `count` rows, and the later ones move up. Each call takes a pass over the matrix.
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
