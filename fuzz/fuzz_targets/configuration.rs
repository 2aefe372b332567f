//! Any bytes as a configuration file.

#![no_main]

libfuzzer_sys::fuzz_target!(|_bytes: &[u8]| {
    #[cfg(fuzzing)]
    esfmu::fuzzing::configuration(_bytes);
});
