//! Insert and Delete in the explicit storage, for any number of columns at once.

use omega_lp_backend::{Accum, BackendError, MatRef, Matrix, Scalar};

use super::{Explicit, with_room};
use crate::projection::pivot::Pivot;
use crate::projection::stored::{Attempt, Subject};
use crate::support::dense::{Done, Shorthand, gather, swap_remove_column};

impl<T: Scalar> Explicit<T> {
    /// Appends the columns Z, which are already multiplied by the roots of their weights. With
    /// `G = I + Z' K Z`, the new columns of P are `[B' Z; Z' K Z] G^-1`, and those of B are `K Z G^-1`.
    pub(super) fn append(&mut self, subject: Subject<'_, T>, z: &Matrix<T>) -> Result<Attempt, BackendError> {
        let backend = subject.backend;
        let Some(inverse) = &self.inverse else { return Ok(Attempt::Declined) };
        // For a column in a heavy direction, K z is a small difference of terms of this size.
        let terms =
            |j: usize| (0..z.rows()).map(|i| (z[(i, j)].powi(2) * inverse.k[(i, i)]).as_f64()).sum::<f64>();
        if !(0..z.cols()).all(|j| terms(j) <= subject.limit) {
            return Ok(Attempt::Declined);
        }
        let mut k = backend.product(inverse.k.view(), z.view())?;
        let mut p = backend.product(inverse.b.view().transpose(), z.view())?;
        let mut corner = backend.product(p.view().transpose(), p.view())?;
        let Some(pivot) = Pivot::new(subject, T::one(), corner.view()) else { return Ok(Attempt::Declined) };
        self.add_low_rank(subject, -T::one(), &pivot, &mut p, &mut k)?;

        backend.solve_lower_transposed(&pivot.l, p.view_mut().transpose())?;
        backend.solve_lower_transposed(&pivot.l, k.view_mut().transpose())?;
        backend.solve(pivot.g.view(), corner.view_mut())?;
        let old = self.n;
        self.grow_to(old + z.cols());
        let [_, mut right, mut below, mut last] = self.p_mut().quadrants(old, old);
        right.copy_from(p.view());
        below.copy_from(p.view().transpose());
        last.copy_from(corner.view());
        last.zip_with(corner.view().transpose(), |entry, mirrored| (entry + mirrored) / T::of(2.0));
        if let Some(inverse) = &mut self.inverse {
            inverse.b.resize_cols(self.n);
            inverse.b.view_mut().block(.., old..).copy_from(k.view());
        }
        Ok(Attempt::Made(pivot.growth))
    }

    /// Removes the columns S, whose positions fall. Here `G = I - P[S,S]`.
    pub(super) fn remove(
        &mut self,
        subject: Subject<'_, T>,
        positions: &[usize],
    ) -> Result<Attempt, BackendError> {
        let mut p = gather(self.p(), positions);
        let corner = gather(p.view().transpose(), positions);
        let Some(pivot) = Pivot::new(subject, -T::one(), corner.view()) else { return Ok(Attempt::Declined) };
        let mut k = match &self.inverse {
            Some(inverse) => gather(inverse.b.view(), positions),
            None => Matrix::zeros(0, positions.len()),
        };
        self.add_low_rank(subject, T::one(), &pivot, &mut p, &mut k)?;
        positions.iter().for_each(|&position| self.swap_remove(position));
        Ok(Attempt::Made(pivot.growth))
    }

    /// `P += sign p G^-1 p'`, `B += sign k G^-1 p'` and `K += sign k G^-1 k'`. It leaves p and k multiplied by `L'^-1`.
    fn add_low_rank(
        &mut self,
        Subject { backend, .. }: Subject<'_, T>,
        sign: T,
        pivot: &Pivot<T>,
        p: &mut Matrix<T>,
        k: &mut Matrix<T>,
    ) -> Done {
        backend.solve_lower(&pivot.l, p.view_mut().transpose())?;
        backend.solve_lower(&pivot.l, k.view_mut().transpose())?;
        if let Some(inverse) = &mut self.inverse {
            backend.matmul(inverse.k.view_mut(), Accum::Add, sign, k.view(), k.view().transpose())?;
            backend.matmul(inverse.b.view_mut(), Accum::Add, sign, k.view(), p.view().transpose())?;
        }
        self.log_determinant += pivot.log_determinant();
        backend.matmul(self.p_mut(), Accum::Add, sign, p.view(), p.view().transpose())
    }

    fn grow_to(&mut self, n: usize) {
        if self.buffer.rows() < n {
            let mut larger = Matrix::zeros(with_room(n), with_room(n));
            larger.view_mut().block(..self.n, ..self.n).copy_from(self.p());
            self.buffer = larger;
        }
        self.n = n;
    }

    fn swap_remove(&mut self, position: usize) {
        let mut last = self.buffer.column(self.n - 1)[..self.n].to_vec();
        last.swap_remove(position);
        self.n -= 1;
        if position < self.n {
            self.p_mut().block(.., position..=position).copy_from(MatRef::from_column(&last));
            self.p_mut().block(position..=position, ..).copy_from(MatRef::from_column(&last).transpose());
        }
        self.inverse.iter_mut().for_each(|inverse| swap_remove_column(&mut inverse.b, position));
    }
}
