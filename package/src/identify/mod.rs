//! `esfmu identify`: a configuration from experiments on a plant, or from logged points.

mod args;
mod curvature;
pub mod data;
mod map;
mod probe;
mod settings;

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use esfmu_fmu::unstable::Id;

use crate::design::Summary;
use crate::files;
use crate::interruption::{Interrupted, Interruption};
use crate::number::short;
use crate::outline::{Dynamics, Outline, ranges};
use crate::plant::Plant;
pub use args::Args;
use map::{Input, Map};
pub use probe::Probe;

/// What is known of the plant, from either source, and the configuration that follows.
struct Findings {
    map: Map,
    outline: Outline,
    /// How they were found, as whole lines for the summary.
    basis: String,
}

pub fn execute(args: &Args) -> Result<()> {
    for source in [&args.log.data, &args.plant.plant, &args.plant.input_file].into_iter().flatten()
    {
        let same = fs::canonicalize(source).is_ok_and(|source| {
            fs::canonicalize(&args.out).is_ok_and(|destination| source == destination)
        });
        ensure!(!same, "-o would replace {}; name another file", source.display());
    }
    let Findings { map, outline, basis } = match &args.log.data {
        Some(path) => from_data(args, path)?,
        None => from_plant(args)?,
    };
    let summary = Summary::of_file(&outline.configuration()?.parameters, None)
        .context("the controller refuses what was identified")?;
    files::write(&args.out, outline.text().as_bytes())?;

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
        short(summary.parameters.number(Id::Eta)),
        short(summary.experiment.step),
        args.out.display()
    );
    // The result is the file, so a reader that has gone is no failure.
    let _ = io::stdout().write_all(text.as_bytes());
    Ok(())
}

fn from_data(args: &Args, path: &Path) -> Result<Findings> {
    args.rate_limits(args.plant.input_names().len())?;
    let data::Logged { map, lag, basis } = data::identify(args, path)?;
    let dynamics = Dynamics { lag, max_step: args.step, grain: args.step };
    Ok(Findings { outline: settings::complete(args, &map, dynamics, None)?, map, basis })
}

fn from_plant(args: &Args) -> Result<Findings> {
    // A file that cannot be written is refused now, and not after the experiments.
    files::Output::create(&args.out)?;
    let plant = Plant::load(&args.plant, None)?.expect("clap requires --plant or --data");
    args.rate_limits(plant.wiring.inputs.len())?;
    let inputs = ranges::resolve(&plant.wiring.inputs, &args.range)?;
    let mut theta0 = ranges::nearest_start(&plant.wiring.inputs, &inputs);

    let mut probe = Probe::new(&plant, &inputs, args.step)?;
    let _interruption = Interruption::defer();
    let (map, dynamics) = match probe.run(args.sign(), args.settle, &mut theta0) {
        Err(error) if error.is::<Interrupted>() => {
            return save_so_far(args, &probe, &inputs, theta0).and_then(|message| bail!(message));
        }
        probed => probed?,
    };
    let mut basis = probe.basis(dynamics.lag);
    if args.sign().is_none() && plant.wiring.limits.is_empty() {
        let [taken, other] = [map.sign(), -map.sign()].map(map::kind);
        basis = format!("No {other} was found inside the range, so the {taken} is sought\n{basis}");
    }
    Ok(Findings { outline: settings::complete(args, &map, dynamics, Some(theta0))?, map, basis })
}

/// Writes a configuration from what an interrupted probe has, and says what that is. An earlier
/// configuration stays.
fn save_so_far(args: &Args, probe: &Probe, inputs: &[Input], theta0: Vec<f64>) -> Result<String> {
    let (dynamics, mut doubts) = (probe.rough_dynamics(), Vec::new());
    doubts.push(match probe.is_timed() {
        true => "plantTimeConstant is rough",
        false => "plantTimeConstant is only the least that it can be",
    });
    let outline = if let Some(map) = &probe.map {
        settings::complete(args, map, dynamics, Some(theta0))?
    } else {
        let (sign, best) = probe.best_so_far(args.sign());
        doubts.push("it has no hessians");
        doubts.extend(args.sign().is_none().then_some("seek is a guess"));
        doubts.extend(best.is_some().then_some("theta0 is the best point so far"));
        let mut outline = settings::outline(args, sign, inputs, dynamics)?;
        outline.put("theta0", best.unwrap_or(theta0));
        outline
    };
    let has_earlier = files::anchored(&args.out).exists();
    let path = if has_earlier { args.out.with_extension("partial.json") } else { args.out.clone() };
    files::write(&path, outline.text().as_bytes())?;
    Ok(format!(
        "Interrupted: the probing was stopped. What it had is in {}, where {}",
        path.display(),
        doubts.join("; ")
    ))
}
