//! A running instance of an FMU.

#![allow(unsafe_code)]

use std::ffi::{CString, c_int};
use std::rc::Rc;
use std::time::Duration;

use anyhow::{Context, Result};

use super::abi::{self, Access, Callbacks, Component};
use super::description::Kind;
use super::failure::{Failure, Severity};
use super::library::{Code, Fmu};
use super::log::Log;
use super::value::Value;
use super::variadic::logger;
use crate::interruption;

/// The first and the longest wait between two inquiries about an asynchronous step.
const POLLING: [Duration; 2] = [Duration::from_micros(5), Duration::from_millis(20)];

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

/// Which calls the standard still allows when the instance is dropped.
#[derive(Clone, Copy, PartialEq)]
enum Ending {
    TerminateAndFree,
    Free,
    Nothing,
}

/// A co-simulation instance. A call that fails gives a [`Failure`].
pub struct Instance {
    component: Component,
    ending: Ending,
    role: &'static str,
    log: Log,
    /// The FMU has ended the simulation with its last step, so it takes no more inputs.
    end: Option<anyhow::Error>,
    code: Rc<Code>,
    fmu: Rc<Fmu>,
    /// An FMU may keep pointers to what it was instantiated with.
    _lent: (Box<Callbacks>, [CString; 3]),
}

// SAFETY, for every call below: the component is alive, the library stays loaded through `code`,
// and each array is as long as the count that goes with it.
impl Instance {
    /// Instantiates the FMU. Messages call it "the `role`".
    pub fn new(fmu: &Rc<Fmu>, role: &'static str) -> Result<Self> {
        const CO_SIMULATION: c_int = 1;
        if let Some(fatal) = fmu.fatal.get() {
            return Err(fatal.clone().into());
        }
        let (code, log) = (fmu.code_for_instance()?, Log::open());
        let callbacks = Box::new(Callbacks {
            logger,
            allocate: libc::calloc,
            free: libc::free,
            step_finished: std::ptr::null(),
            environment: log.environment(),
        });
        let guid = CString::new(fmu.description.guid.as_str())?;
        let texts = [CString::new(role)?, guid, CString::new(fmu.resource_uri())?];
        let [name, guid, uri] = texts.each_ref().map(|text| text.as_ptr());
        // Logging is on, because many FMUs otherwise keep even their errors to themselves.
        let component = unsafe {
            (code.functions.instantiate)(name, CO_SIMULATION, guid, uri, &*callbacks, 0, 1)
        };
        let (fmu, _lent) = (fmu.clone(), (callbacks, texts));
        let mut instance =
            Self { component, ending: Ending::Nothing, role, log, end: None, code, fmu, _lent };
        if component.is_null() {
            let failure = instance.failure("fmi2Instantiate", "no instance", Severity::Refused);
            return Err(match instance.fmu.is_overused() {
                true => failure.context(
                    "this needs several runs, but the FMU declares canBeInstantiatedOnlyOncePerProcess \
                     and refuses a second; export it without that limit",
                ),
                false => failure,
            });
        }
        instance.ending = Ending::Free;
        instance.log.end_call(None);
        match instance.log_only_problems() {
            // After an error the instance is of no more use, but the next need not be asked.
            Err(error) if Failure::severity_of(&error) == Some(Severity::Refused) => {
                let fmu = instance.fmu.clone();
                drop(instance);
                fmu.filters_log.set(false);
                Self::new(&fmu, role)
            }
            result => result.map(|()| instance),
        }
    }

    /// Spares the time that a log of every call takes, if the FMU's categories set problems apart.
    fn log_only_problems(&mut self) -> Result<()> {
        let categories = &self.fmu.description.log_categories;
        let about = |word| categories.iter().filter(move |name| name.to_lowercase().contains(word));
        let is_safe =
            self.fmu.filters_log.get() && about("warning").count() * about("error").count() > 0;
        let Some(set_logging) = self.code.functions.set_logging.filter(|_| is_safe) else {
            return Ok(());
        };
        let names = ["warning", "discard", "error", "fatal"].into_iter().flat_map(about);
        let names: Vec<_> = names.filter_map(|name| CString::new(&**name).ok()).collect();
        let names: Vec<_> = names.iter().map(|name| name.as_ptr()).collect();
        let status = unsafe { set_logging(self.component, 1, names.len(), names.as_ptr()) };
        self.check("fmi2SetDebugLogging", status)
    }

