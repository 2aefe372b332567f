//! `esfmu run`: closes the loop around a plant, and writes the result and a report.

mod columns;
mod map;
mod master;
mod process;
mod results;
mod schedule;
mod verify;

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::error::ErrorKind;
use esfmu_fmu::Parameters;
use esfmu_fmu::unstable::Id;

use crate::config::{self, Configuration};
use crate::design::Summary;
use crate::files;
use crate::fmu;
use crate::interruption::Interruption;
use crate::number::{duration as in_words, rounded, short};
use crate::plant::{self, Plant, Wiring, finite, positive};
use crate::report::{Ending, Evidence, History, Report, Setup};
pub use map::Map;
use master::Master;
use process::Process;
use results::Results;
use schedule::Schedule;

/// Run the controller on a plant, and write result.csv and report.html
///
/// Without --plant, the plant is a quadratic map whose Hessian is the mean of the vertices, if there are any.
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

    /// The time in seconds at which the run ends [default: long enough for the design to settle]
    #[arg(long, value_name = "T", allow_hyphen_values = true, value_parser = positive)]
    stop: Option<f64>,

    /// The communication step in seconds [default: stepSize, or one that suits the dither]
    #[arg(long, value_name = "H", allow_hyphen_values = true, value_parser = positive)]
    step: Option<f64>,

    /// The built-in map's optimum [default: 2,4 for the paper's example, else theta0 + uMax/(2 eta)]
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true)]
    #[arg(value_parser = finite, conflicts_with = "plant")]
    optimum: Option<Vec<f64>>,

    /// Do not check the end point. The check repeats the run several times with the inputs held
    #[arg(long)]
    no_verify: bool,

    #[command(flatten)]
    plant: plant::Args,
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
    let Configuration { mut parameters, expected_optimum, .. } =
        if path.is_some() { config::load_for_plant(file) } else { config::load(file) }?;
    let mut plant = Plant::load(&args.plant, Some(parameters.n()))?;
    agree_on_target(&mut parameters, plant.as_mut().map(|plant| &mut plant.wiring));
    let wiring = plant.as_ref().map(|plant| &plant.wiring);
    let parameters = config::agree_on_ports(parameters, wiring)?;
    let sensed = wiring.map_or(Vec::new(), |wiring| config::sensed(wiring).split_off(1));
    let start = plant.as_ref().map_or(0.0, |plant| plant.start_time);
    let summary = Summary::of_file(&parameters, file)?;
    summary.print_warnings();
    let mut instance = fmu::start(&summary, start)?;
    let theta = master::theta(&mut instance, &parameters)?;
    let mut setup = Setup::new(summary, path.as_deref(), wiring);
    let (columns, recorded) = columns::columns(&parameters, &sensed, wiring);
    setup.recorded = recorded;
    setup.extras = columns.iter().map(|column| column.name.clone()).collect();
    if plant.is_none() {
        setup.optimum = Some(optimum(args, &setup)?);
    } else {
        setup.expected = expected_optimum;
    }
    let fixed_step =
        plant.as_ref().map_or(Ok(None), |plant| fixed_step(args, &setup, plant, &theta))?;
    let schedule = Schedule::new(&setup, start, args.step, duration(args, start)?, fixed_step)?;
    let start_process = |theta: &[f64], is_quiet| -> Result<Box<dyn Process>> {
        let Some(plant) = &plant else {
            return Ok(Box::new(Map::new(
                &setup,
                setup.optimum.as_deref().unwrap_or(theta),
                theta,
            )));
        };
        let mut simulation = plant.start(theta, schedule.step, schedule.steps)?;
        simulation.is_quiet = is_quiet;
        Ok(Box::new(simulation))
    };
    let mut process = start_process(&theta, false)?;
    let mut warnings = Vec::from_iter(schedule.misfit(fixed_step));
    let mut results = Results::create(&args.out, &parameters, &setup.extras)?;
    announce(&setup, schedule);

    let mut history = History::new(&setup.design.complete()[Id::Amplitude], columns.len(), start);
    let master = Master {
        controller: &mut instance,
        process: &mut *process,
        setup: &setup,
        schedule,
        columns: &columns,
        sensed: &sensed,
    };
    let interruption = Interruption::defer();
    let mut ending = master.run(&interruption, |sample| {
        history.add(sample);
        results.add(sample)
    })?;
    if let Ending::PlantFinished(message) = &ending {
        warnings.push(format!("at {} s, {message}", rounded(start + history.end(), 9)));
        ending = Ending::Finished;
    }
    warnings.extend(instance.take_warnings());
    warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    process.show_warnings();
    warnings.extend(plant.iter().flat_map(Plant::warnings));

    let complete = ending == Ending::Finished;
    let (warnings, table_name) =
        ([&setup.design.warnings[..], &warnings].concat(), results.table_name(complete));
    let mut evidence = Evidence::lacking(if args.no_verify {
        "--no-verify was given"
    } else {
        "the check did not finish"
    });
    let mut report = Report::new(&setup, &history, &ending, &evidence);
    let [table, page] = results.finish(&report.html(&warnings, table_name)?, complete)?;
    // The results are safe before the plant's code runs again.
    drop(interruption);
    drop(process);
    if complete && !args.no_verify {
        evidence = verify::verify(
            &|theta| start_process(theta, true),
            &setup,
            &history,
            &theta,
            &report.end_point(),
        );
        report = Report::new(&setup, &history, &ending, &evidence);
        files::write(&page, report.html(&warnings, table_name)?.as_bytes())?;
    }
    // This gives back standard output.
    drop(plant);
    let files = format!("{} and {}", table.display(), page.display());
    if complete {
        // The files are what counts, so a reader that has left is no failure.
        let _ = writeln!(io::stdout(), "{report}Wrote {files}");
        return Ok(());
    }
    bail!("{report}The results so far are in {files}")
}

