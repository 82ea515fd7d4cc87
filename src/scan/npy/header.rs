//! The start of a `.npy` file: a magic string, a version, a length, and a Python dictionary.

use std::io::Read;

const MAGIC: &[u8] = b"\x93NUMPY";
/// NumPy's own reader refuses far shorter ones.
const LONGEST: u32 = 1 << 20;

/// Appends the entries in some bytes.
pub(super) type Convert = fn(&[u8], &mut Vec<f64>);

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Header {
    /// The number of bytes before the first entry.
    pub length: u64,
    pub dtype: String,
    pub is_by_columns: bool,
    pub rows: u64,
    pub columns: usize,
}

impl Header {
    pub(super) fn read(file: &mut impl Read) -> Result<Self, String> {
        let mut read = |count: usize| {
            let mut bytes = vec![0; count];
            file.read_exact(&mut bytes).map(|()| bytes).map_err(|_| "its .npy header is incomplete")
        };
        let width = match read(MAGIC.len() + 2)?.strip_prefix(MAGIC) {
            Some([1, _]) => 2,
            Some([2 | 3, _]) => 4,
            _ => return Err("it is not a .npy file of version 1, 2 or 3".into()),
        };
        let length = read(width)?.iter().rev().fold(0, |length, &byte| length << 8 | u32::from(byte));
        let text = read(length.min(LONGEST) as usize)?;
        let start = (MAGIC.len() + 2 + width) as u64 + u64::from(length);
        Self::parse(&String::from_utf8_lossy(&text).replace('"', "'"), start)
    }

    fn parse(text: &str, length: u64) -> Result<Self, String> {
        let value = |key: &str| Some(text.split_once(&format!("'{key}'"))?.1.split_once(':')?.1.trim_start());
        let between =
            |key: &str, open: char, close: char| Some(value(key)?.strip_prefix(open)?.split_once(close)?.0);
        let dtype = between("descr", '\'', '\'').ok_or("its entries are not plain numbers")?;
        let order = value("fortran_order").ok_or("its header has no order")?;
        let sizes = between("shape", '(', ')').ok_or("its header has no shape")?.split(',').map(str::trim);
        // Python 2 wrote its long integers as `10L`.
        let parse = |size: &str| size.strip_suffix('L').unwrap_or(size).parse();
        let shape: Result<Vec<u64>, _> = sizes.filter(|size| !size.is_empty()).map(parse).collect();
        let (rows, columns) = match shape.as_deref() {
            Ok(&[rows]) => (rows, 1),
            Ok(&[rows, columns]) if columns <= u32::MAX.into() => (rows, columns as usize),
            _ => return Err("it is neither a vector nor a matrix".into()),
        };
        Ok(Self { length, dtype: dtype.into(), is_by_columns: order.starts_with("True"), rows, columns })
    }

    /// The size of an entry, and how to read it.
    pub(super) fn entry(&self) -> Result<(usize, Convert), String> {
        macro_rules! entry {
            ($T:ty) => {
                match self.dtype.starts_with('>') {
                    true => {
                        (size_of::<$T>(), |bytes, out| convert(bytes, out, |x| <$T>::from_be_bytes(x) as f64))
                    }
                    false => {
                        (size_of::<$T>(), |bytes, out| convert(bytes, out, |x| <$T>::from_le_bytes(x) as f64))
                    }
                }
            };
        }
        Ok(match self.dtype.trim_start_matches(['<', '>', '|']) {
            "f8" => entry!(f64),
            "f4" => entry!(f32),
            "i8" => entry!(i64),
            "i4" => entry!(i32),
            "i2" => entry!(i16),
            "i1" => entry!(i8),
            "u8" => entry!(u64),
            "u4" => entry!(u32),
            "u2" => entry!(u16),
            "u1" | "b1" => entry!(u8),
            _ => return Err(format!("its entries are of type {}, which cannot be read", self.dtype)),
        })
    }
}

fn convert<const SIZE: usize>(bytes: &[u8], out: &mut Vec<f64>, value: impl Fn([u8; SIZE]) -> f64) {
    out.extend(bytes.as_chunks().0.iter().map(|&entry| value(entry)));
}
