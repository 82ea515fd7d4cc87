//! Text that reads one way by the format's rules, and that some programs write to mean another.

use crate::formats::columns::Columns;
use crate::formats::error::Warning;
use crate::formats::origin::Origin;
use crate::formats::text::quote;

/// What the parser has met. Each column is the first of its kind.
#[derive(Default)]
pub(super) struct Dialect {
    pub origin: Origin,
    /// A column that was declared free after it got only an upper bound.
    pub freed_below: Option<usize>,
    /// A column with a minus sign at its end, and a constant or a new column right after that: `x_t-1`.
    pub before_tight_minus: Option<usize>,
    /// A column with a number right before it: `2nd`.
    pub after_tight_number: Option<usize>,
    pub has_tight_plus: bool,
    pub has_spaced_sign: bool,
}

impl Dialect {
    /// Reads the bounds as the file's writer meant them, and warns of all that stays in doubt.
    pub(super) fn settle(&self, columns: &mut Columns) -> Vec<Warning> {
        let mut warnings = Vec::from_iter(self.habit(columns));
        let mut warn = |column: Option<usize>, doubt: &str| {
            warnings
                .extend(column.map(|j| Warning(format!("column {} {doubt}", quote(columns.names.name(j))))));
        };
        warn(
            self.freed_below,
            "has an upper bound and is then declared free: the upper bound is kept, as CBC intends",
        );
        warn(
            self.before_tight_minus.filter(|_| self.has_spaced_sign && !self.has_tight_plus),
            "is followed by a minus sign without spaces, which is read as a subtraction and not as part of a name",
        );
        warn(
            self.after_tight_number.filter(|_| matches!(self.origin, Origin::Gurobi | Origin::Pulp)),
            "follows a number without a space, which is read as its coefficient and not as part of a name",
        );
        if self.origin == Origin::Gurobi {
            let sum = (0..columns.names.len()).find(|&j| ends_in_a_term(columns.names.name(j), columns));
            warn(
                sum,
                "looks like a sum, but is read as one name, because Gurobi separates terms with spaces",
            );
        }
        warnings
    }

    fn habit(&self, columns: &mut Columns) -> Option<Warning> {
        let habit = match self.origin {
            Origin::Pulp => "leaves out the objective's constant, if there is one".into(),
            Origin::Coin => "negates an objective that is maximised, and may leave out its constant".into(),
            Origin::OrTools => {
                let mut first = None;
                for (j, column) in columns.declared.iter_mut().enumerate() {
                    if column.lower.is_none() && column.upper.is_some() {
                        column.lower = Some(f64::NEG_INFINITY);
                        first.get_or_insert(j);
                    }
                }
                let name = quote(columns.names.name(first?));
                format!(
                    "writes every finite lower bound: column {name} has only an upper bound, so its lower bound is read as minus infinity"
                )
            }
            _ => return None,
        };
        Some(self.origin.warning(&habit))
    }
}

/// As `x+y` does, and `x-2y` where y is a column. `x_t-1` and `x[a-b]` do not.
fn ends_in_a_term(name: &[u8], columns: &Columns) -> bool {
    let Some(at) = name.iter().rposition(|byte| b"+-".contains(byte)) else { return false };
    let digits = name[at + 1..].iter().take_while(|byte| matches!(byte, b'0'..=b'9' | b'.')).count();
    let rest = &name[at + 1 + digits..];
    columns.names.find(rest, 0).is_some()
        || name[at] == b'+' && rest.last().is_some_and(u8::is_ascii_alphanumeric)
}
