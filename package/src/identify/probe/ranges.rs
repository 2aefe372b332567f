//! The range over which each input is probed.

use anyhow::{Result, bail, ensure};
use esfmu_fmu::NO_BOUND;

use crate::identify::map::Input;
use crate::plant::{Variable, finite};
use crate::suggest;

/// Parses the value of `--range`.
pub fn parse(text: &str) -> Result<Input, &'static str> {
    const EXPECTED: &str = "expected NAME=LOW:HIGH with LOW below HIGH, such as pitch=-2:10";
    let (name, limits) = text.rsplit_once('=').ok_or(EXPECTED)?;
    let (low, high) = limits.split_once(':').ok_or(EXPECTED)?;
    let (low, high) = (finite(low)?, finite(high)?);
    usable(name.trim(), low, high).ok_or(EXPECTED)
}

fn usable(name: &str, low: f64, high: f64) -> Option<Input> {
    let bounded = -NO_BOUND < low && low < high && high < NO_BOUND;
    bounded.then(|| Input { name: name.to_owned(), low, high })
}

/// Each input with the range given for it, or else the one that the plant declares.
pub fn resolve(variables: &[Variable], given: &[Input]) -> Result<Vec<Input>> {
    let names: Vec<_> = variables.iter().map(|variable| variable.name.as_str()).collect();
    for (k, Input { name, .. }) in given.iter().enumerate() {
        if !names.contains(&name.as_str()) {
            let hint = suggest::nearest(name, names.iter().copied())
                .map_or(String::new(), |near| format!(" Did you mean {near}?"));
            bail!("--range {name} is none of the inputs.{hint} They are: {}", names.join(", "));
        }
        ensure!(
            given[..k].iter().all(|other| other.name != *name),
            "--range {name} is given twice"
        );
    }
    let range = |variable: &Variable| {
        let declared = || usable(&variable.name, variable.min?, variable.max?);
        given.iter().find(|input| input.name == variable.name).cloned().or_else(declared)
    };
    let unbounded = variables.iter().filter(|variable| range(variable).is_none());
    let flags: Vec<_> = unbounded.map(|input| format!("--range {}=LOW:HIGH", input.name)).collect();
    ensure!(
        flags.is_empty(),
        "the plant does not declare a min and a max for every input; say where to probe with {}",
        flags.join(" ")
    );
    Ok(variables.iter().filter_map(range).collect())
}
