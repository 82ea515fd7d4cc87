//! Sources of rows, their mistakes, and scans that run elsewhere.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use omega_lp::backend::Portable;
use omega_lp::rows::{Block, Loss, Npy, RowError, RowSolver, RowSource, Scan, Summary};
use omega_lp::{MatRef, Matrix, SolveError, Status};

use crate::table::{Table, free, regression};

fn solve(source: &dyn RowSource) -> Result<f64, SolveError> {
    let solution = RowSolver::default().solve(&free(source.features()), source)?;
    assert_eq!(solution.status(), Status::Optimal);
    Ok(solution.objective().unwrap())
}

fn error(source: &dyn RowSource) -> String {
    solve(source).unwrap_err().to_string()
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 1e-8, "{found}, not {expected}");
}

fn matrix(table: &Table, width: usize) -> MatRef<'_, f64> {
    MatRef::from_row_major(&table.features, table.targets.len(), width).unwrap()
}

fn save(path: PathBuf, dtype: &str, order: &str, shape: &str, data: impl IntoIterator<Item = u8>) -> PathBuf {
    let header = format!("{{'descr': '{dtype}', 'fortran_order': {order}, 'shape': ({shape}), }}\n");
    let start =
        [b"\x93NUMPY\x01\x00".as_slice(), &(header.len() as u16).to_le_bytes(), header.as_bytes()].concat();
    std::fs::write(&path, start.into_iter().chain(data).collect::<Vec<_>>()).unwrap();
    path
}

fn bytes(values: &[f64]) -> impl Iterator<Item = u8> {
    values.iter().flat_map(|value| value.to_le_bytes())
}

fn cut(path: &Path, bytes: u64) {
    let file = std::fs::OpenOptions::new().write(true).open(path).unwrap();
    file.set_len(file.metadata().unwrap().len() - bytes).unwrap();
}

#[test]
fn slices_may_have_any_layout_an_intercept_and_weights() {
    let table = regression(1, 70_000, 3, 0.3);
    let (all, loss) = (matrix(&table, 3), Loss::quantile(0.3));
    let expected = solve(&table.blocks(999)).unwrap();
    let by_columns = Matrix::from_view(all);
    assert_eq!(Block::new(all, &table.targets, loss).blocks(), 2);
    assert_near(solve(&Block::new(by_columns.view(), &table.targets, loss)).unwrap(), expected);
    assert_near(
        solve(&Block::new(all.block(.., 1..), &table.targets, loss).intercept(true)).unwrap(),
        expected,
    );

    let weights: Vec<_> = (0..70_000).map(|i| if i < 5000 { 3.0 } else { 0.0 }).collect();
    let first = solve(&Block::new(all.block(..5000, ..), &table.targets[..5000], loss)).unwrap();
    assert_near(solve(&Block::new(all, &table.targets, loss).weights(&weights)).unwrap(), 3.0 * first);
}

#[test]
fn npy_files_are_read_in_each_type_and_order() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    let mut table = regression(2, 50_000, 3, 0.5);
    table.features.iter_mut().chain(&mut table.targets).for_each(|value| *value = (*value * 999.0).round());
    let expected = solve(&table.blocks(999)).unwrap();
    let loss = Loss::quantile(0.5);

    let x = save(at("x"), "<f8", "False", "50000, 3", bytes(&table.features));
    let y =
        save(at("y"), ">i4", "False", "50000,", table.targets.iter().flat_map(|&y| (y as i32).to_be_bytes()));
    assert_near(solve(&Npy::open(&x, &y, loss).unwrap()).unwrap(), expected);
    let weights = save(at("weights"), "|u1", "False", "50000, 1", [2; 50_000]);
    assert_near(solve(&Npy::open(&x, &y, loss).unwrap().weights(weights).unwrap()).unwrap(), 2.0 * expected);

    let by_columns = Matrix::from_view(matrix(&table, 3).block(.., 1..));
    let entries = by_columns.as_slice().iter().chain(&table.targets).flat_map(|&x| (x as f32).to_le_bytes());
    let both = save(at("both"), "<f4", "True", "50000L, 3L", entries);
    assert_near(solve(&Npy::open_table(both, loss).unwrap().intercept(true)).unwrap(), expected);
}

