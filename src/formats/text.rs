//! Names and numbers, as both formats write them.

use std::fmt;

use super::error::Fault;
use crate::model::Interval;

/// A comma in a number may be either of two slips.
pub(super) const NO_COMMA: &str = "write a decimal point, not a comma, and no thousands separator";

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

/// A name with the spaces that lead to the next field of fixed MPS.
///
/// Clp reads eight bytes as one name wherever a word begins in a fixed column. So short names must not stand closer.
pub(super) struct Field<'a>(pub &'a str);

impl fmt::Display for Field<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const LONGEST_NAME: usize = 8;
        const SPACES: &str = "          ";
        f.write_str(self.0)?;
        f.write_str(&SPACES[self.0.len().min(LONGEST_NAME)..])
    }
}
