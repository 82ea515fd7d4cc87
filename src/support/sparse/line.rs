//! One row or column of a sparse matrix, and arithmetic with it.

use std::ops::Range;

use omega_lp_backend::Scalar;

use crate::support::vector;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Line<'a, T> {
    pub indices: &'a [u32],
    pub values: &'a [T],
    pub(super) run_from: Option<usize>,
}

impl<'a, T: Scalar> Line<'a, T> {
    #[inline]
    pub(crate) fn len(self) -> usize {
        self.values.len()
    }

    /// Whether it is long and has no gaps, so that its loops vectorise.
    #[inline]
    pub(crate) fn is_gapless(self) -> bool {
        self.run_from.is_some()
    }

    #[inline]
    pub(crate) fn iter(self) -> impl Iterator<Item = (usize, T)> + Clone + 'a {
        self.indices.iter().zip(self.values).map(|(&index, &value)| (index as usize, value))
    }

    /// The values at these indices, if the line is gapless and has them all.
    #[inline]
    pub(crate) fn stretch(self, indices: Range<usize>) -> Option<&'a [T]> {
        self.values.get(indices.start.checked_sub(self.run_from?)?..)?.get(..indices.len())
    }

    /// At most `count` entries, spread evenly. Neighbours are often alike: data comes sorted or in groups.
    pub(crate) fn sample(self, count: usize) -> impl Iterator<Item = (usize, T)> + Clone + 'a {
        let places = (0..self.len()).step_by(self.len().div_ceil(count).max(1));
        places.map(move |place| (self.indices[place] as usize, self.values[place]))
    }

    #[inline]
    pub(crate) fn get(self, index: usize) -> T {
        self.place_of(index).map_or_else(T::zero, |place| self.values[place])
    }

    #[inline]
    pub(super) fn place_of(self, index: usize) -> Option<usize> {
        match self.run_from {
            Some(first) => index.checked_sub(first).filter(|&place| place < self.len()),
            None => self.indices.binary_search(&(index as u32)).ok(),
        }
    }

    /// Combines `term(value, dense[index])` over the entries, starting from zero.
    #[inline(always)]
    pub(crate) fn reduce(self, dense: &[T], term: impl Fn(T, T) -> T, combine: impl Fn(T, T) -> T) -> T {
        match self.run_from {
            Some(first) => vector::reduce(self.values, &dense[first..][..self.len()], term, combine),
            None => self.iter().fold(T::zero(), |result, (i, value)| combine(result, term(value, dense[i]))),
        }
    }

    #[inline(always)]
    pub(crate) fn dot(self, dense: &[T]) -> T {
        self.reduce(dense, T::mul, T::add)
    }

    /// `dense[index] = f(dense[index], value)` for each entry.
    #[inline(always)]
    pub(crate) fn update<U: Copy>(self, dense: &mut [U], f: impl Fn(U, T) -> U) {
        match self.run_from {
            Some(first) => {
                dense[first..].iter_mut().zip(self.values).for_each(|(to, &value)| *to = f(*to, value))
            }
            None => self.iter().for_each(|(i, value)| dense[i] = f(dense[i], value)),
        }
    }

    /// `dense += factor * line`
    #[inline(always)]
    pub(crate) fn add_to(self, dense: &mut [T], factor: T) {
        self.update(dense, |sum, value| sum + factor * value);
    }
}

/// `dense += factor * line` for each. Four gapless lines in the same place take one pass, which is twice as fast.
pub(crate) fn add_lines(dense: &mut [f64], terms: &[(Line<'_, f64>, f64)]) {
    for alike in
        terms.chunk_by(|(a, _), (b, _)| a.is_gapless() && a.run_from == b.run_from && a.len() == b.len())
    {
        let (fours, rest) = alike.as_chunks();
        for &[(a, f), (b, g), (c, h), (d, k)] in fours {
            let sums = dense[a.run_from.unwrap_or(0)..].iter_mut();
            for ((((sum, a), b), c), d) in sums.zip(a.values).zip(b.values).zip(c.values).zip(d.values) {
                *sum += (f * a + g * b) + (h * c + k * d);
            }
        }
        for &(line, factor) in rest {
            line.add_to(dense, factor);
        }
    }
}

/// Each index of two sparse vectors with its value in both, by rising index.
pub(crate) fn side_by_side(
    first: impl Iterator<Item = (usize, f64)>,
    second: impl Iterator<Item = (usize, f64)>,
) -> impl Iterator<Item = (usize, f64, f64)> {
    let (mut first, mut second) = (first.peekable(), second.peekable());
    std::iter::from_fn(move || {
        let index = first.peek().into_iter().chain(second.peek()).map(|entry| entry.0).min()?;
        let value = |entry: Option<(usize, f64)>| entry.map_or(0.0, |entry| entry.1);
        Some((
            index,
            value(first.next_if(|entry| entry.0 == index)),
            value(second.next_if(|entry| entry.0 == index)),
        ))
    })
}
