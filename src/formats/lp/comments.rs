//! What the comments of an LP file say about its model.

use crate::formats::origin::{COIN_OBJECTIVE, Origin};
use crate::formats::text::{self, decode};

#[derive(Default)]
pub(super) struct Comments {
    pub origin: Origin,
    pub model_name: String,
    /// GLPK has no other place for the objective's constant.
    pub constant: f64,
    /// The program whose kind of title is on the first line.
    titled_like: Origin,
}

impl Comments {
    /// PuLP and COIN-OR's programs sign no file, but unlike others they do not indent the objective's name.
    pub(super) fn origin_with(&self, objective: &str, is_indented: bool) -> Origin {
        match self.origin {
            Origin::Unknown if objective == COIN_OBJECTIVE => Origin::Coin,
            Origin::Unknown if !objective.is_empty() && !is_indented => self.titled_like,
            origin => origin,
        }
    }

    pub(super) fn note(&mut self, comment: &[u8], line: usize) {
        self.origin = Origin::of_comment(comment).unwrap_or(self.origin);
        if let Some(name) = comment.strip_prefix(b"\\Problem name:") {
            self.model_name = decode(name.trim_ascii());
            if line == 1 {
                self.titled_like = Origin::Coin;
            }
        }
        let Some(inside) = comment.strip_prefix(b"\\* ").and_then(|rest| rest.strip_suffix(b" *\\")) else {
            return;
        };
        if line == 1 && !inside.contains(&b' ') {
            self.titled_like = Origin::Pulp;
        }
        if let Some(Ok(constant)) = inside.strip_prefix(b"constant term = ").map(text::coefficient) {
            self.constant = constant;
        }
    }
}
