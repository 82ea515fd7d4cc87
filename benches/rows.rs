//! More rows than memory.
//!
//! `cargo bench --bench rows -- file [ROWS [FEATURES]]` writes a `.npy` file in the temporary folder, fits its
//! median and deletes it, first for a tenth of the rows and then for all. The default is 8 GB.
//!
//! `cargo bench --bench rows -- memory [ROWS FEATURES]...` solves tall models in memory, with scans and without.

pub mod common;

use std::error::Error;
use std::io::{BufWriter, Write};

use common::{Random, arguments, fastest};
use omega_lp::rows::{Loss, Npy, RowSolver};
use omega_lp::{Matrix, Model, Sense, Solver, Status};
use peak_alloc::PeakAlloc;

#[global_allocator]
static ALLOCATOR: PeakAlloc = PeakAlloc;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

fn main() -> Outcome {
    let arguments = arguments();
    let sizes = arguments.iter().skip(1).map(|size| size.parse()).collect::<Result<Vec<usize>, _>>()?;
    if arguments.first().is_some_and(|mode| mode == "file") {
        let (rows, features) = (*sizes.first().unwrap_or(&50_000_000), *sizes.get(1).unwrap_or(&20));
        println!(
            "| rows | GB | scans | held rows | peak MB | seconds |\n| --- | --- | --- | --- | --- | --- |"
        );
        return [rows / 10, rows].into_iter().try_for_each(|rows| from_file(rows, features));
    }
    let sizes = if sizes.is_empty() { vec![30_000, 10, 1_000_000, 10, 100_000, 100] } else { sizes };
    println!(
        "| model | rows | features | ms without scans | ms by default |\n| --- | --- | --- | --- | --- |"
    );
    sizes.chunks_exact(2).try_for_each(|shape| in_memory(shape[0], shape[1]))
}

/// Correlated features of mixed scales, then a target with heavy-tailed noise.
fn sample(random: &mut Random, row: &mut [f64]) {
    let (target, features) = row.split_last_mut().expect("a target");
    let shared = random.uniform(-1.0, 1.0);
    *target = random.uniform(-1.0, 1.0) / random.uniform(0.0, 1.0).cbrt();
    for (j, feature) in features.iter_mut().enumerate() {
        *feature = shared + (1 + j % 5) as f64 * random.uniform(-1.0, 1.0);
        *target += *feature / (1 + j) as f64;
    }
}

fn from_file(rows: usize, features: usize) -> Outcome {
    let file = tempfile::NamedTempFile::new()?;
    let mut out = BufWriter::with_capacity(1 << 20, file.as_file());
    let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({rows}, {})}}", features + 1);
    out.write_all(b"\x93NUMPY\x01\x00\x76\x00")?;
    writeln!(out, "{header:117}")?;
    let (random, mut row) = (&mut Random::new(0), vec![0.0; features + 1]);
    for _ in 0..rows {
        sample(random, &mut row);
        row.iter().try_for_each(|value| out.write_all(&value.to_le_bytes()))?;
    }
    out.flush()?;
    file.as_file().sync_all()?;

    let mut model = Model::minimize();
    (0..=features).for_each(|_| _ = model.add_column(0.0, ..));
    ALLOCATOR.reset_peak_usage();
    let source = Npy::open_table(file.path(), Loss::quantile(0.5))?.intercept(true);
    let solution = RowSolver::new(Solver::new().max_memory(1_500_000_000)).solve(&model, &source)?;
    assert_eq!(solution.status(), Status::Optimal);
    println!(
        "| {rows} | {:.1} | {} | {} | {:.0} | {:.2} |",
        file.as_file().metadata()?.len() as f64 / 1e9,
        solution.scans(),
        solution.held_rows(),
        ALLOCATOR.peak_usage() as f64 / 1e6,
        solution.time().as_secs_f64()
    );
    Ok(())
}

fn in_memory(rows: usize, features: usize) -> Outcome {
    let mut table = Matrix::zeros(features + 1, rows);
    let random = &mut Random::new(0);
    (0..rows).for_each(|i| sample(random, table.column_mut(i)));
    for (name, model) in
        [("quantile", quantile(&table)), ("its dual", dual(&table)?), ("minimax", minimax(&table))]
    {
        let runs = if rows * features < 2_000_000 { 3 } else { 1 };
        let [without, with] = [false, true].map(|scans| {
            let solver = Solver::new().scans(scans);
            1e3 * fastest(runs, || {
                assert_eq!(solver.solve(&model).map(|found| found.status()), Ok(Status::Optimal))
            })
        });
        println!("| {name} | {rows} | {features} | {without:.0} | {with:.0} |");
    }
    Ok(())
}

/// Each column of `table` is a sample.
fn samples(table: &Matrix<f64>) -> impl Iterator<Item = (f64, &[f64])> {
    (0..table.cols())
        .filter_map(|i| table.column(i).split_last())
        .map(|(&target, features)| (target, features))
}

fn quantile(table: &Matrix<f64>) -> Model {
    let mut model = Model::minimize();
    let coefficients: Vec<_> = (1..table.rows()).map(|_| model.add_column(0.0, ..)).collect();
    for (target, features) in samples(table) {
        let slacks = [(model.add_column(0.8, 0.0..), 1.0), (model.add_column(0.2, 0.0..), -1.0)];
        model.add_row(
            target..=target,
            coefficients.iter().copied().zip(features.iter().copied()).chain(slacks),
        );
    }
    model
}

fn dual(table: &Matrix<f64>) -> Outcome<Model> {
    let targets: Vec<_> = samples(table).map(|(target, _)| target).collect();
    let features = table.view().block(..table.rows() - 1, ..);
    let bounds = vec![-0.2..=0.8; table.cols()];
    Ok(Model::from_dense(Sense::Maximize, &targets, bounds, features, vec![0.0..=0.0; features.rows()])?)
}

fn minimax(table: &Matrix<f64>) -> Model {
    let mut model = Model::minimize();
    let coefficients: Vec<_> = (1..table.rows()).map(|_| model.add_column(0.0, ..)).collect();
    let error = model.add_column(1.0, ..);
    for (target, features) in samples(table) {
        let entries = coefficients.iter().copied().zip(features.iter().copied());
        model.add_row(target.., entries.clone().chain([(error, 1.0)]));
        model.add_row(..=target, entries.chain([(error, -1.0)]));
    }
    model
}
