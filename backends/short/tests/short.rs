//! Each kernel that this processor has, against the stated errors and against the plain one.

use std::sync::atomic::{AtomicUsize, Ordering};

use omega_lp_backend::rough::GRAM_ERROR;
use omega_lp_backend::{Accum, BackendError, DenseBackend, MatMut, MatRef, Matrix, Portable, conformance};
use omega_lp_short::{ShortIntegers, ShortKernel};

/// The portable backend, with three threads that it counts the uses of.
#[derive(Default)]
struct Threaded(AtomicUsize);

impl DenseBackend<f64> for Threaded {
    fn matmul(
        &self,
        out: MatMut<'_, f64>,
        accum: Accum,
        alpha: f64,
        a: MatRef<'_, f64>,
        b: MatRef<'_, f64>,
    ) -> Result<(), BackendError> {
        Portable.matmul(out, accum, alpha, a, b)
    }

    fn threads(&self) -> usize {
        3
    }

    fn join(&self, first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
        self.0.fetch_add(1, Ordering::Relaxed);
        std::thread::scope(|scope| {
            scope.spawn(first);
            second();
        });
    }
}

fn scattered(rows: usize, cols: usize) -> Matrix<f64> {
    Matrix::from_fn(rows, cols, |i, j| ((i * 7919 + j * j * 104_729 + i * j) % 2003) as f64 / 1001.0 - 1.0)
}

/// The lower triangle of the Gram matrix, column by column, then `A x`, then `A'y`.
fn products(backend: &dyn DenseBackend<f64>, a: MatRef<'_, f64>, weights: &[f32]) -> [Vec<f32>; 3] {
    let (d, n) = a.shape();
    let mut copy = backend.rough().unwrap().round(a, &vec![1.0; d], &vec![1.0; n]).unwrap();
    let mut gram = Matrix::zeros(d, d);
    let mut ax = vec![0.0; d];
    let mut aty = vec![0.0; n];
    // The first round leaves its numbers in the scratch space.
    for weights in [&vec![1e3; n], weights] {
        copy.gram(&mut gram, weights).unwrap();
        copy.multiply(&mut ax, weights).unwrap();
        copy.multiply_transposed(&mut aty, &ax).unwrap();
    }
    [(0..d).flat_map(|j| gram.column(j)[j..].to_vec()).collect(), ax, aty]
}

fn assert_near(found: &[f32], expected: &[f32], share: f64) {
    let size = expected.iter().fold(0.0, |size, entry| entry.abs().max(size));
    assert_eq!(found.len(), expected.len());
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= share as f32 * size));
}

#[test]
fn each_kernel_conforms() {
    for kernel in ShortKernel::available() {
        conformance::check::<f64, _>(&ShortIntegers::new(Portable).kernel(kernel)).unwrap();
    }
    conformance::check::<f32, _>(&ShortIntegers::new(Portable)).unwrap();
}

#[test]
fn each_kernel_gives_the_bits_of_the_plain_one() {
    // The last has more strips than stay in cache.
    for (d, n) in [(1, 1), (7, 300), (47, 513), (48, 2), (97, 255), (301, 21)] {
        let a = scattered(d, n);
        let weights: Vec<_> = (0..n).map(|j| 0.3_f32.powi(j as i32 % 11)).collect();
        let with = |kernel| products(&ShortIntegers::new(Portable).kernel(kernel), a.view(), &weights);
        for kernel in ShortKernel::available() {
            assert!(with(kernel) == with(ShortKernel::plain()), "{} at {d} x {n}", kernel.name());
        }
    }
}

#[test]
fn threads_share_a_panel_of_a_high_matrix_and_sum_apart_on_a_wide_one() {
    let kernel = ShortKernel::available().pop().unwrap();
    for (d, n) in [(401, 601), (50, 13_001)] {
        let by_rows = scattered(n, d);
        let by_columns = Matrix::from_view(by_rows.view().transpose());
        let weights: Vec<_> = (0..n).map(|j| (j % 5) as f32).collect();
        let alone = products(&ShortIntegers::new(Portable).kernel(kernel), by_columns.view(), &weights);
        for a in [by_columns.view(), by_rows.view().transpose()] {
            let threaded = Threaded::default();
            let together = products(&ShortIntegers::new(&threaded).kernel(kernel), a, &weights);
            assert!(threaded.0.into_inner() > 10);
            assert_eq!(together[0] == alone[0], d == 401, "only partial sums have other panels");
            assert_near(&together[0], &alone[0], GRAM_ERROR);
            assert_near(&together[1], &alone[1], 1e-4);
            assert_near(&together[2], &alone[2], 1e-4);
        }
    }
}

#[test]
fn the_largest_sums_and_entries_do_not_overflow() {
    // Two rows whose entries are all as large as they can be, and one with a single entry.
    let a = Matrix::from_fn(3, 256, |i, j| [1.0, -1.0, f64::from(j == 0)][i]);
    for kernel in ShortKernel::available() {
        let [gram, ..] = products(&ShortIntegers::new(Portable).kernel(kernel), a.view(), &[1.0; 256]);
        for (found, expected) in gram.into_iter().zip([256.0, -256.0, 1.0, 256.0, -1.0, 1.0]) {
            assert!((found / expected - 1.0).abs() < 1e-3, "{found} for {expected}");
        }
    }
}

#[test]
fn many_light_columns_are_not_lost_among_heavy_ones() {
    // Beside a heavy column in its panel, each light one would be rounded to zero.
    let n = 1 << 20;
    let weights: Vec<_> = (0..n).map(|j| if j % 256 == 0 { 1.0 } else { 2e-10 }).collect();
    let a = Matrix::from_fn(2, n, |i, j| if j % 256 == 0 { f64::from(j / 256 % 2 == i) } else { 1.0 });
    let backend = ShortIntegers::new(Portable).kernel(ShortKernel::available().pop().unwrap());
    let [gram, ..] = products(&backend, a.view(), &weights);
    assert_near(&gram[1..2], &[2e-10 * (n - n / 256) as f32], 1e-2);
}

#[test]
fn it_has_the_name_and_the_threads_of_the_backend_that_it_wraps() {
    let backend = ShortIntegers::new(Threaded::default());
    assert_eq!((backend.name(), backend.threads()), ("custom", 3));
}
