//! Arithmetic modulo the prime.

use std::ops::{Mul, Sub};

use crate::support::rationals::Dyadic;

/// It has 50 bits, so an `i128` holds a sum of 100 million products. Its digits follow no pattern, so it divides
/// the determinant of one regular matrix in 1e15.
pub(super) const PRIME: i64 = 1_017_365_411_676_179;
pub(super) const PRIME_BITS: usize = 50;
/// Modulo 2^128.
const INVERSE_OF_PRIME: i128 = 163_223_484_490_702_975_765_344_790_033_423_239_707;
/// Modulo the prime.
const TWO_TO_THE_128: i128 = 685_654_272_242_973;

/// A whole number modulo the prime. It is held times 2^64, so that a product needs no division (Montgomery, 1985),
/// and lies between `-PRIME` and `PRIME`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Residue(i64);

impl Residue {
    pub(super) const ZERO: Self = Self(0);

    pub(super) fn of(whole: i128) -> Self {
        let reduced = over_two_to_the_64(i128::from(over_two_to_the_64(whole)) * TWO_TO_THE_128);
        Self(over_two_to_the_64(i128::from(reduced) * TWO_TO_THE_128))
    }

    pub(super) fn of_float(value: f64) -> Self {
        let Dyadic { mantissa, exponent } = Dyadic::of(value);
        Self::of(mantissa.into()) * Self::power_of_two(exponent)
    }

    pub(super) fn power_of_two(exponent: isize) -> Self {
        let base = if exponent < 0 { (PRIME + 1) / 2 } else { 2 };
        Self::of(base.into()).power(exponent.unsigned_abs() as u64)
    }

    /// A whole number with this residue, between `-PRIME` and `PRIME`.
    pub(super) fn digit(self) -> i64 {
        over_two_to_the_64(self.0.into())
    }

    pub(super) fn is_zero(self) -> bool {
        self.0 == 0
    }

    /// By Fermat's little theorem.
    pub(super) fn inverse(self) -> Self {
        self.power(PRIME as u64 - 2)
    }

    pub(super) fn dot(entries: &[(usize, Self)], dense: &[Self]) -> Self {
        let products = entries.iter().map(|&(k, entry)| i128::from(entry.0) * i128::from(dense[k].0));
        Self(over_two_to_the_64(products.sum()))
    }

    fn power(self, mut exponent: u64) -> Self {
        let mut power = Self::of(1);
        let mut square = self;
        while exponent > 0 {
            if exponent % 2 == 1 {
                power = power * square;
            }
            square = square * square;
            exponent /= 2;
        }
        power
    }
}

impl Mul for Residue {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self(over_two_to_the_64(i128::from(self.0) * i128::from(other.0)))
    }
}

impl Sub for Residue {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self((self.0 - other.0) % PRIME)
    }
}

/// A multiple of the prime, divided by it.
pub(super) fn over_prime(multiple: i128) -> i128 {
    multiple.wrapping_mul(INVERSE_OF_PRIME)
}

/// Modulo the prime. Taking away the right multiple of the prime makes the division exact.
#[inline]
fn over_two_to_the_64(whole: i128) -> i64 {
    let multiple = (whole as i64).wrapping_mul(INVERSE_OF_PRIME as i64);
    ((whole - i128::from(multiple) * i128::from(PRIME)) >> 64) as i64 % PRIME
}
