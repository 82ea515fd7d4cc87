//! How a call ends: with a code and a message, and never with a panic.

use std::any::Any;
use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};

use omega_lp::{ModelError, SolveError};

/// The result of a call. A solve that finds no optimum still returns OMEGA_LP_OK, and the solution's status says why.
#[repr(C)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(non_camel_case_types)]
pub enum Code {
    OMEGA_LP_OK = 0,
    /// An argument is null, too short or out of range.
    OMEGA_LP_INVALID_ARGUMENT = 1,
    /// A file cannot be opened, parsed or written.
    OMEGA_LP_FILE_ERROR = 2,
    /// The solve would need more memory than "max_memory" or the system allows.
    OMEGA_LP_MEMORY_ERROR = 3,
    /// Your multiplication function failed, or computed a wrong product.
    OMEGA_LP_BACKEND_ERROR = 4,
    /// The solution does not contain the requested result.
    OMEGA_LP_NOT_AVAILABLE = 5,
    /// Another call is using the model.
    OMEGA_LP_BUSY = 6,
    /// A bug in the library. After this error, the model can only be freed.
    OMEGA_LP_INTERNAL_ERROR = 7,
}

pub(crate) struct Failure {
    code: Code,
    message: String,
}

impl Failure {
    pub(crate) fn new(code: Code, message: impl Display) -> Self {
        Self { code, message: message.to_string() }
    }

    pub(crate) fn invalid(message: impl Display) -> Self {
        Self::new(Code::OMEGA_LP_INVALID_ARGUMENT, message)
    }

    fn of_panic(payload: &(dyn Any + Send)) -> Self {
        let formatted = payload.downcast_ref::<String>().map(String::as_str);
        let cause = formatted.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no cause was given");
        Self::new(Code::OMEGA_LP_INTERNAL_ERROR, format!("a fault in omega-lp: {cause}"))
    }
}

impl From<ModelError> for Failure {
    fn from(error: ModelError) -> Self {
        Self::invalid(error)
    }
}

impl From<SolveError> for Failure {
    fn from(error: SolveError) -> Self {
        match error {
            SolveError::Memory { .. } => Self::new(Code::OMEGA_LP_MEMORY_ERROR, error),
            SolveError::Backend(_) => Self::new(Code::OMEGA_LP_BACKEND_ERROR, error),
            _ => Self::invalid(error),
        }
    }
}

thread_local! {
    static MESSAGE: RefCell<CString> = RefCell::default();
}

/// Returns the message from this thread's last call that returned an omega_lp_code.
///
/// After a failure, the message gives the reason. After a success, it contains any warnings, one per line, and is
/// usually empty. The pointer is never null, and is valid until this thread's next call that returns a code.
#[unsafe(no_mangle)]
pub extern "C" fn omega_lp_last_message() -> *const c_char {
    MESSAGE.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// Runs the body of an exported function.
pub(crate) fn call(body: impl FnOnce() -> Result<(), Failure>) -> Code {
    call_with_warnings(|| body().map(|()| Vec::new()))
}

/// The same for a body that returns its warnings.
pub(crate) fn call_with_warnings(body: impl FnOnce() -> Result<Vec<String>, Failure>) -> Code {
    // A model that a panic leaves half changed is behind a poisoned lock.
    let outcome = panic::catch_unwind(AssertUnwindSafe(body))
        .unwrap_or_else(|payload| Err(Failure::of_panic(&*payload)));
    let (code, message) = match outcome {
        Ok(warnings) => (Code::OMEGA_LP_OK, warnings.join("\n")),
        Err(failure) => (failure.code, failure.message),
    };
    // The message is gone once its thread has begun to exit, and a destructor may call us after that.
    _ = MESSAGE.try_with(|last| last.replace(c_text(&message)));
    code
}

/// The text without any zero bytes, which would end it early.
pub(crate) fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', "")).unwrap_or_default()
}
