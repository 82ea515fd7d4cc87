//! Reading a solution or a cost model whole, from a file that may be a pipe or a device and never end.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

const CHUNK: u64 = 1 << 20;
/// What a line, or an object of JSON, may take once it is parsed.
const BYTES_PER_RECORD: usize = 256;

/// The file as UTF-8 or else Latin-1. It fails where the text and its records would pass `max_memory`.
pub(crate) fn read(path: &Path, max_memory: u64) -> io::Result<String> {
    let file = File::open(path)?;
    let mut bytes = Vec::new();
    let mut records = 0;
    loop {
        let length = (&file).take(CHUNK).read_to_end(&mut bytes)?;
        if length == 0 {
            break;
        }
        let chunk = &bytes[bytes.len() - length..];
        if chunk.contains(&0) {
            return Err(io::Error::other("the file holds a zero byte, so it is not UTF-8 or Latin-1 text"));
        }
        records += chunk.iter().filter(|byte| matches!(byte, b'\n' | b'{')).count();
        if (bytes.len() + BYTES_PER_RECORD * records) as u64 > max_memory {
            let cause =
                format!("reading the file needs more than the limit of {} MiB of memory", max_memory >> 20);
            return Err(io::Error::other(cause));
        }
    }
    let text = String::from_utf8(bytes)
        .unwrap_or_else(|latin1| latin1.into_bytes().into_iter().map(char::from).collect());
    Ok(text)
}
