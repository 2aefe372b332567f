//! `esfmu run`: closes the loop around a plant, and writes the result and a report.

mod columns;
mod map;
mod master;
mod plan;
mod results;
mod schedule;
mod verify;

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Result, bail};
use esfmu_fmu::Scalar;
use esfmu_fmu::unstable::Id;
use serde_json::Value;

use crate::fmu::Controller;
use crate::interruption::Interruption;
use crate::number::{duration, rounded};
use crate::outcome::{Doubt, Ending, Evidence, History, Learning, Setup, Tail, Verdict};
use crate::plant::{self, Plant, finite, positive};
use crate::report::Report;
use crate::{config, learnt, outline, wrong_call};
pub use map::Map;
use plan::Plan;
use results::Results;

/// Run the controller on a plant, and write result.csv, report.html and learnt.json
///
/// Without --plant, the plant is a quadratic map whose Hessian is the mean of the vertices, if there are any.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  esfmu run -o out
  esfmu run --plant Turbine.fmu --seek maximum -o out
  esfmu run --plant House.fmu --seek minimum --cost 'Pfan + Ppump' --input-file weather.csv -o out
  esfmu run turbine.json --plant Turbine.fmu --inputs pitch,speed --output power -o out
  esfmu run tank.json --plant Tank.fmu --set area=2.5 --target 1.2 --stop 600 -o out")]
pub struct Args {
    /// The JSON configuration [default: that of --seek, or else the paper's example]
    config: Option<PathBuf>,

    /// The folder for result.csv, report.html and, with the estimator auto, learnt.json
    #[arg(short, long, value_name = "DIR")]
    out: PathBuf,

    /// The time in seconds at which the run ends [default: long enough for the design to settle]
    #[arg(long, value_name = "T", allow_hyphen_values = true, value_parser = positive)]
    stop: Option<f64>,

    /// The communication step in seconds [default: stepSize, or one that suits the dither]
    #[arg(long, value_name = "H", allow_hyphen_values = true, value_parser = positive)]
    step: Option<f64>,

    /// The built-in map's optimum [default: 2,4 for the paper's example, else up to uMax/(2 eta) from theta0, towards the farther bound]
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true)]
    #[arg(value_parser = finite, conflicts_with = "plant")]
    optimum: Option<Vec<f64>>,

    /// Do not check the end point. The check repeats the run several times with the inputs held
    #[arg(long)]
    no_verify: bool,

    #[command(flatten)]
    outline: outline::Args,

    #[command(flatten)]
    pub plant: plant::Args,
}

pub fn execute(args: &Args) -> Result<()> {
    let plant::Args { plant: path, output, target, .. } = &args.plant;
    if path.is_none()
        && (output.is_some() || target.is_some() || !args.plant.input_names().is_empty())
    {
        return Err(wrong_call("--inputs, --output and --target need --plant FILE.fmu"));
    }
    let (plan, mut controller) = Plan::new(args)?;
    let (ending, said) = run(args, &plan, &mut controller)?;
    // This gives back standard output.
    drop(plan);
    if ending != Ending::Finished {
        bail!(said);
    }
    // The files are what counts, so a reader that has left is no failure.
    let _ = writeln!(io::stdout(), "{said}");
    Ok(())
}

/// Runs, judges and writes. Gives how the run ended, and the words for the user.
fn run(args: &Args, plan: &Plan, controller: &mut Controller) -> Result<(Ending, String)> {
    let Plan { setup, schedule, columns, first, .. } = plan;
    let mut process = plan.start(first, false)?;
    let mut results = Results::create(&args.out, &setup.design.parameters, &setup.extras)?;
    plan.announce();
    let amplitudes = &setup.design.complete()[Id::Amplitude];
    let mut history = History::new(amplitudes, columns.len(), Learning::new(setup), schedule.start);
    let interruption = Interruption::defer();
    let mut ending = master::run(plan, controller, &mut *process, &interruption, |sample| {
        history.add(sample);
        results.add(sample)
    })?;

    let mut warnings = plan.warnings.clone();
    if let Ending::PlantFinished(message) = &ending {
        warnings.push(format!("at {} s, {message}", rounded(schedule.start + history.end(), 9)));
        ending = Ending::Finished;
    }
    warnings.extend(controller.take_warnings());
    warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    process.pass_on_warnings();
    warnings.extend(plan.plant.iter().flat_map(Plant::show_warnings));
    let warnings = [&setup.design.warnings[..], &warnings].concat();

    let is_complete = ending == Ending::Finished;
    let written = results.finish(is_complete)?;
    let conclude = |evidence: &Evidence| {
        let tail = Tail::new(setup, &history, evidence);
        let report = Report { verdict: &Verdict::new(&tail, &ending), tail: &tail };
        written.put_report(&report.html(&warnings, written.table_name())?)?;
        anyhow::Ok((report.to_string(), tail.end_point()))
    };
    let doubt = if args.no_verify { Doubt::Skipped } else { Doubt::Unfinished };
    let (mut said, end_point) = conclude(&Evidence::lacking(doubt))?;
    let learns = is_complete && config::is_auto(&setup.design.parameters);
    let has_learnt = learns && written.put_learnt(what_was_learnt(setup, &history, controller))?;
    // The results are safe before the plant's code runs again.
    drop(interruption);
    drop(process);
    if is_complete && !args.no_verify {
        said = conclude(&verify::verify(plan, &history, &end_point))?.0;
    }
    let lead = if is_complete { "Wrote" } else { "The results so far are in" };
    Ok((ending, format!("{said}{lead} {}", written.listing(has_learnt))))
}

/// The content of learnt.json. At rest, the controller may lose sight of the curvature for a while. The
/// Hessian is then the last that it had a certificate for, if that was in the run's last fifth.
fn what_was_learnt(setup: &Setup, history: &History, controller: &mut Controller) -> Result<Value> {
    let parameters = &setup.design.parameters;
    let mut now = |scalar| controller.get_one(scalar).unwrap_or(f64::NAN);
    learnt::configuration(parameters, &mut now).or_else(|reason| {
        let recent =
            history.learning.lapse.as_ref().filter(|(time, _)| *time >= 0.8 * history.end());
        let (time, extras) = recent.ok_or(reason)?;
        let then = |scalar: Scalar| match setup.extra(&columns::name(scalar)) {
            Some(place) => extras[place],
            None => now(scalar),
        };
        let learnt = learnt::configuration(parameters, then)?;
        eprintln!(
            "note: the learnt Hessian is the last certified one, of {} into the run",
            duration(*time, 3)
        );
        Ok(learnt)
    })
}
