//! Integer columns.

use std::ffi::c_int;
use std::mem::MaybeUninit;

use crate::arguments::{array, present};
use crate::call::{Code, Failure, call};
use crate::model::{Model, State, call_on, lock};

/// Makes a column take only whole values if `is_integer` is 1, and any values if it is 0. A model with an integer column
/// is solved by branch and cut. Its objective must be linear, and its solution has no duals and no basis.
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

/// Gives 1 if a column takes only whole values, and otherwise 0.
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

/// Gives the next solve a point to start from, with a value for each of the first `length` columns. With integer
/// columns it is a first answer to improve on, and the solver searches for the values that are missing or NaN.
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
