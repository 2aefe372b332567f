//! The flags of `esfmu identify --data`.

use std::path::PathBuf;

use clap::Arg;
use clap::builder::Resettable;

use crate::plant::positive;
use crate::table::Decimal;

/// They follow the plant's flags, some of which they share.
#[derive(clap::Args)]
#[group(skip)]
#[command(
    next_help_heading = "Data",
    mut_arg("limit", |limit: Arg| limit.requires(Resettable::Reset)),
    mut_arg("disturbance", |disturbance: Arg| disturbance.requires(Resettable::Reset)),
)]
pub struct Args {
    /// A log, or a table of steady points. --inputs, --output, --limit and --disturbance name its columns
    #[arg(long, value_name = "FILE.csv", requires_all = ["inputs", "output"])]
    pub data: Option<PathBuf>,

    /// Use only the rows in which this holds, as in 'power > 0 and mode == auto'
    #[arg(
        long = "where",
        value_name = "EXPRESSION",
        allow_hyphen_values = true,
        conflicts_with = "plant"
    )]
    pub(super) choice: Option<String>,

    /// The column of seconds or time stamps [default: found by its name or its cells]
    #[arg(long, value_name = "NAME", conflicts_with = "plant")]
    pub(super) time: Option<String>,

    /// Also write a page that plots the rows and the fit
    #[arg(long, value_name = "FILE.html", conflicts_with = "plant")]
    pub(super) report: Option<PathBuf>,

    /// The plant's lag in seconds [default: the one that the log shows, or none]
    #[arg(long, value_name = "T", value_parser = positive, conflicts_with = "plant")]
    pub(super) time_constant: Option<f64>,

    /// The file's decimal mark [default: the one that its numbers show]
    #[arg(long, value_name = "MARK", conflicts_with = "plant")]
    pub(super) decimal: Option<Decimal>,
}
