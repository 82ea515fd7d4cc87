use std::sync::atomic::{AtomicUsize, Ordering};

use super::Failure;
use super::case::Case;
use super::operand::{Operand, Storage, map, product, scattered};
use crate::{Accum, DenseBackend, Matrix, Scalar};

const SMALL: [[usize; 3]; 10] = [
    [0, 0, 0],
    [0, 3, 2],
    [3, 0, 2],
    [3, 2, 0],
    [1, 1, 1],
    [7, 5, 1],
    [1, 5, 7],
    [7, 1, 5],
    [5, 3, 2],
    [19, 13, 17],
];
/// Large enough to reach blocked, threaded and recursive code.
const LARGE: [[usize; 3]; 3] = [[67, 131, 45], [131, 601, 2], [37, 1103, 1]];
const ALPHA: f64 = -0.75;

pub(super) fn check<T: Scalar>(backend: &dyn DenseBackend<T>) -> Result<(), Failure> {
    for accum in [Accum::Replace, Accum::Add] {
        // Everything else rests on matmul, so its faults are looked for first.
        for (a, b) in Storage::ALL.into_iter().flat_map(|a| Storage::ALL.map(|b| (a, b))) {
            for out in Storage::ALL {
                SMALL.into_iter().try_for_each(|sizes| matmul(backend, sizes, [a, b, out], accum, false))?;
            }
        }
        for (n, a) in Storage::ALL.into_iter().enumerate() {
            let mixed = [a, Storage::ALL[(n + 1) % 5], Storage::ALL[2 * n % 5]];
            for sizes @ [m, k, _] in SMALL.into_iter().chain(LARGE) {
                matmul(backend, sizes, mixed, accum, false)?;
                matmul(backend, [m, k.min(131), m], mixed, accum, true)?;
                gram(backend, [m, k], [a, mixed[2]], accum)?;
                normal_product(backend, [m, k], a)?;
            }
        }
    }
    join(backend)
}

/// What an output holds before the call, and what it must hold afterwards.
fn before_and_after(product: &Matrix<f64>, accum: Accum, lower: bool) -> (Matrix<f64>, Matrix<f64>) {
    let old = scattered(product.rows(), product.cols(), 3);
    let written = |i: usize, j: usize| !lower || i >= j;
    let before = map(&old, |i, j, old| if written(i, j) && accum == Accum::Replace { f64::NAN } else { old });
    let after = map(&old, |i, j, old| match accum {
        _ if !written(i, j) => old,
        Accum::Replace => product[(i, j)],
        Accum::Add => product[(i, j)] + old,
    });
    (before, after)
}

fn matmul<T: Scalar>(
    backend: &dyn DenseBackend<T>,
    sizes @ [m, k, n]: [usize; 3],
    storage: [Storage; 3],
    accum: Accum,
    lower: bool,
) -> Result<(), Failure> {
    let case =
        Case::new(if lower { "matmul_lower" } else { "matmul" }, &sizes, &storage, T::rounding_error());
    let (a, b) = (scattered(m, k, 1), scattered(k, n, 2));
    let (before, after) =
        before_and_after(&map(&product(a.view(), b.view()), |_, _, v| ALPHA * v), accum, lower);
    let (mut a, mut b) = (Operand::new(&a, storage[0]), Operand::new(&b, storage[1]));
    let mut out = Operand::new(&before, storage[2]);
    let operation = if lower { DenseBackend::matmul_lower } else { DenseBackend::matmul };
    case.succeeds(operation(backend, out.view_mut(), accum, T::of(ALPHA), a.view(), b.view()))?;
    case.agrees(&case.read(out)?, &after, 1.0)
}

fn gram<T: Scalar>(
    backend: &dyn DenseBackend<T>,
    sizes @ [d, n]: [usize; 2],
    storage: [Storage; 2],
    accum: Accum,
) -> Result<(), Failure> {
    let case = Case::new("gram", &sizes, &storage, T::rounding_error());
    let a = scattered(d, n, 1);
    let weights = map(&scattered(n, 1, 2), |j, _, weight| if j % 5 == 3 { 0.0 } else { weight + 0.5 });
    let weighted = map(&a, |_, j, entry| entry * weights[(j, 0)]);
    let (before, after) = before_and_after(&product(weighted.view(), a.view().transpose()), accum, true);
    let (mut a, mut out) = (Operand::new(&a, storage[0]), Operand::new(&before, storage[1]));
    let mut used_scratch = vec![T::nan(); 100];
    case.succeeds(backend.gram(out.view_mut(), accum, a.view(), &vector(&weights), &mut used_scratch))?;
    case.agrees(&case.read(out)?, &after, 1.0)
}

fn normal_product<T: Scalar>(
    backend: &dyn DenseBackend<T>,
    sizes @ [d, n]: [usize; 2],
    storage: Storage,
) -> Result<(), Failure> {
    let case = Case::new("normal_product", &sizes, &[storage], T::rounding_error());
    let (a, y, weights, shift) =
        (scattered(d, n, 1), scattered(d, 1, 2), scattered(n, 1, 3), scattered(n, 1, 4));
    let expected_inner = product(a.view().transpose(), y.view());
    let factors = map(&expected_inner, |j, _, inner| weights[(j, 0)] * inner + shift[(j, 0)]);
    let (mut out, mut inner) = (vec![T::nan(); d], vec![T::nan(); n]);
    let (y, weights, shift) = (vector(&y), vector(&weights), vector(&shift));
    case.succeeds(backend.normal_product(
        &mut out,
        &mut inner,
        Operand::new(&a, storage).view(),
        &y,
        &weights,
        &shift,
    ))?;
    let column = |vector: &[T]| Matrix::from_fn(vector.len(), 1, |i, _| vector[i].as_f64());
    case.agrees(&column(&inner), &expected_inner, 1.0)?;
    case.agrees(&column(&out), &product(a.view(), factors.view()), (d as f64).sqrt())
}

fn join<T: Scalar>(backend: &dyn DenseBackend<T>) -> Result<(), Failure> {
    let calls = [AtomicUsize::new(0), AtomicUsize::new(0)];
    let count = |task: usize| _ = calls[task].fetch_add(1, Ordering::Relaxed);
    backend.join(&mut || count(0), &mut || count(1));
    if backend.threads() == 0 || calls.map(AtomicUsize::into_inner) != [1, 1] {
        return Err(Case::new("join", &[2], &[], T::rounding_error())
            .fail("it must have a thread and run each task once"));
    }
    Ok(())
}

fn vector<T: Scalar>(column: &Matrix<f64>) -> Vec<T> {
    column.as_slice().iter().map(|&entry| T::of(entry)).collect()
}
