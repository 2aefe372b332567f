//! `esfmu identify`: a configuration from experiments on a plant, or from logged points.

mod args;
mod confidence;
mod curvature;
pub mod data;
mod fit;
mod map;
mod probe;
mod settings;
mod table;
#[cfg(test)]
mod tests;
mod tuning;

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressFinish};
use nalgebra::DVector;

use crate::files;
use crate::number::short;
use crate::plant::Plant;
pub use args::Args;
use args::Seek;
use map::Map;
use tuning::{Dynamics, MAX_PHASE};

/// What is known of the plant, from either source.
struct Findings {
    map: Map,
    dynamics: Dynamics,
    /// Where the controller should start, in unit coordinates.
    start: DVector<f64>,
    /// How it was measured, for the summary.
    basis: String,
}

pub fn execute(args: &Args) -> Result<()> {
    for source in [&args.data, &args.plant.plant].into_iter().flatten() {
        let same = fs::canonicalize(source).is_ok_and(|source| {
            fs::canonicalize(&args.out).is_ok_and(|destination| source == destination)
        });
        ensure!(!same, "-o would replace {}; name another file", source.display());
    }
    let Findings { map, dynamics, start, basis } = match &args.data {
        Some(path) => from_data(args, path)?,
        None => from_plant(args)?,
    };
    let limits = args.rate_limits(map.inputs.len())?;
    let (mut settings, summary) = tuning::tune(&map, &dynamics, &start, limits.as_deref())?;
    settings.target = args.plant.target;
    files::write(&args.out, settings.to_string().as_bytes())?;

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
    let kind = if map.hessian[0] > 0.0 { "Minimum" } else { "Maximum" };
    let certified =
        if summary.values("certified")[0] == 0.0 { "not certified" } else { "certified" };
    let text = format!(
        "{kind} of {} at {}\n{basis}\nDecay rate {} 1/s, {certified}; step {} s\nWrote {}\n",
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
    let inputs = args.plant.input_names();
    args.rate_limits(inputs.len())?;
    let columns = data::Columns {
        inputs: &inputs,
        output: args.plant.output.as_deref().expect("clap requires --output").trim(),
        target: args.plant.target,
        decimal: args.decimal,
    };
    let read = || {
        let file = File::open(path)?;
        let progress =
            ProgressBar::new(file.metadata()?.len()).with_finish(ProgressFinish::AndClear);
        data::read(progress.wrap_read(file), &columns)
    };
    let (fit, tally) = read().with_context(|| format!("cannot read {}", path.display()))?;
    for note in tally.notes() {
        eprintln!("note: {note}");
    }
    let map = data::map(&fit).with_context(|| path.display().to_string())?;
    if !confidence::can_enclose(inputs.len()) {
        eprintln!(
            "warning: with {} inputs no polytope of {} vertices can enclose the fit's uncertainty; \
             hessianSpread covers its size, but the certificate holds only for multiples of the fit",
            inputs.len(),
            esfmu_fmu::MAX_VERTICES
        );
    }
    let dynamics = Dynamics {
        lag: args.time_constant.unwrap_or(0.0),
        max_omega: args.time_constant.map(|lag| MAX_PHASE.tan() / 2.0 / lag),
        max_step: args.step,
        grain: args.step,
    };
    let basis = format!("Fitted to {} points, which scatter by {}", tally.used, short(map.noise));
    Ok(Findings { start: map.optimum.clone(), map, dynamics, basis })
}

fn from_plant(args: &Args) -> Result<Findings> {
    let plant = Plant::load(&args.plant, None)?.expect("clap requires --plant or --data");
    args.rate_limits(plant.wiring.inputs.len())?;
    let inputs = probe::ranges::resolve(&plant.wiring.inputs, &args.range)?;
    let sign = match args.seek {
        Some(Seek::Maximum) => Some(-1.0),
        Some(Seek::Minimum) => Some(1.0),
        None => args.plant.target.map(|_| 1.0),
    };
    probe::probe(&plant, &inputs, &probe::Options { sign, settle: args.settle, step: args.step })
}
