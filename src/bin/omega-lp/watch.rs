//! The command's observer: progress, the trace, the history for a plot, and requests to stop.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Seek, Write};
use std::ops::ControlFlow;

use indicatif::{ProgressBar, ProgressStyle};
use omega_lp::{Iteration, Model, Observer, PathStep, Stage};

use crate::arguments::{Parameters, Solve};
use crate::failure::Failure;
use crate::{output, report, results, signals};

/// A run along the path gets a line each time that t falls by this factor, and a bar after this many seconds.
const FALL_BETWEEN_LINES: f64 = 10.0;
const SECONDS_BEFORE_BAR: f64 = 0.5;
/// Simplex steps and nodes get a line this often. So does each better point.
const SECONDS_BETWEEN_LINES: f64 = 1.0;
/// A stage gets a line once the solve has taken this many seconds, and again after each pause of this many.
const SECONDS_BEFORE_STAGES: f64 = 1.0;
const SECONDS_BETWEEN_STAGE_LINES: f64 = 5.0;
/// A plot is drawn from at most this many iterations, evenly spaced.
const MOST_PLOTTED: usize = 4096;

pub(crate) struct Watch {
    shows_lines: bool,
    shows_bar: bool,
    announces_length: bool,
    bar: Option<ProgressBar>,
    last_line_t: f64,
    stages: StageLines,
    next_simplex_line: f64,
    best_objective: Option<f64>,
    /// An unnamed file, so that a killed run leaves nothing behind.
    trace: Option<io::Result<BufWriter<File>>>,
    history: Option<History>,
}

struct History {
    kept: Vec<Iteration>,
    stride: u64,
}

/// The stage that had the last line, and when.
#[derive(Default)]
struct StageLines(Option<(Stage, f64)>);

impl Watch {
    pub(crate) fn start(arguments: &Solve, model: &Model) -> Result<Self, Failure> {
        signals::listen();
        let trace = arguments
            .trace
            .as_ref()
            .map(|path| tempfile::tempfile().map_err(|error| Failure::in_file(path, error)));
        let shows_lines = !arguments.quiet && !arguments.json;
        if shows_lines {
            output::tell(format_args!("{}\n{}", report::size(model), report::heading(model)));
        }
        Ok(Self {
            shows_lines,
            shows_bar: !arguments.quiet && io::stderr().is_terminal(),
            announces_length: !arguments.quiet && arguments.parameters == Some(Parameters::Paper),
            bar: None,
            last_line_t: f64::INFINITY,
            stages: StageLines::default(),
            next_simplex_line: 0.0,
            best_objective: None,
            trace: trace.transpose()?.map(|file| Ok(BufWriter::new(file))),
            history: arguments.plot.as_ref().map(|_| History { kept: Vec::new(), stride: 1 }),
        })
    }

    pub(crate) fn clear(&mut self) {
        self.bar.take().inspect(ProgressBar::finish_and_clear);
    }

    pub(crate) fn history(&self) -> &[Iteration] {
        self.history.as_ref().map_or(&[], |history| &history.kept)
    }

    pub(crate) fn copy_trace(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let Some(trace) = self.trace.take() else { return Ok(()) };
        let mut file = trace?.into_inner()?;
        file.rewind()?;
        io::copy(&mut file, out).map(drop)
    }

    fn show_line(&self, iteration: &Iteration) {
        let tell = || output::tell(format_args!("{}", report::iteration(iteration)));
        match &self.bar {
            _ if !self.shows_lines => {}
            Some(bar) => bar.suspend(tell),
            None => tell(),
        }
    }

    fn show_path(&mut self, iteration: &Iteration, step: PathStep) {
        if std::mem::take(&mut self.announces_length) {
            output::tell(format_args!(
                "note: the paper's constants mean about {} iterations for this model",
                step.remaining
            ));
        }
        if step.t * FALL_BETWEEN_LINES <= self.last_line_t || step.t > self.last_line_t {
            self.last_line_t = step.t;
            self.show_line(iteration);
        }
        if self.shows_bar && iteration.seconds > SECONDS_BEFORE_BAR {
            let bar = self.bar.get_or_insert_with(|| {
                let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} iterations, {eta} left");
                ProgressBar::no_length()
                    .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
                    .with_position(iteration.number)
            });
            bar.update(|state| state.set_len(iteration.number.saturating_add(step.remaining)));
            bar.set_position(iteration.number);
        }
    }
}

impl Observer for Watch {
    fn observe(&mut self, iteration: &Iteration) -> ControlFlow<()> {
        match iteration.path {
            Some(step) => self.show_path(iteration, step),
            None if iteration.simplex_iterations.is_none() => self.show_line(iteration),
            None if iteration.search.is_some()
                && iteration.objective.is_finite()
                && self.best_objective != Some(iteration.objective) =>
            {
                self.best_objective = Some(iteration.objective);
                self.show_line(iteration);
            }
            None if iteration.seconds >= self.next_simplex_line => {
                self.next_simplex_line = iteration.seconds + SECONDS_BETWEEN_LINES;
                self.show_line(iteration);
            }
            None => {}
        }
        if let Some(Ok(trace)) = &mut self.trace
            && let Err(error) = results::write_trace_line(trace, iteration)
        {
            self.trace = Some(Err(error));
        }
        if let Some(history) = self.history.as_mut().filter(|_| iteration.simplex_iterations.is_none()) {
            history.record(iteration);
        }
        heed_requests()
    }

    fn observe_stage(&mut self, stage: Stage, seconds: f64) -> ControlFlow<()> {
        if self.shows_lines && self.stages.admit(stage, seconds) {
            self.clear();
            output::tell(format_args!("{}", report::stage(stage, seconds)));
        }
        heed_requests()
    }
}

/// The observer that shows nothing, and only stops when asked to.
pub(crate) struct Stopper;

impl Observer for Stopper {
    fn observe(&mut self, _: &Iteration) -> ControlFlow<()> {
        heed_requests()
    }

    fn observe_stage(&mut self, _: Stage, _: f64) -> ControlFlow<()> {
        heed_requests()
    }
}

fn heed_requests() -> ControlFlow<()> {
    if signals::is_stop_requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

impl StageLines {
    fn admit(&mut self, stage: Stage, seconds: f64) -> bool {
        let due = match self.0 {
            Some((last, at)) if last == stage => at + SECONDS_BETWEEN_STAGE_LINES,
            _ => SECONDS_BEFORE_STAGES,
        };
        if seconds >= due {
            self.0 = Some((stage, seconds));
        }
        seconds >= due
    }
}

impl History {
    fn record(&mut self, iteration: &Iteration) {
        if iteration.number.is_multiple_of(self.stride) {
            self.kept.push(*iteration);
        }
        if self.kept.len() > MOST_PLOTTED {
            self.stride *= 2;
            self.kept.retain(|kept| kept.number.is_multiple_of(self.stride));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stage_gets_a_line_only_in_a_long_solve_and_then_seldom() {
        let mut lines = StageLines::default();
        let seen = [
            (Stage::Presolve, 0.9),
            (Stage::Presolve, 1.1),
            (Stage::Analysis, 1.2),
            (Stage::Analysis, 6.0),
            (Stage::Analysis, 6.3),
        ];
        assert_eq!(
            seen.map(|(stage, seconds)| lines.admit(stage, seconds)),
            [false, true, true, false, true]
        );
    }
}
