//! A set of indices, which can be walked in order while it grows.

use std::ops::Range;

const WORD: usize = u64::BITS as usize;

/// A bit for each index. A walk skips 4096 indices at a time where there are no members.
#[derive(Debug, Clone)]
pub(super) struct IndexSet {
    words: Vec<u64>,
    /// A bit for each word that is not zero.
    occupied: Vec<u64>,
}

impl IndexSet {
    pub(super) fn empty(len: usize) -> Self {
        let words = vec![0; len / WORD + 1];
        Self { occupied: vec![0; words.len() / WORD + 1], words }
    }

    #[inline]
    pub(super) fn contains(&self, index: usize) -> bool {
        self.words[index / WORD] >> (index % WORD) & 1 == 1
    }

    #[inline]
    pub(super) fn insert(&mut self, index: usize) {
        let at = index / WORD;
        self.words[at] |= 1 << (index % WORD);
        self.occupied[at / WORD] |= 1 << (at % WORD);
    }

    pub(super) fn insert_range(&mut self, range: Range<usize>) {
        if !range.is_empty() {
            set_bits(&mut self.occupied, range.start / WORD..range.end.div_ceil(WORD));
            set_bits(&mut self.words, range);
        }
    }

    /// The least member of `range`.
    #[inline]
    pub(super) fn first_in(&self, range: Range<usize>) -> Option<usize> {
        let mut at = range.start / WORD;
        let mut word = self.words[at] & (!0 << (range.start % WORD));
        if word == 0 {
            at = first_bit_from(&self.occupied, at + 1)?;
            word = self.words[at];
        }
        Some(at * WORD + word.trailing_zeros() as usize).filter(|&index| index < range.end)
    }

    /// The members of `range`, in order.
    pub(super) fn iter_in(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        let end = range.end;
        std::iter::successors(self.first_in(range), move |&last| self.first_in(last + 1..end))
    }

    /// The greatest member below `end`.
    #[inline]
    pub(super) fn last_below(&self, end: usize) -> Option<usize> {
        let mut at = end / WORD;
        let mut word = self.words[at] & !(!0 << (end % WORD));
        if word == 0 {
            at = last_bit_below(&self.occupied, at)?;
            word = self.words[at];
        }
        Some(at * WORD + word.ilog2() as usize)
    }

    /// Visits the members in order, and keeps those that `keeps` says to.
    #[inline]
    pub(super) fn retain(&mut self, mut keeps: impl FnMut(usize) -> bool) {
        for (group, occupied) in self.occupied.iter_mut().enumerate() {
            *occupied = retain_bits(*occupied, |place| {
                let at = group * WORD + place;
                self.words[at] = retain_bits(self.words[at], |bit| keeps(at * WORD + bit));
                self.words[at] != 0
            });
        }
    }
}

fn set_bits(words: &mut [u64], Range { start, end }: Range<usize>) {
    let from_start = !0 << (start % WORD);
    let before_end = !(!0 << (end % WORD));
    match &mut words[start / WORD..=end / WORD] {
        [first, between @ .., last] => {
            *first |= from_start;
            between.fill(!0);
            *last |= before_end;
        }
        only => only[0] |= from_start & before_end,
    }
}

#[inline]
fn first_bit_from(words: &[u64], start: usize) -> Option<usize> {
    let mut at = start / WORD;
    let mut word = words[at] & (!0 << (start % WORD));
    while word == 0 {
        at += 1;
        word = *words.get(at)?;
    }
    Some(at * WORD + word.trailing_zeros() as usize)
}

#[inline]
fn last_bit_below(words: &[u64], end: usize) -> Option<usize> {
    let mut at = end / WORD;
    let mut word = words[at] & !(!0 << (end % WORD));
    while word == 0 {
        at = at.checked_sub(1)?;
        word = words[at];
    }
    Some(at * WORD + word.ilog2() as usize)
}

#[inline]
fn retain_bits(mut word: u64, mut keeps: impl FnMut(usize) -> bool) -> u64 {
    let mut unseen = word;
    while unseen != 0 {
        let bit = unseen.trailing_zeros() as usize;
        unseen &= unseen - 1;
        word ^= u64::from(!keeps(bit)) << bit;
    }
    word
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn random_operations_agree_with_a_tree() {
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        for len in [1, 63, 64, 4032, 4095, 4096, 20_000] {
            let mut set = IndexSet::empty(len);
            let mut expected = BTreeSet::new();
            for round in 0..300 {
                let start = rng.random_range(0..=len);
                let range = start..len.min(start + rng.random_range(0..200));
                if round % 3 == 0 {
                    set.insert_range(range.clone());
                    expected.extend(range);
                } else if start < len {
                    set.insert(start);
                    expected.insert(start);
                }
                let at = rng.random_range(0..=len);
                assert_eq!(set.last_below(at), expected.range(..at).next_back().copied());
                assert!(set.iter_in(at..len).eq(expected.range(at..).copied()));
                if round % 10 == 0 {
                    set.retain(|index| index % 97 == round % 97);
                    expected.retain(|index| index % 97 == round % 97);
                }
            }
        }
    }
}
