//! The numbers of a claim that was proved in rational arithmetic.

use std::fmt;
use std::str::FromStr;

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use crate::check::verifier::{self, Numbers};
use crate::model::{Column, Problem, Row};
use crate::support::rationals::Rationals;

/// An arbitrary-precision rational number, in lowest terms. It is displayed and parsed as `-7/3`, or as `4` if it is an
/// integer.
///
/// ```
/// use omega_lp::exact::Fraction;
///
/// let third: Fraction = "2/6".parse()?;
/// assert_eq!(third.to_string(), "1/3");
/// assert_eq!(third.to_f64(), 1.0 / 3.0);
/// assert_eq!(Fraction::from_f64(0.1).unwrap().to_string(), "3602879701896397/36028797018963968");
/// # Ok::<(), omega_lp::exact::ParseFractionError>(())
/// ```
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fraction(pub(crate) RBig);

impl Fraction {
    /// Returns the exact rational value of an `f64`, or `None` if it is not finite.
    pub fn from_f64(value: f64) -> Option<Self> {
        value.is_finite().then(|| Self(Rationals::of(&[value]).fraction(0)))
    }

    /// Returns the nearest `f64`, with ties rounded to even.
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64().value()
    }

    /// Returns the numerator as little-endian two's-complement bytes, a form that other big-integer crates can read.
    pub fn numerator_bytes(&self) -> Vec<u8> {
        self.0.numerator().to_le_bytes().into_vec()
    }

    /// Returns the denominator, which is positive, as little-endian two's-complement bytes.
    pub fn denominator_bytes(&self) -> Vec<u8> {
        self.0.denominator().as_ibig().to_le_bytes().into_vec()
    }
}

impl fmt::Display for Fraction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0.to_string())
    }
}

impl fmt::Debug for Fraction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The error returned when a string cannot be parsed as a [`Fraction`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("a fraction is written as in -7/3 or 4")]
#[non_exhaustive]
pub struct ParseFractionError;

impl FromStr for Fraction {
    type Err = ParseFractionError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
        match (IBig::from_str(numerator), UBig::from_str(denominator)) {
            (Ok(numerator), Ok(denominator)) if !denominator.is_zero() => {
                Ok(Self(RBig::from_parts(numerator, denominator)))
            }
            _ => Err(ParseFractionError),
        }
    }
}

/// The exact rational values of a [`Solution`](crate::Solution). The solution's own values are these, rounded to the
/// nearest `f64`.
///
/// Which values are available depends on the status. An optimal solution has everything except a ray. An unbounded
/// model has column values, activities and a ray. An infeasible model has only a ray, or nothing at all if a lower
/// bound exceeds its upper bound.
///
/// Each call reduces its result to lowest terms, which is slow for a fraction with many digits.
#[derive(Debug, Clone, Default)]
pub struct Fractions {
    pub(crate) objective: Option<Rationals>,
    pub(crate) primal: Option<Numbers>,
    pub(crate) dual: Option<Numbers>,
    pub(crate) ray: Option<Rationals>,
}

impl Fractions {
    /// Those of an optimum, in the model's own sense.
    pub(crate) fn of_optimum(problem: &Problem<'_>, primal: Numbers, dual: Numbers) -> Self {
        let in_own_sense = |numbers: Rationals| if problem.sign < 0.0 { numbers.negated() } else { numbers };
        Self {
            objective: Some(in_own_sense(verifier::cost(problem, &primal.columns, problem.constant))),
            primal: Some(primal),
            dual: Some(Numbers { columns: in_own_sense(dual.columns), rows: in_own_sense(dual.rows) }),
            ray: None,
        }
    }

    /// Returns the objective value in the model's own sense (minimise or maximise), including the constant term.
    pub fn objective(&self) -> Option<Fraction> {
        entry(self.objective.as_ref()?, 0)
    }

    /// Returns a column's value.
    pub fn value(&self, column: Column) -> Option<Fraction> {
        entry(&self.primal.as_ref()?.columns, column.index())
    }

    /// Returns a column's reduced cost.
    pub fn reduced_cost(&self, column: Column) -> Option<Fraction> {
        entry(&self.dual.as_ref()?.columns, column.index())
    }

    /// Returns a row's activity.
    pub fn activity(&self, row: Row) -> Option<Fraction> {
        entry(&self.primal.as_ref()?.rows, row.index())
    }

    /// Returns a row's dual.
    pub fn dual(&self, row: Row) -> Option<Fraction> {
        entry(&self.dual.as_ref()?.rows, row.index())
    }

    /// Returns the ray of the [`Certificate`](crate::Certificate): a multiplier for each row if the model is
    /// infeasible, or a direction with an entry for each column if it is unbounded.
    pub fn ray(&self) -> Option<Vec<Fraction>> {
        let ray = self.ray.as_ref()?;
        (0..ray.len()).map(|k| entry(ray, k)).collect()
    }
}

fn entry(numbers: &Rationals, k: usize) -> Option<Fraction> {
    (k < numbers.len()).then(|| Fraction(numbers.fraction(k)))
}
