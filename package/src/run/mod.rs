//! `esfmu run`: closes the loop around a plant, and writes the result and a report.

mod map;
mod master;
mod progress;
mod results;
mod schedule;

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::error::ErrorKind;
use esfmu_fmu::Parameters;

use crate::config::{self, variable};
use crate::fmu::Controller;
use crate::interruption::Interruption;
use crate::number::short;
use crate::plant::{self, Plant, Wiring, finite};
use crate::report::{Ending, History, Report, Setup};
use map::{Map, PAPER_OPTIMUM};
use master::{Master, Process};
use results::Results;
use schedule::Schedule;

/// Run the controller on a plant, and write result.csv and report.html
///
/// Without --plant, the plant is a quadratic map whose Hessian is the mean of the vertices.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  esfmu run -o out
  esfmu run turbine.json --plant Turbine.fmu --inputs pitch,speed --output power -o out
  esfmu run tank.json --plant Tank.fmu --set area=2.5 --target 1.2 --stop 600 -o out")]
pub struct Args {
    /// The JSON configuration [default: the paper's example]
    config: Option<PathBuf>,

    /// The folder for result.csv and report.html
    #[arg(short, long, value_name = "DIR")]
    out: PathBuf,

    /// The simulated time in seconds [default: long enough for the design to settle]
    #[arg(long, value_name = "T", allow_hyphen_values = true, value_parser = positive)]
    stop: Option<f64>,

    /// The communication step in seconds [default: stepSize, or one that suits the dither]
    #[arg(long, value_name = "H", allow_hyphen_values = true, value_parser = positive)]
    step: Option<f64>,

    /// The built-in map's optimum [default: 2,4 for the paper's example, else theta0 + uMax/(2 eta)]
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true)]
    #[arg(value_parser = finite, conflicts_with = "plant")]
    optimum: Option<Vec<f64>>,

    #[command(flatten)]
    plant: plant::Args,
}

fn positive(text: &str) -> Result<f64, &'static str> {
    finite(text).ok().filter(|&time| time > 0.0).ok_or("expected a time above 0, such as 0.01")
}

fn wrong_call(message: String) -> anyhow::Error {
    clap::Error::raw(ErrorKind::ArgumentConflict, message + "\n").into()
}

pub fn execute(args: &Args) -> Result<()> {
    let plant::Args { plant: path, output, target, .. } = &args.plant;
    if path.is_none()
        && (output.is_some() || target.is_some() || !args.plant.input_names().is_empty())
    {
        return Err(wrong_call("--inputs, --output and --target need --plant FILE.fmu".into()));
    }
    let file = args.config.as_deref();
    let mut parameters =
        if path.is_some() { config::load_for_plant(file) } else { config::load(file) }?;
    let mut plant = Plant::load(&args.plant, Some(parameters.n()))?;
    agree_on_target(&mut parameters, plant.as_mut().map(|plant| &mut plant.wiring));
    let Controller { mut instance, summary } = Controller::start_from(&parameters, file)?;
    summary.print_warnings();
    let theta = master::theta(&mut instance, &parameters)?;
    let mut setup = Setup::new(summary, path.as_deref(), plant.as_ref().map(|plant| &plant.wiring));
    let mut process: Box<dyn Process> = match &plant {
        Some(plant) => Box::new(plant.start(&theta)?),
        None => {
            let optimum = optimum(args, &setup)?;
            let map = Map::new(&setup, &optimum, &theta);
            setup.optimum = Some(optimum);
            Box::new(map)
        }
    };
    let fixed_step = plant.as_ref().and_then(|plant| plant.description().fixed_step);
    let schedule = Schedule::new(&setup, args.step, args.stop, fixed_step)?;
    let mut warnings = Vec::from_iter(schedule.misfit(fixed_step));
    let mut results = Results::create(&args.out, &parameters)?;
    announce(&setup, schedule);

    let mut history = History::new(setup.design.values("amplitude"));
    let master =
        Master { controller: &mut instance, process: &mut *process, setup: &setup, schedule };
    let interruption = Interruption::defer();
    let ending = master.run(&interruption, |sample| {
        history.add(sample);
        results.add(sample)
    })?;
    warnings.extend(instance.take_warnings());
    warnings.extend(process.take_warnings().iter().map(|text| format!("the plant says: {text}")));
    warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));

    let report = Report::new(&setup, &history, &ending);
    let complete = ending == Ending::Finished;
    let warnings = [&setup.design.warnings[..], &warnings].concat();
    let html = report.html(&warnings, results.table_name(complete))?;
    let [table, page] = results.finish(&html, complete)?;
    // The results are safe before the plant's code runs for the last time and gives back stdout.
    drop(interruption);
    drop(process);
    drop(plant);
    let files = format!("{} and {}", table.display(), page.display());
    if complete {
        // The files are what counts, so a reader that has left is no failure.
        let _ = writeln!(io::stdout(), "{report}Wrote {files}");
        return Ok(());
    }
    bail!("{report}The results so far are in {files}")
}

/// The built-in map's optimum.
fn optimum(args: &Args, setup: &Setup) -> Result<Vec<f64>> {
    let n = setup.inputs.len();
    match (&args.optimum, &args.config) {
        (Some(given), _) if given.len() == n => Ok(given.clone()),
        (Some(given), _) => Err(wrong_call(format!(
            "--optimum needs a number for each of the {n} input(s), but has {}",
            given.len()
        ))),
        (None, None) => Ok(PAPER_OPTIMUM.to_vec()),
        (None, Some(_)) => Ok(Map::default_optimum(setup)),
    }
}

/// Tells what was inferred, before a run that may be long.
fn announce(setup: &Setup, schedule: Schedule) {
    let Setup { plant, output, .. } = setup;
    let inputs = Vec::from_iter(setup.inputs.iter().map(|input| input.name.as_str())).join(", ");
    let (stop, step) = (short(schedule.time(schedule.steps)), short(schedule.step));
    eprintln!("Running {plant} ({inputs} -> {output}) for {stop} s in steps of {step} s");
}

/// `--target` comes before a configured one. The built-in map is a cost already, and takes none.
fn agree_on_target(parameters: &mut Parameters, wiring: Option<&mut Wiring>) {
    let [switch, value] = ["useTarget", "target"].map(variable);
    let configured = (parameters.values(switch)[0] != 0.0).then(|| parameters.values(value)[0]);
    let target = wiring.and_then(|wiring| {
        wiring.target = wiring.target.or(configured);
        wiring.target
    });
    parameters.values_mut(switch)[0] = target.is_some().into();
    parameters.values_mut(value)[0] = target.unwrap_or_default();
}
