//! Any text gives a valid model or an error. The first line chooses the reader.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(parsed) = omega_lp::Reader::new().read(&[b"* MPS\n", bytes].concat()[..], "") {
        assert_eq!(parsed.model.validate(), Ok(()));
    }
});
