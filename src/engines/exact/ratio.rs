//! The ratio test.

use std::cmp::Ordering;

use dashu_int::UBig;
use dashu_int::ops::BitTest;

use super::state::State;
use crate::support::failure::Failure;
use crate::support::rationals;

/// A value or a reduced cost that a move takes towards its bound. All rooms of one test have the same denominator,
/// and so have all rates.
pub(super) struct Limit {
    pub variable: usize,
    pub room: UBig,
    pub rate: UBig,
}

impl State<'_, '_> {
    /// The limit that allows the shortest move. Of several it is the one with the largest pivot, or under Bland's rule
    /// the first.
    pub(super) fn first_limit(&mut self, limits: Vec<Limit>) -> Result<Option<Limit>, Failure> {
        let mut limits = limits.into_iter();
        let Some(mut first) = limits.next() else { return Ok(None) };
        for limit in limits {
            let is_before = match self.compare_moves(&limit, &first)? {
                Ordering::Equal => !self.may_cycle() && limit.rate > first.rate,
                order => order.is_lt(),
            };
            if is_before {
                first = limit;
            }
        }
        Ok(Some(first))
    }

    fn compare_moves(&mut self, a: &Limit, b: &Limit) -> Result<Ordering, Failure> {
        if a.room.is_zero() || b.room.is_zero() {
            return Ok(a.room.cmp(&b.room));
        }
        // The lengths of two products mostly tell which is larger.
        let left = a.room.bit_len() + b.rate.bit_len();
        let right = b.room.bit_len() + a.rate.bit_len();
        if left.abs_diff(right) > 1 {
            return Ok(left.cmp(&right));
        }
        self.effort.spend(2 * rationals::product_work(a.room.as_ibig()))?;
        Ok((&a.room * &b.rate).cmp(&(&b.room * &a.rate)))
    }
}
