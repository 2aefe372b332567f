//! The controller FMU, running inside the command as it would inside any importer.

use std::fs;

use anyhow::{Context, Result};
use esfmu_fmu::{Scalar, Type};
use zip::CompressionMethod;

use crate::design::Summary;
use crate::files::Scratch;
use crate::plant::{Address, Fmu, Instance, Repeats, Span, Storage};

pub struct Controller(Instance);

/// Variables of the controller that are set or read together.
pub struct Signals(Vec<Address>);

impl Signals {
    pub fn of(scalars: impl IntoIterator<Item = Scalar>) -> Self {
        Self(scalars.into_iter().map(address).collect())
    }
}

fn address(scalar: Scalar) -> Address {
    let storage = match scalar.variable.kind {
        Type::Real => Storage::Float64,
        Type::Integer => Storage::Int32,
        Type::Boolean => Storage::Boolean,
    };
    Address { reference: scalar.reference(), storage, element: None }
}

impl Controller {
    /// Packages, loads and initializes the FMU, for a first step at the time `start`.
    pub fn start(summary: &Summary, start: f64) -> Result<Self> {
        let folder = Scratch::new()?;
        let path = folder.path().join("esfmu.fmu");
        let archive = super::assemble(summary, &[], CompressionMethod::Stored)?;
        fs::write(&path, archive).with_context(|| format!("cannot write {}", path.display()))?;
        let mut instance = Instance::new(&Fmu::load(&path)?, "controller", Repeats::Exact)?;
        instance.enter_initialization(Span { start, stop: None })?;
        instance.exit_initialization()?;
        // The summary has the same ones.
        instance.take_warnings();
        Ok(Self(instance))
    }

    pub fn get(&mut self, signals: &Signals, values: &mut [f64]) -> Result<()> {
        self.0.get(&signals.0, values)
    }

    pub fn get_one(&mut self, scalar: Scalar) -> Result<f64> {
        self.0.get_one(address(scalar))
    }

    /// Takes a step with these values of its inputs.
    pub fn step(&mut self, inputs: &Signals, values: &[f64], time: f64, step: f64) -> Result<()> {
        self.0.set(&inputs.0, values)?;
        self.0.do_step(time, step)
    }

    /// Those since the last call, each once.
    pub fn take_warnings(&self) -> Vec<String> {
        self.0.take_warnings().into_iter().map(|warning| warning.text).collect()
    }
}
