//! Factors are multiplied out again, so the checks hold however ill-conditioned the input is.

use super::Failure;
use super::case::Case;
use super::operand::{Operand, Storage, largest, map, product, scattered, with_condition};
use crate::{DenseBackend, Matrix, Scalar, Triangle};

const ORDERS: [usize; 7] = [0, 1, 2, 7, 17, 40, 101];

pub(super) fn check<T: Scalar>(backend: &dyn DenseBackend<T>) -> Result<(), Failure> {
    let ill = T::rounding_error().as_f64().max(f64::EPSILON).powf(-0.6);
    for storage in Storage::ALL {
        for n in ORDERS {
            for triangle in [Triangle::Lower, Triangle::Upper, Triangle::UnitLower, Triangle::UnitUpper] {
                solve_triangular(backend, n, 1, triangle, [storage, Storage::ByColumns])?;
                solve_triangular(backend, n, 19, triangle, [storage, storage])?;
                solve_triangular(backend, n, 3, triangle, [Storage::ByColumns, storage])?;
            }
            let hard = with_condition(n, ill);
            cholesky(backend, &with_condition(n, 10.0), storage)?;
            cholesky(backend, &hard, storage)?;
            // A zero in the corner forces an exchange of rows.
            let general =
                map(&scattered(n, n, 5), |i, j, entry| if n > 1 && i + j == 0 { 0.0 } else { entry });
            for a in [&general, &hard] {
                lu(backend, a, storage)?;
                solve_and_invert(backend, a, storage)?;
            }
            let tall = scattered(2 * n + 3, n, 6);
            let deficient = map(&tall, |i, j, entry| [entry, tall[(i, 0)], 0.0, entry][j.min(3)]);
            [&tall, &hard, &deficient].into_iter().try_for_each(|a| qr(backend, a, storage))?;
        }
    }
    Ok(())
}

fn solve_triangular<T: Scalar>(
    backend: &dyn DenseBackend<T>,
    n: usize,
    width: usize,
    triangle: Triangle,
    storage: [Storage; 2],
) -> Result<(), Failure> {
    let case = Case::new("solve_triangular", &[n, n, width], &storage, T::rounding_error());
    let is_read = |i: usize, j: usize| match triangle {
        Triangle::Lower => i >= j,
        Triangle::Upper => i <= j,
        Triangle::UnitLower => i > j,
        Triangle::UnitUpper => i < j,
    };
    let a = map(&scattered(n, n, 1), |i, j, entry| match (is_read(i, j), i == j) {
        (true, true) => entry + 2.0,
        (true, false) => entry / 4.0,
        (false, diagonal) => f64::from(diagonal),
    });
    let mut stored =
        Operand::new(&map(&a, |i, j, entry| if is_read(i, j) { entry } else { f64::NAN }), storage[0]);
    let rhs = scattered(n, width, 2);
    let mut x = Operand::new(&rhs, storage[1]);
    case.succeeds(backend.solve_triangular(stored.view(), triangle, x.view_mut()))?;
    let x = case.read(x)?;
    case.agrees(&product(a.view(), x.view()), &rhs, largest(&x))
}

fn cholesky<T: Scalar>(
    backend: &dyn DenseBackend<T>,
    a: &Matrix<f64>,
    storage: Storage,
) -> Result<(), Failure> {
    let case = Case::new("cholesky", &[a.rows(), a.cols()], &[storage], T::rounding_error());
    let lower = |a: &Matrix<f64>, above: f64| map(a, |i, j, entry| if i >= j { entry } else { above });
    let mut factor = Operand::new(&lower(a, f64::NAN), storage);
    case.succeeds(backend.cholesky(factor.view_mut()))?;
    let l = lower(&case.read(factor)?, 0.0);
    case.agrees(&product(l.view(), l.view().transpose()), a, 1.0)
}

fn lu<T: Scalar>(backend: &dyn DenseBackend<T>, a: &Matrix<f64>, storage: Storage) -> Result<(), Failure> {
    let n = a.rows();
    let case = Case::new("lu", &[n, n], &[storage], T::rounding_error());
    let (mut factors, mut pivots) = (Operand::new(a, storage), vec![usize::MAX; n]);
    case.succeeds(backend.lu(factors.view_mut(), &mut pivots))?;
    let mut order: Vec<_> = (0..n).collect();
    for (k, &pivot) in pivots.iter().enumerate() {
        if pivot >= n {
            return Err(case.fail(format!("pivot {k} names row {pivot}")));
        }
        order.swap(k, pivot);
    }
    let factors = case.read(factors)?;
    let l = map(&factors, |i, j, entry| if i > j { entry } else { f64::from(i == j) });
    let u = map(&factors, |i, j, entry| if i <= j { entry } else { 0.0 });
    case.agrees(&product(l.view(), u.view()), &map(a, |i, j, _| a[(order[i], j)]), 4.0)
}

fn solve_and_invert<T: Scalar>(
    backend: &dyn DenseBackend<T>,
    a: &Matrix<f64>,
    storage: Storage,
) -> Result<(), Failure> {
    let n = a.rows();
    let case = Case::new("solve", &[n, n, 3], &[storage], T::rounding_error());
    let rhs = scattered(n, 3, 2);
    let (mut stored, mut x) = (Operand::new(a, storage), Operand::new(&rhs, storage));
    case.succeeds(backend.solve(stored.view(), x.view_mut()))?;
    let x = case.read(x)?;
    case.agrees(&product(a.view(), x.view()), &rhs, largest(&x))?;

    let case = Case::new("invert", &[n, n], &[storage], T::rounding_error());
    case.succeeds(backend.invert(stored.view_mut()))?;
    let inverse = case.read(stored)?;
    // A stable inverse has a small residual on one side, and which one depends on the algorithm.
    let residual = |left: &Matrix<f64>, right: &Matrix<f64>| {
        case.agrees(&product(left.view(), right.view()), &Matrix::identity(n), largest(&inverse))
    };
    residual(a, &inverse).or_else(|_| residual(&inverse, a))
}

fn qr<T: Scalar>(backend: &dyn DenseBackend<T>, a: &Matrix<f64>, storage: Storage) -> Result<(), Failure> {
    let (m, n) = a.view().shape();
    let case = Case::new("qr", &[m, n], &[storage], T::rounding_error());
    let unset = |rows: usize| Operand::new(&Matrix::from_fn(rows, n, |_, _| f64::NAN), storage);
    let (mut stored, mut q, mut r, mut r_alone) = (Operand::new(a, storage), unset(m), unset(n), unset(n));
    case.succeeds(backend.qr(stored.view(), Some(q.view_mut()), r.view_mut()))?;
    case.succeeds(backend.qr(stored.view(), None, r_alone.view_mut()))?;
    let (q, r) = (case.read(q)?, case.read(r)?);
    case.agrees(&r, &map(&r, |i, j, entry| if i <= j { entry } else { 0.0 }), 0.0)?;
    case.agrees(&case.read(r_alone)?, &r, 1.0)?;
    case.agrees(&product(q.view().transpose(), q.view()), &Matrix::identity(n), 1.0)?;
    case.agrees(&product(q.view(), r.view()), a, 1.0)
}
