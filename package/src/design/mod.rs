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
use crate::number::short;
pub use experiment::{Experiment, STEP_ANGLE};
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
    let file = args.config.as_deref();
    let summary = Controller::start_from(&config::load(file)?.parameters, file)?.summary;
    summary.print_warnings();
    if let Some(note) = slow_dither(&summary) {
        eprintln!("note: {note}");
    }
    let text = if args.json { format!("{:#}\n", summary.json()) } else { summary.to_string() };
    match io::stdout().write_all(text.as_bytes()) {
        // A reader such as `head` has seen enough.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write to standard output"),
    }
}

/// The amplitudes that would make the dither as fast as the rate limits, where the observer needs
/// that. With `limitIncludesDither` the FMU would refuse them.
fn slow_dither(summary: &Summary) -> Option<String> {
    if summary.word("estimator") != "observer" || summary.values("limitIncludesDither")[0] != 0.0 {
        return None;
    }
    let remedies = Vec::from_iter((0..summary.parameters.n()).filter_map(|i| {
        let needed = summary.values("uMax")[i] / summary.values("omegaUsed")[i];
        // The margin accepts the rounded value that is advised.
        let is_slow = needed > 1.001 * summary.values("amplitude")[i];
        is_slow.then(|| format!("amplitude[{}] to {}", i + 1, short(needed)))
    }));
    (!remedies.is_empty()).then(|| {
        format!(
            "uMax is above the dither's speed, amplitude * omegaUsed. thetaHat outpaces the dither \
             only while the estimate is clean, so it may travel slower than uMax. For full speed, \
             raise {}.",
            remedies.join(", ")
        )
    })
}