    /// Sets up an experiment, and enters initialization mode.
    pub fn enter_initialization(&mut self, Span { start, stop }: Span) -> Result<()> {
        let (defined, tolerance) = self.fmu.description.tolerance.map_or((0, 0.0), |t| (1, t));
        let setup = self.code.functions.setup_experiment;
        let (has_stop, stop) = (stop.is_some().into(), stop.unwrap_or_default());
        let status = unsafe { setup(self.component, defined, tolerance, start, has_stop, stop) };
        self.check("fmi2SetupExperiment", status)?;
        let status = unsafe { (self.code.functions.enter_initialization)(self.component) };
        self.check("fmi2EnterInitializationMode", status)
    }

    pub fn exit_initialization(&mut self) -> Result<()> {
        let status = unsafe { (self.code.functions.exit_initialization)(self.component) };
        self.check("fmi2ExitInitializationMode", status)?;
        self.ending = Ending::TerminateAndFree;
        Ok(())
    }

    pub fn do_step(&mut self, time: f64, step: f64) -> Result<()> {
        let mut status = unsafe { (self.code.functions.do_step)(self.component, time, step, 1) };
        if status == abi::PENDING {
            status = self.await_step();
        }
        if status == abi::DISCARD && self.has_finished()? {
            let end = self.failure("fmi2DoStep", "fmi2Discard", Severity::Finished);
            if !self.has_reached(time + step * (1.0 - 1e-6))? {
                return Err(end);
            }
            // This step is whole, and its results count. Only another is too much.
            self.end = Some(end);
            return Ok(());
        }
        self.check("fmi2DoStep", status)
    }

    /// The status of an asynchronous step once it is over. If the FMU does not tell, or the user
    /// interrupts, the step is cancelled and stays `fmi2Pending`.
    #[cold]
    fn await_step(&mut self) -> c_int {
        let (functions, mut wait) = (&self.code.functions, POLLING[0]);
        while let Some(inquire) = functions.get_status.filter(|_| !interruption::is_received()) {
            let mut status = -1;
            match unsafe { inquire(self.component, abi::DO_STEP_STATUS, &mut status) } {
                abi::OK | abi::WARNING if status == abi::PENDING => std::thread::sleep(wait),
                abi::OK | abi::WARNING if status >= abi::OK => return status,
                abi::PENDING => std::thread::sleep(wait),
                abi::OK | abi::WARNING | abi::DISCARD => break,
                failed => return failed,
            }
            wait = POLLING[1].min(2 * wait);
        }
        let cancelled = functions.cancel_step.map(|cancel| unsafe { cancel(self.component) });
        self.ending = if cancelled.is_some() { Ending::Free } else { Ending::Nothing };
        cancelled.filter(|&status| status >= abi::ERROR).unwrap_or(abi::PENDING)
    }

    /// After a discarded step: whether the FMU got as far as this time.
    #[cold]
    fn has_reached(&mut self, time: f64) -> Result<bool> {
        let Some(inquire) = self.code.functions.get_real_status else { return Ok(false) };
        let mut last = f64::NAN;
        match unsafe { inquire(self.component, abi::LAST_SUCCESSFUL_TIME, &mut last) } {
            abi::OK | abi::WARNING => Ok(last >= time),
            abi::DISCARD => Ok(false),
            status => self.check("fmi2GetRealStatus", status).map(|()| false),
        }
    }

    /// After a discarded step: whether the FMU wants to end the simulation.
    #[cold]
    fn has_finished(&mut self) -> Result<bool> {
        let Some(inquire) = self.code.functions.get_boolean_status else { return Ok(false) };
        let mut terminated = 0;
        match unsafe { inquire(self.component, abi::TERMINATED, &mut terminated) } {
            abi::OK | abi::WARNING => Ok(terminated != 0),
            abi::DISCARD => Ok(false),
            status => self.check("fmi2GetBooleanStatus", status).map(|()| false),
        }
    }

    pub fn get_real(&mut self, references: &[u32], values: &mut [f64]) -> Result<()> {
        assert_eq!(references.len(), values.len());
        self.access(
            "fmi2GetReal",
            Some(self.code.functions.get_real),
            references,
            values.as_mut_ptr(),
        )
    }

    pub fn set_real(&mut self, references: &[u32], values: &[f64]) -> Result<()> {
        assert_eq!(references.len(), values.len());
        self.end.take().map_or(Ok(()), Err)?;
        self.access("fmi2SetReal", Some(self.code.functions.set_real), references, values.as_ptr())
    }

