//! omega-lp's C interface.
//!
//! The doc comments of the exported items are the text of `include/omega_lp.h`, so they are written for C.
//!
//! # Safety
//!
//! Every exported function has the same contract, which the header opens with: a pointer is null, or valid for its
//! stated length until the call returns. The `SAFETY` comments call that "the header's contract".

// The command's, so that a solve is as fast here as there.
#[cfg(target_os = "linux")]
#[path = "../../src/bin/omega-lp/allocator.rs"]
mod allocator;
mod arguments;
mod bulk;
mod call;
mod edit;
mod files;
mod integer;
mod model;
mod multiplication;
mod options;
mod quadratic;
mod solution;
mod solve;

use std::ffi::c_char;

/// Returns the library's version, such as "0.3.0".
#[unsafe(no_mangle)]
pub extern "C" fn omega_lp_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
