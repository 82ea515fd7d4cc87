//! The rough products, against the errors that [`rough`](crate::rough) states.

use super::Failure;
use super::case::Case;
use super::operand::{Operand, Storage, map, product, scattered};
use crate::rough::{COPY_ERROR, GRAM_ERROR, RoughBackend, RoughMatrix};
use crate::{Matrix, Scalar};

const SHAPES: [[usize; 2]; 7] = [[0, 0], [0, 3], [3, 0], [1, 1], [5, 7], [49, 31], [101, 601]];

pub(super) fn check<T: Scalar>(backend: &dyn RoughBackend<T>) -> Result<(), Failure> {
    for sizes in SHAPES {
        for storage in Storage::ALL {
            check_shape(backend, sizes, storage)?;
        }
    }
    refusals(backend)
}

fn check_shape<T: Scalar>(
    backend: &dyn RoughBackend<T>,
    sizes @ [d, n]: [usize; 2],
    storage: Storage,
) -> Result<(), Failure> {
    let case = Case::new("rough", &sizes, &[storage], f32::EPSILON);
    let a = map(&scattered(d, n, 1), |i, j, entry| if i == 3 || j == 2 { 0.0 } else { entry });
    let row_scales: Vec<_> = (0..d).map(|i| T::of(0.25_f64.powi(i as i32 % 4))).collect();
    let column_scales: Vec<_> = (0..n).map(|j| T::of(0.125_f64.powi(j as i32 % 5))).collect();
    let exact = map(&a, |i, j, entry| entry * (row_scales[i] * column_scales[j]).as_f64());
    let rounded = backend.round(Operand::new(&a, storage).view(), &row_scales, &column_scales);
    let rough = &mut *rounded.map_err(|error| case.fail(error))?;

    let copy = entries(&case, rough, sizes)?;
    let largest: Vec<_> =
        (0..n).map(|j| exact.column(j).iter().fold(0.0, |size, entry| entry.abs().max(size))).collect();
    case.is_within(&copy, &exact, |_, j| COPY_ERROR * largest[j])?;
    products(&case, rough, &copy)?;
    gram(&case, rough, &copy)
}

/// The copy's entries, from its products with unit vectors.
fn entries(case: &Case, rough: &mut dyn RoughMatrix, [d, n]: [usize; 2]) -> Result<Matrix<f64>, Failure> {
    let units = Matrix::identity(d);
    let mut transposed = Matrix::from_fn(n, d, |_, _| f32::NAN);
    for i in 0..d {
        case.succeeds(rough.multiply_transposed(transposed.column_mut(i), units.column(i)))?;
    }
    Ok(Matrix::from_fn(d, n, |i, j| transposed[(j, i)].into()))
}

fn products(case: &Case, rough: &mut dyn RoughMatrix, copy: &Matrix<f64>) -> Result<(), Failure> {
    let x = scattered(copy.cols(), 1, 2);
    let mut ax = vec![f32::NAN; copy.rows()];
    case.succeeds(rough.multiply(&mut ax, &narrowed(&x)))?;
    case.agrees(&widened(&ax), &product(copy.view(), x.view()), 1.0)?;

    let y = scattered(copy.rows(), 1, 3);
    let mut aty = vec![f32::NAN; copy.cols()];
    case.succeeds(rough.multiply_transposed(&mut aty, &narrowed(&y)))?;
    case.agrees(&widened(&aty), &product(copy.view().transpose(), y.view()), 1.0)
}

fn gram(case: &Case, rough: &mut dyn RoughMatrix, copy: &Matrix<f64>) -> Result<(), Failure> {
    let (d, n) = copy.view().shape();
    let even = Matrix::from_fn(n, 1, |_, _| 1.0);
    let spread = Matrix::from_fn(n, 1, |j, _| if j % 7 == 3 { 0.0 } else { 0.0625_f64.powi(j as i32 % 9) });
    for weights in [even, spread, Matrix::zeros(n, 1)] {
        let weighted = map(copy, |_, j, entry| entry * weights[(j, 0)]);
        let expected = product(weighted.view(), copy.view().transpose());
        let mut out = Matrix::from_fn(d, d, |_, _| f32::NAN);
        case.succeeds(rough.gram(&mut out, &narrowed(&weights)))?;
        let found = Matrix::from_fn(d, d, |i, j| out[(i.max(j), i.min(j))].into());
        case.is_within(&found, &expected, |i, j| GRAM_ERROR * (expected[(i, i)] * expected[(j, j)]).sqrt())?;
    }
    Ok(())
}

fn refusals<T: Scalar>(backend: &dyn RoughBackend<T>) -> Result<(), Failure> {
    let case = Case::new("rough", &[2, 3], &[Storage::ByColumns], f32::EPSILON);
    let a = Matrix::from_fn(2, 3, |_, _| T::one());
    let scales = [T::one(); 3];
    case.refuses(backend.round(a.view(), &scales, &scales).map(drop), "too many row scales")?;
    case.refuses(backend.round(a.view(), &scales[..2], &scales[..2]).map(drop), "too few column scales")?;
    let mut rough = backend.round(a.view(), &scales[..2], &scales).map_err(|error| case.fail(error))?;
    case.refuses(rough.gram(&mut Matrix::zeros(2, 3), &[1.0; 3]), "an output that is not square")?;
    case.refuses(rough.gram(&mut Matrix::zeros(2, 2), &[1.0; 2]), "too few weights")?;
    case.refuses(rough.multiply(&mut [0.0; 2], &[1.0; 2]), "too short a vector")?;
    case.refuses(rough.multiply_transposed(&mut [0.0; 2], &[1.0; 2]), "too short an output")
}

fn narrowed(column: &Matrix<f64>) -> Vec<f32> {
    column.as_slice().iter().map(|&entry| entry as f32).collect()
}

fn widened(vector: &[f32]) -> Matrix<f64> {
    Matrix::from_fn(vector.len(), 1, |i, _| vector[i].into())
}
