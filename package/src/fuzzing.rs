//! Entries for the targets in `fuzz/`. Errors are expected; panics and broken promises are not.

use crate::config;
use crate::identify::data;

/// Reads a configuration.
pub fn configuration(bytes: &[u8]) {
    if let Ok(first) = config::parse(bytes, "fuzz.json") {
        let with_mark = [b"\xef\xbb\xbf", bytes].concat();
        if bytes.is_ascii() && !bytes.contains(&0) {
            let again = config::parse(&with_mark, "fuzz.json").expect("a mark changes nothing");
            assert_eq!(first.parameters.to_bytes(), again.parameters.to_bytes());
        }
    }
}

/// Reads the columns `a`, `b` and `y` of a table, and fits them.
pub fn table(bytes: &[u8]) {
    data::fuzz(bytes);
}
