//! Any bytes as a plant's zip archive.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    esfmu::fuzzing::archive(bytes);
});
