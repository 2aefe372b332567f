//! Any bytes as the table of `identify --data`.

#![no_main]

libfuzzer_sys::fuzz_target!(|_bytes: &[u8]| {
    #[cfg(fuzzing)]
    esfmu::fuzzing::table(_bytes);
});
