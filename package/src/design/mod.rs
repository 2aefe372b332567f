//! `esfmu design`: what the FMU makes of a configuration.

mod experiment;
mod poles;
mod summary;
mod text;

use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::config;
use crate::fmu::Controller;
pub use experiment::Experiment;
pub use summary::Summary;

/// Show the gain, its certificate and the dither frequencies
///
/// The figures are those that the FMU calculates at initialization.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  esfmu design controller.json --json > design.json")]
pub struct Args {
    /// The JSON configuration [default: the paper's example]
    config: Option<PathBuf>,

    /// Print JSON: every calculated parameter under its name, and "poles"
    #[arg(long)]
    json: bool,
}

pub fn execute(args: &Args) -> Result<()> {
    let summary = Controller::start(&config::load(args.config.as_deref())?)?.summary;
    summary.print_warnings();
    let text = if args.json { format!("{:#}\n", summary.json()) } else { summary.to_string() };
    match io::stdout().write_all(text.as_bytes()) {
        // A reader such as `head` has seen enough.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write to standard output"),
    }
}
