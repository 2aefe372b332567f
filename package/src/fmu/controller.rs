//! The controller FMU, running inside the command as it would inside any importer.

use std::path::Path;
use std::{fmt, fs};

use anyhow::{Context, Result, anyhow};
use esfmu_fmu::Parameters;
use zip::CompressionMethod;

use crate::design::Summary;
use crate::files::Scratch;
use crate::plant::{Failure, Fmu, Instance, Span};

/// An initialized controller.
pub struct Controller {
    /// Ready for its first step.
    pub instance: Instance,
    /// What initialization designed, and warned of.
    pub summary: Summary,
}

/// The FMU's own sentence on start values that it does not accept.
#[derive(Debug)]
struct Refusal(String);

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Controller {
    /// As [`Controller::start`], with the name of the configuration's `file` before a refusal.
    pub fn start_from(parameters: &Parameters, file: Option<&Path>) -> Result<Self> {
        Self::start_at(parameters, file, 0.0)
    }

    /// The same from another `time` than 0.
    pub fn start_at(parameters: &Parameters, file: Option<&Path>, time: f64) -> Result<Self> {
        Self::load(parameters, time).map_err(|error| match file {
            Some(file) if error.is::<Refusal>() => error.context(file.display().to_string()),
            _ => error,
        })
    }

    /// Packages, loads and initializes the FMU. Bad start values fail with the FMU's own message.
    pub fn start(parameters: &Parameters) -> Result<Self> {
        Self::load(parameters, 0.0)
    }

    fn load(parameters: &Parameters, start: f64) -> Result<Self> {
        let folder = Scratch::new()?;
        let path = folder.path().join("esfmu.fmu");
        let archive = super::assemble(parameters, None, &[], CompressionMethod::Stored)?;
        fs::write(&path, archive).with_context(|| format!("cannot write {}", path.display()))?;
        let mut instance = Instance::new(&Fmu::load(&path)?, "controller")?;
        instance.enter_initialization(Span { start, stop: None })?;
        instance.exit_initialization().map_err(|error| match error.downcast_ref() {
            Some(Failure { reason, .. }) if !reason.is_empty() => anyhow!(Refusal(reason.clone())),
            _ => error,
        })?;
        let summary = Summary::read(&mut instance, parameters)?;
        Ok(Self { instance, summary })
    }
}
