//! How fast each file is read, in megabytes of the file a second.
//!
//!     cargo bench --bench reading -- FILE...

pub mod common;

use std::error::Error;

use omega_lp::Reader;

const RUNS: usize = 7;

fn main() -> Result<(), Box<dyn Error>> {
    for path in common::arguments() {
        Reader::new().read_file(&path)?;
        let megabytes = std::fs::metadata(&path)?.len() as f64 / 1e6;
        let seconds = common::fastest(RUNS, || Reader::new().read_file(&path));
        println!("{path}: {megabytes:.0} MB at {:.0} MB/s", megabytes / seconds);
    }
    Ok(())
}
