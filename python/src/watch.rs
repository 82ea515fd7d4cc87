//! Ctrl-C and the callback, during a solve that has released the interpreter.
//!
//! Python handles signals only on its main thread, and the library may call an observer on any. So a solve
//! either stays on the calling thread, or runs beside it and sends its iterations back.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};
use std::{io, panic, thread};

use numpy::IntoPyArray;
use omega_lp::{Iteration, Observer, Stage};
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// Signals are looked for this often. Taking the interpreter from a busy thread costs 5 ms.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// The observer on the calling thread.
pub(crate) struct Watch {
    /// It takes an iteration's fields, and returns whether to stop.
    callback: Option<Py<PyAny>>,
    wants_values: bool,
    /// Those of the iteration that is about to be observed.
    values: Option<Vec<f64>>,
    exception: Option<PyErr>,
    signals_checked: Instant,
}

impl Watch {
    pub(crate) fn new(callback: Option<Py<PyAny>>, wants_values: bool) -> Self {
        Self { callback, wants_values, values: None, exception: None, signals_checked: Instant::now() }
    }

    /// Fails with what the callback or a signal's handler raised.
    pub(crate) fn reraise(self) -> PyResult<()> {
        self.exception.map_or(Ok(()), Err)
    }

    /// Runs `solve` on another thread, and watches it from this one.
    pub(crate) fn beside<R: Send>(
        &mut self,
        solve: impl FnOnce(&mut dyn Observer) -> R + Send,
    ) -> io::Result<R> {
        let (sender, iterations) = mpsc::channel();
        let (replier, replies) = mpsc::channel();
        let interrupted = AtomicBool::new(false);
        let mut relay = Relay {
            sender,
            replies,
            interrupted: &interrupted,
            has_callback: self.callback.is_some(),
            wants_values: self.wants_values,
            values: None,
        };
        thread::scope(|scope| {
            let worker = thread::Builder::new().spawn_scoped(scope, move || solve(&mut relay))?;
            loop {
                match iterations.recv_timeout(SIGNAL_INTERVAL) {
                    Ok((iteration, values)) => {
                        self.values = values;
                        _ = replier.send(self.observe(&iteration));
                    }
                    Err(RecvTimeoutError::Timeout) => {
                        interrupted.store(self.check_signals().is_break(), Ordering::Relaxed)
                    }
                    Err(RecvTimeoutError::Disconnected) => break,
                }
            }
            Ok(worker.join().unwrap_or_else(|panic| panic::resume_unwind(panic)))
        })
    }

    fn check_signals(&mut self) -> ControlFlow<()> {
        if self.exception.is_none() && self.signals_checked.elapsed() >= SIGNAL_INTERVAL {
            self.exception = Python::attach(|py| py.check_signals()).err();
            self.signals_checked = Instant::now();
        }
        stop_if(self.exception.is_some())
    }
}

impl Observer for Watch {
    fn observe(&mut self, iteration: &Iteration) -> ControlFlow<()> {
        self.check_signals()?;
        let Some(callback) = &self.callback else { return ControlFlow::Continue(()) };
        let values = self.values.take();
        let stops =
            Python::attach(|py| callback.bind(py).call1((fields(py, iteration, values)?,))?.is_truthy());
        stop_if(stops.unwrap_or_else(|exception| {
            self.exception = Some(exception);
            true
        }))
    }

    fn wants_values(&self) -> bool {
        self.wants_values
    }

    fn observe_values(&mut self, values: &[f64]) {
        self.values = Some(values.to_vec());
    }

    fn observe_stage(&mut self, _: Stage, _: f64) -> ControlFlow<()> {
        self.check_signals()
    }
}

/// Runs `work` on another thread. If a signal's handler raises, it sets the flag of `work`, waits for it, and fails.
pub(crate) fn until_signal<R: Send>(work: impl FnOnce(&AtomicBool) -> R + Send) -> PyResult<R> {
    let stop = &AtomicBool::new(false);
    let (running, ended) = mpsc::channel::<()>();
    thread::scope(|scope| {
        let worker = thread::Builder::new().spawn_scoped(scope, move || {
            let _running = running;
            work(stop)
        })?;
        let mut signals = Ok(());
        while signals.is_ok() && ended.recv_timeout(SIGNAL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
            signals = Python::attach(|py| py.check_signals());
        }
        stop.store(true, Ordering::Relaxed);
        let outcome = worker.join().unwrap_or_else(|panic| panic::resume_unwind(panic));
        signals.map(|()| outcome)
    })
}

/// The observer on any other thread.
struct Relay<'a> {
    sender: Sender<(Iteration, Option<Vec<f64>>)>,
    replies: Receiver<ControlFlow<()>>,
    interrupted: &'a AtomicBool,
    has_callback: bool,
    wants_values: bool,
    values: Option<Vec<f64>>,
}

impl Observer for Relay<'_> {
    fn observe(&mut self, iteration: &Iteration) -> ControlFlow<()> {
        if self.has_callback && self.sender.send((*iteration, self.values.take())).is_ok() {
            return self.replies.recv().unwrap_or(ControlFlow::Break(()));
        }
        stop_if(self.interrupted.load(Ordering::Relaxed))
    }

    fn wants_values(&self) -> bool {
        self.wants_values
    }

    fn observe_values(&mut self, values: &[f64]) {
        self.values = Some(values.to_vec());
    }

    fn observe_stage(&mut self, _: Stage, _: f64) -> ControlFlow<()> {
        stop_if(self.interrupted.load(Ordering::Relaxed))
    }
}

fn stop_if(condition: bool) -> ControlFlow<()> {
    if condition { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

fn fields<'py>(
    py: Python<'py>,
    iteration: &Iteration,
    values: Option<Vec<f64>>,
) -> PyResult<Bound<'py, PyDict>> {
    let path = iteration.path.map(|step| {
        (
            step.t,
            step.remaining,
            step.log_phi,
            step.deviation,
            step.classical,
            step.psi,
            step.sample_size,
            step.batch_rank,
        )
    });
    let fields = PyDict::new(py);
    fields.set_item("number", iteration.number)?;
    fields.set_item("seconds", iteration.seconds)?;
    fields.set_item("objective", iteration.objective)?;
    fields.set_item("mu", iteration.mu)?;
    fields.set_item("primal_residual", iteration.primal_residual)?;
    fields.set_item("dual_residual", iteration.dual_residual)?;
    fields.set_item("gap", iteration.gap)?;
    fields.set_item("simplex_iterations", iteration.simplex_iterations)?;
    fields.set_item("path", path)?;
    fields.set_item("values", values.map(|values| values.into_pyarray(py)))?;
    if let Some(search) = iteration.search {
        fields.set_item("search", (search.nodes, search.open_nodes, search.bound))?;
    }
    Ok(fields)
}
