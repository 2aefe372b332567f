//! `--input-file`: the plant's other inputs over time, as FMPy takes them.

use std::fs;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::description::{Causality, Description, Kind, Variable};
use super::listing;
use super::value::Value;
use crate::number::exact;
use crate::table::{self, Column, Decimal, Row};
use crate::{files, suggest, text};

/// A row that is less than this share of a step ahead has been reached, but for rounding.
const ROUNDING: f64 = 1e-6;
/// The header is within so many bytes.
const OPENING: u64 = 1 << 20;

pub struct Feed {
    pub variables: Vec<Variable>,
    /// In seconds of the plant's time. They never fall, and two that are equal make a jump.
    times: Vec<f64>,
    /// A row for each time.
    values: Vec<f64>,
}

/// A column, and the variable or the elements of the array that it gives.
struct Source<'a> {
    column: usize,
    mark: Decimal,
    variables: Vec<&'a Variable>,
}

impl Feed {
    /// Columns that are not used, and rows that are skipped, get a line on standard error.
    pub fn read(path: &Path, plant: &Description) -> Result<Self> {
        let read = || Self::parse(&fs::read(files::anchored(path))?, plant);
        read().with_context(|| format!("--input-file {}", path.display()))
    }

    fn parse(bytes: &[u8], plant: &Description) -> Result<Self> {
        let can_vary = |v: &&Variable| v.causality == Causality::Input || v.tunable;
        let inputs = Vec::from_iter(
            plant.variables.iter().filter(can_vary).filter(|v| v.kind != Kind::String),
        );
        let columns = find_header(bytes, &inputs)?;
        let time = [columns[0].title.as_str()];
        check_time(time[0], &inputs)?;
        let table = table::open(bytes, &time, None)?;
        let mut sources: Vec<Source> = Vec::new();
        for (column, Column { title, .. }) in columns.iter().enumerate().skip(1) {
            let variables = named_by(title, &inputs);
            let mut earlier = sources.iter().flat_map(|source| &source.variables);
            if let Some(twice) =
                earlier.find(|old| variables.iter().any(|new| new.address == old.address))
            {
                bail!("two columns give `{}`; remove one", twice.name);
            } else if !variables.is_empty() {
                sources.push(Source { column, mark: table.mark(column)?, variables });
            } else if !title.is_empty() {
                let near = suggest::nearest(title, inputs.iter().map(|input| input.name.as_str()));
                let hint = near.map_or(String::new(), |near| format!("; did you mean `{near}`?"));
                eprintln!(
                    "warning: the column {title:?} of --input-file is no input of the plant, and is not used{hint}"
                );
            }
        }
        ensure!(!sources.is_empty(), no_input(&inputs));

        let variables = sources.iter().flat_map(|source| source.variables.iter().copied().cloned());
        let mut feed =
            Self { variables: variables.collect(), times: Vec::new(), values: Vec::new() };
        let tally = table
            .rows(|row| feed.add(row, &sources).with_context(|| format!("line {}", row.line)))?;
        tally.notes().iter().for_each(|note| eprintln!("note: --input-file: {note}"));
        ensure!(
            !feed.times.is_empty(),
            "no row has a number as its time; give the time in seconds"
        );
        Ok(feed)
    }

    fn add(&mut self, row: &Row, sources: &[Source]) -> Result<()> {
        let time = row.values[0];
        if let Some(&last) = self.times.last().filter(|&&last| time < last) {
            bail!("the time falls from {} to {}; sort the rows by time", exact(last), exact(time));
        }
        self.times.push(time);
        for Source { column, mark, variables } in sources {
            // As in FMPy, spaces part the elements of an array.
            let cell = text::characters(row.cell(*column));
            let parts = match variables.len() {
                1 => vec![&*cell],
                _ => cell.split_whitespace().collect(),
            };
            let (name, count) = (variables[0].array_name().unwrap_or_default(), variables.len());
            ensure!(
                parts.len() == count,
                "`{name}` has {count} elements, but its cell has {}",
                parts.len()
            );
            for (part, variable) in parts.into_iter().zip(variables) {
                let value =
                    number(part, *mark, variable).with_context(|| format!("the cell {part:?}"))?;
                self.values.push(value);
            }
        }
        Ok(())
    }

