//! `esfmu identify`: a configuration from experiments on a plant, or from logged points.

mod args;
mod curvature;
pub mod data;
mod forecast;
mod map;
mod probe;
mod settings;
mod tuning;

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use nalgebra::DVector;

use crate::design::Summary;
use crate::number::short;
use crate::plant::{Plant, Variable, finite};
use crate::{config, files};
pub use args::Args;
use map::{Input, Map};
use probe::{Dynamics, Probed};
use settings::Settings;
use tuning::{Family, Trials};

/// What is known of the plant, from either source, and the settings that follow.
struct Findings {
    map: Map,
    settings: Settings,
    /// How they were found, as whole lines for the summary.
    basis: String,
}

pub fn execute(args: &Args) -> Result<()> {
    for source in [&args.log.data, &args.plant.plant].into_iter().flatten() {
        let same = fs::canonicalize(source).is_ok_and(|source| {
            fs::canonicalize(&args.out).is_ok_and(|destination| source == destination)
        });
        ensure!(!same, "-o would replace {}; name another file", source.display());
    }
    let Findings { map, settings, basis } = match &args.log.data {
        Some(path) => from_data(args, path)?,
        None => from_plant(args)?,
    };
    let content = settings.to_string();
    let parameters = config::parse(content.as_bytes(), "the new configuration")?.parameters;
    let summary = Summary::of_file(&parameters, None)
        .context("the controller refuses what was identified")?;
    files::write(&args.out, content.as_bytes())?;

    summary.print_warnings();
    for (input, &unit) in map.inputs.iter().zip(&map.optimum) {
        if !map::is_inside(unit) {
            eprintln!(
                "warning: the best {} is at the end of its range, {}, where thetaMin or thetaMax \
                 will hold it; measure beyond that if the plant allows",
                input.name,
                short(input.at(unit))
            );
        }
    }
    let kind = if map.sign() > 0.0 { "Minimum" } else { "Maximum" };
    let certified = if summary.calculated.certified { "certified" } else { "not certified" };
    let text = format!(
        "{kind} of {} at {}\n{basis}Decay rate {} 1/s, {certified}; step {} s\nWrote {}\n",
        short(map.value),
        map::point(&map.inputs, &map.optimum),
        short(settings.eta),
        short(settings.step),
        args.out.display()
    );
    // The result is the file, so a reader that has gone is no failure.
    let _ = io::stdout().write_all(text.as_bytes());
    Ok(())
}

fn from_data(args: &Args, path: &Path) -> Result<Findings> {
    let u_max = args.rate_limits(args.plant.input_names().len())?;
    let data::Logged { map, lag, basis } = data::identify(args, path)?;
    let dynamics = Dynamics { lag, max_step: args.step, grain: args.step };
    let fixed = Settings::new(&map, None, args.plant.target)
        .with_signals(&args.plant.limit_ranges(), args.plant.disturbance.len());
    let settings =
        Family { map: &map, dynamics: &dynamics, u_max: u_max.as_deref(), fixed }.settings([0; 3]);
    Ok(Findings { map, settings, basis })
}

fn from_plant(args: &Args) -> Result<Findings> {
    let plant = Plant::load(&args.plant, None)?.expect("clap requires --plant or --data");
    let u_max = args.rate_limits(plant.wiring.inputs.len())?;
    let inputs = probe::ranges::resolve(&plant.wiring.inputs, &args.range)?;
    let theta0 = Vec::from_iter(plant.wiring.inputs.iter().zip(&inputs).map(own_start));
    let start =
        DVector::from_fn(inputs.len(), |k, _| (theta0[k] - inputs[k].low) / inputs[k].width());

    eprintln!("Probing the plant");
    let options = probe::Options { sign: args.sign(), settle: args.settle, step: args.step };
    let Probed { map, dynamics, mismatch, mut basis } =
        probe::probe(&plant, &inputs, &start, &options)?;
    if args.sign().is_none() && plant.wiring.limits.is_empty() {
        let [taken, other] = [map.sign(), -map.sign()].map(map::kind);
        basis = format!("No {other} was found inside the range, so the {taken} is sought\n{basis}");
    }
    basis.push('\n');

    eprintln!("Tuning on the closed loop");
    let fixed = Settings::new(&map, Some(theta0), args.plant.target).wired(&plant.wiring);
    let family = Family { map: &map, dynamics: &dynamics, u_max: u_max.as_deref(), fixed };
    let mut choice = [0; 3];
    match Trials::new(&plant, &family, &start)? {
        Some(trials) => {
            let tuned = tuning::search(&family, &trials)?;
            match forecast::forecast(&family, &trials, &tuned, mismatch) {
                Ok(lines) => basis += &lines,
                Err(warning) => eprintln!("warning: {warning}"),
            }
            choice = tuned.choice;
        }
        None => eprintln!(
            "warning: the plant ends, fails or changes before a trial run is over, so the settings are \
             not tuned; check them with esfmu run"
        ),
    }
    let settings = family.settings(choice);
    Ok(Findings { map, settings, basis })
}

/// The plant's own start value of an input, or the nearest in its range.
fn own_start((variable, input): (&Variable, &Input)) -> f64 {
    let Some(start) = variable.start.as_deref().and_then(|text| finite(text).ok()) else {
        return input.at(0.5);
    };
    let within = start.clamp(input.low, input.high);
    if within != start {
        eprintln!(
            "note: {} starts at {start}, outside its range, so theta0 has {within}",
            input.name
        );
    }
    within
}
