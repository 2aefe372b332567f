//! A plant FMU, loaded and wired, and its runs.

use std::cell::RefCell;
use std::rc::Rc;

use anyhow::{Context, Result};

use super::args::Args;
use super::description::{Causality, Description};
use super::instance::{Instance, Span};
use super::library::Fmu;
use super::wiring::{Wiring, cost};
use super::{console, signals};

/// How many different warnings are passed on, over all runs.
const MAX_WARNINGS: usize = 20;

/// Standard output goes to standard error until this is dropped, since plants print there.
/// So drop it before printing results.
pub struct Plant {
    pub wiring: Wiring,
    /// When every run starts.
    pub start_time: f64,
    fmu: Rc<Fmu>,
    warnings: RefCell<Vec<String>>,
    handlers: signals::Handlers,
    _console: console::Diversion,
}

/// A run of a [`Plant`]. Many plants allow only one at a time.
pub struct Simulation<'a> {
    instance: Instance,
    plant: &'a Plant,
    inputs: Vec<u32>,
    /// Its warnings are not passed on: it tries what the user never asked for.
    pub is_quiet: bool,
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
    pub fn start(&self, inputs: &[f64], step: f64, steps: u64) -> Result<Simulation<'_>> {
        let references = self.wiring.inputs.iter().map(|input| input.reference).collect();
        let start = || {
            let instance = Instance::new(&self.fmu, "plant")?;
            let mut run = Simulation { instance, plant: self, inputs: references, is_quiet: false };
            run.initialize(inputs, Span::of(self.start_time, step, steps)).map(|()| run)
        };
        let started: Result<_> = start();
        self.handlers.restore();
        started.context("cannot start the plant")
    }

    /// What has been passed on of the plant's warnings.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.borrow().clone()
    }

    /// The error after which the plant may not be called, if there was one.
    pub fn check_alive(&self) -> Result<()> {
        self.fmu.fatal.get().map_or(Ok(()), |fatal| Err(fatal.clone().into()))
    }
}

impl Simulation<'_> {
    fn initialize(&mut self, inputs: &[f64], span: Span) -> Result<()> {
        // The standard allows start values before initialization mode, and inputs only in it.
        for in_initialization in [false, true] {
            if in_initialization {
                self.instance.enter_initialization(span)?;
            }
            for (variable, value) in &self.plant.wiring.settings {
                if (variable.causality == Causality::Input) == in_initialization {
                    let set = self.instance.set(variable.reference, value);
                    set.with_context(|| format!("--set {}", variable.name))?;
                }
            }
        }
        self.set_inputs(inputs)?;
        self.instance.exit_initialization()
    }

    pub fn set_inputs(&mut self, inputs: &[f64]) -> Result<()> {
        self.instance.set_real(&self.inputs, inputs)
    }

    /// Takes step number `k`, from 0, with these inputs.
    pub fn advance(&mut self, inputs: &[f64], k: u64, step: f64) -> Result<()> {
        self.set_inputs(inputs)?;
        self.instance.do_step(self.plant.start_time + k as f64 * step, step)
    }

    pub fn output(&mut self) -> Result<f64> {
        self.read(self.plant.wiring.output.reference)
    }

    /// Any Real variable.
    pub fn read(&mut self, reference: u32) -> Result<f64> {
        let mut value = [0.0];
        self.instance.get_real(&[reference], &mut value).map(|()| value[0])
    }

    /// The output, or with `--target` its squared distance from that.
    pub fn cost(&mut self) -> Result<f64> {
        self.output().map(|output| cost(output, self.plant.wiring.target))
    }

    /// Prints the warnings that no run has given before.
    pub fn show_warnings(&self) {
        for text in self.instance.take_warnings() {
            self.warn(format!("the plant says: {text}"));
        }
    }

    fn warn(&self, warning: String) {
        let mut shown = self.plant.warnings.borrow_mut();
        if !self.is_quiet && shown.len() < MAX_WARNINGS && !shown.contains(&warning) {
            eprintln!("warning: {warning}");
            shown.push(warning);
        }
    }
}

impl Drop for Simulation<'_> {
    fn drop(&mut self) {
        // The results are in by now, so this is no failure of the run.
        if let Err(failure) = self.instance.terminate() {
            self.warn(format!("{failure:#}"));
        }
        self.show_warnings();
    }
}
