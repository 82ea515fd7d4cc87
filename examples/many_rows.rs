//! Fits the 95th percentile of a service's latency to two million requests, without ever having them all in memory.

use omega_lp::rows::{Block, Loss, RowError, RowSolver, RowSource};
use omega_lp::{MatRef, Model};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

const REQUESTS_PER_DAY: usize = 20_000;

/// A log with a file for each day. Here a day is made up afresh, in the same way each time that it is read.
struct Log;

impl RowSource for Log {
    fn features(&self) -> usize {
        3
    }

    fn blocks(&self) -> usize {
        100
    }

    fn read(&self, day: usize, visit: &mut dyn FnMut(Block<'_>)) -> Result<(), RowError> {
        let mut random = ChaCha8Rng::seed_from_u64(day as u64);
        let (mut features, mut latencies) = (Vec::new(), Vec::new());
        for request in 0..REQUESTS_PER_DAY {
            let megabytes = random.random_range(0.0..8.0);
            let is_restart = day == 41 && request < 10;
            let waiting = -f64::ln(random.random_range(f64::EPSILON..1.0));
            features.extend([megabytes, f64::from(is_restart)]);
            latencies.push(20.0 + (5.0 + megabytes) * waiting + if is_restart { 900.0 } else { 0.0 });
        }
        let features = MatRef::from_row_major(&features, REQUESTS_PER_DAY, 2)?;
        visit(Block::new(features, &latencies, Loss::quantile(0.95)).intercept(true));
        Ok(())
    }
}

fn main() -> Result<(), omega_lp::SolveError> {
    let mut model = Model::minimize();
    let [per_megabyte, after_restart, base] = [(); 3].map(|()| model.add_column(0.0, 0.0..));

    let fit = RowSolver::default().solve(&model, &Log)?;
    println!(
        "{} after {} scans of {} rows, holding {}",
        fit.status(),
        fit.scans(),
        fit.rows(),
        fit.held_rows()
    );
    println!(
        "95 % take under {:.1} ms, plus {:.2} per megabyte, plus {:.0} after a restart",
        fit.value(base),
        fit.value(per_megabyte),
        fit.value(after_restart)
    );
    Ok(())
}
