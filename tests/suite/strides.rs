//! Views with empty and single extents and with zero, negative and overlapping strides, between guards.
#![allow(unsafe_code)]

use omega_lp::backend::{Accum, BackendError, Portable, Triangle};
use omega_lp::{DenseBackend, MatMut, MatRef, Matrix};
use rand::RngExt;
use rand::rngs::ChaCha8Rng;

use crate::common::{backends_f64, distance, rng};

/// A guard that is read spoils the result, and one that is written loses its bits.
const GUARD: f64 = f64::from_bits(0x7ff8_0000_0000_beef);
const MARGIN: usize = 256;

/// A matrix whose entries lie among guards.
#[derive(Clone)]
struct Guarded {
    buffer: Vec<f64>,
    first: usize,
    shape: (usize, usize),
    strides: (isize, isize),
}

impl Guarded {
    fn new(rng: &mut ChaCha8Rng, rows: usize, cols: usize, may_overlap: bool) -> Self {
        let inner = rng.random_range(1..3_i64) as isize;
        let gap = rng.random_range(0..2_i64) as isize;
        let nested = match rng.random() {
            true => [inner, inner * rows as isize + gap],
            false => [inner * cols as isize + gap, inner],
        };
        let overlaps = may_overlap && rng.random();
        let [row_stride, col_stride] = [0, 1].map(|axis| {
            let sign = if rng.random_bool(0.25) { -1 } else { 1 };
            if [rows, cols][axis] == 1 || rows * cols == 0 {
                [0, 0, 1, -1, 3, isize::MAX, isize::MIN][rng.random_range(0..7)]
            } else if overlaps {
                sign * rng.random_range(0..3_i64) as isize
            } else {
                sign * nested[axis]
            }
        });
        let reach = match rows * cols {
            0 => 0,
            _ => (rows - 1) * row_stride.unsigned_abs() + (cols - 1) * col_stride.unsigned_abs(),
        };
        let first = MARGIN + reach;
        let buffer = vec![GUARD; 2 * first + 1];
        let mut matrix = Self { buffer, first, shape: (rows, cols), strides: (row_stride, col_stride) };
        for place in matrix.places() {
            matrix.buffer[place] = rng.random_range(-1.0..1.0);
        }
        matrix
    }

    /// Column by column.
    fn places(&self) -> Vec<usize> {
        let offset = |i, j| i as isize * self.strides.0 + j as isize * self.strides.1;
        let offsets = (0..self.shape.1).flat_map(|j| (0..self.shape.0).map(move |i| offset(i, j)));
        offsets.map(|offset| self.first.wrapping_add_signed(offset)).collect()
    }

    fn view(&self) -> MatRef<'_, f64> {
        // SAFETY: every place lies in the buffer.
        unsafe { MatRef::from_raw_parts(self.buffer.as_ptr().add(self.first), self.shape, self.strides) }
    }

    /// Only for a matrix that was made without overlap.
    fn view_mut(&mut self) -> MatMut<'_, f64> {
        // SAFETY: every place lies in the buffer, and no two are the same.
        unsafe { MatMut::from_raw_parts(self.buffer.as_mut_ptr().add(self.first), self.shape, self.strides) }
    }

    /// The entries, after checking the guards.
    fn entries(&self) -> Vec<f64> {
        let mut rest = self.buffer.clone();
        self.places().into_iter().for_each(|place| rest[place] = GUARD);
        let is_whole = rest.iter().all(|guard| guard.to_bits() == GUARD.to_bits());
        assert!(is_whole, "a write left {:?} with strides {:?}", self.shape, self.strides);
        self.places().into_iter().map(|place| self.buffer[place]).collect()
    }
}

fn extent(rng: &mut ChaCha8Rng) -> usize {
    [0, 1, 1, 1, 2, 3, 7, 18][rng.random_range(0..8)]
}

