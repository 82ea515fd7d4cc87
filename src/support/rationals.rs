//! Vectors of fractions with one denominator, and floating-point numbers at face value.

use std::cmp::Ordering;
use std::ops::Range;

use dashu_int::ops::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::{RBig, Relaxed};

/// Beside its words, an operation on a big integer costs about this many products of words.
const OVERHEAD: usize = 30;

/// A finite `f64` as `mantissa * 2^exponent`. The mantissa is odd, unless both are zero.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Dyadic {
    pub mantissa: i64,
    pub exponent: isize,
}

impl Dyadic {
    pub(crate) fn of(value: f64) -> Self {
        debug_assert!(value.is_finite());
        if value == 0.0 {
            return Self { mantissa: 0, exponent: 0 };
        }
        let biased = (value.to_bits() >> 52 & 0x7ff) as isize;
        let fraction = (value.to_bits() & ((1 << 52) - 1)) as i64;
        let size = if biased == 0 { fraction } else { fraction | 1 << 52 };
        let zeros = size.trailing_zeros();
        let odd = size >> zeros;
        Self {
            mantissa: if value < 0.0 { -odd } else { odd },
            exponent: biased.max(1) - 1075 + zeros as isize,
        }
    }
}

/// The least shift that makes each of the finite `values` whole, when they are multiplied by `2^shift`.
pub(crate) fn binary_places(values: impl IntoIterator<Item = f64>) -> usize {
    values.into_iter().map(|value| -Dyadic::of(value).exponent).fold(0, isize::max) as usize
}

/// `factor * value * 2^shift`, where the shift is at least the value's [`binary_places`].
pub(crate) fn whole_product(factor: &IBig, value: f64, shift: usize) -> IBig {
    let Dyadic { mantissa, exponent } = Dyadic::of(value);
    (factor * mantissa) << shift.wrapping_add_signed(exponent)
}

/// The work of adding a small multiple of `number` to a sum.
pub(crate) fn sum_work(number: &IBig) -> usize {
    OVERHEAD + 2 * (number.bit_len() / 64)
}

/// The work of a product or a division with numbers of this size, by Karatsuba's method.
pub(crate) fn product_work(number: &IBig) -> usize {
    let words = number.bit_len() / 64;
    OVERHEAD + words * words.min(6 * words.isqrt())
}

/// The denominator is positive. The fractions need not be in lowest terms.
#[derive(Debug, Clone)]
pub(crate) struct Rationals {
    pub numerators: Vec<IBig>,
    pub denominator: IBig,
}

impl Rationals {
    /// Finite numbers at face value.
    pub(crate) fn of(values: &[f64]) -> Self {
        let shift = binary_places(values.iter().copied());
        let numerators = values.iter().map(|&value| whole_product(&IBig::ONE, value, shift)).collect();
        Self { numerators, denominator: IBig::ONE << shift }
    }

    pub(crate) fn of_fractions<'a>(fractions: impl Iterator<Item = &'a RBig> + Clone) -> Self {
        let mut common = UBig::ONE;
        for fraction in fractions.clone() {
            common *= fraction.denominator() / fraction.denominator().gcd(&common);
        }
        let numerators = fractions.map(|fraction| fraction.numerator() * (&common / fraction.denominator()));
        Self { numerators: numerators.collect(), denominator: common.into() }
    }

    pub(crate) fn len(&self) -> usize {
        self.numerators.len()
    }

    pub(crate) fn part(&self, range: Range<usize>) -> Self {
        Self { numerators: self.numerators[range].to_vec(), denominator: self.denominator.clone() }
    }

    /// How entry `k` compares with zero.
    pub(crate) fn sign(&self, k: usize) -> Ordering {
        self.numerators[k].cmp(&IBig::ZERO)
    }

    /// How entry `k` compares with a number, which may be infinite.
    pub(crate) fn compare(&self, k: usize, value: f64) -> Ordering {
        if value.is_infinite() {
            return 0.0_f64.total_cmp(&value);
        }
        self.excess(k, value, binary_places([value])).cmp(&IBig::ZERO)
    }

    /// Entry `k` less a finite value, times the denominator and `2^shift`.
    pub(crate) fn excess(&self, k: usize, value: f64, shift: usize) -> IBig {
        (&self.numerators[k] << shift) - whole_product(&self.denominator, value, shift)
    }

    /// Entry `k` in lowest terms.
    pub(crate) fn fraction(&self, k: usize) -> RBig {
        RBig::from_parts_signed(self.numerators[k].clone(), self.denominator.clone())
    }

    /// The `f64` that is nearest to entry `k`.
    pub(crate) fn rounded(&self, k: usize) -> f64 {
        Relaxed::from_parts_signed(self.numerators[k].clone(), self.denominator.clone()).to_f64().value()
    }

    pub(crate) fn all_rounded(&self) -> Vec<f64> {
        (0..self.len()).map(|k| self.rounded(k)).collect()
    }

    pub(crate) fn negated(mut self) -> Self {
        for numerator in &mut self.numerators {
            *numerator = -std::mem::take(numerator);
        }
        self
    }

    /// The multiple whose largest entry has size 1.
    pub(crate) fn normalized(self) -> Self {
        let largest = self.numerators.iter().map(|numerator| numerator.unsigned_abs()).max();
        Self { denominator: largest.unwrap_or_default().max(UBig::ONE).into(), ..self }
    }
}
