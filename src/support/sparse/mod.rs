//! A matrix stored line by line, where a line is a column or a row.

mod line;

use std::any::Any;
use std::ops::Range;

use omega_lp_backend::{MatRef, Scalar};

pub(crate) use line::{Line, add_lines, side_by_side};

use super::exact::ExactSums;
use super::vector;

/// A gapless line shorter than this is not worth a path of its own.
const SHORTEST_RUN: usize = 16;

/// Lines of nonzero entries with rising indices.
///
/// A line without gaps stores no indices, so a dense matrix costs no more here than in an array.
#[derive(Debug, Clone)]
pub(crate) struct Lines<T> {
    starts: Vec<usize>,
    places: Vec<Place>,
    values: Vec<T>,
    indices: Vec<u32>,
    /// 0, 1, 2, and so on: the indices that gapless lines share.
    counting: Vec<u32>,
}

#[derive(Debug, Clone, Copy)]
enum Place {
    RunFrom(usize),
    ListedAt(usize),
}

/// New places for some indices, in their old order.
pub(crate) struct NewPlaces<'a> {
    places: &'a [Option<usize>],
    /// The stretches of indices whose places follow each other. A gapless line is copied by those.
    runs: Vec<Range<usize>>,
}

impl<'a> NewPlaces<'a> {
    pub(crate) fn new(places: &'a [Option<usize>]) -> Self {
        let mut runs = Vec::new();
        let mut start = 0;
        for run in places.chunk_by(|a, b| a.map(|place| place + 1) == *b) {
            if run[0].is_some() {
                runs.push(start..start + run.len());
            }
            start += run.len();
        }
        Self { places, runs }
    }
}

impl<T> Default for Lines<T> {
    fn default() -> Self {
        Self {
            starts: vec![0],
            places: Vec::new(),
            values: Vec::new(),
            indices: Vec::new(),
            counting: Vec::new(),
        }
    }
}

impl<T: Scalar> Lines<T> {
    pub(crate) fn len(&self) -> usize {
        self.places.len()
    }

