//! From the flags of `identify --data` to what the log shows.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressFinish};

use super::{Columns, Fitted, Log};
use crate::identify::Args;
use crate::identify::map::Map;
use crate::identify::probe::Lag;
use crate::number::{rounded, short};

/// What a log shows of the plant.
pub struct Logged {
    pub map: Map,
    pub lag: Lag,
    /// How they were found, as whole lines for the summary.
    pub basis: String,
}

pub fn identify(args: &Args, path: &Path) -> Result<Logged> {
    let columns = Columns {
        inputs: &args.plant.input_names(),
        output: args.plant.output.as_deref().expect("clap requires --output").trim(),
        target: args.plant.target,
        decimal: args.log.decimal,
    };
    let read = || {
        let file = File::open(path)?;
        let progress =
            ProgressBar::new(file.metadata()?.len()).with_finish(ProgressFinish::AndClear);
        Log::read(progress.wrap_read(file), &columns)
    };
    let mut log = read().with_context(|| format!("cannot read {}", path.display()))?;
    let fitted = log.map(args.sign());
    log.notes.iter().for_each(|note| eprintln!("note: {note}"));
    let Fitted { map, points, confidence } = fitted.with_context(|| path.display().to_string())?;
    let basis = format!(
        "Fitted to {points} points, which scatter by {}\n\
         The true curvature is within {}% of the fit in every direction, with {}% confidence\n",
        short(map.noise),
        rounded(100.0 * map.margin.1, 3),
        rounded(100.0 * confidence, 3)
    );
    let lag = Lag { time_constant: args.log.time_constant.unwrap_or(0.0), dead_time: 0.0 };
    Ok(Logged { map, lag, basis })
}
