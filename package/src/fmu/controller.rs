//! The controller FMU, running inside the command as it would inside any importer.

use std::fs;

use anyhow::{Context, Result};
use esfmu_fmu::Parameters;
use zip::CompressionMethod;

use crate::design::Summary;
use crate::files::Scratch;
use crate::plant::{Fmu, Instance};

/// An initialized controller at time 0.
pub struct Controller {
    /// Ready for its first step.
    pub instance: Instance,
    /// What initialization designed, and warned of.
    pub summary: Summary,
}

impl Controller {
    /// Packages, loads and initializes the FMU. Bad start values fail with the FMU's own message.
    pub fn start(parameters: &Parameters) -> Result<Self> {
        let folder = Scratch::new()?;
        let path = folder.path().join("esfmu.fmu");
        let archive = super::assemble(parameters, None, &[], CompressionMethod::Stored)?;
        fs::write(&path, archive).with_context(|| format!("cannot write {}", path.display()))?;
        let mut instance = Instance::new(&Fmu::load(&path)?, "controller")?;
        instance.enter_initialization()?;
        instance.exit_initialization()?;
        let summary = Summary::read(&mut instance, parameters)?;
        Ok(Self { instance, summary })
    }
}