    pub(crate) fn entries(&self) -> usize {
        self.values.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.values) + size_of_val(&*self.indices) + self.len() * (8 + size_of::<Place>())
    }

    /// Makes room for this many more entries, which saves moving them as the lines grow.
    /// Far fewer may come, so it is no failure if the system refuses.
    pub(crate) fn reserve(&mut self, entries: usize) {
        _ = self.values.try_reserve(entries);
    }

    /// Gives back what growing has reserved.
    pub(crate) fn shrink_to_fit(&mut self) {
        self.values.shrink_to_fit();
        self.indices.shrink_to_fit();
    }

    #[inline(always)]
    pub(crate) fn line(&self, k: usize) -> Line<'_, T> {
        self.line_at(self.starts[k]..self.starts[k + 1], self.places[k])
    }

    /// Line `k`, where those past the last are empty.
    pub(crate) fn line_or_empty(&self, k: usize) -> Line<'_, T> {
        if k < self.len() { self.line(k) } else { Line { indices: &[], values: &[], run_from: None } }
    }

    #[inline]
    pub(crate) fn line_len(&self, k: usize) -> usize {
        self.starts[k + 1] - self.starts[k]
    }

    #[inline]
    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = Line<'_, T>> {
        let spans = self.starts.iter().zip(&self.starts[1..]);
        spans.zip(&self.places).map(|((&start, &end), &place)| self.line_at(start..end, place))
    }

    // Most sparse lines have a few entries, so a call would cost more than the work on them.
    #[inline(always)]
    fn line_at(&self, span: Range<usize>, place: Place) -> Line<'_, T> {
        let (indices, at, run_from) = match place {
            Place::RunFrom(first) => (&self.counting, first, Some(first)),
            Place::ListedAt(at) => (&self.indices, at, None),
        };
        Line { indices: &indices[at..at + span.len()], values: &self.values[span], run_from }
    }

    /// These lines as the columns of a dense matrix in `U`, if they lie in a row, are full, and hold that type.
    pub(crate) fn as_matrix<U: Scalar>(&self, lines: &[usize], len: usize) -> Option<MatRef<'_, U>> {
        let span = self.starts[*lines.first()?]..self.starts[lines.last()? + 1];
        let values: &Vec<U> = (&self.values as &dyn Any).downcast_ref()?;
        let is_dense = span.len() == lines.len() * len && lines.iter().all(|&k| self.line(k).len() == len);
        is_dense.then(|| MatRef::from_column_major(&values[span], len, lines.len()).ok())?
    }

    /// Appends a line. Its indices must rise, and its zeros are dropped.
    pub(crate) fn push(&mut self, entries: impl IntoIterator<Item = (usize, T)>) {
        self.extend_nonzero(entries.into_iter().map(|(index, value)| (index as u32, value)));
        self.end_line();
    }

    /// Appends entries to a line that [`end_line`](Self::end_line) will close, as `push` would.
    pub(crate) fn extend_line(&mut self, indices: impl IntoIterator<Item = u32>, values: &[T]) {
        // Unlike `contains`, this does not stop early, and so it is vectorised.
        if values.iter().fold(false, |found, &value| found | (value == T::zero())) {
            self.extend_nonzero(indices.into_iter().zip(values.iter().copied()));
        } else {
            self.indices.extend(indices);
            self.values.extend_from_slice(values);
        }
    }

    fn extend_nonzero(&mut self, entries: impl Iterator<Item = (u32, T)>) {
        for (index, value) in entries.filter(|&(_, value)| value != T::zero()) {
            self.indices.push(index);
            self.values.push(value);
        }
    }

    pub(crate) fn end_line(&mut self) {
        let at = self.indices.len() - (self.values.len() - self.starts[self.len()]);
        self.starts.push(self.values.len());
        let listed = &self.indices[at..];
        debug_assert!(listed.is_sorted_by(|a, b| a < b));
        match *listed {
            [first, .., last]
                if listed.len() >= SHORTEST_RUN && (last - first) as usize == listed.len() - 1 =>
            {
                self.counting.extend(self.counting.len() as u32..=last);
                self.indices.truncate(at);
                self.places.push(Place::RunFrom(first as usize));
            }
            _ => self.places.push(Place::ListedAt(at)),
        }
    }

    /// Appends a line of another matrix as it is.
    pub(crate) fn push_line(&mut self, line: Line<'_, T>) {
        self.values.extend_from_slice(line.values);
        self.starts.push(self.values.len());
        match line.run_from {
            Some(first) => {
                self.counting.extend(self.counting.len() as u32..(first + line.len()) as u32);
                self.places.push(Place::RunFrom(first));
            }
            None => {
                self.places.push(Place::ListedAt(self.indices.len()));
                self.indices.extend_from_slice(line.indices);
            }
        }
    }

    /// Appends a line given in any order. Entries with the same index are summed.
    pub(crate) fn push_unsorted(&mut self, entries: &mut [(usize, T)]) {
        entries.sort_by_key(|&(index, _)| index);
        let total =
            |same: &[(usize, T)]| (same[0].0, same.iter().fold(T::zero(), |sum, entry| sum + entry.1));
        self.push(entries.chunk_by(|a, b| a.0 == b.0).map(total));
    }

    /// `len` lines from their entries `(line, index, value)`, in any order. Those at one place are summed.
    pub(crate) fn from_entries(entries: impl IntoIterator<Item = (usize, usize, T)>, len: usize) -> Self {
        let mut unsorted = vec![Vec::new(); len];
        for (k, index, value) in entries {
            unsorted[k].push((index, value));
        }
        let mut lines = Self::default();
        for mut line in unsorted {
            lines.push_unsorted(&mut line);
        }
        lines
    }

    /// Appends empty lines until there are `len`.
    pub(crate) fn pad(&mut self, len: usize) {
        while self.len() < len {
            self.end_line();
        }
    }

    /// Leaves no lines, and keeps the memory.
    pub(crate) fn clear(&mut self) {
        self.starts.truncate(1);
        self.places.clear();
        self.values.clear();
        self.indices.clear();
    }

    /// Sets entries, given in order as `(line, index, value)`. Zero removes one. If that adds or removes none, the
    /// others are not touched.
    pub(crate) fn set_entries(&mut self, changes: &[(usize, usize, T)]) {
        for (done, &(k, index, value)) in changes.iter().enumerate() {
            match self.line(k).place_of(index) {
                Some(place) if value != T::zero() => self.values[self.starts[k] + place] = value,
                None if value == T::zero() => {}
                _ => {
                    *self = self.with_entries(&changes[done..]);
                    return;
                }
            }
        }
    }

    /// A copy with the changes of [`set_entries`](Self::set_entries).
    pub(crate) fn with_entries(&self, changes: &[(usize, usize, T)]) -> Self {
        let mut copy = Self::default();
        copy.reserve(self.entries() + changes.len());
        copy.indices.reserve(self.indices.len() + changes.len());
        let mut changes = changes.iter().peekable();
        for (k, line) in self.iter().enumerate() {
            if changes.peek().is_none_or(|change| change.0 != k) {
                copy.push_line(line);
                continue;
            }
            let mut done = 0;
            while let Some(&(_, index, value)) = changes.next_if(|change| change.0 == k) {
                let before = line.indices.partition_point(|&own| (own as usize) < index);
                copy.extend_line(line.indices[done..before].iter().copied(), &line.values[done..before]);
                copy.extend_line([index as u32], &[value]);
                done = before + usize::from(line.indices.get(before) == Some(&(index as u32)));
            }
            copy.extend_line(line.indices[done..].iter().copied(), &line.values[done..]);
            copy.end_line();
        }
        copy
    }

    /// A copy of the lines that have a place.
    pub(crate) fn placed(&self, places: &[Option<usize>]) -> Self {
        let mut placed = Self::default();
        placed.reserve(self.entries());
        for (line, place) in self.iter().zip(places) {
            if place.is_some() {
                placed.push_line(line);
            }
        }
        placed
    }

    /// A copy in which each index has its new place, or is left out. The places must rise.
    pub(crate) fn renumbered(&self, places: &[Option<usize>]) -> Self {
        let mut copy = Self::default();
        copy.reserve(self.entries());
        let new_places = NewPlaces::new(places);
        for line in self.iter() {
            copy.push_renumbered(line, &new_places);
        }
        copy
    }

    /// Appends a line of another matrix, without the indices that have no place.
    pub(crate) fn push_renumbered(&mut self, line: Line<'_, T>, new_places: &NewPlaces<'_>) {
        let NewPlaces { places, runs } = new_places;
        let Some(first) = line.run_from else {
            return self.push(line.iter().filter_map(|(index, value)| Some((places[index]?, value))));
        };
        let end = first + line.len();
        let later = &runs[runs.partition_point(|run| run.end <= first)..];
        for run in later.iter().take_while(|run| run.start < end) {
            let start = run.start.max(first);
            let values = &line.values[start - first..run.end.min(end) - first];
            let place = places[start].unwrap_or_default() as u32;
            self.indices.extend(place..place + values.len() as u32);
            self.values.extend_from_slice(values);
        }
        self.end_line();
    }

    /// How many entries each index has in the lines that `counts`. Gapless lines are not read.
    pub(crate) fn count_by_index(&self, width: usize, counts: impl Fn(Line<'_, T>) -> bool) -> Vec<u32> {
        let (mut totals, mut run_changes) = (vec![0_u32; width], vec![0_i32; width + 1]);
        for line in self.iter().filter(|&line| counts(line)) {
            if let Some(first) = line.run_from {
                run_changes[first] += 1;
                run_changes[first + line.len()] -= 1;
            } else {
                line.update(&mut totals, |total, _| total + 1);
            }
        }
        let mut runs = 0;
        for (total, change) in totals.iter_mut().zip(run_changes) {
            runs += change;
            *total += runs as u32;
        }
        totals
    }

    /// The same matrix stored the other way. Every index must be below `width`.
    pub(crate) fn transpose(&self, width: usize) -> Self {
        let (counts, mut starts) = (self.count_by_index(width, |_| true), vec![0; width + 1]);
        (0..width).for_each(|k| starts[k + 1] = starts[k] + counts[k] as usize);

        let (mut indices, mut values) = (vec![0; self.entries()], vector::zeros(self.entries()));
        let mut next = starts.clone();
        for (k, line) in self.iter().enumerate() {
            for (index, value) in line.iter() {
                (indices[next[index]], values[next[index]]) = (k as u32, value);
                next[index] += 1;
            }
        }

        // Close up the indices that gapless lines do not need.
        let (mut places, mut kept, mut counted) = (Vec::with_capacity(width), 0, 0);
        for (&start, &end) in starts.iter().zip(&starts[1..]) {
            if end - start >= SHORTEST_RUN && (indices[end - 1] - indices[start]) as usize == end - start - 1
            {
                places.push(Place::RunFrom(indices[start] as usize));
                counted = counted.max(indices[end - 1] + 1);
            } else {
                places.push(Place::ListedAt(kept));
                indices.copy_within(start..end, kept);
                kept += end - start;
            }
        }
        indices.truncate(kept);
        indices.shrink_to_fit();
        Self { starts, places, values, indices, counting: (0..counted).collect() }
    }
}

