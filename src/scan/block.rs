//! Some rows in memory.

use std::ops::Range;

use omega_lp_backend::MatRef;

use super::RowError;
use crate::model::Interval;

/// What a row costs: `max(lower * r, upper * r)` for its residual `r = target - features . coefficients`.
///
/// A row with an infinite slope is *hard*: its residual may not have that sign. The others are *soft*.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Loss(Interval);

impl Loss {
    /// The size of the residual.
    pub const ABSOLUTE: Self = Self::new(-1.0, 1.0);
    /// The amount by which the prediction falls short of the target.
    pub const HINGE: Self = Self::new(0.0, 1.0);
    /// The prediction must be at least the target.
    pub const AT_LEAST: Self = Self::new(0.0, f64::INFINITY);
    /// The prediction must be at most the target.
    pub const AT_MOST: Self = Self::new(f64::NEG_INFINITY, 0.0);

    /// The slopes for negative and for positive residuals. A scan refuses a `lower` above `upper`.
    pub const fn new(lower: f64, upper: f64) -> Self {
        Self(Interval::new(lower, upper))
    }

    /// The loss of quantile regression at a level between 0 and 1.
    pub const fn quantile(level: f64) -> Self {
        Self::new(level - 1.0, level)
    }
}

/// Rows that are in memory, borrowed: features, targets and losses.
///
/// A [`RowSource`](super::RowSource) hands its rows over as blocks. A block is a source too, which cuts itself
/// into smaller ones.
#[derive(Debug, Clone, Copy)]
pub struct Block<'a> {
    pub(super) features: MatRef<'a, f64>,
    pub(super) targets: &'a [f64],
    pub(super) has_intercept: bool,
    losses: Losses<'a>,
    weights: Option<&'a [f64]>,
    first_row: Option<u64>,
}

#[derive(Debug, Clone, Copy)]
enum Losses<'a> {
    Same(Loss),
    Each { lower: &'a [f64], upper: &'a [f64] },
}

impl<'a> Block<'a> {
    /// Rows with one loss. `features` has a row for each target, and may have any strides.
    pub fn new(features: MatRef<'a, f64>, targets: &'a [f64], loss: Loss) -> Self {
        let losses = Losses::Same(loss);
        Self { features, targets, has_intercept: false, losses, weights: None, first_row: None }
    }

    /// Rows with a loss each, given by its two slopes.
    pub fn with_slopes(
        features: MatRef<'a, f64>,
        targets: &'a [f64],
        lower: &'a [f64],
        upper: &'a [f64],
    ) -> Self {
        Self { losses: Losses::Each { lower, upper }, ..Self::new(features, targets, Loss::ABSOLUTE) }
    }

    /// Multiplies each row's loss by a weight that is not negative. A row of weight zero has no effect.
    #[must_use]
    pub fn weights(self, weights: &'a [f64]) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// Whether each row has one more feature, its last, that is always 1. The default is not to.
    #[must_use]
    pub fn intercept(self, has_intercept: bool) -> Self {
        Self { has_intercept, ..self }
    }

    /// Says how many rows of the source come before these, for error messages.
    #[must_use]
    pub fn starting_at(self, row: u64) -> Self {
        Self { first_row: Some(row), ..self }
    }

    pub(super) fn len(&self) -> usize {
        self.features.rows()
    }

    pub(super) fn width(&self) -> usize {
        self.features.cols() + usize::from(self.has_intercept)
    }

    /// A range may reach past the end of a ragged block's shorter parts.
    pub(super) fn part(&self, rows: Range<usize>) -> Self {
        let within = |len: usize| rows.start.min(len)..rows.end.min(len);
        let cut = |all: &'a [f64]| &all[within(all.len())];
        Self {
            features: self.features.block(within(self.len()), ..),
            targets: cut(self.targets),
            has_intercept: self.has_intercept,
            losses: match self.losses {
                Losses::Each { lower, upper } => Losses::Each { lower: cut(lower), upper: cut(upper) },
                same => same,
            },
            weights: self.weights.map(cut),
            first_row: Some(self.first_row.unwrap_or(0) + rows.start as u64),
        }
    }

    /// The lengths of the parts other than the features, with their names.
    pub(super) fn lengths(&self) -> impl Iterator<Item = (&'static str, usize)> {
        let slopes = match self.losses {
            Losses::Same(_) => None,
            Losses::Each { lower, upper } => {
                Some([("lower slope", lower.len()), ("upper slope", upper.len())])
            }
        };
        let weights = self.weights.map(|weights| ("weight", weights.len()));
        [("target", self.targets.len())].into_iter().chain(weights).chain(slopes.into_iter().flatten())
    }

    /// Fails if the block is ragged. `index` is its place in the source.
    pub(super) fn require_shape(&self, index: usize, width: usize) -> Result<(), RowError> {
        if self.width() != width {
            return Err(self.fault(index, 0, format!("it has {} features, not {width}", self.width())));
        }
        match self.lengths().find(|&(_, len)| len != self.len()) {
            Some((name, len)) if len < self.len() => Err(self.fault(index, len, format!("it has no {name}"))),
            Some((name, _)) => Err(self.fault(index, self.len(), format!("it has a {name} but no features"))),
            None => Ok(()),
        }
    }

    /// A row's slopes with its weight, or what is wrong with them.
    #[inline]
    pub(super) fn slopes(&self, row: usize) -> Result<Interval, String> {
        let Interval { lower, upper } = match self.losses {
            Losses::Same(Loss(slopes)) => slopes,
            Losses::Each { lower, upper } => Interval::new(lower[row], upper[row]),
        };
        if !(lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY) {
            return Err(format!(
                "its slopes are {lower} and {upper}, but the first must be at most the second, with a finite value between them"
            ));
        }
        match self.weights.map_or(1.0, |weights| weights[row]) {
            0.0 => Ok(Interval::new(0.0, 0.0)),
            weight if weight > 0.0 && weight.is_finite() => Ok(Interval::new(weight * lower, weight * upper)),
            weight => Err(format!("its weight is {weight}")),
        }
    }

    pub(super) fn feature(&self, row: usize, j: usize) -> f64 {
        if j < self.features.cols() { self.features[(row, j)] } else { 1.0 }
    }

    pub(super) fn fault(&self, block: usize, row: usize, what: String) -> RowError {
        RowError::Row { block, row, row_of_all: self.first_row.map(|first| first + row as u64), what }
    }
}