#[test]
fn a_file_that_is_short_or_no_array_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    let table = regression(3, 40_000, 4, 0.5);
    let x = save(at("x"), "<f8", "False", "40000, 4", bytes(&table.features));
    let open = |y: PathBuf| Npy::open(&x, y, Loss::ABSOLUTE);
    let refusal = |y: PathBuf| open(y).unwrap_err().to_string();

    let short = save(at("y"), "<f8", "False", "39990,", bytes(&table.targets[10..]));
    assert!(refusal(short).starts_with("block 1, row 7222 (row 39990 of all): "));
    assert!(refusal(at("missing")).contains("missing"));
    assert!(refusal(x.clone()).ends_with("it has 4 columns, and must be a vector"));
    assert!(refusal(save(at("y"), "<c16", "False", "1,", [0; 16])).contains("of type <c16"));
    assert!(
        refusal(save(at("y"), "<f8", "False", "1, 1, 1", [0; 8])).contains("neither a vector nor a matrix")
    );
    assert!(refusal(save(at("y"), "<f8", "True", "18446744073709551615, 9", [0; 8])).contains("ends before"));
    std::fs::write(at("y"), "1,2,3\n4,5,6\n").unwrap();
    assert!(refusal(at("y")).contains("not a .npy file"));

    let y = save(at("y"), "<f8", "False", "40000,", bytes(&table.targets));
    let opened = open(y.clone()).unwrap();
    cut(&x, 33);
    let expected =
        format!("block 1, row 7230 (row 39998 of all): {} ends before this row is complete", x.display());
    assert_eq!([error(&opened), refusal(y)], [expected.clone(), expected]);
    save(at("x"), "<f8", "False", "20000, 8", bytes(&table.features));
    assert_eq!(error(&opened), "block 0 has changed since the first scan");
}

#[test]
fn a_bad_row_is_named() {
    let good = regression(4, 3000, 3, 0.5);
    let spoilt = |spoil: fn(&mut Table)| {
        let mut table = good.clone();
        spoil(&mut table);
        error(&table.blocks(1000))
    };
    assert_eq!(spoilt(|table| table.features[3 * 2300 + 1] = f64::NAN), "block 2, row 300: feature 1 is NaN");
    assert_eq!(spoilt(|table| table.features[2] = f64::INFINITY), "block 0, row 0: feature 2 is inf");
    assert_eq!(spoilt(|table| table.targets[1999] = f64::NAN), "block 1, row 999: its target is NaN");
    assert_eq!(spoilt(|table| table.targets[1] = -1e30), "block 0, row 1: its target is -1e30");
    assert!(spoilt(|table| table.lower[5] = 1.0).starts_with("block 0, row 5: its slopes are 1 and 0.5"));
    assert!(spoilt(|table| table.upper[5] = f64::NAN).starts_with("block 0, row 5: its slopes"));

    let all = matrix(&good, 3);
    let block = |features, targets| Block::new(features, targets, Loss::ABSOLUTE);
    let whole = block(all, &good.targets);
    assert_eq!(
        error(&block(all, &good.targets[..2990])),
        "block 0, row 2990 (row 2990 of all): it has no target"
    );
    assert_eq!(
        error(&vec![block(all.block(..7, ..), &good.targets)]),
        "block 0, row 7: it has a target but no features"
    );
    assert_eq!(
        error(&vec![whole, block(all.block(.., 1..), &good.targets)]),
        "block 1, row 0: it has 2 features, not 3"
    );
    assert_eq!(error(&vec![whole.weights(&good.lower)]), "block 0, row 0: its weight is -0.5");
    assert_eq!(error(&vec![whole.weights(&[1.0])]), "block 0, row 1: it has no weight");
}

/// Gives each read to a function that knows how many came before it.
struct Fickle<F>(AtomicUsize, F);

