//! Scans and summaries as bytes: a tag with the format's version, little-endian words, and a checksum.

use omega_lp_backend::Matrix;

use super::{Aim, Capacity, HeldRow, Pool, Print, RowError, RowIndex, SamplingRule, Scan, Summary, Tally};
use crate::model::Interval;
use crate::support::exact::ExactSum;

const SCAN: [u8; 8] = *b"olpscan1";
const SUMMARY: [u8; 8] = *b"olpsums1";

impl Scan {
    /// Serialises the scan. The bytes can be read on any machine with the same version of the library.
    pub fn to_bytes(&self) -> Vec<u8> {
        encode(SCAN, self)
    }

    /// Deserialises a scan written by [`to_bytes`](Self::to_bytes). Returns an error if the bytes are corrupt.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, RowError> {
        let is_whole = |scan: &Self| [scan.center.len(), scan.whitening.rows()] == [scan.features(); 2];
        decode(SCAN, bytes).filter(is_whole).ok_or_else(|| damaged("scan"))
    }
}

impl Summary {
    /// Serialises the summary. The bytes can be read on any machine with the same version of the library.
    pub fn to_bytes(&self) -> Vec<u8> {
        encode(SUMMARY, self)
    }

    /// Deserialises a summary written by [`to_bytes`](Self::to_bytes). Returns an error if the bytes are corrupt.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, RowError> {
        let is_whole = |summary: &Self| {
            let width = summary.prices.len();
            summary.price_terms.len() == width
                && summary.pools.iter().all(|pool| pool.features.len() == pool.rows.len() * width)
        };
        decode(SUMMARY, bytes).filter(is_whole).ok_or_else(|| damaged("summary"))
    }
}

fn damaged(what: &str) -> RowError {
    RowError::Protocol(format!("the bytes are not a {what} from this version of omega-lp, or are damaged"))
}

type Word = [u8; 8];

fn encode(tag: Word, value: &impl Wire) -> Vec<u8> {
    let mut words = vec![tag];
    value.put(&mut words);
    words.push(checksum(&words));
    words.into_flattened()
}

fn decode<T: Wire>(tag: Word, bytes: &[u8]) -> Option<T> {
    let (words, []) = bytes.as_chunks() else { return None };
    let (sum, words) = words.split_last()?;
    let mut rest = words.strip_prefix(&[tag]).filter(|_| checksum(words) == *sum)?;
    T::take(&mut rest).filter(|_| rest.is_empty())
}

fn checksum(words: &[Word]) -> Word {
    let absorb = |sum: u64, word: &Word| sum.rotate_left(13).wrapping_add(u64::from_le_bytes(*word));
    words.iter().fold(0, absorb).to_le_bytes()
}

trait Wire: Sized {
    fn put(&self, words: &mut Vec<Word>);
    fn take(words: &mut &[Word]) -> Option<Self>;
}

impl Wire for u64 {
    fn put(&self, words: &mut Vec<Word>) {
        words.push(self.to_le_bytes());
    }

    fn take(words: &mut &[Word]) -> Option<Self> {
        words.split_off_first().copied().map(Self::from_le_bytes)
    }
}

impl<T: Wire> Wire for Vec<T> {
    fn put(&self, words: &mut Vec<Word>) {
        self.len().put(words);
        for item in self {
            item.put(words);
        }
    }

    fn take(words: &mut &[Word]) -> Option<Self> {
        (0..usize::take(words)?).map(|_| T::take(words)).collect()
    }
}

impl<T: Wire> Wire for [T; 2] {
    fn put(&self, words: &mut Vec<Word>) {
        for item in self {
            item.put(words);
        }
    }

    fn take(words: &mut &[Word]) -> Option<Self> {
        Some([T::take(words)?, T::take(words)?])
    }
}

/// A type that travels as another: the way there, and the way back, which may refuse.
macro_rules! by_way_of {
    ($Type:ty => $Carrier:ty, $there:expr, $back:expr) => {
        impl Wire for $Type {
            fn put(&self, words: &mut Vec<Word>) {
                let there: fn(&Self) -> $Carrier = $there;
                there(self).put(words);
            }

            fn take(words: &mut &[Word]) -> Option<Self> {
                <$Carrier>::take(words).and_then($back)
            }
        }
    };
}

by_way_of!(f64 => u64, |value| value.to_bits(), |bits| Some(f64::from_bits(bits)));
by_way_of!(usize => u64, |&value| value as u64, |word| word.try_into().ok());
by_way_of!(bool => u64, |&value| value.into(), |word| Some(word != 0));
by_way_of!(Aim => usize, |&aim| aim as usize, |k| [Aim::Sample, Aim::Point, Aim::Ray].get(k).copied());
by_way_of!(ExactSum => [f64; 2], |sum| sum.parts(), |[rounded, error]| Some(ExactSum::of(rounded).plus(error)));
by_way_of!(Matrix<f64> => Vec<f64>, |square| square.as_slice().to_vec(), square);

fn square(entries: Vec<f64>) -> Option<Matrix<f64>> {
    let side = entries.len().isqrt();
    (side * side == entries.len()).then(|| Matrix::from_fn(side, side, |i, j| entries[i + j * side]))
}

/// Structs that travel field by field.
macro_rules! by_fields {
    ($($Type:ident { $($field:ident),* })*) => {$(
        impl Wire for $Type {
            fn put(&self, words: &mut Vec<Word>) {
                $(self.$field.put(words);)*
            }

            fn take(words: &mut &[Word]) -> Option<Self> {
                Some(Self { $($field: Wire::take(words)?),* })
            }
        }
    )*};
}

by_fields! {
    Scan { number, seed, blocks, aim, holds, point, center, dither, is_exact, tolerance, whitening, usual_kink, rules, capacity }
    SamplingRule { ceiling, floor, cap }
    Capacity { least, most }
    Summary { stamp, most_held, prints, prices, price_terms, linear_loss, at_point, along_ray, pools }
    Print { block, rows, hash }
    Tally { loss, rounding, violation }
    Pool { ceiling, rows, features }
    HeldRow { index, target, slopes, dual, score, key }
    RowIndex { block, row }
    Interval { lower, upper }
}
