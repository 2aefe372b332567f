//! Any text as the formula of `--cost` or `--where`.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    esfmu::fuzzing::expression(text);
});
