//! The names of a file's rows or columns, and finding one among them.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

/// About what a name costs beyond its letters: its entry in the table, its bounds and its cost.
const BYTES_PER_NAME: usize = 160;

/// The memory that a row or a column with this name takes, without its entries.
pub(super) fn bytes_for(name: &[u8]) -> usize {
    BYTES_PER_NAME + 3 * name.len()
}

/// Names in the order in which they came.
///
/// They share one buffer, as a sparse model has a new name every few lines.
#[derive(Default)]
pub(super) struct NameTable {
    list: NameList,
    positions: HashTable<usize>,
    hasher: DefaultHashBuilder,
    bytes: usize,
}

#[derive(Default)]
struct NameList {
    letters: Vec<u8>,
    ends: Vec<usize>,
}

impl NameList {
    #[inline]
    fn get(&self, index: usize) -> &[u8] {
        let start = index.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        &self.letters[start..self.ends[index]]
    }
}

impl NameTable {
    pub(super) fn len(&self) -> usize {
        self.list.ends.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn name(&self, index: usize) -> &[u8] {
        self.list.get(index)
    }

    /// Looks at `guess` first, which in a dense model saves nearly all hashing.
    #[inline]
    pub(super) fn find(&self, name: &[u8], guess: usize) -> Option<usize> {
        if guess < self.len() && self.name(guess) == name {
            return Some(guess);
        }
        self.positions.find(self.hasher.hash_one(name), |&known| self.name(known) == name).copied()
    }

    /// The name must be new.
    pub(super) fn add(&mut self, name: &[u8]) -> usize {
        let index = self.len();
        self.bytes += bytes_for(name);
        self.list.letters.extend_from_slice(name);
        self.list.ends.push(self.list.letters.len());
        let hash = |&known: &usize| self.hasher.hash_one(self.list.get(known));
        self.positions.insert_unique(self.hasher.hash_one(name), index, hash);
        index
    }
}

#[cfg(test)]
mod tests {
    use super::NameTable;

    #[test]
    fn a_name_is_found_whatever_the_guess_and_never_across_two_names() {
        let names: Vec<_> = (0..1000).map(|k| format!("x{k}").into_bytes()).collect();
        let mut table = NameTable::default();
        for (k, name) in names.iter().enumerate() {
            assert_eq!((table.find(name, k), table.add(name)), (None, k));
        }
        for (k, name) in names.iter().enumerate() {
            assert_eq!(table.name(k), name);
            assert_eq!([0, k, k + 1, usize::MAX].map(|guess| table.find(name, guess)), [Some(k); 4]);
        }
        assert_eq!([&b""[..], b"x", b"x0x1"].map(|name| table.find(name, 0)), [None; 3]);
    }
}
