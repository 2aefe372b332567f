//! All that is settled before a run: the plant, the design, the step and the length.

use anyhow::{Context, Result};
use esfmu_fmu::Parameters;
use esfmu_fmu::unstable::Id;

use super::columns::{Column, columns};
use super::schedule::Schedule;
use super::{Args, Map};
use crate::config::{self, Configuration};
use crate::design::Summary;
use crate::experiment::Process;
use crate::fmu::Controller;
use crate::identify::Probe;
use crate::number::{duration, rounded, short};
use crate::outcome::Setup;
use crate::outline::{Dynamics, Lag, Seek, ranges};
use crate::plant::{self, Plant, Wiring};
use crate::wrong_call;

pub struct Plan {
    /// `None` for the built-in map.
    pub plant: Option<Plant>,
    pub setup: Setup,
    pub schedule: Schedule,
    pub columns: Vec<Column>,
    /// θ at the start.
    pub first: Vec<f64>,
    /// What does not fit between the plant and the schedule.
    pub warnings: Vec<String>,
}

impl Plan {
    /// With the controller, initialized.
    pub fn new(args: &Args) -> Result<(Self, Controller)> {
        let (Configuration { mut parameters, expected_optimum, .. }, mut plant) = configure(args)?;
        agree_on_target(&mut parameters, plant.as_mut().map(|plant| &mut plant.wiring));
        let wiring = plant.as_ref().map(|plant| &plant.wiring);
        let parameters = config::agree_on_ports(parameters, wiring)?;
        let start = plant.as_ref().map_or(0.0, |plant| plant.start_time);
        let summary = Summary::of_file(&parameters, args.config.as_deref())?;
        summary.print_warnings();
        let mut controller = Controller::start(&summary, start)?;
        let first = parameters.scalars(Id::Theta.variable()).map(|theta| controller.get_one(theta));
        let first = first.collect::<Result<Vec<_>>>()?;

        let mut setup = Setup::new(summary, args.plant.plant.as_deref(), wiring);
        let (columns, recorded) = columns(&parameters, wiring);
        setup.recorded = recorded;
        setup.extras = columns.iter().map(|column| column.name.clone()).collect();
        let mut fixed = None;
        if let Some(plant) = &plant {
            setup.expected = expected_optimum;
            fixed = fixed_step(args, &setup, plant, &first)?;
        } else {
            setup.optimum = Some(optimum(args, &setup)?);
            for (input, range) in setup.inputs.iter_mut().zip(&args.outline.range) {
                input.name.clone_from(&range.name);
            }
        }
        let schedule = Schedule::new(&setup, start, args.step, length(args, start)?, fixed)?;
        let fed = wiring.and_then(|wiring| wiring.feed.as_ref());
        let beyond = fed.and_then(|feed| schedule.overhang(feed.span()));
        let warnings = schedule.misfit(fixed).into_iter().chain(beyond).collect();
        Ok((Self { plant, setup, schedule, columns, first, warnings }, controller))
    }

    /// The plant or the map anew, with these inputs.
    pub fn start(&self, theta: &[f64], is_quiet: bool) -> Result<Box<dyn Process + '_>> {
        let (Self { setup, .. }, Schedule { step, steps, .. }) = (self, self.schedule);
        Ok(match &self.plant {
            Some(plant) => Box::new(plant.start(theta, step, steps, is_quiet)?),
            None => Box::new(Map::new(setup, setup.optimum.as_deref().unwrap_or(theta), theta)),
        })
    }

    /// Tells what was inferred, before a run that may be long.
    pub fn announce(&self) {
        let (Setup { plant, output, inputs, .. }, schedule) = (&self.setup, self.schedule);
        let inputs = Vec::from_iter(inputs.iter().map(|input| input.name.as_str())).join(", ");
        let (length, step) =
            (duration(schedule.steps as f64 * schedule.step, 4), short(schedule.step));
        let from = if schedule.start == 0.0 {
            String::new()
        } else {
            format!(" from {} s", rounded(schedule.start, 12))
        };
        eprintln!("Running {plant} ({inputs} -> {output}){from} for {length} in steps of {step} s");
    }
}

/// The configuration, from its file or from `--seek`, and the plant that is wired for it.
fn configure(args: &Args) -> Result<(Configuration, Option<Plant>)> {
    let file = args.config.as_deref();
    if let Some(seek) = args.outline.seek {
        let plant = Plant::load(&args.plant, None)?;
        let configuration = match &plant {
            Some(plant) => configuration_for(args, seek, plant)?,
            None => args.outline.configuration(None)?.expect("--seek is given"),
        };
        return Ok((configuration, plant));
    }
    let load = if args.plant.plant.is_some() { config::load_for_plant } else { config::load };
    let configuration = load(file)?;
    let plant = Plant::load(&args.plant, Some(configuration.parameters.n()))?;
    Ok((configuration, plant))
}

/// That of `--seek`, with the plant's time constant measured unless it is given.
fn configuration_for(args: &Args, seek: Seek, plant: &Plant) -> Result<Configuration> {
    let inputs = args.outline.inputs(Some(&plant.wiring))?;
    let mut start = ranges::inner_start(&plant.wiring.inputs, &inputs);
    let dynamics = if let Some(time_constant) = args.outline.time_constant {
        let grain =
            if args.step.is_some() { args.step } else { plant.fixed_step_within(&inputs)? };
        Dynamics { lag: Lag { time_constant, dead_time: 0.0 }, max_step: args.step, grain }
    } else {
        let measured = Probe::new(plant, &inputs, args.step)?
            .time(seek.sign(), &mut start)
            .context("cannot measure the time constant, which --time-constant T can give")?;
        let lag = measured.lag.rounded();
        eprintln!("The plant responds {}", lag.in_words());
        Dynamics { lag, ..measured }
    };
    let mut outline = args.outline.outline(&inputs, Some(start), dynamics.lag)?;
    outline.fit_step(dynamics)?;
    outline.configuration()
}

/// How long `--stop` lets the run be.
fn length(args: &Args, start: f64) -> Result<Option<f64>> {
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
    let is_configured = args.config.is_some() || args.outline.seek.is_some();
    match (&args.optimum, is_configured) {
        (Some(given), _) if given.len() == n => Ok(given.clone()),
        (Some(given), _) => Err(wrong_call(format!(
            "--optimum needs a number for each of the {n} input(s), but has {}",
            given.len()
        ))),
        (None, false) => Ok(Map::PAPER_OPTIMUM.to_vec()),
        (None, true) => Ok(Map::default_optimum(setup)),
    }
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