impl Lines<f64> {
    /// The sum of the lines, each times its factor, without rounding error. Every index must be below `width`.
    pub(crate) fn exact_product(&self, factors: &[f64], width: usize) -> ExactSums {
        let mut sums = ExactSums::zeros(width);
        for (line, &factor) in self.iter().zip(factors).filter(|&(_, &factor)| factor != 0.0) {
            match line.run_from {
                Some(first) => sums.add_scaled(first, factor, line.values),
                None => line.iter().for_each(|(i, a)| sums.add_product(i, a, factor)),
            }
        }
        sums
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gapless_lines_are_renumbered_as_others_are() {
        let mut lines = Lines::default();
        let entry = |index: usize| (index, index as f64 + 0.5);
        for indices in [0..90, 7..40, 30..50, 55..90] {
            lines.push(indices.map(entry));
        }
        lines.push((0..90).step_by(4).map(entry));
        assert_eq!(lines.iter().filter(|line| line.is_gapless()).count(), 4);

        for dropped in [0..0, 0..10, 20..21, 25..60, 80..90, 0..90] {
            let kept = Vec::from_iter((0..90).filter(|index| !dropped.contains(index)));
            let places = vector::places(&kept, 90);
            let renumbered = lines.renumbered(&places);
            assert_eq!(renumbered.len(), lines.len());
            for (new, old) in renumbered.iter().zip(lines.iter()) {
                let expected = old.iter().filter_map(|(index, value)| Some((places[index]?, value)));
                assert!(new.iter().eq(expected), "{dropped:?}");
            }
        }
    }
}
