//! A running instance of an FMU.

#![allow(unsafe_code)]

use std::ffi::{CString, c_int, c_void};
use std::fmt;
use std::rc::Rc;

use anyhow::{Context, Result};

use super::description::Kind;
use super::library::{Access, Component, Fmu};
use super::log::Log;
use super::value::Value;
use super::variadic::LOGGER;

/// `fmi2CallbackFunctions`.
#[repr(C)]
pub(super) struct Callbacks {
    logger: *const c_void,
    allocate: unsafe extern "C" fn(usize, usize) -> *mut c_void,
    free: unsafe extern "C" fn(*mut c_void),
    step_finished: *const c_void,
    environment: *mut c_void,
}

/// Which calls the standard still allows when the instance is dropped.
#[derive(Clone, Copy, PartialEq)]
enum Ending {
    TerminateAndFree,
    Free,
    Nothing,
}

/// A call that an FMU refused.
#[derive(Debug)]
pub struct Failure {
    role: &'static str,
    /// What the FMU logged, without the function's name in front. May be empty.
    pub reason: String,
    call: String,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self { role, reason, call } if reason.is_empty() => {
                write!(f, "the {role} logged no reason ({call})")
            }
            Self { role, reason, call } => write!(f, "the {role} says: {reason} ({call})"),
        }
    }
}

impl std::error::Error for Failure {}

/// A co-simulation instance. A call that fails gives a [`Failure`].
pub struct Instance {
    component: Component,
    ending: Ending,
    role: &'static str,
    log: Log,
    fmu: Rc<Fmu>,
    /// An FMU may keep pointers to what it was instantiated with.
    _lent: (Box<Callbacks>, [CString; 3]),
}

// SAFETY, for every call below: the component is alive, the library stays loaded through `fmu`,
// and each array is as long as the count that goes with it.
impl Instance {
    /// Instantiates the FMU. Messages call it "the `role`".
    pub fn new(fmu: &Rc<Fmu>, role: &'static str) -> Result<Self> {
        const CO_SIMULATION: c_int = 1;
        let log = Log::open();
        let callbacks = Box::new(Callbacks {
            logger: LOGGER,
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
            (fmu.functions.instantiate)(name, CO_SIMULATION, guid, uri, &*callbacks, 0, 1)
        };
        let (fmu, _lent) = (fmu.clone(), (callbacks, texts));
        let mut instance = Self { component, ending: Ending::Nothing, role, log, fmu, _lent };
        if component.is_null() {
            return Err(instance.failure("fmi2Instantiate", "no instance"));
        }
        instance.ending = Ending::Free;
        instance.log_only_problems();
        Ok(instance)
    }

    /// Spares the time that a log of every call takes. An FMU that refuses is merely slower.
    fn log_only_problems(&mut self) {
        let is_problem = |name: &&String| {
            let name = name.to_lowercase();
            ["warning", "discard", "error", "fatal"].iter().any(|word| name.contains(word))
        };
        let categories = self.fmu.description.log_categories.iter().filter(is_problem);
        let names: Vec<_> = categories.filter_map(|name| CString::new(&**name).ok()).collect();
        let names: Vec<_> = names.iter().map(|name| name.as_ptr()).collect();
        if let Some(set_logging) = self.fmu.functions.set_logging.filter(|_| !names.is_empty()) {
            unsafe { set_logging(self.component, 1, names.len(), names.as_ptr()) };
        }
    }

    /// Sets up an experiment from time 0 with no end, and enters initialization mode.
    pub fn enter_initialization(&mut self) -> Result<()> {
        let (defined, tolerance) = self.fmu.description.tolerance.map_or((0, 0.0), |t| (1, t));
        let setup = self.fmu.functions.setup_experiment;
        let status = unsafe { setup(self.component, defined, tolerance, 0.0, 0, 0.0) };
        self.check("fmi2SetupExperiment", status)?;
        let status = unsafe { (self.fmu.functions.enter_initialization)(self.component) };
        self.check("fmi2EnterInitializationMode", status)
    }

    pub fn exit_initialization(&mut self) -> Result<()> {
        let status = unsafe { (self.fmu.functions.exit_initialization)(self.component) };
        self.check("fmi2ExitInitializationMode", status)?;
        self.ending = Ending::TerminateAndFree;
        Ok(())
    }

    pub fn do_step(&mut self, time: f64, step: f64) -> Result<()> {
        let status = unsafe { (self.fmu.functions.do_step)(self.component, time, step, 1) };
        self.check("fmi2DoStep", status)
    }

    pub fn get_real(&mut self, references: &[u32], values: &mut [f64]) -> Result<()> {
        assert_eq!(references.len(), values.len());
        self.access(
            "fmi2GetReal",
            Some(self.fmu.functions.get_real),
            references,
            values.as_mut_ptr(),
        )
    }

    pub fn set_real(&mut self, references: &[u32], values: &[f64]) -> Result<()> {
        assert_eq!(references.len(), values.len());
        self.access("fmi2SetReal", Some(self.fmu.functions.set_real), references, values.as_ptr())
    }

    pub fn get_integer(&mut self, reference: u32) -> Result<i32> {
        let (get, mut value) = (self.fmu.functions.get_integer, 0);
        self.access("fmi2GetInteger", get, &[reference], &raw mut value).map(|()| value)
    }

    pub fn get_boolean(&mut self, reference: u32) -> Result<bool> {
        let (get, mut value) = (self.fmu.functions.get_boolean, 0);
        self.access("fmi2GetBoolean", get, &[reference], &raw mut value).map(|()| value != 0)
    }

    pub(super) fn set(&mut self, reference: u32, value: &Value) -> Result<()> {
        let (functions, at) = (&self.fmu.functions, &[reference]);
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
        let (result, ending) = match status {
            0 | 1 => {
                self.log.forget_notes();
                return Ok(());
            }
            2 => ("fmi2Discard", self.ending),
            3 => ("fmi2Error", Ending::Free),
            5 => ("fmi2Pending", Ending::Nothing),
            _ => ("fmi2Fatal", Ending::Nothing),
        };
        self.ending = ending;
        Err(self.failure(function, result))
    }

    #[cold]
    fn failure(&self, function: &str, result: &str) -> anyhow::Error {
        let logged = self.with_names(&self.log.take_reasons().join("\n"));
        let reason = logged.strip_prefix(&format!("{function}: ")).unwrap_or(&logged).to_owned();
        Failure { role: self.role, reason, call: format!("{function} returned {result}") }.into()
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
        if self.ending == Ending::TerminateAndFree {
            let status = unsafe { (self.fmu.functions.terminate)(self.component) };
            // The results are in by now. The status only decides whether it may be freed.
            let _ = self.check("fmi2Terminate", status);
        }
        if self.ending != Ending::Nothing {
            unsafe { (self.fmu.functions.free_instance)(self.component) };
        }
    }
}
