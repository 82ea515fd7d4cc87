//! The sense and the constant of the objective, on which the programs that write MPS disagree.

use crate::formats::Parsed;
use crate::formats::error::{Fault, Warning};
use crate::formats::origin::{COIN_OBJECTIVE, Origin};
use crate::formats::text::{is_one_of, quote};
use crate::model::Sense;

#[derive(Default)]
pub(super) struct Objective {
    sense: Option<Sense>,
    origin: Origin,
    commented_maximize: bool,
}

impl Objective {
    pub(super) fn note_comment(&mut self, line: &[u8]) {
        self.origin = Origin::of_comment(line).unwrap_or(self.origin);
        self.commented_maximize |= is_one_of(line, &["*SENSE:Maximize", "*<meta origsense='MAX'>"]);
    }

    pub(super) fn note_name(&mut self, name: &[u8]) {
        if self.origin == Origin::Unknown && name == COIN_OBJECTIVE.as_bytes() {
            self.origin = Origin::Coin;
        }
    }

    pub(super) fn set_sense(&mut self, word: &[u8]) -> Result<(), Fault> {
        self.sense = Some(if is_one_of(word, &["MAX", "MAXIMIZE", "MAXIMISE"]) {
            Sense::Maximize
        } else if is_one_of(word, &["MIN", "MINIMIZE", "MINIMISE"]) {
            Sense::Minimize
        } else {
            return Err(format!("OBJSENSE must be MAX or MIN, not {}", quote(word)).into());
        });
        Ok(())
    }

    /// Gives the model its sense, and the constant that `rhs` on the objective's row stands for.
    pub(super) fn apply(&self, rhs: f64, Parsed { model, warnings, .. }: &mut Parsed) {
        let is_constant = matches!(self.origin, Origin::Glpk | Origin::LpSolve) && self.sense.is_none();
        model.set_constant(model.constant() + if is_constant { rhs } else { -rhs });
        model.set_sense(self.sense.unwrap_or_default());
        if is_constant && rhs != 0.0 {
            let habit = "writes the objective's constant as its right-hand side without negating it, so the sign is kept";
            warnings.push(self.origin.warning(habit));
        }
        if self.origin == Origin::LpSolve && self.commented_maximize && self.sense.is_none() {
            // It wrote the negated objective, to be minimised.
            model.set_sense(Sense::Maximize);
            model.set_constant(0.0 - model.constant());
            model.columns().for_each(|column| model.set_cost(column, 0.0 - model.cost(column)));
        }
        warnings.extend(self.omission());
    }

    fn omission(&self) -> Option<Warning> {
        Some(match (self.origin, self.sense) {
            (Origin::Glpk | Origin::Coin, None) => self.origin.warning(
                "leaves out the objective's sense, and may leave out its constant: the file minimises, and \
                 --maximize overrides that",
            ),
            (Origin::Pulp | Origin::Unknown, None) if self.commented_maximize => Warning(
                "*SENSE:Maximize is only a comment, so the file itself minimises: --maximize overrides that. \
                 PuLP also leaves out the objective's constant"
                    .into(),
            ),
            (Origin::Pulp, _) => self.origin.warning("leaves out the objective's constant, if there is one"),
            _ => return None,
        })
    }
}
