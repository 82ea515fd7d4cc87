//! From the lowest digits of fractions in base p to the fractions (Wang, 1981; Monagan, 2004).

use dashu_int::IBig;
use dashu_int::ops::{Abs, BitTest};

use super::residue::{PRIME, PRIME_BITS};
use crate::support::effort::Effort;
use crate::support::failure::Failure;
use crate::support::rationals::{self, Rationals};
use crate::support::vector;

/// A fraction is believed if it has this many bits fewer than the modulus, which chance does once in 2^64 tries.
const SURPRISE: usize = 64;
/// The weights of a combination have about this many bits.
const WEIGHT_BITS: i32 = 20;
/// Up to this many digits are put together by Horner's rule, and more by halves.
const FEW_DIGITS: usize = 16;
/// Lehmer's steps read this many leading bits, and go on while half of them are left.
const LEADING_BITS: usize = 124;

/// The lowest digits of a vector of fractions.
#[derive(Default)]
pub(super) struct Expansions {
    /// For each power of p, a digit of each fraction.
    pub digits: Vec<Vec<i64>>,
    /// Those of an arbitrary combination of the fractions. Its denominator is theirs, but for a small factor.
    combination: Vec<i128>,
    weights: Vec<i64>,
}

impl Expansions {
    pub(super) fn push(&mut self, digits: Vec<i64>) {
        for k in self.weights.len()..digits.len() {
            self.weights.push((vector::scatter(k) * 2_f64.powi(WEIGHT_BITS)) as i64);
        }
        let terms = digits.iter().zip(&self.weights);
        self.combination.push(terms.map(|(&digit, &weight)| i128::from(digit) * i128::from(weight)).sum());
        self.digits.push(digits);
    }

    /// The fractions, if there are enough digits to tell them.
    pub(super) fn as_fractions(&self, effort: &mut Effort<'_>) -> Result<Option<Rationals>, Failure> {
        let known = self.digits.len();
        let mut powers = vec![IBig::from(PRIME)];
        while 1 << powers.len() < known {
            powers.push(powers[powers.len() - 1].sqr().into());
        }
        let modulus = IBig::from(PRIME).pow(known);
        let Some(combined) = fraction(number(&self.combination, &powers), &modulus, effort)? else {
            return Ok(None);
        };

        // With the denominator known, only the numerators' digits are needed. That is half of them.
        let needed = ((combined.numerator.bit_len() + 2 * SURPRISE) / PRIME_BITS + 1).clamp(known / 2, known);
        let modulus = IBig::from(PRIME).pow(needed);
        let mut solution = Rationals { numerators: Vec::new(), denominator: combined.denominator };
        for k in 0..self.weights.len() {
            let digits: Vec<_> = self.digits[..needed].iter().map(|digits| digits[k].into()).collect();
            let expansion = number(&digits, &powers);
            effort.spend(needed + 4 * rationals::product_work(&expansion))?;
            let Some(own) = fraction(expansion * &solution.denominator, &modulus, effort)? else {
                return Ok(None);
            };
            if !own.denominator.is_one() {
                for numerator in &mut solution.numerators {
                    *numerator *= &own.denominator;
                }
                solution.denominator *= own.denominator;
            }
            solution.numerators.push(own.numerator);
        }
        Ok(Some(solution))
    }
}

/// The number with these digits. `powers` are p, its square, the square of that, and so on.
fn number(digits: &[i128], powers: &[IBig]) -> IBig {
    if digits.len() <= FEW_DIGITS {
        return digits.iter().rev().fold(IBig::ZERO, |higher, &digit| higher * PRIME + digit);
    }
    let level = (digits.len() - 1).ilog2() as usize;
    let (low, high) = digits.split_at(1 << level);
    number(high, powers) * &powers[level] + number(low, powers)
}

/// A fraction that is congruent to the number in hand. So is each whole combination of two, taken part by part.
struct Fraction {
    numerator: IBig,
    denominator: IBig,
}

impl Fraction {
    /// Its numerator is not negative.
    fn combination([first, second]: [&Self; 2], weights: [&IBig; 2]) -> Self {
        let numerator = &first.numerator * weights[0] + &second.numerator * weights[1];
        let denominator = &first.denominator * weights[0] + &second.denominator * weights[1];
        Self { denominator: denominator * numerator.sign(), numerator: numerator.abs() }
    }
}

/// The short fraction that is congruent to `number`, if there is one. Euclid's algorithm passes through it.
fn fraction(number: IBig, modulus: &IBig, effort: &mut Effort<'_>) -> Result<Option<Fraction>, Failure> {
    let remainder = number % modulus;
    let mut larger = Fraction { numerator: modulus.clone(), denominator: IBig::ZERO };
    let mut smaller = Fraction { denominator: IBig::ONE * remainder.sign(), numerator: remainder.abs() };
    while smaller.numerator.bit_len() + smaller.denominator.bit_len() + SURPRISE > modulus.bit_len() {
        if smaller.numerator.is_zero() {
            return Ok(None);
        }
        effort.spend(30 * rationals::sum_work(&IBig::ZERO) + 3 * rationals::sum_work(modulus))?;
        let weights = euclid_steps(&larger.numerator, &smaller.numerator);
        [larger, smaller] = weights.map(|[a, b]| Fraction::combination([&larger, &smaller], [&a, &b]));
        if larger.numerator < smaller.numerator {
            std::mem::swap(&mut larger, &mut smaller);
        }
    }
    let Fraction { numerator, denominator } = smaller;
    Ok(Some(Fraction { numerator: numerator * denominator.sign(), denominator: denominator.abs() }))
}

/// The weights of two numbers in what some steps of Euclid's algorithm make of them. The steps are found from their
/// leading bits (Lehmer, 1938). A quotient that those get wrong does no harm, as the weights can still be inverted.
fn euclid_steps(larger: &IBig, smaller: &IBig) -> [[IBig; 2]; 2] {
    let dropped = larger.bit_len().saturating_sub(LEADING_BITS);
    let [mut a, mut b] = [larger, smaller].map(|number| i128::try_from(number >> dropped).unwrap_or(0));
    if b >> (LEADING_BITS / 2) == 0 {
        return [[IBig::ZERO, IBig::ONE], [IBig::ONE, -(larger / smaller)]];
    }
    let mut of_a = [1, 0];
    let mut of_b = [0, 1];
    while b >> (LEADING_BITS / 2) != 0 {
        let quotient = a / b;
        [a, b] = [b, a - quotient * b];
        [of_a, of_b] = [of_b, [of_a[0] - quotient * of_b[0], of_a[1] - quotient * of_b[1]]];
    }
    [of_a, of_b].map(|weights| weights.map(IBig::from))
}
