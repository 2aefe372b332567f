//! The flags that choose a plant and wire it.

use std::path::PathBuf;

use anyhow::Result;

use super::description::Description;
use super::limit;
pub use crate::number::finite;

/// The PLANT flags. `--inputs` and `--output` are accepted without `--plant`, for `identify --data`.
#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Plant")]
pub struct Args {
    /// The plant: an FMI 2.0 or 3.0 co-simulation FMU
    #[arg(long, value_name = "FILE.fmu")]
    pub plant: Option<PathBuf>,

    /// The inputs to drive, in the order of theta [default: all Real inputs that --set and --input-file leave]
    #[arg(long, value_name = "A,B")]
    inputs: Vec<String>,

    /// The variable that is the cost or yield [default: the only Real output]
    #[arg(long, value_name = "Y")]
    pub output: Option<String>,

    /// A formula of the plant's variables in place of --output, such as 'Pfan + 0.1*abs(T - 293)'
    #[arg(
        long,
        value_name = "EXPRESSION",
        allow_hyphen_values = true,
        requires = "plant",
        conflicts_with = "output"
    )]
    pub(super) cost: Option<String>,

    /// The plant's other inputs over time: the time in seconds, and then a column for each
    #[arg(long, value_name = "FILE.csv", requires = "plant")]
    pub input_file: Option<PathBuf>,

    /// Give a parameter, start value or other input of the plant a value; may be repeated
    #[arg(long, value_name = "NAME=VALUE", requires = "plant", value_parser = assignment)]
    pub(super) set: Vec<String>,

    /// The time in seconds at which the plant starts [default: its own start time]
    #[arg(long, value_name = "T", allow_hyphen_values = true, requires = "plant", value_parser = finite)]
    pub start: Option<f64>,

    /// Keep a Real variable within limits, of which one may be empty; may be repeated
    #[arg(long, value_name = "NAME=LOW:HIGH", requires = "plant", value_parser = limit::parse)]
    pub limit: Vec<limit::Named>,

    /// A Real variable that disturbs the cost, and is measured; may be repeated
    #[arg(long, value_name = "NAME", requires = "plant")]
    pub disturbance: Vec<String>,

    /// The Real variables that tell where the actuators are, in the order of theta
    #[arg(long, value_name = "A,B", requires = "plant")]
    pub measured: Vec<String>,

    /// Add a Real variable of the plant to the results of `esfmu run`; may be repeated
    #[arg(long, value_name = "NAME", requires = "plant")]
    pub(super) record: Vec<String>,

    /// Bring the output to this value: the cost is then (Y - VALUE)^2
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true, value_parser = finite)]
    pub target: Option<f64>,
}

impl Args {
    /// When a plant with this description starts.
    pub fn start_time(&self, plant: &Description) -> f64 {
        self.start.or(plant.start_time).unwrap_or_default()
    }

    /// The lower and upper end of each `--limit`.
    pub fn limit_ranges(&self) -> Vec<[f64; 2]> {
        self.limit.iter().map(|(_, range)| *range).collect()
    }

    /// The names in `--inputs`; none if it was left out.
    pub fn input_names(&self) -> Vec<&str> {
        self.inputs.iter().flat_map(|list| split_names(list)).collect()
    }

    /// The same, but a flag's whole value is one name if the plant has that, commas and all.
    pub(super) fn input_names_in(&self, plant: &Description) -> Vec<&str> {
        Self::names_in(&self.inputs, plant)
    }

    pub(super) fn names_in<'a>(lists: &'a [String], plant: &Description) -> Vec<&'a str> {
        let is_name = |text: &str| plant.variables.iter().any(|variable| variable.name == text);
        let names = lists.iter().map(|list| match is_name(list) {
            true => vec![list.as_str()],
            false => split_names(list).collect(),
        });
        names.flatten().collect()
    }
}

/// Parses a flag's value that must be above zero.
pub fn positive(text: &str) -> Result<f64, &'static str> {
    finite(text)
        .ok()
        .filter(|&number| number > 0.0)
        .ok_or("expected a number above 0, such as 2.5 or 1e-3")
}

fn assignment(text: &str) -> Result<String, &'static str> {
    text.contains('=').then(|| text.to_owned()).ok_or("expected NAME=VALUE, such as gain=2.5")
}

/// Splits at commas, but not at those inside brackets or a Modelica name in single quotes.
fn split_names(list: &str) -> impl Iterator<Item = &str> {
    let (mut depth, mut quoted, mut previous) = (0usize, false, ',');
    let separates = move |c: char| {
        match c {
            // A quote opens only where a name can begin, so that `x'` is an ordinary name.
            '\'' => quoted = !quoted && ",.( ".contains(previous),
            '[' | '(' if !quoted => depth += 1,
            ']' | ')' if !quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
        previous = c;
        c == ',' && depth == 0 && !quoted
    };
    list.split(separates).map(str::trim).filter(|name| !name.is_empty())
}

#[cfg(test)]
mod tests {
    #[test]
    fn commas_inside_a_name_do_not_split_it() {
        let names: Vec<_> = super::split_names("u[1,2], der(x,2),a.'b,[c',x',y',").collect();
        assert_eq!(names, ["u[1,2]", "der(x,2)", "a.'b,[c'", "x'", "y'"]);
    }
}
