//! Setting the quadratic part of the objective.

use omega_lp::{Coefficients, MatRef};

use crate::arguments::{array, require_length, require_starts};
use crate::call::{Code, Failure, call};
use crate::model::{Model, lock};

/// Makes the objective c'x + x'Qx / 2 + constant, where Q is a dense symmetric matrix.
///
/// `q` contains all of Q, not just one triangle, so `q_length` must be at least the square of the number of columns. Q
/// must be positive semidefinite to minimise and negative semidefinite to maximise; otherwise solving fails. A zero
/// matrix makes the objective linear again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_set_quadratic_dense(
    model: *mut Model,
    q: *const f64,
    q_length: usize,
) -> Code {
    call(|| {
        // SAFETY: the header's contract.
        let (mut state, q) = unsafe { (lock(model)?, array("q", q, q_length)?) };
        let order = state.warm.model().column_count();
        let entries = order.saturating_mul(order);
        require_length("q", q_length, entries)?;
        let q = MatRef::from_column_major(&q[..entries], order, order).map_err(Failure::invalid)?;
        Ok(state.warm.set_quadratic(Coefficients::Dense(q))?)
    })
}

/// Sets Q as omega_lp_set_quadratic_dense does, but from compressed rows or columns in the format of
/// omega_lp_model_from_compressed. Include both triangles of Q.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_set_quadratic_compressed(
    model: *mut Model,
    starts: *const usize,
    starts_length: usize,
    indices: *const usize,
    values: *const f64,
    entries: usize,
) -> Code {
    call(|| {
        // SAFETY: the header's contract.
        let (mut state, starts, indices, values) = unsafe {
            (
                lock(model)?,
                array("starts", starts, starts_length)?,
                array("indices", indices, entries)?,
                array("values", values, entries)?,
            )
        };
        let order = state.warm.model().column_count();
        require_starts(starts, order, entries)?;
        let used = starts[order];
        let mut rows = Vec::with_capacity(used);
        for &index in &indices[..used] {
            rows.push(state.column(index)?.index() as u32);
        }
        let q = Coefficients::Compressed {
            rows: order,
            starts: &starts[..=order],
            indices: &rows,
            values: &values[..used],
        };
        Ok(state.warm.set_quadratic(q)?)
    })
}
