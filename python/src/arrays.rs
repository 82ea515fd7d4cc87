//! Between NumPy's arrays and the library's.

use numpy::{IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, ToPyArray};
use omega_lp::backend::{from_ndarray, to_ndarray};
use omega_lp::{Coefficients, Column, MatRef};
use pyo3::prelude::*;

/// A contiguous vector that Python lends.
pub(crate) type VectorIn<'py, T = f64> = PyReadonlyArray1<'py, T>;
/// An aligned matrix with any strides that Python lends.
pub(crate) type MatrixIn<'py> = PyReadonlyArray2<'py, f64>;
pub(crate) type VectorOut<'py, T = f64> = Bound<'py, PyArray1<T>>;
pub(crate) type MatrixOut<'py> = Bound<'py, PyArray2<f64>>;

/// The places of some rows or columns, in the type that NumPy indexes with.
pub(crate) fn places(py: Python<'_>, indices: impl IntoIterator<Item = usize>) -> VectorOut<'_, isize> {
    PyArray1::from_iter(py, indices.into_iter().map(|index| index as isize))
}

pub(crate) fn view<'a>(matrix: &'a MatrixIn<'_>) -> MatRef<'a, f64> {
    from_ndarray(matrix.as_array())
}

/// A copy that lies in memory the same way round, which is the fast way to make it.
pub(crate) fn copy<'py>(py: Python<'py>, matrix: MatRef<'_, f64>) -> PyResult<MatrixOut<'py>> {
    let (row_stride, column_stride) = matrix.strides();
    if row_stride.abs() < column_stride.abs() {
        to_ndarray(matrix.transpose()).to_pyarray(py).transpose()
    } else {
        Ok(to_ndarray(matrix).to_pyarray(py))
    }
}

/// A dense matrix, or the row count, starts, indices and values of compressed columns.
#[derive(FromPyObject)]
pub(crate) enum Part<'py> {
    Dense(MatrixIn<'py>),
    Compressed(usize, VectorIn<'py, usize>, VectorIn<'py, u32>, VectorIn<'py>),
}

impl Part<'_> {
    pub(crate) fn coefficients(&self) -> PyResult<Coefficients<'_>> {
        Ok(match self {
            Self::Dense(matrix) => Coefficients::Dense(view(matrix)),
            Self::Compressed(rows, starts, indices, values) => Coefficients::Compressed {
                rows: *rows,
                starts: starts.as_slice()?,
                indices: indices.as_slice()?,
                values: values.as_slice()?,
            },
        })
    }
}

/// The starts, indices and values of compressed columns.
pub(crate) type CompressedOut<'py> = (VectorOut<'py, usize>, VectorOut<'py, u32>, VectorOut<'py>);

/// Gathers entries that come column by column.
#[derive(Default)]
pub(crate) struct Compressor {
    starts: Vec<usize>,
    indices: Vec<u32>,
    values: Vec<f64>,
}

impl Compressor {
    pub(crate) fn push(&mut self, row: usize, column: Column, value: f64) {
        self.starts.resize(column.index() + 1, self.values.len());
        self.indices.push(row as u32);
        self.values.push(value);
    }

    pub(crate) fn finish(mut self, py: Python<'_>, columns: usize) -> CompressedOut<'_> {
        self.starts.resize(columns + 1, self.values.len());
        (self.starts.into_pyarray(py), self.indices.into_pyarray(py), self.values.into_pyarray(py))
    }
}
