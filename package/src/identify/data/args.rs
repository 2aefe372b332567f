//! The flags of `esfmu identify --data`.

use std::path::PathBuf;

use clap::Arg;

use crate::plant::positive;
use crate::table::Decimal;

/// They follow the plant's flags, some of which they share.
#[derive(clap::Args)]
#[group(skip)]
#[command(
    next_help_heading = "Data",
    mut_arg("limit", |limit: Arg| limit.conflicts_with("data")),
    mut_arg("disturbance", |disturbance: Arg| disturbance.conflicts_with("data")),
)]
pub struct Args {
    /// Steady operating points, one in each row, in the columns that --inputs and --output name
    #[arg(long, value_name = "FILE.csv", requires_all = ["inputs", "output"])]
    pub data: Option<PathBuf>,

    /// The plant's lag in seconds, which the points cannot show [default: none]
    #[arg(long, value_name = "T", value_parser = positive, conflicts_with = "plant")]
    pub(super) time_constant: Option<f64>,

    /// The file's decimal mark [default: the one that its numbers show]
    #[arg(long, value_name = "MARK", conflicts_with = "plant")]
    pub(super) decimal: Option<Decimal>,
}
