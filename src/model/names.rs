use std::borrow::Cow;

use crate::support::vector;

/// The names of rows or of columns. A model without names stores none.
#[derive(Debug, Clone, Default)]
pub(super) struct Names(Vec<String>);

impl Names {
    pub(super) fn set(&mut self, index: usize, name: String) {
        self.0.resize(self.0.len().max(index + 1), String::new());
        self.0[index] = name;
    }

    pub(super) fn keep_placed(&mut self, places: &[Option<usize>]) {
        vector::keep_placed(&mut self.0, places);
    }

    pub(super) fn get(&self, index: usize, prefix: char) -> Cow<'_, str> {
        match self.0.get(index) {
            Some(name) if !name.is_empty() => Cow::Borrowed(name),
            _ => Cow::Owned(format!("{prefix}{}", index + 1)),
        }
    }
}
