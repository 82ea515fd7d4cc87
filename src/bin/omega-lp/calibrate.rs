//! `omega-lp calibrate`

use std::io::{self, Write};

use omega_lp::backend::cost::{MeasuredCost, Schedule};

use crate::arguments::{Calibrate, Machine};
use crate::destination::Files;
use crate::failure::Failure;
use crate::memory::Limits;
use crate::{backends, cost_file, output, plot};

/// k* is shown for weights that move by one tolerance an update, as a projection assumes by default.
const MOVEMENT: f64 = 1.0;
/// Two operands, an inverse, its factors, and the backend's own scratch space.
const MATRICES: f64 = 6.0;

pub(crate) fn run(arguments: &Calibrate) -> Result<(), Failure> {
    let Machine { backend, threads } = arguments.machine;
    threads.and(backend.ignores_threads()).into_iter().for_each(output::warn);
    let limits = Limits::new(None, threads);
    let backend = backends::dense(backend, limits.threads)?;
    let size = arguments.size;
    let mut files = Files::with_inputs([]);
    let out_file = files.claim_if(arguments.out.as_deref())?;
    let plot_file = files.claim_if(arguments.plot.as_deref())?;
    let needed = MATRICES * size_of::<f64>() as f64 * (size as f64).powi(2);
    if needed > limits.solving as f64 {
        let gibibytes = needed / f64::from(1 << 30);
        return Err(Failure::Work(format!(
            "--size {size} needs about {gibibytes:.1} GiB, which is more memory than there is"
        )));
    }

    let cost = MeasuredCost::measure(&backend, size).map_err(|error| Failure::Work(error.to_string()))?;
    let schedule = Schedule::optimal(&cost, size, MOVEMENT);
    let title = format!("{}, n = {size}, threads = {}", backend.name(), backend.threads());
    let outcomes = [
        out_file
            .map(|file| file.write(|out| cost_file::write(out, &cost, backend.name(), backend.threads()))),
        plot_file.map(|file| file.write(|out| plot::costs(out, &title, &cost, &schedule))),
        Some(output::print(|out| table(out, &title, &cost, &schedule))),
    ];
    outcomes.into_iter().flatten().collect()
}

fn table(out: &mut dyn Write, title: &str, cost: &MeasuredCost, schedule: &Schedule) -> io::Result<()> {
    writeln!(out, "{title}\n\n{:>7} {:>12} {:>12} {:>10}", "k", "t_k (ms)", "g_i (ms)", "GFLOP/s")?;
    for &(k, seconds) in cost.timings() {
        let rate = 2.0 * (cost.size() as f64).powi(2) * k as f64 / seconds / 1e9;
        writeln!(
            out,
            "{k:>7} {:>12.4} {:>12.6} {rate:>10.1}",
            1e3 * seconds,
            1e3 * schedule.potential_weights()[k - 1]
        )?;
    }
    writeln!(out, "\ns_n = {:.3} ms\nk* = {}", 1e3 * cost.square_seconds(), schedule.batch_threshold())
}
