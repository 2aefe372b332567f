//! A plant FMU, loaded and wired, and its runs.

use std::cell::RefCell;
use std::rc::Rc;

use anyhow::{Context, Result};

use super::args::Args;
use super::description::{Address, Causality, Description, Variable};
use super::failure::{Failure, Severity};
use super::instance::{Instance, Span};
use super::library::Fmu;
use super::warnings::{Repeats, Warning, Warnings};
use super::wiring::Wiring;
use super::{console, signals};
use crate::experiment::Process;

/// Standard output goes to standard error until this is dropped, since plants print there.
/// So drop it before printing results.
pub struct Plant {
    pub wiring: Wiring,
    /// When every run starts.
    pub start_time: f64,
    fmu: Rc<Fmu>,
    /// Of all runs.
    warnings: RefCell<Warnings>,
    handlers: signals::Handlers,
    _console: console::Diversion,
}

/// A run of a [`Plant`]. Many plants allow only one at a time.
pub struct Simulation<'a> {
    instance: Instance,
    plant: &'a Plant,
    /// The inputs that are driven, and then those of `--input-file`.
    inputs: Group,
    /// The output's variables, and then the other signals that the controller measures.
    sensed: Group,
    /// Its warnings are not passed on: it tries what the user never asked for.
    is_quiet: bool,
}

/// Variables that are set or read together.
struct Group {
    addresses: Vec<Address>,
    values: Vec<f64>,
}

impl Group {
    fn of<'a>(variables: impl Iterator<Item = &'a Variable>) -> Self {
        let addresses = Vec::from_iter(variables.map(|variable| variable.address));
        Self { values: vec![0.0; addresses.len()], addresses }
    }
}

impl Plant {
    /// Loads the plant, if `--plant` is given. `n` is as for [`Wiring::new`].
    pub fn load(args: &Args, n: Option<usize>) -> Result<Option<Self>> {
        let Some(path) = &args.plant else { return Ok(None) };
        let _console = console::Diversion::start();
        let handlers = signals::Handlers::save();
        let fmu = Fmu::load(path)?;
        handlers.restore();
        let wiring = Wiring::new(args, &fmu.description, n)?;
        let (start_time, warnings) = (args.start_time(&fmu.description), RefCell::default());
        Ok(Some(Self { wiring, start_time, fmu, warnings, handlers, _console }))
    }

    pub fn description(&self) -> &Description {
        &self.fmu.description
    }

    /// Makes a fresh instance, applies `--set`, and initializes it with these inputs for so many steps.
    pub fn start(
        &self,
        theta: &[f64],
        step: f64,
        steps: u64,
        is_quiet: bool,
    ) -> Result<Simulation<'_>> {
        let Wiring { inputs, feed, output, .. } = &self.wiring;
        let inputs = Group::of(inputs.iter().chain(feed.iter().flat_map(|feed| &feed.variables)));
        let signals = self.wiring.signals().map(|(_, variable)| variable);
        let sensed = Group::of(output.variables.iter().chain(signals));
        let start = || {
            let instance = Instance::new(&self.fmu, "plant", Repeats::ButForNumbers)?;
            let mut run = Simulation { instance, plant: self, inputs, sensed, is_quiet };
            run.initialize(theta, step, steps).map(|()| run)
        };
        let started: Result<_> = start();
        self.handlers.restore();
        started.context("cannot start the plant")
    }

    /// Prints the warnings of its runs that have not been printed, and gives them.
    pub fn show_warnings(&self) -> Vec<String> {
        let warnings =
            Vec::from_iter(self.warnings.borrow_mut().take().iter().map(Warning::to_string));
        warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
        warnings
    }

    /// The error after which the plant may not be called, if there was one.
    pub fn check_alive(&self) -> Result<()> {
        self.fmu.fatal.get().map_or(Ok(()), |fatal| Err(fatal.clone().into()))
    }
}

impl Drop for Plant {
    fn drop(&mut self) {
        self.show_warnings();
    }
}

impl Simulation<'_> {
    fn initialize(&mut self, theta: &[f64], step: f64, steps: u64) -> Result<()> {
        // The standard allows start values before initialization mode, and inputs only in it.
        for in_initialization in [false, true] {
            if in_initialization {
                self.instance.enter_initialization(Span::of(self.plant.start_time, step, steps))?;
            }
            for (variable, value) in &self.plant.wiring.settings {
                if (variable.causality == Causality::Input) == in_initialization {
                    let set = self.instance.set_one(variable.address, value);
                    set.with_context(|| format!("--set {}", variable.name))?;
                }
            }
        }
        self.set_inputs(theta, self.plant.start_time, step)?;
        self.instance.exit_initialization()
    }

    /// For the step that begins at `time`.
    fn set_inputs(&mut self, theta: &[f64], time: f64, step: f64) -> Result<()> {
        let (driven, fed) = self.inputs.values.split_at_mut(theta.len());
        driven.copy_from_slice(theta);
        if let Some(feed) = &self.plant.wiring.feed {
            feed.fill(time, step, fed);
        }
        self.instance.set(&self.inputs.addresses, &self.inputs.values)
    }

    fn warn(&self, text: String, count: u64) {
        if !self.is_quiet {
            self.plant.warnings.borrow_mut().add(text, count);
        }
    }
}

impl Process for Simulation<'_> {
    fn advance(&mut self, theta: &[f64], k: u64, step: f64) -> Result<()> {
        let time = self.plant.start_time + k as f64 * step;
        self.set_inputs(theta, time, step)?;
        self.instance.do_step(time, step)
    }

    fn sense(&mut self) -> Result<&[f64]> {
        let (Group { addresses, values }, output) = (&mut self.sensed, &self.plant.wiring.output);
        self.instance.get(addresses, values)?;
        let last = output.variables.len() - 1;
        values[last] = output.value(values);
        Ok(&values[last..])
    }

    fn recorded(&mut self, k: usize) -> Result<f64> {
        match self.instance.get_one(self.plant.wiring.recorded[k].address) {
            Err(error) if Failure::severity_of(&error) == Some(Severity::Discarded) => Ok(f64::NAN),
            result => result,
        }
    }

    fn pass_on_warnings(&self) {
        for Warning { text, count } in self.instance.take_warnings() {
            self.warn(format!("the plant says: {text}"), count);
        }
    }
}

impl Drop for Simulation<'_> {
    fn drop(&mut self) {
        // The results are in by now, so this is no failure of the run.
        if let Err(failure) = self.instance.terminate() {
            self.warn(format!("{failure:#}"), 1);
        }
        self.pass_on_warnings();
    }
}
