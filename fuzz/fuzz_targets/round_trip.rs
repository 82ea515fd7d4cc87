//! Any model that can be read can be written in both formats, and comes back with its size.
#![no_main]

use omega_lp::{Model, Reader, Writer};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(parsed) = Reader::new().read(bytes, "") else { return };
    let size = |model: &Model| (model.row_count(), model.column_count(), model.nonzero_count());
    for writer in [Writer::mps(), Writer::lp()] {
        let mut text = Vec::new();
        writer.write(&parsed.model, &mut text).unwrap();
        assert_eq!(size(&Reader::new().read(&text[..], "").unwrap().model), size(&parsed.model));
    }
});
