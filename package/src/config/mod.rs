//! Reads a JSON configuration into the FMU's start values. Whether the values make a controller is
//! for the FMU to judge.

#[cfg(test)]
mod auto_tests;
mod estimator;
mod hessians;
mod inputs;
mod keys;
mod ports;
mod syntax;
#[cfg(test)]
mod tests;
mod values;
mod wired;
mod written;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use esfmu_fmu::unstable::{Id, LEAST_CONFIGURATION};
use esfmu_fmu::{MAX_VERTICES, Parameters};
use jsonc_parser::ast::Value;
use jsonc_parser::common::Ranged;

pub use estimator::{ADAPTIVE, AUTO, is_auto, left_to_auto};
use hessians::Hessians;
use inputs::Inputs;
pub use keys::Key;
pub use wired::agree_on_ports;
pub use written::text;

/// The largest configuration, in bytes.
const MAX_BYTES: usize = 8 << 20;
/// The room for vertices, unless `maxVertices` or a longer `hessians` says otherwise.
pub const DEFAULT_MAX_VERTICES: usize = 8;

const PAPER: &str = r#"{
    "hessians": [[[90, 27], [27, 18]], [[110, 33], [33, 22]]],
    "uMax": 2, "omega": [50, 70], "theta0": [2.5, 6]
}"#;

/// The FMU's start values, and what else a file says.
#[derive(Debug)]
pub struct Configuration {
    pub parameters: Parameters,
    pub expected_optimum: Option<Vec<f64>>,
    /// What its author may not have meant.
    pub notes: Vec<String>,
}

/// The configuration in a file, or the paper's example for `None`. Its notes are printed.
pub fn load(path: Option<&Path>) -> Result<Configuration> {
    let Some(path) = path else { return parse(PAPER.as_bytes(), "the paper's example") };
    let configuration = from_path(path)?;
    configuration.notes.iter().for_each(|note| eprintln!("note: {note}"));
    Ok(configuration)
}

/// The configuration in a file.
pub fn from_path(path: &Path) -> Result<Configuration> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read the configuration {}", path.display()))?;
    let name = path.display().to_string();
    parse(&bytes, &name).map_err(|fault| {
        let advice = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("fmu") => "a plant goes after --plant, in `esfmu identify`, `run` and `ssp`",
            Some("csv") => "`esfmu identify --data` makes one from logged points",
            _ => return fault,
        };
        anyhow!("{name} is not a JSON configuration; {advice}")
    })
}

/// As [`load`], for a user's plant, which the paper's example is unlikely to suit.
pub fn load_for_plant(path: Option<&Path>) -> Result<Configuration> {
    if path.is_none() {
        eprintln!(
            "note: no configuration is given, so the paper's example is used; give --seek \
             minimum or --seek maximum for one that suits this plant"
        );
    }
    load(path)
}

/// The configuration in a file's content. Messages call the file `name`.
pub fn parse(bytes: &[u8], name: &str) -> Result<Configuration> {
    ensure!(
        bytes.len() <= MAX_BYTES,
        "{name} is larger than {} MiB, the limit for a configuration",
        MAX_BYTES >> 20
    );
    let text = crate::text::decode(bytes).with_context(|| format!("cannot read {name}"))?;
    let locate = |remark: Remark| {
        format!("{name}, line {}: {}", syntax::line(&text, remark.offset), remark.message)
    };
    read(&text, &locate).map_err(|fault| anyhow!(locate(fault)))
}

/// The configuration in JSON that a program has made, so that lines would mean nothing to its user.
pub fn from_object(text: &str) -> Result<Configuration> {
    read(text, &|note| note.message).map_err(|fault| anyhow!(fault.message))
}

/// A fault or a note about a place in the text.
struct Remark {
    offset: usize,
    message: String,
}

impl Remark {
    fn at(node: &impl Ranged, message: impl Into<String>) -> Self {
        Self { offset: node.start(), message: message.into() }
    }
}

