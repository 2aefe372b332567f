//! Loads and drives FMI 2.0 co-simulation FMUs: anyone's plant, and our own controller.
//!
//! [`Description`] and [`Wiring`] need only the archive. [`Fmu`] and [`Instance`] run any FMU's
//! code. [`Plant`] puts them together for the PLANT flags, [`Args`].

mod archive;
mod args;
mod console;
mod description;
mod instance;
mod library;
mod log;
mod signals;
mod value;
mod variadic;
mod wiring;
mod xml;

use std::fmt::Display;
use std::rc::Rc;

use anyhow::{Context, Result};

pub use args::{Args, finite};
pub use description::{Causality, Description, Kind, Variable};
pub use instance::{Failure, Instance};
pub use library::Fmu;
pub use value::Value;
pub use wiring::{Wiring, cost};

/// A plant FMU, loaded and wired.
///
/// Standard output goes to standard error until it is dropped, since plants print there.
/// So drop it before printing results.
pub struct Plant {
    pub wiring: Wiring,
    fmu: Rc<Fmu>,
    handlers: signals::Handlers,
    _console: console::Diversion,
}

/// A run of a [`Plant`] from time 0. Many plants allow only one at a time.
pub struct Simulation<'a> {
    instance: Instance,
    wiring: &'a Wiring,
    inputs: Vec<u32>,
}

impl Plant {
    /// Loads the plant, if `--plant` is given. `n` is as for [`Wiring::new`].
    pub fn load(args: &Args, n: Option<usize>) -> Result<Option<Self>> {
        let Some(path) = &args.plant else { return Ok(None) };
        let console = console::Diversion::start();
        let handlers = signals::Handlers::save();
        let fmu = Fmu::load(path)?;
        handlers.restore();
        let wiring = Wiring::new(args, &fmu.description, n)?;
        Ok(Some(Self { wiring, fmu, handlers, _console: console }))
    }

    pub fn description(&self) -> &Description {
        &self.fmu.description
    }

    /// Makes a fresh instance, applies `--set`, and initializes it with these inputs.
    pub fn start(&self, inputs: &[f64]) -> Result<Simulation<'_>> {
        let wiring = &self.wiring;
        let references: Vec<_> = wiring.inputs.iter().map(|input| input.reference).collect();
        let start = || {
            let mut instance = Instance::new(&self.fmu, "plant")?;
            // The standard allows start values before initialization mode, and inputs only in it.
            for in_initialization in [false, true] {
                if in_initialization {
                    instance.enter_initialization()?;
                }
                for (variable, value) in &wiring.settings {
                    if (variable.causality == Causality::Input) == in_initialization {
                        let set = instance.set(variable.reference, value);
                        set.with_context(|| format!("--set {}", variable.name))?;
                    }
                }
            }
            instance.set_real(&references, inputs)?;
            instance.exit_initialization().map(|()| instance)
        };
        let instance = start().context("cannot start the plant")?;
        self.handlers.restore();
        Ok(Simulation { instance, wiring, inputs: references })
    }
}

impl Simulation<'_> {
    pub fn set_inputs(&mut self, inputs: &[f64]) -> Result<()> {
        self.instance.set_real(&self.inputs, inputs)
    }

    pub fn do_step(&mut self, time: f64, step: f64) -> Result<()> {
        self.instance.do_step(time, step)
    }

    pub fn output(&mut self) -> Result<f64> {
        let mut output = [0.0];
        self.instance.get_real(&[self.wiring.output.reference], &mut output)?;
        Ok(output[0])
    }

    /// The output, or with `--target` its squared distance from that.
    pub fn cost(&mut self) -> Result<f64> {
        self.output().map(|output| cost(output, self.wiring.target))
    }

    /// See [`Instance::take_warnings`].
    pub fn take_warnings(&self) -> Vec<String> {
        self.instance.take_warnings()
    }
}

/// The first items for a message, with a count of the rest. `None` if there are none.
fn listing(mut items: impl Iterator<Item = impl Display>) -> Option<String> {
    let first: Vec<_> = items.by_ref().take(20).map(|item| item.to_string()).collect();
    match items.count() {
        _ if first.is_empty() => None,
        0 => Some(first.join(", ")),
        more => Some(format!("{}, and {more} more", first.join(", "))),
    }
}
