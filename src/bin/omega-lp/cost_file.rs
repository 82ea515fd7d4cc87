//! The file that `calibrate --out` writes and `solve --cost-model` reads.

use std::io::{self, Write};
use std::path::Path;

use omega_lp::backend::cost::MeasuredCost;
use serde::{Deserialize, Serialize};

use crate::failure::Failure;
use crate::text_file;

const VERSION: u64 = 1;
/// A cost model has some tens of lines.
const MAX_MEMORY: u64 = 64 << 20;

#[derive(Serialize, Deserialize)]
struct CostFile {
    version: u64,
    backend: String,
    threads: usize,
    size: usize,
    multiply: Vec<Timing>,
    square_seconds: f64,
}

#[derive(Serialize, Deserialize)]
struct Timing {
    k: usize,
    seconds: f64,
}

pub(crate) fn write(
    out: &mut dyn Write,
    cost: &MeasuredCost,
    backend: &str,
    threads: usize,
) -> io::Result<()> {
    let multiply = cost.timings().iter().map(|&(k, seconds)| Timing { k, seconds }).collect();
    let file = CostFile {
        version: VERSION,
        backend: backend.into(),
        threads,
        size: cost.size(),
        multiply,
        square_seconds: cost.square_seconds(),
    };
    serde_json::to_writer_pretty(&mut *out, &file)?;
    writeln!(out)
}

/// The costs, and the name of the backend that they were measured on.
pub(crate) fn read(path: &Path) -> Result<(MeasuredCost, String), Failure> {
    let invalid = |cause: String| {
        Failure::in_file(path, format!("{cause}; `omega-lp calibrate --out FILE` makes a cost model"))
    };
    let text = text_file::read(path, MAX_MEMORY).map_err(|error| invalid(error.to_string()))?;
    let json: serde_json::Value = serde_json::from_str(&text).map_err(|error| invalid(error.to_string()))?;
    if let Some(version) = json["version"].as_u64().filter(|&version| version != VERSION) {
        return Err(invalid(format!(
            "this omega-lp reads version {VERSION} of the format, and the file has version {version}"
        )));
    }
    let file = CostFile::deserialize(json).map_err(|error| invalid(error.to_string()))?;
    let timings: Vec<_> = file.multiply.iter().map(|timing| (timing.k, timing.seconds)).collect();
    MeasuredCost::from_timings(file.size, &timings, file.square_seconds)
        .map(|cost| (cost, file.backend))
        .map_err(|error| invalid(error.to_string()))
}
