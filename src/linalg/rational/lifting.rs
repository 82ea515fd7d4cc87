//! Dixon's method: the digits of a solution in base p, from the lowest up, until they spell fractions.

use dashu_int::IBig;

use super::reconstruction::Expansions;
use super::residue::{self, PRIME, Residue};
use crate::support::effort::Effort;
use crate::support::failure::Failure;
use crate::support::rationals::{self, Rationals};
use crate::support::sparse::Lines;

/// The digits are read as fractions when there are this many, and then each time they have grown by this part.
const FIRST_READING: usize = 4;
const GROWTH_PART: usize = 6;
/// The work of a digit for each equation, and of writing an entry in base p.
const EQUATION_WORK: usize = 40;
const ENTRY_WORK: usize = 60;

/// A regular square system, with whole coefficients that are written in base p.
pub(super) struct Equations {
    equations: Vec<Equation>,
    /// The digits that are not zero.
    size: usize,
}

struct Equation {
    /// The equation was multiplied by `2^shift`, to make it whole.
    shift: usize,
    inverse_scale: Residue,
    /// For each power of p, the unknowns with their coefficients' digits.
    places: Vec<Vec<(usize, i64)>>,
}

impl Equation {
    fn new(entries: impl Iterator<Item = (usize, f64)> + Clone) -> Self {
        let shift = rationals::binary_places(entries.clone().map(|(_, value)| value));
        let mut places = vec![Vec::new()];
        for (unknown, value) in entries {
            let digits = in_base_p(rationals::whole_product(&IBig::ONE, value, shift));
            places.resize(places.len().max(digits.len()), Vec::new());
            for (place, digit) in places.iter_mut().zip(digits).filter(|&(_, digit)| digit != 0) {
                place.push((unknown, digit));
            }
        }
        Self { shift, inverse_scale: Residue::power_of_two(-(shift as isize)), places }
    }
}

impl Equations {
    pub(super) fn new(lines: &Lines<f64>, effort: &mut Effort<'_>) -> Result<Self, Failure> {
        let mut equations = Vec::new();
        for line in lines.iter() {
            effort.spend(ENTRY_WORK * (line.len() + 1))?;
            equations.push(Equation::new(line.iter()));
        }
        let size = equations.iter().flat_map(|equation| &equation.places).map(Vec::len).sum();
        Ok(Self { equations, size })
    }

    /// `solve_modular` solves the system modulo the prime, with `modular_work`.
    pub(super) fn solve(
        &self,
        right_sides: &[IBig],
        solve_modular: impl Fn(&mut [Residue]),
        modular_work: usize,
        effort: &mut Effort<'_>,
    ) -> Result<Rationals, Failure> {
        let order = self.equations.len();
        let scaled = right_sides.iter().zip(&self.equations).map(|(side, equation)| side << equation.shift);
        let right_sides: Vec<_> = scaled.map(in_base_p).collect();
        // What the digits so far leave of each equation, at the next power of p.
        let mut carries = vec![0_i128; order];
        let mut residues = vec![Residue::ZERO; order];
        let mut expansions = Expansions::default();
        let mut next_reading = FIRST_READING;
        loop {
            effort.spend(modular_work + self.size + EQUATION_WORK * order)?;
            let known = &expansions.digits;
            for (i, equation) in self.equations.iter().enumerate() {
                carries[i] += i128::from(right_sides[i].get(known.len()).copied().unwrap_or(0));
                for (coefficients, digits) in equation.places[1..].iter().zip(known.iter().rev()) {
                    carries[i] -= dot(coefficients, digits);
                }
                residues[i] = Residue::of(carries[i]) * equation.inverse_scale;
            }
            solve_modular(&mut residues);
            let digits: Vec<_> = residues.iter().map(|residue| residue.digit()).collect();
            for (carry, equation) in carries.iter_mut().zip(&self.equations) {
                *carry = residue::over_prime(*carry - dot(&equation.places[0], &digits));
            }
            expansions.push(digits);

            if expansions.digits.len() == next_reading {
                if let Some(solution) = expansions.as_fractions(effort)? {
                    return Ok(solution);
                }
                next_reading += 1 + next_reading / GROWTH_PART;
                // The digits, and the fractions that they will make.
                effort.budget.claim_early(16.0 * next_reading as f64 * order as f64)?;
            }
        }
    }
}

fn dot(coefficients: &[(usize, i64)], digits: &[i64]) -> i128 {
    coefficients.iter().map(|&(k, coefficient)| i128::from(coefficient) * i128::from(digits[k])).sum()
}

/// From the lowest digit up. Each has the number's sign.
fn in_base_p(mut number: IBig) -> Vec<i64> {
    let mut digits = Vec::new();
    while !number.is_zero() {
        digits.push(&number % PRIME);
        number /= PRIME;
    }
    digits
}