    pub fn get_integer(&mut self, reference: u32) -> Result<i32> {
        let (get, mut value) = (self.code.functions.get_integer, 0);
        self.access("fmi2GetInteger", get, &[reference], &raw mut value).map(|()| value)
    }

    pub fn get_boolean(&mut self, reference: u32) -> Result<bool> {
        let (get, mut value) = (self.code.functions.get_boolean, 0);
        self.access("fmi2GetBoolean", get, &[reference], &raw mut value).map(|()| value != 0)
    }

    pub(super) fn set(&mut self, reference: u32, value: &Value) -> Result<()> {
        let (functions, at) = (&self.code.functions, &[reference]);
        match value {
            Value::Real(value) => self.set_real(at, &[*value]),
            Value::Integer(value) => {
                self.access("fmi2SetInteger", functions.set_integer, at, value)
            }
            Value::Boolean(value) => {
                self.access("fmi2SetBoolean", functions.set_boolean, at, &c_int::from(*value))
            }
            Value::String(text) => {
                let text = CString::new(text.as_str())?;
                self.access("fmi2SetString", functions.set_string, at, &text.as_ptr())
            }
        }
    }

    /// The warnings logged since the last call. Repeats are left out, and all after the twentieth.
    pub fn take_warnings(&self) -> Vec<String> {
        self.log.take_warnings().iter().map(|message| self.with_names(message)).collect()
    }

    fn access<T>(
        &mut self,
        name: &str,
        call: Option<Access<T>>,
        at: &[u32],
        values: T,
    ) -> Result<()> {
        let call = call.with_context(|| format!("the {} lacks the function {name}", self.role))?;
        let status = unsafe { call(self.component, at.as_ptr(), at.len(), values) };
        self.check(name, status)
    }

    #[inline]
    fn check(&mut self, function: &str, status: c_int) -> Result<()> {
        let (result, ending, severity) = match status {
            abi::OK | abi::WARNING => {
                self.log.end_call((status == abi::WARNING).then_some(function));
                return Ok(());
            }
            abi::DISCARD => ("fmi2Discard", self.ending, Severity::Refused),
            abi::ERROR => ("fmi2Error", Ending::Free, Severity::Refused),
            abi::PENDING => ("fmi2Pending, and never a result", self.ending, Severity::Refused),
            _ => ("fmi2Fatal", Ending::Nothing, Severity::Fatal),
        };
        self.ending = ending;
        Err(self.failure(function, result, severity))
    }

    #[cold]
    fn failure(&self, function: &str, result: &str, severity: Severity) -> anyhow::Error {
        let logged = self.with_names(&self.log.take_reasons().join("\n"));
        let reason = logged.strip_prefix(&format!("{function}: ")).unwrap_or(&logged).to_owned();
        let call = format!("{function} returned {result}");
        let failure = Failure { role: self.role, reason, call, severity };
        if severity == Severity::Fatal {
            self.fmu.fatal.get_or_init(|| failure.clone());
        }
        failure.into()
    }

    /// Ends the simulation, where the standard allows that.
    pub fn terminate(&mut self) -> Result<()> {
        if self.ending != Ending::TerminateAndFree || self.fmu.fatal.get().is_some() {
            return Ok(());
        }
        self.ending = Ending::Free;
        let status = unsafe { (self.code.functions.terminate)(self.component) };
        self.check("fmi2Terminate", status)
    }

    /// Replaces the standard's `#r12#` with the name of that variable, and `##` with `#`.
    fn with_names(&self, message: &str) -> String {
        let name = |code: &str| {
            let (letter, reference) = code.split_at_checked(1)?;
            let reference: u32 = reference.parse().ok()?;
            let found = self.fmu.description.variables.iter().find(|variable| {
                let own_letter = match variable.kind {
                    Kind::Real => "r",
                    Kind::Integer | Kind::Enumeration(_) => "i",
                    Kind::Boolean => "b",
                    Kind::String => "s",
                };
                (own_letter, variable.reference) == (letter, reference)
            });
            Some(found?.name.as_str())
        };
        let (mut text, mut rest) = (String::new(), message);
        while let Some((before, after)) = rest.split_once('#') {
            let (meaning, after) = match after.split_once('#') {
                Some(("", after)) => ("#", after),
                Some((code, after)) if let Some(name) = name(code) => (name, after),
                _ => ("#", after),
            };
            text.extend([before, meaning]);
            rest = after;
        }
        text + rest
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        let _ = self.terminate();
        if self.ending != Ending::Nothing && self.fmu.fatal.get().is_none() {
            unsafe { (self.code.functions.free_instance)(self.component) };
        }
    }
}