/// The configuration, with each note in the words of `locate`.
fn read(text: &str, locate: &dyn Fn(Remark) -> String) -> Result<Configuration, Remark> {
    let object = syntax::object(text)?;
    let entries = keys::entries(&object, text)?;
    let given = |name: &str| entries.iter().find(|(key, _)| key.name() == name).map(|e| e.1);

    let hessians = given(Key::Hessians.name()).map(Hessians::read).transpose()?;
    let (inputs, count) = match &hessians {
        Some(hessians) => (Inputs { n: hessians.n, list: None }, hessians.count),
        None => (Inputs::from_lists(&entries)?, 0),
    };
    let room = room(given(Key::MaxVertices.name()), count)?;
    let ports = ports::read(given)?;
    let mut parameters = Parameters::new(inputs.n, room)
        .and_then(|plain| plain.with_ports(ports))
        .expect("the sizes are within the limits");
    parameters[Id::NVertices][0] = count as f64;
    match &hessians {
        Some(Hessians { elements, .. }) => {
            parameters[Id::H][..elements.len()].copy_from_slice(elements)
        }
        None => parameters[Id::Estimator][0] = AUTO,
    }
    // The estimator decides what the other keys default to.
    if let Some(value) = given("estimator") {
        values::fill(
            &mut parameters[Id::Estimator],
            Id::Estimator.variable(),
            value,
            inputs,
            None,
        )?;
    }
    parameters[Id::LimitIncludesDither][0] = parameters.estimator().learns().into();
    let is_auto = is_auto(&parameters);
    for key in Key::all() {
        match (key, given(key.name())) {
            (_, None) if key.is_required() && !is_auto => {
                return Err(Remark::at(&object, missing(key)));
            }
            (Key::Parameter(variable), value) => {
                let left_out = left_to_auto(variable.id).filter(|_| is_auto);
                let scalars = parameters.values_mut(variable);
                match (value, left_out) {
                    (Some(value), _) => values::fill(scalars, variable, value, inputs, left_out)?,
                    (None, Some(left_out)) => scalars.fill(left_out),
                    (None, None) => {}
                }
            }
            _ => {}
        }
    }
    if let (Some(hessians), Some(seek)) = (&hessians, given("seek")) {
        hessians.agree_with(parameters.number(Id::Seek), seek)?;
    }

    let mut notes = Vec::from_iter(hessians.and_then(|hessians| hessians.note));
    for key in ["hessianTolerance", "hessianSpread"].into_iter().filter(|_| count == 0) {
        let message = format!("{key} has no effect without hessians");
        notes.extend(given(key).map(|value| Remark::at(value, message)));
    }
    for (key, switch, needed) in
        [("manualK", "design", r#""manual""#), ("target", "useTarget", "true")]
    {
        if let (Some(value), None) = (given(key), given(switch)) {
            let message = format!(r#"{key} has no effect without "{switch}": {needed}"#);
            notes.push(Remark::at(value, message));
        }
    }
    let expected = given(Key::ExpectedOptimum.name());
    let expected_optimum = expected
        .map(|value| values::point(value, Key::ExpectedOptimum.name(), inputs))
        .transpose()?;
    Ok(Configuration {
        parameters,
        expected_optimum,
        notes: notes.into_iter().map(locate).collect(),
    })
}

/// For a key that only `auto` can do without.
fn missing(key: Key) -> String {
    format!(
        r#"{} is missing. {}. Give it, or set "estimator": "auto", whose least configuration is {LEAST_CONFIGURATION}"#,
        key.name(),
        key.meaning().split(';').next().unwrap_or_default()
    )
}

/// How many vertices the FMU has room for, when `count` are given.
fn room(max_vertices: Option<&Value>, count: usize) -> Result<usize, Remark> {
    let Some(value) = max_vertices else { return Ok(count.max(DEFAULT_MAX_VERTICES)) };
    let room = values::finite(values::only(value), Key::MaxVertices.name())?;
    let (least, why) = if count == 0 { (1, "") } else { (count, ", the number of hessians,") };
    if room.fract() == 0.0 && (least as f64..=MAX_VERTICES as f64).contains(&room) {
        return Ok(room as usize);
    }
    let message = format!(
        "maxVertices is {room}; it must be a whole number from {least}{why} to {MAX_VERTICES}"
    );
    Err(Remark::at(value, message))
}
