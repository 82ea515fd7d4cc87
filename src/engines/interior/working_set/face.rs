//! Ending early at a degenerate optimum, where far fewer columns than rows are off their bounds.
//!
//! No window helps there, as the rows all stay. But once those columns, S, show, two small least-squares
//! problems give the optimum itself. With the other columns at their bounds, and y the current duals:
//!
//! ```text
//! x_S solves  A_S x_S = b - A_N x_N          y moves by the least that makes  A_S' y = c_S
//! ```
//!
//! It is the optimum if the rows hold, x_S is within its bounds, and each reduced cost has the right sign.

use omega_lp_backend::{BackendError, DenseBackend, Matrix, Scalar};

use super::role::Role;
use crate::linalg::least_squares::Gram;
use crate::linalg::normal::BlockProducts;
use crate::linalg::standard::StandardForm;
use crate::model::Answer;
use crate::support::dense::Done;
use crate::support::parallel::ThreadsOf;
use crate::support::vector;

/// Errors up to this share of the tolerance are taken for rounding.
const NOISE: f64 = 0.01;
/// A fit that leaves at most this share of the rows' error is made again, with another column for so many rows.
const NEARLY: f64 = 0.01;
const ROWS_PER_OPENED: usize = 20;
const MOST_FITS: usize = 3;
/// Of each least-squares solve.
const ROUNDS: usize = 2;

/// The optimum, if there is one with hardly more than the open columns off their bounds.
pub(super) fn optimum<'a, T: Scalar>(
    form: &StandardForm<'a, T>,
    mut roles: Vec<Role>,
    duals: &[T],
    tolerance: f64,
    backend: &'a dyn DenseBackend<T>,
) -> Result<Option<Answer>, BackendError> {
    let mut search = Search { form, backend, products: BlockProducts::exact(backend, &form.a), tolerance };
    let Some(x) = search.values(&mut roles)? else { return Ok(None) };
    Ok(search.duals(&x, duals.to_vec())?.map(|y| Answer::point(&x, &y)))
}

struct Search<'s, 'a, T> {
    form: &'s StandardForm<'a, T>,
    backend: &'a dyn DenseBackend<T>,
    products: BlockProducts<'a, T>,
    tolerance: f64,
}

impl<T: Scalar> Search<'_, '_, T> {
    /// Values that meet the rows. If few are missing, the columns that would help most are opened too.
    fn values(&mut self, roles: &mut [Role]) -> Result<Option<Vec<T>>, BackendError> {
        for _ in 0..MOST_FITS {
            let open: Vec<_> = (0..roles.len()).filter(|&j| roles[j] == Role::Open).collect();
            let mut x: Vec<_> =
                roles.iter().zip(&self.form.bounds).map(|(role, bounds)| role.value(bounds)).collect();
            let mut remainders = self.products.remainders(&self.form.b, &x)?;
            let size = vector::largest(&remainders).as_f64();
            let columns = self.gather(&open);
            let values = Gram::new(self.backend, columns.view())?.factor()?.fit(&mut remainders, ROUNDS)?;
            for (&j, value) in open.iter().zip(values) {
                x[j] = value;
            }
            let error = vector::largest(&remainders).as_f64();
            if error <= NOISE * self.tolerance * size {
                return Ok(Some(x));
            } else if error > NEARLY * size {
                break;
            }
            self.open_most_helpful(roles, &remainders)?;
        }
        Ok(None)
    }

    fn gather(&self, columns: &[usize]) -> Matrix<T> {
        let a = &self.form.a;
        a.gather(&Vec::from_iter(0..a.rows()), columns, &ThreadsOf(self.backend))
    }

    fn open_most_helpful(&mut self, roles: &mut [Role], remainders: &[T]) -> Done {
        let slopes = self.products.reduced_costs(&vector::zeros(roles.len()), remainders)?;
        let inwards = |j: usize| if roles[j] == Role::AtUpper { -slopes[j] } else { slopes[j] }.as_f64();
        let mut fixed: Vec<_> = (0..roles.len()).filter(|&j| roles[j] != Role::Open).collect();
        fixed.sort_unstable_by(|&j, &k| inwards(j).total_cmp(&inwards(k)));
        for j in fixed.into_iter().take(self.form.a.rows() / ROWS_PER_OPENED) {
            roles[j] = Role::Open;
        }
        Ok(())
    }

    /// Duals near `y` that prove x optimal. If few reduced costs have the wrong sign, those are made zero too.
    fn duals(&mut self, x: &[T], mut y: Vec<T>) -> Result<Option<Vec<T>>, BackendError> {
        let StandardForm { c, bounds, .. } = self.form;
        let [margin, allowed] =
            [x, c].map(|values| NOISE * self.tolerance * vector::largest(values).as_f64());
        let above_lower = |j: usize| x[j].as_f64() - bounds[j].lower;
        let below_upper = |j: usize| bounds[j].upper - x[j].as_f64();
        let room = |j: usize| above_lower(j).min(below_upper(j));
        if (0..x.len()).any(|j| room(j) < -margin) {
            return Ok(None);
        }
        let would_move = |j: usize, cost: T| {
            let room = if cost > T::zero() { above_lower(j) } else { below_upper(j) };
            cost.abs().as_f64() > allowed && room > margin
        };
        let mut tight: Vec<_> = (0..x.len()).filter(|&j| room(j) > margin).collect();
        for _ in 0..MOST_FITS {
            let columns = self.gather(&tight);
            Gram::new(self.backend, columns.view())?.factor()?.project(
                &mut y,
                &vector::pick(c, &tight),
                ROUNDS,
            )?;
            let costs = self.products.reduced_costs(c, &y)?;
            let wrong: Vec<_> = (0..x.len()).filter(|&j| would_move(j, costs[j])).collect();
            if wrong.is_empty() {
                return Ok(Some(y));
            } else if wrong.len() > self.form.a.rows() / ROWS_PER_OPENED {
                break;
            }
            tight.extend(wrong);
            tight.sort_unstable();
        }
        Ok(None)
    }
}

/// The open columns, and their factor.
pub(super) fn bytes<T>(roles: &[Role], rows: usize) -> f64 {
    let open = roles.iter().filter(|&&role| role == Role::Open).count();
    (size_of::<T>() * open * (rows + open)) as f64
}