    /// The first and the last time.
    pub fn span(&self) -> [f64; 2] {
        [self.times[0], self.times[self.times.len() - 1]]
    }

    /// The values for the step that begins at `time`. Beyond the rows, the nearest holds.
    pub fn fill(&self, time: f64, step: f64, values: &mut [f64]) {
        let reached = self.times.partition_point(|&row| row <= time + ROUNDING * step);
        let (last, next) = (reached.saturating_sub(1), reached.min(self.times.len() - 1));
        let (from, to) = (self.times[last], self.times[next]);
        let share = if last == next { 0.0 } else { ((time - from) / (to - from)).max(0.0) };
        for (k, (value, variable)) in values.iter_mut().zip(&self.variables).enumerate() {
            let [old, new] = [last, next].map(|row| self.values[row * self.variables.len() + k]);
            *value = if variable.continuous { old + share * (new - old) } else { old };
        }
    }
}

/// The columns of the first row that names an input.
fn find_header(bytes: &[u8], inputs: &[&Variable]) -> Result<Vec<Column>> {
    let mut opening = Vec::new();
    text::stream(bytes)?.take(OPENING).read_to_end(&mut opening)?;
    let opening = text::characters(&opening).to_lowercase();
    let names = inputs.iter().flat_map(|input| [Some(input.name.as_str()), input.array_name()]);
    let mut present = names.flatten().filter(|name| opening.contains(&name.to_lowercase()));
    let columns = present.find_map(|name| table::open(bytes, &[name], None).ok()?.columns().ok());
    columns.with_context(|| no_input(inputs))
}

fn no_input(inputs: &[&Variable]) -> String {
    let names = listing(inputs.iter().map(|input| &input.name)).unwrap_or("none".into());
    format!(
        "no column is named as an input of the plant. The header needs the time, and then such names. \
         The plant's inputs and tunable parameters: {names}"
    )
}

/// A title such as `T [K]` without its unit, and that unit.
fn split_unit(title: &str) -> Option<(&str, &str)> {
    let (name, unit) = title.strip_suffix([']', ')'])?.rsplit_once(['[', '('])?;
    Some((name.trim_end(), unit.trim())).filter(|_| unit.parse::<u32>().is_err())
}

fn check_time(title: &str, inputs: &[&Variable]) -> Result<()> {
    ensure!(
        !title.is_empty() && named_by(title, inputs).is_empty(),
        "the first column is {title:?}; it must be the time in seconds, with a title such as \"time\""
    );
    let unit = split_unit(title).map_or("s", |(_, unit)| unit).to_lowercase();
    let is_seconds = ["s", "sec", "second", "seconds"].contains(&unit.as_str());
    ensure!(is_seconds, "the first column is {title:?}; give the time in seconds");
    Ok(())
}

/// The variable, or the elements of the array. Failing that, letter case and a unit may differ.
fn named_by<'a>(title: &str, inputs: &[&'a Variable]) -> Vec<&'a Variable> {
    let all_with = |fits: &dyn Fn(&Variable) -> bool| {
        Vec::from_iter(inputs.iter().copied().filter(|v| fits(v)))
    };
    for name in [Some(title), split_unit(title).map(|(name, _)| name)].into_iter().flatten() {
        if let Some(k) = suggest::position(name, inputs.iter().map(|input| input.name.as_str())) {
            return vec![inputs[k]];
        }
        let elements = all_with(&|input| input.array_name() == Some(name));
        let alike = all_with(&|input| input.name.to_lowercase() == name.to_lowercase());
        if !elements.is_empty() || alike.len() == 1 {
            return if elements.is_empty() { alike } else { elements };
        }
    }
    Vec::new()
}

/// A cell as a value that the variable may have. A word such as `true` is read as in `--set`.
fn number(cell: &str, mark: Decimal, variable: &Variable) -> Result<f64> {
    let value = match mark.read(cell.as_bytes()) {
        Some(number) if variable.kind == Kind::Real => {
            return variable.check_range(number).map(|()| number);
        }
        Some(number) => Value::parse(&number.to_string(), variable)?,
        None if variable.kind == Kind::Real => {
            bail!("`{}` needs a number with a decimal {} in every row", variable.name, mark.word())
        }
        None => Value::parse(cell, variable)?,
    };
    Ok(value.number().expect("no String is fed"))
}
