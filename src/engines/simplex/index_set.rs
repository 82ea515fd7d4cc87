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

    pub(super) fn len(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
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

    /// Becomes the set of the places where `values` is not zero.
    pub(super) fn assign_nonzeros(&mut self, values: &[f64]) {
        self.occupied.fill(0);
        for (at, chunk) in values.chunks(WORD).enumerate() {
            self.words[at] = nonzero_bits(chunk);
            self.occupied[at / WORD] |= u64::from(self.words[at] != 0) << (at % WORD);
        }
    }

    /// The least member of `range`.
    #[inline(always)]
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
    #[inline(always)]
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

    /// Visits the members in order, and keeps none.
    #[inline]
    pub(super) fn drain(&mut self, mut visit: impl FnMut(usize)) {
        for (group, occupied) in self.occupied.iter_mut().enumerate() {
            for place in bits(std::mem::take(occupied)) {
                let at = group * WORD + place;
                for bit in bits(std::mem::take(&mut self.words[at])) {
                    visit(at * WORD + bit);
                }
            }
        }
    }
}

/// It compares into bytes, which vectorises, and a multiplication then gathers eight of those into bits.
#[inline]
fn nonzero_bits(values: &[f64]) -> u64 {
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut flags = [0; WORD];
    for (flag, &value) in flags.iter_mut().zip(values) {
        *flag = u8::from(value != 0.0);
    }
    let (groups, _) = flags.as_chunks();
    u64::from_le_bytes(std::array::from_fn(|k| {
        (u64::from_le_bytes(groups[k]).wrapping_mul(GATHER) >> 56) as u8
    }))
}

/// The places of a word's ones, from the lowest.
#[inline]
fn bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        bit
    })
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
    for bit in bits(word) {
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
