//! A running instance of an FMU, of either version.

use std::ffi::CString;
use std::rc::Rc;

use anyhow::Result;

use super::api::Api;
use super::calls::{Calls, Ending};
use super::description::Address;
use super::failure::{Failure, Severity};
use super::library::{Code, Fmu};
use super::log::Log;
use super::value::Value;
use super::warnings::{Repeats, Warning};

/// The time that an experiment covers.
#[derive(Clone, Copy)]
pub struct Span {
    pub start: f64,
    pub stop: Option<f64>,
}

impl Span {
    /// For so many steps. The stop time allows for the rounding in the time of the last.
    pub fn of(start: f64, step: f64, steps: u64) -> Self {
        let time = |k: u64| start + k as f64 * step;
        Self { start, stop: Some(time(steps).max(time(steps.saturating_sub(1)) + step)) }
    }
}

/// A co-simulation instance. A call that fails gives a [`Failure`].
pub struct Instance {
    api: Box<dyn Api>,
    /// Keeps the library open.
    _code: Rc<Code>,
    calls: Calls,
}

impl Instance {
    /// Instantiates the FMU. Messages call it "the `role`".
    pub fn new(fmu: &Rc<Fmu>, role: &'static str, repeats: Repeats) -> Result<Self> {
        if let Some(fatal) = fmu.fatal.get() {
            return Err(fatal.clone().into());
        }
        let (code, log) = (fmu.code_for_instance()?, Log::open(repeats));
        let mut calls = Calls { ending: Ending::Free, role, log, end: None, fmu: fmu.clone() };
        let mut instance =
            Self { api: code.functions.instantiate(&mut calls)?, _code: code, calls };
        match instance.log_only_problems() {
            // After an error the instance is of no more use, but the next need not be asked.
            Err(error) if Failure::severity_of(&error) != Some(Severity::Fatal) => {
                drop(instance);
                fmu.filters_log.set(false);
                Self::new(fmu, role, repeats)
            }
            result => result.map(|()| instance),
        }
    }

    /// Spares the time that a log of every call takes, if the FMU's categories set problems apart.
    fn log_only_problems(&mut self) -> Result<()> {
        let fmu = &self.calls.fmu;
        let categories = &fmu.description.log_categories;
        let about = |word| categories.iter().filter(move |name| name.to_lowercase().contains(word));
        if !fmu.filters_log.get() || about("warning").count() * about("error").count() == 0 {
            return Ok(());
        }
        let names = ["warning", "discard", "error", "fatal"].into_iter().flat_map(about);
        let names: Vec<_> = names.filter_map(|name| CString::new(&**name).ok()).collect();
        self.api.log_only(&mut self.calls, &Vec::from_iter(names.iter().map(|name| name.as_ptr())))
    }

    /// Sets up an experiment, and enters initialization mode.
    pub fn enter_initialization(&mut self, span: Span) -> Result<()> {
        self.api.enter_initialization(&mut self.calls, span)
    }

    pub fn exit_initialization(&mut self) -> Result<()> {
        self.api.exit_initialization(&mut self.calls)?;
        self.calls.ending = Ending::TerminateAndFree;
        Ok(())
    }

    pub fn do_step(&mut self, time: f64, step: f64) -> Result<()> {
        self.api.do_step(&mut self.calls, time, step)
    }

    /// Reads numbers of any type. A truth value is 1 or 0.
    pub fn get(&mut self, at: &[Address], values: &mut [f64]) -> Result<()> {
        assert_eq!(at.len(), values.len());
        self.api.get(&mut self.calls, at, values)
    }

    pub fn get_one(&mut self, at: Address) -> Result<f64> {
        let mut value = [0.0];
        self.get(&[at], &mut value).map(|()| value[0])
    }

    pub fn set(&mut self, at: &[Address], values: &[f64]) -> Result<()> {
        assert_eq!(at.len(), values.len());
        self.calls.end.take().map_or(Ok(()), Err)?;
        self.api.set(&mut self.calls, at, values)
    }

    pub(super) fn set_one(&mut self, at: Address, value: &Value) -> Result<()> {
        match value {
            Value::String(text) => {
                self.api.set_text(&mut self.calls, at, &CString::new(text.as_str())?)
            }
            _ => self.set(&[at], value.number().as_slice()),
        }
    }

    /// The warnings logged since the last call.
    pub fn take_warnings(&self) -> Vec<Warning> {
        let named =
            |warning: Warning| Warning { text: self.calls.with_names(&warning.text), ..warning };
        self.calls.log.take_warnings().into_iter().map(named).collect()
    }

    /// Ends the simulation, where the standard allows that.
    pub fn terminate(&mut self) -> Result<()> {
        if self.calls.ending != Ending::TerminateAndFree || self.calls.fmu.fatal.get().is_some() {
            return Ok(());
        }
        self.calls.ending = Ending::Free;
        self.api.terminate(&mut self.calls)
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        let _ = self.terminate();
        if self.calls.ending != Ending::Nothing && self.calls.fmu.fatal.get().is_none() {
            self.api.free();
        }
    }
}
