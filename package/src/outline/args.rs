//! The flags that take the place of a configuration.

use anyhow::Result;
use esfmu_fmu::MAX_INPUTS;

use super::{Input, Lag, Outline, ranges};
use crate::config::Configuration;
use crate::plant::{Wiring, positive};
use crate::wrong_call;

/// A command that takes them has an argument `config`.
#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Without a configuration")]
pub struct Args {
    /// Seek this kind of optimum with the estimator auto
    #[arg(long, value_name = "KIND", conflicts_with = "config")]
    pub seek: Option<Seek>,

    /// An input's bounds; may be repeated. Without a plant, one for each input, in order [default:
    /// the plant's min and max]
    #[arg(long, value_name = "NAME=LOW:HIGH", value_parser = ranges::parse)]
    #[arg(requires = "seek", conflicts_with = "config")]
    pub range: Vec<Input>,

    /// The inputs' rate limits in their units per second, one for all or one each [default: the
    /// range in ten time constants]
    #[arg(long, value_name = "RATE,RATE", value_delimiter = ',', value_parser = positive)]
    #[arg(requires = "seek", conflicts_with = "config")]
    u_max: Vec<f64>,

    /// Roughly the seconds that the plant takes to respond. `esfmu run` measures it if it is left out
    #[arg(long, value_name = "T", value_parser = positive)]
    #[arg(requires = "seek", conflicts_with = "config")]
    pub time_constant: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Seek {
    #[value(alias = "min")]
    Minimum,
    #[value(alias = "max")]
    Maximum,
}

impl Seek {
    /// That of the curvature at such an optimum.
    pub fn sign(self) -> f64 {
        if self == Self::Minimum { 1.0 } else { -1.0 }
    }
}

impl Args {
    /// The inputs, once the flags are checked against them: the plant's, or else those of `--range`.
    pub fn inputs(&self, wiring: Option<&Wiring>) -> Result<Vec<Input>> {
        let inputs = match wiring {
            Some(wiring) if wiring.target.is_some() && self.seek == Some(Seek::Maximum) => {
                return Err(wrong_call(
                    "--target seeks the least distance from its value; give --seek minimum",
                ));
            }
            Some(wiring) => ranges::resolve(&wiring.inputs, &self.range)?,
            None if (1..=MAX_INPUTS).contains(&self.range.len()) => {
                ranges::check_distinct(&self.range).map(|()| self.range.clone())?
            }
            None => {
                return Err(wrong_call(format!(
                    "without a plant, --seek needs --range NAME=LOW:HIGH for each of 1 to {MAX_INPUTS} inputs"
                )));
            }
        };
        rate_limits(&self.u_max, inputs.len()).map(|_| inputs)
    }

    /// For the inputs of [`Self::inputs`].
    pub fn outline(&self, inputs: &[Input], start: Option<Vec<f64>>, lag: Lag) -> Result<Outline> {
        let sign = self.seek.expect("the caller has seen --seek").sign();
        let mut outline = Outline::new(sign, inputs, rate_limits(&self.u_max, inputs.len())?, lag);
        outline.put("theta0", start);
        Ok(outline)
    }

    /// The configuration for a command that measures nothing. `None` without `--seek`.
    pub fn configuration(&self, wiring: Option<&Wiring>) -> Result<Option<Configuration>> {
        if self.seek.is_none() {
            return Ok(None);
        }
        let inputs = self.inputs(wiring)?;
        if self.time_constant.is_none() && self.u_max.is_empty() {
            return Err(wrong_call(
                "--seek needs --time-constant T here: roughly the seconds that the plant takes to \
                 respond. Only `esfmu run --plant` measures it",
            ));
        }
        let lag = Lag { time_constant: self.time_constant.unwrap_or(0.0), dead_time: 0.0 };
        let start = wiring.map(|wiring| ranges::inner_start(&wiring.inputs, &inputs));
        self.outline(&inputs, start, lag)?.configuration().map(Some)
    }
}

/// Checks the values of `--u-max` against `n` inputs, and gives one for each if there are any.
pub fn rate_limits(given: &[f64], n: usize) -> Result<Option<Vec<f64>>> {
    let fault = match *given {
        _ if !(1..=MAX_INPUTS).contains(&n) => {
            format!("there are {n} inputs; name 1 to {MAX_INPUTS} with --inputs")
        }
        [] => return Ok(None),
        [all] => return Ok(Some(vec![all; n])),
        ref each if each.len() == n => return Ok(Some(each.to_vec())),
        ref each => format!("--u-max has {} values for {n} inputs; give 1 or {n}", each.len()),
    };
    Err(wrong_call(fault))
}