impl<F: Fn(usize, usize, &mut dyn FnMut(Block<'_>)) -> Result<(), RowError> + Sync> RowSource for Fickle<F> {
    fn features(&self) -> usize {
        3
    }

    fn blocks(&self) -> usize {
        5
    }

    fn read(&self, index: usize, visit: &mut dyn FnMut(Block<'_>)) -> Result<(), RowError> {
        self.1(self.0.fetch_add(1, Ordering::Relaxed), index, visit)
    }
}

fn fickle(
    read: impl Fn(usize, usize, &mut dyn FnMut(Block<'_>)) -> Result<(), RowError> + Sync,
) -> impl RowSource {
    Fickle(AtomicUsize::new(0), read)
}

#[test]
fn a_source_that_changes_or_fails_is_noticed() {
    let before = regression(5, 10_000, 3, 0.5);
    let changes: [fn(&mut Table); 4] = [
        |table| table.features[3 * 6500 + 2] = table.features[3 * 6500 + 2].next_up(),
        |table| table.targets.swap(6001, 7999),
        |table| table.upper[7000] = 0.6,
        |table| table.features.swap(3 * 6100 + 1, 3 * 6100 + 2),
    ];
    for change in changes {
        let mut after = before.clone();
        change(&mut after);
        let source = fickle(|reads, index, visit| {
            if reads < 5 { &before } else { &after }.blocks(2000).read(index, visit)
        });
        assert_eq!(error(&source), "block 3 has changed since the first scan");
    }
    let failing = fickle(|_, index, _| Err(RowError::from_source(index, "the disk is gone")));
    assert_eq!(error(&failing), "block 0 could not be read: the disk is gone");
    assert_eq!(
        error(&fickle(|_, _, _| Ok(()))),
        "block 0 could not be read: the source gave 0 blocks for it"
    );
}

#[test]
fn scans_travel_as_bytes_and_merge_in_any_order() {
    let table = regression(6, 40_000, 4, 0.9);
    let blocks = table.blocks(1500);
    let mut search = RowSolver::default().start(&free(4), 4, blocks.len()).unwrap();
    let mut travelled = 0;
    while let Some(scan) = search.scan() {
        let scan = Scan::from_bytes(&scan.to_bytes()).unwrap();
        let mut halves = [scan.empty_summary(), scan.empty_summary()];
        for (index, &block) in blocks.iter().enumerate().rev() {
            let bytes = scan.run(index, block, &Portable).unwrap().to_bytes();
            travelled += bytes.len();
            halves[index % 2].merge(Summary::from_bytes(&bytes).unwrap()).unwrap();
        }
        let [mut summary, odd] = halves;
        summary.merge(odd).unwrap();
        search.advance(summary).unwrap();
    }
    assert_eq!(search.solution().status(), Status::Optimal);
    assert_near(search.solution().objective().unwrap(), solve(&blocks).unwrap());
    assert!(travelled < 8 * table.features.len(), "{travelled} bytes");
}

#[test]
fn a_summary_must_answer_its_scan_for_each_block_once() {
    let table = regression(7, 300, 2, 0.5);
    let blocks = table.blocks(100);
    let mut search = RowSolver::default().start(&free(2), 2, 3).unwrap();
    let scan = search.scan().unwrap().clone();
    let summary = |indices: &[usize]| {
        let mut summary = scan.empty_summary();
        indices.iter().for_each(|&k| summary.merge(scan.run(k, blocks[k], &Portable).unwrap()).unwrap());
        summary
    };
    let mut refusal =
        |indices: &[usize]| search.advance(summary(indices)).err().map(|error| error.to_string());
    assert_eq!(refusal(&[0, 2]).unwrap(), "the summary lacks block 1");
    assert_eq!(refusal(&[0, 1, 2, 2]).unwrap(), "the summary has block 2 twice");
    assert_eq!(refusal(&[2, 0, 1]), None);
    assert_eq!(refusal(&[0, 1, 2]).unwrap(), "the summary does not belong to scan 1");
    assert!(search.scan().unwrap().empty_summary().merge(summary(&[0])).is_err());
    assert!(scan.run(3, blocks[0], &Portable).is_err());

    let bytes = summary(&[1]).to_bytes();
    assert!(Scan::from_bytes(&bytes).is_err());
    for place in (0..bytes.len()).step_by(37) {
        let mut damaged = bytes.clone();
        damaged[place] ^= 4;
        assert!(Summary::from_bytes(&damaged).is_err() && Summary::from_bytes(&bytes[..place]).is_err());
    }
}

#[test]
#[cfg(feature = "faer")]
fn the_scans_are_the_same_on_any_number_of_threads() {
    let table = regression(8, 30_000, 3, 0.5);
    let values = |threads| {
        let solver = omega_lp::Solver::with_backend(omega_lp::backend::Faer::with_threads(threads));
        RowSolver::new(solver).solve(&free(3), &table.blocks(300)).unwrap().values().to_vec()
    };
    assert_eq!(values(1), values(3));
}
