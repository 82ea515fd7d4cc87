//! The rough copy of a matrix, and its products with vectors.

use omega_lp_backend::rough::RoughMatrix;
use omega_lp_backend::{BackendError, DenseBackend, MatRef, Matrix, Scalar};

use crate::Done;
use crate::columns::Columns;
use crate::gram::Gram;
use crate::kernel::{Floats, Group, LANES, Loop, ShortKernel};
use crate::threads::Threads;

/// A product takes this many columns at a time, so that it loads and stores its vector less often.
const AT_ONCE: usize = 4;

pub(crate) struct ShortMatrix<'a> {
    kernel: ShortKernel,
    threads: Threads<'a>,
    columns: Columns,
    gram: Gram,
    /// A vector as long as a column, for each thread.
    per_row: Vec<Vec<Group<f32>>>,
}

impl<'a> ShortMatrix<'a> {
    pub(crate) fn new<T: Scalar>(
        kernel: ShortKernel,
        backend: &'a dyn DenseBackend<T>,
        a: MatRef<'_, T>,
        row_scales: &[T],
        column_scales: &[T],
    ) -> Result<Self, BackendError> {
        require("round", a.shape(), (row_scales.len(), column_scales.len()))?;
        let threads = Threads::of(backend);
        let columns = Columns::round(kernel, &threads, a, row_scales, column_scales);
        let per_row = vec![vec![[0.0; LANES]; columns.groups()]; threads.share(a.rows() * a.cols())];
        Ok(Self { kernel, threads, columns, gram: Gram::default(), per_row })
    }

    fn shape(&self) -> (usize, usize) {
        (self.columns.rows, self.columns.steps.len())
    }

    /// How many columns each thread takes in a product with a vector.
    fn width(&self) -> usize {
        self.columns.steps.len().div_ceil(self.per_row.len()).max(1)
    }
}

fn require(operation: &str, shape: (usize, usize), needed: (usize, usize)) -> Done {
    if shape == needed {
        return Ok(());
    }
    Err(BackendError::Shape(format!("a rough {operation} needs a matrix of shape {needed:?}, not {shape:?}")))
}

impl RoughMatrix for ShortMatrix<'_> {
    fn gram(&mut self, out: &mut Matrix<f32>, weights: &[f32]) -> Done {
        require("gram", self.shape(), (out.rows(), weights.len()))?;
        require("gram", self.shape(), (out.cols(), weights.len()))?;
        self.gram.form(self.kernel, &self.threads, out, &self.columns, weights);
        Ok(())
    }

    fn multiply(&mut self, out: &mut [f32], x: &[f32]) -> Done {
        require("product", self.shape(), (out.len(), x.len()))?;
        let width = self.width();
        let Self { kernel, threads, columns, per_row, .. } = self;
        for sum in per_row.iter_mut() {
            sum.fill([0.0; LANES]);
        }
        threads.each(per_row.iter_mut().zip(x.chunks(width)).enumerate(), |(part, (sum, x))| {
            kernel.run(Combination { sum, columns, first: *part * width, x });
        });
        out.fill(0.0);
        for sum in per_row {
            for (out, part) in out.iter_mut().zip(sum.as_flattened()) {
                *out += part;
            }
        }
        Ok(())
    }

    fn multiply_transposed(&mut self, out: &mut [f32], y: &[f32]) -> Done {
        require("product", self.shape(), (y.len(), out.len()))?;
        let width = self.width();
        let Self { kernel, threads, columns, per_row, .. } = self;
        per_row[0].as_flattened_mut()[..y.len()].copy_from_slice(y);
        per_row[0].as_flattened_mut()[y.len()..].fill(0.0);
        threads.each(out.chunks_mut(width).enumerate(), |(part, out)| {
            kernel.run(Dots { out, columns, first: *part * width, y: &per_row[0] });
        });
        Ok(())
    }
}

/// The columns from `start` on, cut to a length that the compiler can see. Past the end, the last one stands in.
#[inline(always)]
fn several(columns: &Columns, start: usize, groups: usize) -> [&[Group<i16>]; AT_ONCE] {
    let mut several = [&[][..]; AT_ONCE];
    for (j, column) in (start..).zip(&mut several) {
        *column = &columns.column(j.min(columns.steps.len() - 1))[..groups];
    }
    several
}

/// Adds to `sum` the columns from `first` on, each times its entry of `x`.
struct Combination<'a> {
    sum: &'a mut [Group<f32>],
    columns: &'a Columns,
    first: usize,
    x: &'a [f32],
}

impl Loop for Combination<'_> {
    #[inline(always)]
    fn run(self, floats: impl Floats) {
        for (x, start) in self.x.chunks(AT_ONCE).zip((self.first..).step_by(AT_ONCE)) {
            let columns = several(self.columns, start, self.sum.len());
            let mut factors = [0.0; AT_ONCE];
            for (k, x) in x.iter().enumerate() {
                factors[k] = x * self.columns.steps[start + k];
            }
            for (group, sum) in self.sum.iter_mut().enumerate() {
                let mut total = *sum;
                for k in 0..AT_ONCE {
                    total = floats.mul_add([factors[k]; LANES], floats.widen(columns[k][group]), total);
                }
                *sum = total;
            }
        }
    }
}

/// Writes to `out` the products of `y` with the columns from `first` on.
struct Dots<'a> {
    out: &'a mut [f32],
    columns: &'a Columns,
    first: usize,
    y: &'a [Group<f32>],
}

impl Loop for Dots<'_> {
    #[inline(always)]
    fn run(self, floats: impl Floats) {
        for (out, start) in self.out.chunks_mut(AT_ONCE).zip((self.first..).step_by(AT_ONCE)) {
            let columns = several(self.columns, start, self.y.len());
            let mut sums = [[0.0; LANES]; AT_ONCE];
            for (group, &y) in self.y.iter().enumerate() {
                for k in 0..AT_ONCE {
                    sums[k] = floats.mul_add(y, floats.widen(columns[k][group]), sums[k]);
                }
            }
            for ((out, total), step) in
                out.iter_mut().zip(floats.totals(sums)).zip(&self.columns.steps[start..])
            {
                *out = step * total;
            }
        }
    }
}
