//! `esfmu package`: the controller as an FMU.

pub mod archive;
#[cfg(test)]
mod committed;
mod controller;
mod description;
mod manual;
pub mod template;

use std::path::PathBuf;

use anyhow::Result;
use clap::builder::{PathBufValueParser, TypedValueParser};
use esfmu_fmu::{Parameters, START_VALUES_FILE};
use zip::CompressionMethod;

use crate::design::Experiment;
use crate::{config, files};
pub use controller::Controller;

/// What build.rs embeds: a library for each platform, and the notices of Rust's own.
static BUILT: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/entries.rs"));

static FIXED: [(&str, &[u8]); 5] = [
    ("documentation/licenses/license.txt", include_bytes!("../../../modelDescription/license.txt")),
    ("model.png", include_bytes!("../../../modelDescription/model.png")),
    ("documentation/licenses/LICENSE-APACHE.txt", include_bytes!("../../../LICENSE-APACHE")),
    ("documentation/licenses/LICENSE-MIT.txt", include_bytes!("../../../LICENSE-MIT")),
    (
        "documentation/licenses/third-party.txt",
        include_bytes!("../../../modelDescription/third-party.txt"),
    ),
];

/// Write the controller as an FMU
///
/// The configuration sets the number of inputs and the start values. The FMU designs its gain at
/// every initialization, so any parameter can still be changed in the importing tool.
#[derive(clap::Args)]
#[command(after_help = r#"Example:
  esfmu package controller.json -o controller.fmu

where controller.json holds
  {"hessians": [[[100, 30], [30, 20]]], "hessianSpread": 0.1, "uMax": 2, "theta0": [2.5, 6]}"#)]
pub struct Args {
    /// The JSON configuration [default: the paper's example]
    config: Option<PathBuf>,

    /// The FMU to write
    #[arg(short, long, value_name = "FILE.fmu", value_parser = ending_in("fmu"))]
    out: PathBuf,
}

pub fn execute(args: &Args) -> Result<()> {
    let parameters = config::load(args.config.as_deref())?.parameters;
    let summary = Controller::start_from(&parameters, args.config.as_deref())?.summary;
    summary.print_warnings();
    files::write(&args.out, &package(&parameters, summary.experiment)?)?;
    let platforms = BUILT.iter().filter_map(|(name, _)| name.strip_prefix("binaries/"));
    let platforms = Vec::from_iter(platforms.filter_map(|name| name.split('/').next()));
    eprintln!("Wrote {}, for {}.", args.out.display(), platforms.join(" and "));
    Ok(())
}

/// The entries that are the same in every FMU: its libraries, licences and icon.
pub fn embedded() -> impl Iterator<Item = (&'static str, &'static [u8])> {
    BUILT.iter().chain(&FIXED).copied()
}

/// Accepts an output's name only with the extension that importers look for. That also keeps a
/// slip of the hand from replacing an input.
pub fn ending_in(extension: &'static str) -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(move |path| match path.extension() {
        Some(given) if given.eq_ignore_ascii_case(extension) => Ok(path),
        _ => Err(format!("the name must end in .{extension}")),
    })
}

/// The content of a finished FMU, for start values that [`Controller::start`] has accepted.
pub fn package(parameters: &Parameters, experiment: Experiment) -> Result<Vec<u8>> {
    let page = manual::html(parameters, experiment)?;
    let documents = [&[("documentation/index.html", page.as_bytes())], &FIXED[..]].concat();
    assemble(parameters, Some(experiment), &documents, CompressionMethod::Deflated)
}

/// What makes an FMU run, followed by `documents`.
fn assemble(
    parameters: &Parameters,
    experiment: Option<Experiment>,
    documents: &[(&str, &[u8])],
    method: CompressionMethod,
) -> Result<Vec<u8>> {
    let xml = description::xml(parameters, experiment)?;
    let (resource, values) = (format!("resources/{START_VALUES_FILE}"), parameters.to_bytes());
    let own = [("modelDescription.xml", xml.as_bytes()), (&resource, &values)];
    archive::zip(&[&own, BUILT, documents].concat(), method)
}
