use crate::model::Interval;

/// One of a column's two bounds. It is read as `sign * x <= limit`, so that both fall as the column narrows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct End(u32);

impl End {
    pub(super) fn new(column: usize, is_upper: bool) -> Self {
        Self(2 * column as u32 + u32::from(is_upper))
    }

    /// The one at which `weight * x` is least.
    pub(super) fn cheapest(column: usize, weight: f64) -> Self {
        Self::new(column, weight < 0.0)
    }

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    pub(super) fn column(self) -> usize {
        self.index() / 2
    }

    pub(super) fn is_upper(self) -> bool {
        self.0 % 2 == 1
    }

    pub(super) fn opposite(self) -> Self {
        Self(self.0 ^ 1)
    }

    #[inline]
    pub(super) fn limit_in(self, bounds: &[Interval]) -> f64 {
        let Interval { lower, upper } = bounds[self.column()];
        [-lower, upper][self.index() % 2]
    }
}
