//! `esfmu package`: the controller as an FMU.

pub mod archive;
#[cfg(test)]
mod committed;
mod controller;
mod description;
mod manual;
pub mod template;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::builder::{PathBufValueParser, TypedValueParser};
use esfmu_fmu::START_VALUES_FILE;
use zip::CompressionMethod;

use crate::design::Summary;
use crate::{config, files, outline};
pub use controller::{Controller, Signals};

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
/// The configuration sets the number of inputs and the start values. The FMU reads them at
/// every initialization, so any parameter can still be changed in the importing tool.
#[derive(clap::Args)]
#[command(after_help = r#"Example:
  esfmu package controller.json -o controller.fmu

where controller.json holds
  {"seek": "maximum", "thetaMin": [3, 70], "thetaMax": [6, 100], "plantTimeConstant": 300}

The same without a file:
  esfmu package --seek maximum --range feed=3:6 --range heat=70:100 --time-constant 300 -o c.fmu"#)]
pub struct Args {
    /// The JSON configuration [default: that of --seek, or else the paper's example]
    config: Option<PathBuf>,

    /// The FMU to write
    #[arg(short, long, value_name = "FILE.fmu", value_parser = ending_in("fmu"))]
    out: PathBuf,

    #[command(flatten)]
    outline: outline::Args,
}

pub fn execute(args: &Args) -> Result<()> {
    let parameters = args
        .outline
        .configuration(None)?
        .map_or_else(|| config::load(args.config.as_deref()), Ok)?
        .parameters;
    let summary = Summary::of_file(&parameters, args.config.as_deref())?;
    summary.print_warnings();
    write(&summary, &args.out)?;
    let platforms = BUILT.iter().filter_map(|(name, _)| name.strip_prefix("binaries/"));
    let is_arm_linux = cfg!(all(target_os = "linux", target_arch = "aarch64"));
    let named =
        |folder| if folder == "linux64" && is_arm_linux { "linux64 on aarch64" } else { folder };
    let platforms = Vec::from_iter(platforms.filter_map(|name| name.split('/').next()).map(named));
    eprintln!("Wrote {}, for {}.", args.out.display(), platforms.join(", "));
    Ok(())
}

/// The entries that are the same in every FMU: its libraries, licences and icon.
pub fn embedded() -> impl Iterator<Item = (&'static str, &'static [u8])> {
    BUILT.iter().chain(&FIXED).copied()
}

/// Accepts an output's name only with the extension that importers look for. That also keeps a
/// slip of the hand from replacing an input.
pub fn ending_in(extension: &'static str) -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(move |path| match ends_in(&path, extension) {
        true => Ok(path),
        false => Err(format!("the name must end in .{extension}")),
    })
}

fn ends_in(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|given| given.eq_ignore_ascii_case(extension))
}

/// Writes the FMU of a design, whole or not at all.
pub fn write(summary: &Summary, path: &Path) -> Result<()> {
    ensure!(ends_in(path, "fmu"), "the FMU is named {}; end the name in .fmu", path.display());
    files::write(path, &package(summary)?)
}

/// The content of that FMU.
pub fn package(summary: &Summary) -> Result<Vec<u8>> {
    let page = manual::html(&summary.parameters, summary.experiment)?;
    let documents = [&[("documentation/index.html", page.as_bytes())], &FIXED[..]].concat();
    assemble(summary, &documents, CompressionMethod::Deflated)
}

/// What makes an FMU run, followed by `documents`.
fn assemble(
    summary: &Summary,
    documents: &[(&str, &[u8])],
    method: CompressionMethod,
) -> Result<Vec<u8>> {
    let parameters = &summary.parameters;
    let xml = description::xml(parameters, summary.experiment)?;
    let (resource, values) = (format!("resources/{START_VALUES_FILE}"), parameters.to_bytes());
    let own = [("modelDescription.xml", xml.as_bytes()), (&resource, &values)];
    archive::zip(&[&own, BUILT, documents].concat(), method)
}