/// Every operation once, on operands that the seed chooses.
fn operations(backend: &dyn DenseBackend<f64>, seed: u64) -> Result<Vec<f64>, BackendError> {
    let rng = &mut rng(seed);
    let [m, k, n] = [(); 3].map(|()| extent(rng));
    let accum = if rng.random() { Accum::Add } else { Accum::Replace };
    let a = Guarded::new(rng, m, k, true);
    let b = Guarded::new(rng, k, n, true);
    let other = Guarded::new(rng, k, m, true);
    let mut outputs = [[m, n], [m, m], [m, m], [m, m], [m, n], [m, n], [m, m], [m, m], [m + k, m], [m, m]]
        .map(|[rows, cols]| Guarded::new(rng, rows, cols, false));
    let [product, lower, symmetric, gram, substituted, solved, inverse, cholesky, q, r] = &mut outputs;

    backend.matmul(product.view_mut(), accum, 0.5, a.view(), b.view())?;
    backend.matmul_lower(lower.view_mut(), accum, 0.5, a.view(), other.view())?;
    backend.matmul_lower(symmetric.view_mut(), accum, 0.5, a.view(), a.view().transpose())?;
    backend.gram(gram.view_mut(), accum, a.view(), &vec![0.5; k], &mut Vec::new())?;
    let mut results = vec![0.0; m + k];
    let (out, inner) = results.split_at_mut(m);
    backend.normal_product(out, inner, a.view(), &vec![1.0; m], &vec![0.5; k], &vec![2.0; k])?;

    let triangle = if rng.random() { Triangle::UnitLower } else { Triangle::UnitUpper };
    backend.solve_triangular(Guarded::new(rng, m, m, true).view(), triangle, substituted.view_mut())?;
    let definite = Matrix::from_fn(m, m, |i, j| if i == j { 20.0 } else { 1.0 / (1 + i + j) as f64 });
    inverse.view_mut().copy_from(definite.view());
    backend.solve(inverse.view(), solved.view_mut())?;
    backend.invert(inverse.view_mut())?;
    cholesky.view_mut().copy_from(definite.view());
    backend.cholesky(cholesky.view_mut())?;
    (0..m).for_each(|j| cholesky.view_mut().block(..j, j..=j).fill(0.0));

    // The factors' signs are free, so their product is compared.
    backend.qr(Guarded::new(rng, m + k, m, true).view(), Some(q.view_mut()), r.view_mut())?;
    let mut whole = Matrix::zeros(m + k, m);
    Portable.matmul(whole.view_mut(), Accum::Replace, 1.0, q.view(), r.view())?;
    q.view_mut().copy_from(whole.view());
    r.view_mut().fill(0.0);
    results.extend(outputs.iter().flat_map(Guarded::entries));
    Ok(results)
}

#[test]
fn every_operation_keeps_inside_its_operands() {
    let backends = backends_f64();
    for seed in 0..1500 {
        let expected = operations(&Portable, seed).unwrap();
        for backend in &backends {
            let found = operations(backend, seed).unwrap();
            assert!(distance(&found, &expected) < 1e-10, "{}, seed {seed}", backend.name());
        }
    }
}

/// `read` gives the entries by columns, and `negate` changes each once. Both say if they took the view.
#[cfg(any(feature = "faer", feature = "nalgebra", feature = "ndarray"))]
fn check_conversions(
    read: impl Fn(MatRef<'_, f64>) -> Option<Vec<f64>>,
    negate: impl Fn(MatMut<'_, f64>) -> Option<()>,
) {
    let rng = &mut rng(1);
    // Only a stride that leads from one entry to another may be a reason to refuse.
    let may_refuse = |a: &Guarded| {
        a.shape.0 * a.shape.1 > 0 && (a.shape.0 > 1 && a.strides.0 <= 0 || a.shape.1 > 1 && a.strides.1 < 0)
    };
    for _ in 0..3000 {
        let [rows, cols] = [(); 2].map(|()| extent(rng));
        let a = Guarded::new(rng, rows, cols, true);
        match read(a.view()) {
            Some(entries) => assert_eq!(entries, a.entries(), "{:?} {:?}", a.shape, a.strides),
            None => assert!(may_refuse(&a)),
        }
        let mut a = Guarded::new(rng, rows, cols, false);
        let negated: Vec<_> = a.entries().iter().map(|entry| -entry).collect();
        match negate(a.view_mut()) {
            Some(()) => assert_eq!(a.entries(), negated),
            None => assert!(may_refuse(&a)),
        }
    }
}

#[cfg(feature = "nalgebra")]
#[test]
fn nalgebra_views_keep_inside_the_matrix() {
    use omega_lp::backend::{from_nalgebra, from_nalgebra_mut, to_nalgebra, to_nalgebra_mut};
    check_conversions(
        |a| {
            let view = to_nalgebra(a)?;
            let entries: Vec<_> = view.iter().copied().collect();
            assert!(view.iter().rev().eq(entries.iter().rev()));
            assert_eq!(Matrix::from_view(from_nalgebra(&view)).as_slice(), entries);
            Some(entries)
        },
        |a| {
            let mut view = to_nalgebra_mut(a)?;
            to_nalgebra_mut(from_nalgebra_mut(&mut view))?.iter_mut().for_each(|entry| *entry = -*entry);
            Some(())
        },
    );
}

#[cfg(feature = "ndarray")]
#[test]
fn ndarray_views_keep_inside_the_matrix() {
    use omega_lp::backend::{from_ndarray, from_ndarray_mut, to_ndarray, to_ndarray_mut};
    check_conversions(
        |a| Some(to_ndarray(from_ndarray(to_ndarray(a))).t().iter().copied().collect()),
        |a| {
            to_ndarray_mut(from_ndarray_mut(to_ndarray_mut(a))).mapv_inplace(|entry| -entry);
            Some(())
        },
    );
}

#[cfg(feature = "faer")]
#[test]
fn faer_views_keep_inside_the_matrix() {
    use omega_lp::backend::{from_faer, from_faer_mut, to_faer, to_faer_mut};
    check_conversions(
        |a| Some(Matrix::from_view(from_faer(to_faer(a).to_owned().as_ref())).as_slice().to_vec()),
        |a| {
            let mut view = to_faer_mut(from_faer_mut(to_faer_mut(a)));
            view *= faer::Scale(-1.0);
            Some(())
        },
    );
}
