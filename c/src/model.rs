//! The handle of a model, and what it tells of itself.

use std::ffi::{CString, c_char};
use std::mem::MaybeUninit;
use std::sync::{Mutex, MutexGuard, TryLockError};

use omega_lp::{Column, Row, WarmSolver};

use crate::arguments::present;
use crate::call::{Code, Failure, c_text, call};
use crate::options::Options;

/// A linear, mixed-integer or quadratic program, together with its options and the basis and factorisation from its
/// last solve.
pub struct Model(Mutex<State>);

pub(crate) struct State {
    pub warm: WarmSolver,
    pub options: Options,
    /// For the next solve only.
    pub start: Option<Vec<f64>>,
    /// The last one that C asked for.
    name: CString,
}

impl Model {
    pub(crate) fn allocate(model: omega_lp::Model) -> Result<*mut Self, Failure> {
        let options = Options::default();
        let warm = WarmSolver::new(options.backend.clone(), model)?;
        let state = State { warm, options, start: None, name: CString::default() };
        Ok(Box::into_raw(Box::new(Self(Mutex::new(state)))))
    }
}

/// The lock is never waited for: a callback that used its own model would wait for ever.
///
/// # Safety
///
/// `model` is null, or a handle that is not freed while the result is in use.
pub(crate) unsafe fn lock<'a>(model: *const Model) -> Result<MutexGuard<'a, State>, Failure> {
    // SAFETY: the caller vouches for it.
    let model = present("model", unsafe { model.as_ref() })?;
    model.0.try_lock().map_err(|error| match error {
        TryLockError::WouldBlock => Failure::new(Code::OMEGA_LP_BUSY, "another call is using the model"),
        TryLockError::Poisoned(_) => {
            Failure::new(Code::OMEGA_LP_INTERNAL_ERROR, "an earlier fault has left the model unusable")
        }
    })
}

/// Runs the body of an exported function on the model, which must be as [`lock`] asks.
pub(crate) unsafe fn call_on(
    model: *const Model,
    body: impl FnOnce(&mut State) -> Result<(), Failure>,
) -> Code {
    // SAFETY: the caller vouches for it.
    call(|| body(&mut *unsafe { lock(model) }?))
}

impl State {
    pub(crate) fn column(&self, index: usize) -> Result<Column, Failure> {
        let model = self.warm.model();
        model.column(index).ok_or_else(|| missing("column", index, model.column_count()))
    }

    pub(crate) fn row(&self, index: usize) -> Result<Row, Failure> {
        let model = self.warm.model();
        model.row(index).ok_or_else(|| missing("row", index, model.row_count()))
    }
}

fn missing(kind: &str, index: usize, count: usize) -> Failure {
    Failure::invalid(format!("there is no {kind} {index}: the model has {count}"))
}

/// Frees a model, which must not be in use by another call. Its solutions stay valid. Does nothing if `model` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_model_free(model: *mut Model) {
    if !model.is_null() {
        // SAFETY: by the header's contract it is from `allocate`, and has not been freed.
        drop(unsafe { Box::from_raw(model) });
    }
}

/// Gets the number of rows and the number of columns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_model_size(
    model: *const Model,
    rows: Option<&mut MaybeUninit<usize>>,
    columns: Option<&mut MaybeUninit<usize>>,
) -> Code {
    let body = |state: &mut State| {
        present("rows", rows)?.write(state.warm.model().row_count());
        present("columns", columns)?.write(state.warm.model().column_count());
        Ok(())
    };
    // SAFETY: the header's contract.
    unsafe { call_on(model, body) }
}

/// Gets a column's name. This is the name from the model's file, or otherwise a default such as "x1" for column 0. The
/// string is valid until the next call on the model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_column_name(
    model: *mut Model,
    column: usize,
    name: Option<&mut MaybeUninit<*const c_char>>,
) -> Code {
    let body = |state: &mut State| {
        state.name = c_text(&state.warm.model().column_name(state.column(column)?));
        present("name", name)?.write(state.name.as_ptr());
        Ok(())
    };
    // SAFETY: the header's contract.
    unsafe { call_on(model, body) }
}

/// Gets a row's name. This is the name from the model's file, or otherwise a default such as "r1" for row 0. The string
/// is valid until the next call on the model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_row_name(
    model: *mut Model,
    row: usize,
    name: Option<&mut MaybeUninit<*const c_char>>,
) -> Code {
    let body = |state: &mut State| {
        state.name = c_text(&state.warm.model().row_name(state.row(row)?));
        present("name", name)?.write(state.name.as_ptr());
        Ok(())
    };
    // SAFETY: the header's contract.
    unsafe { call_on(model, body) }
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::*;
    use crate::call::omega_lp_last_message;

    fn last_message() -> String {
        // SAFETY: the message is valid until the next call.
        unsafe { CStr::from_ptr(omega_lp_last_message()) }.to_string_lossy().into_owned()
    }

    #[test]
    fn a_panic_becomes_a_code_and_closes_the_model() {
        let Ok(model) = Model::allocate(omega_lp::Model::minimize()) else { panic!("the model is valid") };
        // SAFETY: the handle is freed only at the end.
        unsafe {
            assert_eq!(call_on(model, |_| Ok(())), Code::OMEGA_LP_OK);
            assert_eq!(
                call_on(model, |_| panic!("pivot {}", model.addr().min(1))),
                Code::OMEGA_LP_INTERNAL_ERROR
            );
            assert_eq!(last_message(), "a fault in omega-lp: pivot 1");
            assert_eq!(call_on(model, |_| Ok(())), Code::OMEGA_LP_INTERNAL_ERROR);
            assert!(last_message().contains("earlier fault"));
            omega_lp_model_free(model);
        }
    }
}