/// How long `--stop` lets the run be.
fn duration(args: &Args, start: f64) -> Result<Option<f64>> {
    match args.stop {
        Some(stop) if stop > start => Ok(Some(stop - start)),
        Some(stop) if args.plant.start.is_some() => Err(wrong_call(format!(
            "--stop {stop} is not after --start {start}; give a later time"
        ))),
        Some(stop) => {
            eprintln!(
                "note: the plant starts at {start} s, so --stop {stop} is taken as the run's length"
            );
            Ok(Some(stop))
        }
        None => Ok(None),
    }
}

/// The step that the plant insists on, if the wanted one is no multiple of it.
fn fixed_step(args: &Args, setup: &Setup, plant: &Plant, theta: &[f64]) -> Result<Option<f64>> {
    let wanted = args.step.unwrap_or(setup.design.experiment.step);
    if plant.description().fixed_step.is_none_or(|fixed| plant::is_multiple(wanted, fixed)) {
        return Ok(None);
    }
    let moved = theta.iter().zip(&setup.inputs).map(|(theta, input)| theta + input.amplitude);
    plant.fixed_step(theta, &Vec::from_iter(moved))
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
        (None, None) => Ok(Map::PAPER_OPTIMUM.to_vec()),
        (None, Some(_)) => Ok(Map::default_optimum(setup)),
    }
}

/// Tells what was inferred, before a run that may be long.
fn announce(setup: &Setup, schedule: Schedule) {
    let Setup { plant, output, .. } = setup;
    let inputs = Vec::from_iter(setup.inputs.iter().map(|input| input.name.as_str())).join(", ");
    let (length, step) = (in_words(schedule.steps as f64 * schedule.step, 4), short(schedule.step));
    let from = if schedule.start == 0.0 {
        String::new()
    } else {
        format!(" from {} s", rounded(schedule.start, 12))
    };
    eprintln!("Running {plant} ({inputs} -> {output}){from} for {length} in steps of {step} s");
}

/// `--target` comes before a configured one. The built-in map is a cost already, and takes none.
fn agree_on_target(parameters: &mut Parameters, wiring: Option<&mut Wiring>) {
    let configured =
        (parameters.number(Id::UseTarget) != 0.0).then(|| parameters.number(Id::Target));
    let target = wiring.and_then(|wiring| {
        wiring.target = wiring.target.or(configured);
        wiring.target
    });
    parameters[Id::UseTarget][0] = target.is_some().into();
    parameters[Id::Target][0] = target.unwrap_or_default();
}
