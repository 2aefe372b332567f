//! The flags of `esfmu identify`.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Arg, ArgGroup};

use super::data;
use crate::outline::{self, Input, Seek, ranges};
use crate::plant::{self, positive};

const EXAMPLES: &str = "\
Examples:
  Probe a plant over the ranges that it declares:
    esfmu identify --plant turbine.fmu -o c.json
  Choose a range and give the actuators' rate limits:
    esfmu identify --plant turbine.fmu --range pitch=-2:8 --u-max 0.5,0.05 -o c.json
  Fit logged operating points:
    esfmu identify --data log.csv --inputs pitch,speed --output power -o c.json";

/// Write a configuration, by probing a plant or from logged operating points
#[derive(clap::Args)]
#[command(
    group(ArgGroup::new("source").args(["plant", "data"]).required(true)),
    mut_arg("set", |set: Arg| set.conflicts_with("data")),
    mut_arg("start", |start: Arg| start.conflicts_with("data")),
    mut_arg("measured", |measured: Arg| measured.conflicts_with("data")),
    mut_arg("cost", |cost: Arg| cost.conflicts_with("data")),
    mut_arg("input_file", |file: Arg| file.conflicts_with("data")),
    after_help = EXAMPLES
)]
pub struct Args {
    /// The configuration to write
    #[arg(short, long, value_name = "CONFIG")]
    pub(super) out: PathBuf,

    /// The inputs' rate limits in their units per second, one for all or one each [default: the
    /// range in ten time constants]
    #[arg(long, value_name = "RATE,RATE", value_delimiter = ',', value_parser = positive)]
    u_max: Vec<f64>,

    /// The step in seconds that the plant must run at [default: found by trial]
    #[arg(long, value_name = "H", value_parser = positive)]
    pub(super) step: Option<f64>,

    /// Seek this kind of optimum [default: the only kind that lies inside the range]
    #[arg(long, value_name = "KIND", conflicts_with = "target")]
    seek: Option<Seek>,

    #[command(flatten)]
    pub plant: plant::Args,

    /// Where to probe an input, and its bounds; may be repeated [default: the plant's min and max]
    #[arg(long, value_name = "NAME=LOW:HIGH", value_parser = ranges::parse)]
    #[arg(help_heading = "Probing", conflicts_with = "data")]
    pub(super) range: Vec<Input>,

    /// How many seconds to hold each point [default: until the plant has settled]
    #[arg(long, value_name = "T", value_parser = positive)]
    #[arg(help_heading = "Probing", conflicts_with = "data")]
    pub(super) settle: Option<f64>,

    #[command(flatten)]
    pub(super) log: data::Args,
}

impl Args {
    /// 1 if a minimum is asked for, -1 for a maximum.
    pub(super) fn sign(&self) -> Option<f64> {
        self.seek.map(Seek::sign).or(self.plant.target.map(|_| 1.0))
    }

    /// Checks the flags against `n` inputs, and gives a rate limit for each if `--u-max` is there.
    pub(super) fn rate_limits(&self, n: usize) -> Result<Option<Vec<f64>>> {
        outline::rate_limits(&self.u_max, n)
    }
}
