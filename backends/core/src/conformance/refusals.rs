//! Input that must be an error.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::Failure;
use super::case::Case;
use super::operand::{Operand, Storage, map, with_condition};
use crate::{Accum, BackendError, DenseBackend, Matrix, Scalar, Triangle};

pub(super) fn check<T: Scalar>(backend: &dyn DenseBackend<T>) -> Result<(), Failure> {
    wrong_shapes(backend)?;
    for n in [1, 5, 70] {
        for storage in Storage::ALL {
            singular(backend, n, storage, 0.0, "a singular matrix")?;
            singular(backend, n, storage, f64::NAN, "a matrix with NaN")?;
        }
    }
    Ok(())
}

/// One row and one column of a good matrix are overwritten with `filler`.
fn singular<T: Scalar>(
    backend: &dyn DenseBackend<T>,
    n: usize,
    storage: Storage,
    filler: f64,
    input: &str,
) -> Result<(), Failure> {
    let a =
        map(&with_condition(n, 10.0), |i, j, entry| if i == n / 2 || j == n / 2 { filler } else { entry });
    let (a, rhs) = (|| Operand::<T>::new(&a, storage), || Matrix::identity(n));
    let case = |operation| Case::new(operation, &[n, n], &[storage], T::rounding_error());
    case("cholesky").refuses(backend.cholesky(a().view_mut()), input)?;
    case("lu").refuses(backend.lu(a().view_mut(), &mut vec![0; n]), input)?;
    case("solve_triangular")
        .refuses(backend.solve_triangular(a().view(), Triangle::Lower, rhs().view_mut()), input)?;
    case("solve").refuses(backend.solve(a().view(), rhs().view_mut()), input)?;
    case("invert").refuses(backend.invert(a().view_mut()), input)
}

fn wrong_shapes<T: Scalar>(backend: &dyn DenseBackend<T>) -> Result<(), Failure> {
    let (wide, square) =
        (|| Matrix::<T>::from_fn(2, 3, |i, j| T::of(f64::from(i == j))), Matrix::<T>::identity);
    let (add, one, two) = (Accum::Add, T::one(), [T::one(); 2]);
    type Call<'a> = &'a dyn Fn() -> Result<(), BackendError>;
    let calls: [(&'static str, Call<'_>); 11] = [
        ("matmul", &|| backend.matmul(square(2).view_mut(), add, one, wide().view(), square(2).view())),
        ("matmul", &|| backend.matmul(square(2).view_mut(), add, one, wide().view(), square(3).view())),
        ("matmul_lower", &|| {
            backend.matmul_lower(wide().view_mut(), add, one, wide().view(), square(3).view())
        }),
        ("gram", &|| backend.gram(square(2).view_mut(), add, wide().view(), &two, &mut vec![])),
        ("normal_product", &|| {
            backend.normal_product(&mut [one; 2], &mut [one; 3], wide().view(), &two, &two, &two)
        }),
        ("cholesky", &|| backend.cholesky(wide().view_mut())),
        ("lu", &|| backend.lu(square(3).view_mut(), &mut [0; 2])),
        ("qr", &|| backend.qr(wide().view(), None, square(3).view_mut())),
        ("solve_triangular", &|| {
            backend.solve_triangular(square(3).view(), Triangle::Lower, wide().view_mut())
        }),
        ("solve", &|| backend.solve(wide().view(), square(2).view_mut())),
        ("invert", &|| backend.invert(wide().view_mut())),
    ];
    for (operation, call) in calls {
        let case = Case::new(operation, &[2, 3], &[Storage::ByColumns], T::rounding_error());
        let result =
            catch_unwind(AssertUnwindSafe(call)).map_err(|_| case.fail("it panicked on a wrong shape"))?;
        case.refuses(result, "shapes that do not fit")?;
    }
    Ok(())
}
