//! Integer columns.

use std::ffi::c_int;
use std::mem::MaybeUninit;

use crate::arguments::{array, present};
use crate::call::{Code, Failure, call};
use crate::model::{Model, State, call_on, lock};

/// Marks a column as integer if `is_integer` is 1, or as continuous if it is 0.
///
/// A model with integer variables is solved by branch and cut. Its objective must be linear, and its solution has no
/// duals and no basis.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_set_integer(model: *mut Model, column: usize, is_integer: c_int) -> Code {
    let body = |state: &mut State| {
        if !(0..=1).contains(&is_integer) {
            return Err(Failure::invalid(format!("is_integer must be 0 or 1, not {is_integer}")));
        }
        Ok(state.warm.set_integer(state.column(column)?, is_integer == 1)?)
    };
    // SAFETY: the header's contract.
    unsafe { call_on(model, body) }
}

/// Sets `*is_integer` to 1 if the column is integer, and to 0 if it is continuous.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_is_integer(
    model: *const Model,
    column: usize,
    is_integer: Option<&mut MaybeUninit<c_int>>,
) -> Code {
    let body = |state: &mut State| {
        present("is_integer", is_integer)?.write(state.warm.model().is_integer(state.column(column)?).into());
        Ok(())
    };
    // SAFETY: the header's contract.
    unsafe { call_on(model, body) }
}

/// Sets a starting point for the next solve, with a value for each of the first `length` columns.
///
/// With integer variables, the point is an initial solution to improve on, and the solver searches for any values that
/// are missing or NaN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_set_start(model: *mut Model, values: *const f64, length: usize) -> Code {
    call(|| {
        // SAFETY: the header's contract.
        let (mut state, values) = unsafe { (lock(model)?, array("values", values, length)?) };
        if let Some(last) = length.checked_sub(1) {
            state.column(last)?;
        }
        state.start = Some(values.to_vec());
        Ok(())
    })
}
