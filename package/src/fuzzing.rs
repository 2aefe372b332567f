//! Entries for the targets in `fuzz/`. Errors are expected; panics and broken promises are not.

use std::io::Cursor;

use crate::config;
use crate::expression::Expression;
use crate::files::Scratch;
use crate::identify::data;
use crate::plant::{Archive, Description};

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

/// Reads a plant's modelDescription.xml. No element may lie outside its array.
pub fn description(bytes: &[u8]) {
    for variable in Description::parse(bytes).iter().flat_map(|plant| &plant.variables) {
        assert!(variable.address.element.is_none_or(|(index, count)| index < count));
    }
}

/// Opens and unpacks a plant's archive. Nothing may be written outside its folder.
pub fn archive(bytes: &[u8]) {
    let Ok(mut archive) = Archive::new(Cursor::new(bytes)) else { return };
    if let Ok(xml) = archive.model_description() {
        description(&xml);
    }
    let scratch = Scratch::new().expect("there is a temporary folder");
    let _ = archive.unpack(&scratch.path().join("plant"));
    let entries = std::fs::read_dir(scratch.path()).expect("the folder is ours").flatten();
    assert!(entries.into_iter().all(|entry| entry.file_name() == "plant"));
}

/// Parses and evaluates a formula, or shows its error. A sign before it must negate its value.
pub fn expression(text: &str) {
    let names = ["x", "y", "der(x)", "a.b[1]", "fan power"];
    let value = |text: &str| {
        let formula = Expression::parse(text, &names).map_err(|error| error.to_string()).ok()?;
        Some(formula.value(&Vec::from_iter(formula.variables().iter().map(|&k| k as f64 - 1.5))))
    };
    if let (Some(plain), Some(negated)) = (value(text), value(&format!("-({text})"))) {
        assert!(negated == -plain || (negated.is_nan() && plain.is_nan()));
    }
}
