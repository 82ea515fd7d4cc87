//! Requests to stop: Ctrl-C, and the signals that schedulers, containers and closing terminals send.
#![allow(unsafe_code)]

use std::ffi::c_int;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Instant;

use signal_hook::consts::SIGINT;
use signal_hook::low_level;

/// `timeout`, systemd and shells send one request as two signals, within this many milliseconds.
const SAME_REQUEST: u32 = 1000;
/// Shells report a process that a signal ended as this plus the signal's number.
const KILLED: c_int = 128;

/// When the first request came, in milliseconds since [`listen`].
static REQUESTED_AT: AtomicU32 = AtomicU32::new(NEVER);
const NEVER: u32 = u32::MAX;

/// From now on a first request is only noted, and a second ends the process.
pub(crate) fn listen() {
    let started = Instant::now();
    for signal in requests() {
        let note = move || {
            let now = (started.elapsed().as_millis() % u128::from(NEVER)) as u32;
            if let Err(first) =
                REQUESTED_AT.compare_exchange(NEVER, now, Ordering::Relaxed, Ordering::Relaxed)
                && (signal == SIGINT || now.abs_diff(first) > SAME_REQUEST)
            {
                low_level::exit(KILLED + signal);
            }
        };
        // Without a handler the signal just ends the process, which is no reason not to solve.
        // SAFETY: the clock, an atomic and `_exit` are all allowed in a signal handler.
        _ = unsafe { low_level::register(signal, note) };
    }
}

pub(crate) fn is_stop_requested() -> bool {
    REQUESTED_AT.load(Ordering::Relaxed) != NEVER
}

/// A signal that was ignored at the start, as under `nohup` or in a script's background job, stays so.
#[cfg(unix)]
fn requests() -> impl Iterator<Item = c_int> {
    [SIGINT, libc::SIGTERM, libc::SIGHUP].into_iter().filter(|&signal| {
        // SAFETY: all zeros is a valid `sigaction`, and without a new action the call only fills it in.
        unsafe {
            let mut current: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut current) == 0
                && current.sa_sigaction != libc::SIG_IGN
        }
    })
}

#[cfg(not(unix))]
fn requests() -> impl Iterator<Item = c_int> {
    std::iter::once(SIGINT)
}
