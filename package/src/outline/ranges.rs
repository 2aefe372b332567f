//! The inputs' ranges, and where in them they start.

use anyhow::{Result, bail, ensure};
use esfmu_fmu::NO_BOUND;

use crate::plant::{Variable, finite};
use crate::suggest;

/// An input of the plant and its range.
#[derive(Clone, Debug)]
pub struct Input {
    pub name: String,
    pub low: f64,
    pub high: f64,
}

impl Input {
    pub fn width(&self) -> f64 {
        self.high - self.low
    }

    /// The value at a unit coordinate.
    pub fn at(&self, unit: f64) -> f64 {
        (self.low + unit * self.width()).clamp(self.low, self.high)
    }
}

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

pub fn check_distinct(given: &[Input]) -> Result<()> {
    for (k, Input { name, .. }) in given.iter().enumerate() {
        ensure!(
            given[..k].iter().all(|other| other.name != *name),
            "--range {name} is given twice"
        );
    }
    Ok(())
}

/// Each input with the range given for it or for its array, or else the one that the plant declares.
pub fn resolve(variables: &[Variable], given: &[Input]) -> Result<Vec<Input>> {
    check_distinct(given)?;
    let names: Vec<_> = variables.iter().map(|variable| variable.name.as_str()).collect();
    let place = |input: &Input| suggest::position(&input.name, names.iter().copied());
    let is_array_of =
        |input: &Input, variable: &Variable| variable.array_name() == Some(&input.name);
    for input @ Input { name, .. } in given {
        if place(input).is_none() && !variables.iter().any(|variable| is_array_of(input, variable))
        {
            let hint = suggest::nearest(name, names.iter().copied())
                .map_or(String::new(), |near| format!(" Did you mean {near}?"));
            bail!("--range {name} is none of the inputs.{hint} They are: {}", names.join(", "));
        }
    }
    let range = |(k, variable): (usize, &Variable)| {
        let own = given.iter().find(|input| place(input) == Some(k));
        match own.or_else(|| given.iter().find(|input| is_array_of(input, variable))) {
            Some(input) => usable(&variable.name, input.low, input.high),
            None => usable(&variable.name, variable.min?, variable.max?),
        }
    };
    let ranges = Vec::from_iter(variables.iter().enumerate().map(range));
    let unbounded = names.iter().zip(&ranges).filter(|(_, range)| range.is_none());
    let flags: Vec<_> = unbounded.map(|(name, _)| format!("--range {name}=LOW:HIGH")).collect();
    ensure!(
        flags.is_empty(),
        "the plant does not declare a min and a max for every input; give {}, or choose the inputs to \
         drive with --inputs",
        flags.join(" ")
    );
    Ok(ranges.into_iter().flatten().collect())
}

/// The plant's own start values, or the nearest in their ranges.
pub fn nearest_start(variables: &[Variable], inputs: &[Input]) -> Vec<f64> {
    let nearest = |(variable, input): (&Variable, &Input)| {
        let start = variable.start_number().filter(|x| x.is_finite()).unwrap_or(input.at(0.5));
        let within = start.clamp(input.low, input.high);
        if within != start {
            eprintln!(
                "note: {} starts at {start}, outside its range, so theta0 has {within}",
                input.name
            );
        }
        within
    };
    variables.iter().zip(inputs).map(nearest).collect()
}

/// The plant's own start values where they are inside their ranges, and else the middle. A start on
/// a bound is mostly an exporter's zero, at which the plant is off.
pub fn inner_start(variables: &[Variable], inputs: &[Input]) -> Vec<f64> {
    let inner = |(variable, input): (&Variable, &Input)| {
        variable
            .start_number()
            .filter(|&x| input.low < x && x < input.high)
            .unwrap_or(input.at(0.5))
    };
    variables.iter().zip(inputs).map(inner).collect()
}
