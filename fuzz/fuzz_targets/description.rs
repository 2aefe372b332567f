//! Any bytes as a plant's modelDescription.xml.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    esfmu::fuzzing::description(bytes);
});
