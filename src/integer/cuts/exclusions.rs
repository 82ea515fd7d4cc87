//! Which values of binary columns exclude each other, found by probing when it is first needed.

use hashbrown::HashMap;

use crate::integer::domain::Domain;
use crate::integer::program::Program;
use crate::model::Interval;

/// The probes of one root may take the work of this many passes over the program.
const PASSES: u64 = 200;

/// That a binary column is at one of its bounds. As a number it is 1 there, and 0 at the other.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Literal {
    pub column: usize,
    pub is_upper: bool,
}

impl Literal {
    /// The slope and the offset that make it from its column.
    pub(super) fn line(self, bounds: &[Interval]) -> (f64, f64) {
        let Interval { lower, upper } = bounds[self.column];
        if self.is_upper { (1.0, -lower) } else { (-1.0, upper) }
    }

    /// Its place among the literals of all columns.
    pub(super) fn index(self) -> usize {
        2 * self.column + usize::from(self.is_upper)
    }
}

/// A column that was binary when it was probed has the same bounds now, unless it is fixed.
pub(in crate::integer) struct Exclusions {
    known: HashMap<Literal, Vec<Literal>>,
    work_left: u64,
}

impl Exclusions {
    pub(in crate::integer) fn new(program: &Program) -> Self {
        Self { known: HashMap::new(), work_left: PASSES * program.size() }
    }

    /// Literals that cannot hold beside this one. None is found once the work has run out.
    pub(super) fn of(&mut self, literal: Literal, domain: &mut Domain<'_>) -> &[Literal] {
        self.known.entry(literal).or_insert_with(|| {
            if self.work_left == 0 {
                return Vec::new();
            }
            let work = domain.work;
            let Interval { lower, upper } = domain.bounds()[literal.column];
            let changes = domain.consequences(literal.column, if literal.is_upper { upper } else { lower });
            self.work_left = self.work_left.saturating_sub(domain.work - work);
            let fixed = changes.into_iter().flatten().filter(|&(j, _)| domain.is_binary(j));
            fixed
                .map(|(column, bounds)| Literal {
                    column,
                    is_upper: bounds.upper < domain.bounds()[column].upper,
                })
                .collect()
        })
    }
}
