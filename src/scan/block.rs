//! Some rows in memory.

use std::ops::Range;

use omega_lp_backend::MatRef;

use super::RowError;
use crate::model::Interval;

/// The loss that a row adds to the objective: `max(lower * r, upper * r)`, where `r = target - features . coefficients`
/// is the row's residual, and `lower` and `upper` are the two slopes.
///
/// A row with an infinite slope is *hard*: it is a constraint, which forbids residuals on that side of zero. All other
/// rows are *soft*.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Loss(Interval);

impl Loss {
    /// The absolute value of the residual.
    pub const ABSOLUTE: Self = Self::new(-1.0, 1.0);
    /// The amount by which the prediction falls short of the target.
    pub const HINGE: Self = Self::new(0.0, 1.0);
    /// The prediction must be at least the target.
    pub const AT_LEAST: Self = Self::new(0.0, f64::INFINITY);
    /// The prediction must be at most the target.
    pub const AT_MOST: Self = Self::new(f64::NEG_INFINITY, 0.0);

    /// Creates a loss with the slope `lower` for negative residuals and `upper` for positive residuals. A scan returns
    /// an error if `lower` is greater than `upper`.
    pub const fn new(lower: f64, upper: f64) -> Self {
        Self(Interval::new(lower, upper))
    }

    /// Creates the loss for quantile regression at the given level, between 0 and 1.
    pub const fn quantile(level: f64) -> Self {
        Self::new(level - 1.0, level)
    }
}

/// A borrowed set of rows in memory, with their features, targets and losses.
///
/// A [`RowSource`](super::RowSource) supplies its rows as blocks. A block is also a row source in its own right, which
/// splits itself into smaller blocks.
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
    /// Creates a block whose rows all have the same loss. `features` has one row for each target, and may have any
    /// strides.
    pub fn new(features: MatRef<'a, f64>, targets: &'a [f64], loss: Loss) -> Self {
        let losses = Losses::Same(loss);
        Self { features, targets, has_intercept: false, losses, weights: None, first_row: None }
    }

    /// Creates a block in which each row has its own loss, given by its slopes in `lower` and `upper`.
    pub fn with_slopes(
        features: MatRef<'a, f64>,
        targets: &'a [f64],
        lower: &'a [f64],
        upper: &'a [f64],
    ) -> Self {
        Self { losses: Losses::Each { lower, upper }, ..Self::new(features, targets, Loss::ABSOLUTE) }
    }

    /// Multiplies each row's loss by a non-negative weight. A row of weight zero has no effect.
    #[must_use]
    pub fn weights(self, weights: &'a [f64]) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// Sets whether to add an intercept: an extra feature, after the others, that is 1 in every row. The default is
    /// false.
    #[must_use]
    pub fn intercept(self, has_intercept: bool) -> Self {
        Self { has_intercept, ..self }
    }

    /// Sets the number of rows that precede this block in the source. This is used in error messages.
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
