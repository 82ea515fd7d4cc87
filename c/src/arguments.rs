//! From C's pointers and numbers to Rust's. Every error names the argument.
//!
//! Each unsafe function here asks that its pointer be null, or valid for the length while the result is in use.

use std::ffi::{CStr, c_char, c_int};
use std::mem::MaybeUninit;
use std::{ptr, slice};

use omega_lp::Sense;

use crate::call::Failure;

/// The sense of the objective: minimise or maximise.
pub const OMEGA_LP_MINIMIZE: c_int = 1;
pub const OMEGA_LP_MAXIMIZE: c_int = -1;

pub(crate) fn sense(sense: c_int) -> Result<Sense, Failure> {
    match sense {
        OMEGA_LP_MINIMIZE => Ok(Sense::Minimize),
        OMEGA_LP_MAXIMIZE => Ok(Sense::Maximize),
        _ => Err(Failure::invalid(format!(
            "sense must be OMEGA_LP_MINIMIZE or OMEGA_LP_MAXIMIZE, not {sense}"
        ))),
    }
}

pub(crate) fn present<T>(name: &str, argument: Option<T>) -> Result<T, Failure> {
    argument.ok_or_else(|| Failure::invalid(format!("{name} is null")))
}

/// Fails if an array with the `length` cannot hold what is `needed`.
pub(crate) fn require_length(name: &str, length: usize, needed: usize) -> Result<(), Failure> {
    if length < needed {
        return Err(Failure::invalid(format!("{name} must have {needed} entries, and has {length}")));
    }
    Ok(())
}

fn require_array<T>(name: &str, start: *const T, length: usize) -> Result<(), Failure> {
    present(name, (!start.is_null()).then_some(()))?;
    if !start.is_aligned() {
        return Err(Failure::invalid(format!("{name} is not aligned for its type")));
    }
    // A negative number that was converted to size_t ends here.
    if length > isize::MAX as usize / size_of::<T>() {
        return Err(Failure::invalid(format!("{name} cannot have {length} entries")));
    }
    Ok(())
}

pub(crate) unsafe fn array<'a, T>(name: &str, start: *const T, length: usize) -> Result<&'a [T], Failure> {
    if length == 0 {
        return Ok(&[]);
    }
    require_array(name, start, length)?;
    // SAFETY: it is not null, so the caller vouches for it.
    Ok(unsafe { slice::from_raw_parts(start, length) })
}

pub(crate) unsafe fn text<'a>(name: &str, start: *const c_char) -> Result<&'a str, Failure> {
    require_array(name, start, 1)?;
    // SAFETY: it is not null, so the caller vouches for it.
    let text = unsafe { CStr::from_ptr(start) };
    text.to_str().map_err(|_| Failure::invalid(format!("{name} is not UTF-8")))
}

/// Writes `entries` to the start of an array with the `length`.
pub(crate) unsafe fn fill<T: Copy>(
    name: &str,
    start: *mut T,
    length: usize,
    entries: &[T],
) -> Result<(), Failure> {
    require_length(name, length, entries.len())?;
    if !entries.is_empty() {
        require_array(name, start, length)?;
        // SAFETY: it is not null, so the caller vouches for it, and it is long enough.
        unsafe { ptr::copy_nonoverlapping(entries.as_ptr(), start, entries.len()) };
    }
    Ok(())
}

/// The place for a new handle. It holds null until the call has succeeded.
pub(crate) fn handle<'a, T>(
    name: &str,
    place: Option<&'a mut MaybeUninit<*mut T>>,
) -> Result<&'a mut *mut T, Failure> {
    Ok(present(name, place)?.write(ptr::null_mut()))
}

pub(crate) fn require_starts(starts: &[usize], lines: usize, entries: usize) -> Result<(), Failure> {
    require_length("starts", starts.len(), lines + 1)?;
    if starts[0] != 0 || !starts[..=lines].is_sorted() {
        return Err(Failure::invalid("starts must begin with 0, and must not decrease"));
    }
    require_length("each of indices and values", entries, starts[lines])
}
