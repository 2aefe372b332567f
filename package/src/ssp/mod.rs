//! `esfmu ssp`: the controller and a plant, wired in an SSP 1.0 archive.

mod limits;
mod structure;

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use esfmu_fmu::Parameters;
use esfmu_fmu::unstable::Id;
use zip::CompressionMethod;

use crate::design::Summary;
use crate::files;
use crate::fmu::{self};
use crate::number::rounded;
use crate::plant::{self, Description, Plant, Wiring};
use crate::{config, outline};

/// Wire the controller to a plant in an SSP archive, for OMEdit and other masters
///
/// The configuration and --target become start values of the controller FMU, so they hold in every
/// master. Values from --set become a parameter binding, which FMPy ignores. The plant may also be
/// for Model Exchange.
#[derive(clap::Args)]
#[command(
    mut_arg("cost", |cost| cost.hide(true)),
    mut_arg("input_file", |file| file.hide(true)),
    mut_arg("plant", |plant| plant.required(true)),
    after_help = "Example:\n  esfmu ssp controller.json --plant plant.fmu --inputs pitch,speed \
                  --output power -o loop.ssp"
)]
pub struct Args {
    /// The JSON configuration [default: that of --seek, or else the paper's example]
    config: Option<PathBuf>,

    /// The archive to write
    #[arg(short, long, value_name = "FILE.ssp", value_parser = fmu::ending_in("ssp"))]
    out: PathBuf,

    #[command(flatten)]
    outline: outline::Args,

    #[command(flatten)]
    pub plant: plant::Args,
}

pub fn execute(args: &Args) -> Result<()> {
    let file = args.config.as_deref();
    let given = args.outline.seek.is_none().then(|| config::load_for_plant(file)).transpose()?;
    let path = args.plant.plant.as_deref().expect("clap requires --plant");
    let plant = Description::read(path)?;
    limits::check_flags(&args.plant)?;
    let wiring =
        Wiring::new(&args.plant, &plant, given.as_ref().map(|given| given.parameters.n()))?;
    limits::check_wiring(&wiring)?;
    let configuration = given.or(args.outline.configuration(Some(&wiring))?);
    let mut parameters = configuration.expect("there is a file or --seek").parameters;
    if let Some(target) = wiring.target {
        parameters[Id::UseTarget][0] = 1.0;
        parameters[Id::Target][0] = target;
    }
    let parameters = config::agree_on_ports(parameters, Some(&wiring))?;
    let summary = design(parameters, args, plant.fixed_step)?;
    summary.print_warnings();
    limits::warn(&plant, &wiring);

    let structure = structure::xml(&summary, &plant, &wiring, args.plant.start_time(&plant))?;
    let controller = fmu::package(&summary)?;
    let plant = fs::read(files::anchored(path))
        .with_context(|| format!("cannot read {}", path.display()))?;
    let entries = [
        ("SystemStructure.ssd", structure.as_bytes()),
        (structure::CONTROLLER, &controller),
        (structure::PLANT, &plant),
    ];
    files::write(&args.out, &fmu::archive::zip(&entries, CompressionMethod::Deflated)?)?;
    let (name, step) = (args.out.display(), rounded(summary.experiment.step, 12));
    eprintln!("Wrote {name}. Run it with a fixed step of {step} s.");
    Ok(())
}

/// Designs for a step that the plant can take: a whole multiple of its own, if it has one.
fn design(mut parameters: Parameters, args: &Args, plant_step: Option<f64>) -> Result<Summary> {
    let file = args.config.as_deref();
    let summary = Summary::of_file(&parameters, file)?;
    let Some(plant_step) = plant_step else { return Ok(summary) };
    let (wanted, step) = (summary.experiment.step, summary.experiment.step_for(plant_step));
    if plant::is_multiple(wanted, plant_step) || takes_any_step(args, &summary) {
        return Ok(summary);
    }
    let step_size = &mut parameters[Id::StepSize][0];
    ensure!(
        *step_size == 0.0,
        "stepSize is {wanted}, but the plant takes only whole multiples of {plant_step} s; give \
         one of those, or leave stepSize out"
    );
    *step_size = step;
    Summary::of_file(&parameters, file)
}

/// Whether the plant runs here, and shows that its step is only preferred.
fn takes_any_step(args: &Args, summary: &Summary) -> bool {
    let Ok(Some(plant)) = Plant::load(&args.plant, Some(summary.parameters.n())) else {
        return false;
    };
    let from = &summary.complete()[Id::Theta0];
    let to = from.iter().zip(&summary.complete()[Id::Amplitude]).map(|(start, by)| start + by);
    matches!(plant.fixed_step(from, &Vec::from_iter(to)), Ok(None))
}
