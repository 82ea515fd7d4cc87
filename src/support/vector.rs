//! Loops over vectors. Reductions keep several partial results, so that they vectorise.

use omega_lp_backend::Scalar;

const LANES: usize = 8;

/// Combines `term(a[i], b[i])` over all i, in an order that does not depend on the machine.
#[inline]
pub(crate) fn reduce<T: Scalar>(
    a: &[T],
    b: &[T],
    term: impl Fn(T, T) -> T,
    combine: impl Fn(T, T) -> T,
) -> T {
    debug_assert_eq!(a.len(), b.len());
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let rest = a_rest.iter().zip(b_rest).fold(T::zero(), |result, (&a, &b)| combine(result, term(a, b)));
    if a_blocks.is_empty() {
        return rest;
    }
    let mut lanes = [T::zero(); LANES];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        (0..LANES).for_each(|k| lanes[k] = combine(lanes[k], term(a[k], b[k])));
    }
    lanes.into_iter().fold(rest, combine)
}

/// The larger of the two, in one instruction. A NaN in `b` is ignored.
#[inline]
pub(crate) fn larger<T: PartialOrd>(a: T, b: T) -> T {
    if b > a { b } else { a }
}

/// As [`larger`].
#[inline]
pub(crate) fn smaller<T: PartialOrd>(a: T, b: T) -> T {
    if b < a { b } else { a }
}

pub(crate) fn dot<T: Scalar>(a: &[T], b: &[T]) -> T {
    reduce(a, b, |a, b| a * b, T::add)
}

pub(crate) fn sum<T: Scalar>(a: &[T]) -> T {
    reduce(a, a, |a, _| a, T::add)
}

pub(crate) fn norm<T: Scalar>(a: &[T]) -> T {
    dot(a, a).sqrt()
}

/// The largest size of an entry. A NaN is ignored.
pub(crate) fn largest<T: Scalar>(a: &[T]) -> T {
    reduce(a, a, |a, _| a.abs(), larger)
}

/// The largest `|a[i] / b[i]|`. A NaN is ignored.
pub(crate) fn largest_ratio<T: Scalar>(a: &[T], b: &[T]) -> T {
    reduce(a, b, |a, b| (a / b).abs(), larger)
}

/// `y += factor * x`
pub(crate) fn add_scaled<T: Scalar>(y: &mut [T], factor: T, x: &[T]) {
    y.iter_mut().zip(x).for_each(|(y, &x)| *y += factor * x);
}

pub(crate) fn scale<T: Scalar>(y: &mut [T], factor: T) {
    y.iter_mut().for_each(|y| *y *= factor);
}

/// `y[i] *= factors[i]`
pub(crate) fn scale_each<T: Scalar>(y: &mut [T], factors: &[T]) {
    y.iter_mut().zip(factors).for_each(|(y, &factor)| *y *= factor);
}

/// `out[i] = entry(i)`
#[inline]
pub(crate) fn assign<T>(out: &mut [T], entry: impl Fn(usize) -> T) {
    out.iter_mut().enumerate().for_each(|(i, out)| *out = entry(i));
}

pub(crate) fn pick<T: Copy>(values: &[T], places: &[usize]) -> Vec<T> {
    places.iter().map(|&place| values[place]).collect()
}

/// Where each of `0..len` is among `chosen`, if it is.
pub(crate) fn places(chosen: &[usize], len: usize) -> Vec<Option<usize>> {
    let mut places = vec![None; len];
    chosen.iter().enumerate().for_each(|(place, &index)| places[index] = Some(place));
    places
}

/// Drops the values that have no place.
pub(crate) fn keep_placed<T>(values: &mut Vec<T>, places: &[Option<usize>]) {
    let mut places = places.iter();
    values.retain(|_| matches!(places.next(), Some(Some(_))));
}

/// The inverse of [`pick`], with zeros at the other places.
pub(crate) fn spread(values: &[f64], places: &[usize], len: usize) -> Vec<f64> {
    spread_over(0.0, values, places, len)
}

pub(crate) fn spread_over<T: Copy>(background: T, values: &[T], places: &[usize], len: usize) -> Vec<T> {
    let mut all = vec![background; len];
    for (&place, &value) in places.iter().zip(values) {
        all[place] = value;
    }
    all
}

pub(crate) fn zeros<T: Scalar>(len: usize) -> Vec<T> {
    vec![T::zero(); len]
}

pub(crate) fn convert<T: Scalar, U: Scalar>(a: &[T]) -> Vec<U> {
    a.iter().map(|a| U::of(a.as_f64())).collect()
}

/// A fixed sequence in [1, 2) without a pattern, for fingerprints and probes.
pub(crate) fn scatter(index: usize) -> f64 {
    let mixed = (index as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mixed = (mixed ^ (mixed >> 29)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    1.0 + ((mixed ^ (mixed >> 32)) >> 11) as f64 / (1_u64 << 53) as f64
}
