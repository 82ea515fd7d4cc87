//! Names and numbers, as both formats write them.

use std::collections::HashMap;

use super::error::Fault;
use crate::model::Interval;

/// About what a name costs beyond its letters: its entry in the table, its bounds and its cost.
const BYTES_PER_NAME: usize = 160;
/// A comma in a number may be either of two slips.
pub(super) const NO_COMMA: &str = "write a decimal point, not a comma, and no thousands separator";

/// The memory that a row or a column with this name takes, without its entries.
pub(super) fn bytes_for(name: &[u8]) -> usize {
    BYTES_PER_NAME + 3 * name.len()
}

/// UTF-8 if the bytes are that, and Latin-1 otherwise.
pub(super) fn decode(bytes: &[u8]) -> String {
    std::str::from_utf8(bytes)
        .map_or_else(|_| bytes.iter().map(|&byte| char::from(byte)).collect(), str::to_owned)
}

/// A piece of the file for a message: in quotes, short, and safe to print.
pub(super) fn quote(bytes: &[u8]) -> String {
    const LONGEST: usize = 60;
    let shown = decode(bytes.trim_ascii());
    let cut: String = shown.chars().take(LONGEST).collect();
    format!("{cut:?}{}", if cut.len() < shown.len() { "..." } else { "" })
}

pub(super) fn is_one_of(word: &[u8], keywords: &[&str]) -> bool {
    keywords.iter().any(|keyword| word.eq_ignore_ascii_case(keyword.as_bytes()))
}

/// A number or an infinity, but not NaN.
fn number(word: &[u8]) -> Result<f64, Fault> {
    let plain = std::str::from_utf8(word).ok();
    let with_fortran_exponent = || plain?.replace(['d', 'D'], "e").parse().ok();
    match plain.and_then(|word| word.parse::<f64>().ok()).or_else(with_fortran_exponent) {
        Some(value) if !value.is_nan() => Ok(value),
        None if word.contains(&b',') => Err(format!("{} is not a number: {NO_COMMA}", quote(word)).into()),
        _ => Err(format!("{} is not a number", quote(word)).into()),
    }
}

#[inline]
pub(super) fn coefficient(word: &[u8]) -> Result<f64, Fault> {
    let value = number(word)?;
    if value.is_finite() {
        Ok(value)
    } else {
        Err(format!("the coefficient {} is infinite", quote(word)).into())
    }
}

pub(super) fn bound(word: &[u8]) -> Result<f64, Fault> {
    number(word).map(Interval::stated)
}

/// Names in the order in which they came.
#[derive(Default)]
pub(super) struct NameTable {
    index: HashMap<Box<[u8]>, usize>,
    names: Vec<Box<[u8]>>,
    bytes: usize,
}

impl NameTable {
    pub(super) fn len(&self) -> usize {
        self.names.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn name(&self, index: usize) -> &[u8] {
        &self.names[index]
    }

    /// Looks at `guess` first, which in a dense model saves nearly all hashing.
    #[inline]
    pub(super) fn find(&self, name: &[u8], guess: usize) -> Option<usize> {
        if self.names.get(guess).is_some_and(|known| **known == *name) {
            return Some(guess);
        }
        self.index.get(name).copied()
    }

    pub(super) fn add(&mut self, name: &[u8]) -> usize {
        self.bytes += bytes_for(name);
        self.index.insert(name.into(), self.names.len());
        self.names.push(name.into());
        self.names.len() - 1
    }
}
