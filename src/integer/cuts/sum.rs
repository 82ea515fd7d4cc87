//! A sparse sum of rows.

/// Of an entry that cancels to this share of its terms, only rounding error is left.
const CANCELLED: f64 = 1e-13;

pub(super) struct Sum {
    /// The value of each entry, and the size of its terms.
    entries: Vec<[f64; 2]>,
    support: Vec<usize>,
}

impl Sum {
    pub(super) fn zeros(len: usize) -> Self {
        Self { entries: vec![[0.0; 2]; len], support: Vec::new() }
    }

    #[inline]
    pub(super) fn add(&mut self, index: usize, term: f64) {
        let [value, size] = &mut self.entries[index];
        if *size == 0.0 && term != 0.0 {
            self.support.push(index);
        }
        *value += term;
        *size += term.abs();
    }

    /// In the order of their first terms.
    pub(super) fn nonzeros(&self) -> impl Iterator<Item = (usize, f64)> {
        let entries = self.support.iter().map(|&index| (index, self.entries[index]));
        entries
            .filter(|(_, [value, size])| value.abs() > CANCELLED * size)
            .map(|(index, [value, _])| (index, value))
    }

    pub(super) fn clear(&mut self) {
        for index in self.support.drain(..) {
            self.entries[index] = [0.0; 2];
        }
    }
}
