//! `esfmu design`: what the FMU makes of a configuration.

mod experiment;
mod summary;
mod text;

use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use esfmu_fmu::unstable::{EstimatorKind, Id};

use crate::config;
use crate::number::short;
pub use experiment::{Experiment, STEP_ANGLE};
pub use summary::Summary;

/// Show the gain, its certificate and the dither frequencies
///
/// The figures are those that the FMU calculates at initialization. Without hessians there is no
/// gain yet, and it shows what auto chooses.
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
    let summary = Summary::of_file(&config::load(file)?.parameters, file)?;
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
    let parameters = &summary.parameters;
    if parameters.estimator() != EstimatorKind::Observer || parameters.limit_includes_dither() {
        return None;
    }
    let remedies = Vec::from_iter((0..parameters.n()).filter_map(|i| {
        let needed = parameters[Id::UMax][i] / summary.calculated.omega[i];
        // The margin accepts the rounded value that is advised.
        let is_slow = needed > 1.001 * parameters[Id::Amplitude][i];
        is_slow.then(|| format!("amplitude[{}] to {}", i + 1, short(needed)))
    }));
    (!remedies.is_empty()).then(|| {
        format!(
            "uMax is above the dither's speed, amplitude * omegaUsed. thetaHat moves faster than the dither \
             only while the gradient estimate is accurate, so it may stay below uMax. For full speed, \
             raise {}.",
            remedies.join(", ")
        )
    })
}
