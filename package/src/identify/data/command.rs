//! From the flags of `identify --data` to what the log shows, in words and as a report.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressFinish};

use super::log::{Columns, Log};
use super::{Analysis, Fitted, analyse, report};
use crate::files;
use crate::identify::Args;
use crate::identify::map::Map;
use crate::identify::probe::Lag;
use crate::number::{duration, rounded, short};

/// A dead time up to so many rows may only tell whether a row's inputs were set before its cost was read.
const UNRESOLVED: f64 = 1.25;
/// `--time-constant` and the log disagree if they differ by this factor.
const DISAGREE: f64 = 2.0;

/// What a log shows of the plant.
pub struct Logged {
    pub map: Map,
    pub lag: Lag,
    /// How they were found, as whole lines for the summary.
    pub basis: String,
}

pub fn identify(args: &Args, path: &Path) -> Result<Logged> {
    if let Some(report) = &args.log.report {
        for other in [path, &args.out] {
            let whole =
                |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
            ensure!(
                whole(report) != whole(other),
                "--report would replace {}; name another file",
                other.display()
            );
        }
    }
    let columns = Columns {
        inputs: args.plant.input_names(),
        output: args.plant.output.as_deref().expect("clap requires --output").trim(),
        disturbances: args.plant.disturbance.iter().map(|name| name.trim()).collect(),
        limited: args.plant.limit.iter().map(|(name, _)| name.as_str()).collect(),
        time: args.log.time.as_deref().map(str::trim),
        choice: args.log.choice.as_deref(),
        target: args.plant.target,
        decimal: args.log.decimal,
    };
    let mut notes = Vec::new();
    let mut read = || {
        let file = File::open(path)?;
        let progress =
            ProgressBar::new(file.metadata()?.len()).with_finish(ProgressFinish::AndClear);
        Log::read(progress.wrap_read(file), &columns, &mut notes)
    };
    let log = read().with_context(|| format!("cannot read {}", path.display()))?;
    let analysis = analyse(&log, args.sign(), &args.plant.limit_ranges(), &mut notes)?;
    let found = analysis.fitted.as_ref().ok().map(|fitted| {
        let (lag, sentence) = lag(&log, fitted.lag, args.log.time_constant, &mut notes);
        (lag, basis(fitted, analysis.account.used()) + &sentence)
    });
    notes.iter().for_each(|note| eprintln!("note: {note}"));
    let (lag, basis) = found.unwrap_or_default();
    if let Some(report) = &args.log.report {
        files::write(report, report::html(path, &log, &analysis, &basis, &notes)?.as_bytes())?;
    }
    let Analysis { account, fitted } = analysis;
    if fitted.is_err() && !account.left_out().is_empty() {
        eprint!("note: {}", account.text("kept"));
    }
    let Fitted { map, .. } = fitted.with_context(|| path.display().to_string())?;
    let report =
        args.log.report.iter().map(|report| format!("The report is in {}\n", report.display()));
    Ok(Logged { map, lag, basis: basis + &account.text("Used") + &String::from_iter(report) })
}

fn basis(Fitted { map, confidence, remarks, .. }: &Fitted, points: u64) -> String {
    format!(
        "Fitted to {points} points, which scatter by {}\n\
         The true curvature is within {}% of the fit in every direction, with {}% confidence\n{remarks}",
        short(map.noise),
        rounded(100.0 * map.margin.1, 3),
        rounded(100.0 * confidence, 3)
    )
}

/// The lag to write, from the `fitted` one and the user's time constant, and a line about it.
fn lag(
    log: &Log,
    fitted: Option<Lag>,
    given: Option<f64>,
    notes: &mut Vec<String>,
) -> (Lag, String) {
    let user = Lag { time_constant: given.unwrap_or(0.0), dead_time: 0.0 };
    let clock = log
        .clock
        .as_ref()
        .map(|title| format!("{title} has a row every {}", duration(log.interval, 3)));
    let Some(mut lag) = fitted else {
        let advice =
            |clock| format!("{clock}, and no lag shows. Give the plant's with --time-constant");
        notes.extend(clock.filter(|_| given.is_none()).map(advice));
        return (user, String::new());
    };
    let mut sentence =
        format!("The cost follows with a time constant of {}", log.duration(lag.time_constant));
    if lag.dead_time > UNRESOLVED * log.interval {
        sentence += &format!(", after a dead time of {}", log.duration(lag.dead_time));
    } else {
        lag.dead_time = 0.0;
    }
    let Some(clock) = clock else {
        let advice = "the log has no time column, so its lag cannot be written. Give --time or --time-constant";
        notes.extend(given.is_none().then(|| advice.to_owned()));
        return (user, sentence + "\n");
    };
    if let Some(given) = given {
        let nearest = given.clamp(lag.time_constant, lag.total());
        if (nearest / given).max(given / nearest) > DISAGREE {
            notes.push(format!(
                "--time-constant is {}, and is written. But the log shows {}",
                duration(given, 3),
                log.duration(lag.time_constant)
            ));
        }
        lag.time_constant = given;
    }
    (lag, format!("{sentence}; {clock}\n"))
}
