//! The rows and bounds that a ray uses.

use crate::model::{Basis, BasisStatus, Column, Row};

/// A member is faint below this share of the largest weight. It is the default tolerance of a solve.
const FAINT: f64 = 1e-8;

/// A row, or one bound of a column.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Member {
    Row(usize),
    Lower(usize),
    Upper(usize),
}

impl Member {
    /// What the basis does not list may be basic.
    pub(super) fn is_basic(self, basis: &Basis) -> bool {
        let status = match self {
            Self::Row(i) => basis.row(Row(i)),
            Self::Lower(j) | Self::Upper(j) => basis.column(Column(j)),
        };
        matches!(status, None | Some(BasisStatus::Basic))
    }
}

/// Each list is in order of weight, from the lightest up.
pub(super) struct Support {
    /// These may owe their multipliers to rounding.
    pub faint: Vec<Member>,
    pub clear: Vec<Member>,
}

impl Support {
    /// A member's weight is its multiplier times its largest coefficient.
    pub(super) fn new(mut weighed: Vec<(Member, f64)>) -> Self {
        weighed.sort_by(|(_, a), (_, b)| a.total_cmp(b));
        let heaviest = weighed.last().map_or(0.0, |&(_, weight)| weight);
        let first_clear = weighed.partition_point(|&(_, weight)| weight < FAINT * heaviest);
        let mut faint: Vec<_> = weighed.into_iter().map(|(member, _)| member).collect();
        let clear = faint.split_off(first_clear);
        Self { faint, clear }
    }

    pub(super) fn members(&self) -> impl Iterator<Item = Member> + Clone {
        self.faint.iter().chain(&self.clear).copied()
    }

    pub(super) fn retain(&mut self, keeps: impl Fn(&Member) -> bool) {
        self.faint.retain(&keeps);
        self.clear.retain(&keeps);
    }
}
