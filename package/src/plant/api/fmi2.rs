//! The part of FMI 2.0's C interface that a co-simulation master calls.

use std::ffi::{CStr, CString, c_int, c_void};
use std::path::Path;
use std::time::Duration;

use anyhow::Result;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};

use super::{
    Address, Api, Calls, Component, DISCARD, ERROR, Functions, OK, PENDING, Span, Symbols, Text,
    Transition, WARNING, WHOLE_STEP,
};
use crate::interruption;
use crate::plant::calls::Ending;
use crate::plant::description::Storage;
use crate::plant::variadic::logger;

type Access<T> = unsafe extern "C" fn(Component, *const u32, usize, T) -> c_int;
type Inquiry<T = c_int> = unsafe extern "C" fn(Component, c_int, *mut T) -> c_int;

const CO_SIMULATION: c_int = 1;
const DO_STEP_STATUS: c_int = 0;
const LAST_SUCCESSFUL_TIME: c_int = 2;
const TERMINATED: c_int = 3;

/// The first and the longest wait between two inquiries about an asynchronous step.
const POLLING: [Duration; 2] = [Duration::from_micros(5), Duration::from_millis(20)];

/// `fmi2CallbackFunctions`.
#[repr(C)]
struct Callbacks {
    logger: unsafe extern "C" fn(*mut c_void, Text, c_int, Text, Text, ...),
    allocate: unsafe extern "C" fn(usize, usize) -> *mut c_void,
    free: unsafe extern "C" fn(*mut c_void),
    step_finished: *const c_void,
    environment: *mut c_void,
}

/// Minimal FMUs leave out the functions that are optional here.
#[derive(Clone, Copy)]
pub struct Table {
    instantiate:
        unsafe extern "C" fn(Text, c_int, Text, Text, *const Callbacks, c_int, c_int) -> Component,
    free_instance: unsafe extern "C" fn(Component),
    setup_experiment: unsafe extern "C" fn(Component, c_int, f64, f64, c_int, f64) -> c_int,
    enter_initialization: Transition,
    exit_initialization: Transition,
    terminate: Transition,
    do_step: unsafe extern "C" fn(Component, f64, f64, c_int) -> c_int,
    get_real: Access<*mut f64>,
    set_real: Access<*const f64>,
    set_logging: Option<unsafe extern "C" fn(Component, c_int, usize, *const Text) -> c_int>,
    get_integer: Option<Access<*mut c_int>>,
    get_boolean: Option<Access<*mut c_int>>,
    set_integer: Option<Access<*const c_int>>,
    set_boolean: Option<Access<*const c_int>>,
    set_string: Option<Access<*const Text>>,
    get_status: Option<Inquiry>,
    get_boolean_status: Option<Inquiry>,
    get_real_status: Option<Inquiry<f64>>,
    cancel_step: Option<Transition>,
}

impl Table {
    pub fn of(symbols: &Symbols) -> Result<Self> {
        // SAFETY: each field's type is the standard's prototype for the function's name.
        unsafe {
            Ok(Self {
                instantiate: symbols.find("fmi2Instantiate")?,
                free_instance: symbols.find("fmi2FreeInstance")?,
                setup_experiment: symbols.find("fmi2SetupExperiment")?,
                enter_initialization: symbols.find("fmi2EnterInitializationMode")?,
                exit_initialization: symbols.find("fmi2ExitInitializationMode")?,
                terminate: symbols.find("fmi2Terminate")?,
                do_step: symbols.find("fmi2DoStep")?,
                get_real: symbols.find("fmi2GetReal")?,
                set_real: symbols.find("fmi2SetReal")?,
                set_logging: symbols.find("fmi2SetDebugLogging").ok(),
                get_integer: symbols.find("fmi2GetInteger").ok(),
                get_boolean: symbols.find("fmi2GetBoolean").ok(),
                set_integer: symbols.find("fmi2SetInteger").ok(),
                set_boolean: symbols.find("fmi2SetBoolean").ok(),
                set_string: symbols.find("fmi2SetString").ok(),
                get_status: symbols.find("fmi2GetStatus").ok(),
                get_boolean_status: symbols.find("fmi2GetBooleanStatus").ok(),
                get_real_status: symbols.find("fmi2GetRealStatus").ok(),
                cancel_step: symbols.find("fmi2CancelStep").ok(),
            })
        }
    }
}

struct Instance {
    component: Component,
    table: Table,
    /// Room for the value references of a call.
    references: Vec<u32>,
    _lent: (Box<Callbacks>, [CString; 3]),
}

// SAFETY, for every call below: the component is alive, its owner keeps the library open, and each
// array is as long as the count that goes with it.
impl Functions for Table {
    fn instantiate(&self, calls: &mut Calls) -> Result<Box<dyn Api>> {
        let callbacks = Box::new(Callbacks {
            logger,
            allocate: libc::calloc,
            free: libc::free,
            step_finished: std::ptr::null(),
            environment: calls.log.environment(),
        });
        let texts = super::texts(calls, uri(&calls.fmu.resources()).into_bytes())?;
        let [name, guid, uri] = texts.each_ref().map(|text| text.as_ptr());
        let component =
            unsafe { (self.instantiate)(name, CO_SIMULATION, guid, uri, &*callbacks, 0, 1) };
        calls.check_instance("fmi2Instantiate", component)?;
        let (table, references, _lent) = (*self, Vec::new(), (callbacks, texts));
        Ok(Box::new(Instance { component, table, references, _lent }))
    }
}

fn uri(folder: &Path) -> String {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b':').remove(b'.').remove(b'-').remove(b'_');
    let mut path = folder.as_os_str().as_encoded_bytes().to_vec();
    if cfg!(windows) {
        path.iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
        path.insert(0, b'/');
    }
    format!("file://{}", percent_encode(&path, ESCAPED))
}

impl Api for Instance {
    fn log_only(&self, calls: &mut Calls, names: &[Text]) -> Result<()> {
        let Some(set_logging) = self.table.set_logging else { return Ok(()) };
        let status = unsafe { set_logging(self.component, 1, names.len(), names.as_ptr()) };
        calls.check("fmi2SetDebugLogging", status)
    }

    fn enter_initialization(&self, calls: &mut Calls, Span { start, stop }: Span) -> Result<()> {
        let (defined, tolerance) = calls.fmu.description.tolerance.map_or((0, 0.0), |t| (1, t));
        let (has_stop, stop) = (stop.is_some().into(), stop.unwrap_or_default());
        let setup = self.table.setup_experiment;
        let status = unsafe { setup(self.component, defined, tolerance, start, has_stop, stop) };
        calls.check("fmi2SetupExperiment", status)?;
        let status = unsafe { (self.table.enter_initialization)(self.component) };
        calls.check("fmi2EnterInitializationMode", status)
    }

    fn exit_initialization(&self, calls: &mut Calls) -> Result<()> {
        let status = unsafe { (self.table.exit_initialization)(self.component) };
        calls.check("fmi2ExitInitializationMode", status)
    }

    fn do_step(&self, calls: &mut Calls, time: f64, step: f64) -> Result<()> {
        let mut status = unsafe { (self.table.do_step)(self.component, time, step, 1) };
        if status == PENDING {
            status = self.await_step(calls);
        }
        let Table { get_boolean_status, get_real_status, .. } = self.table;
        let has_ended = status == DISCARD
            && self.inquire(calls, "fmi2GetBooleanStatus", get_boolean_status, TERMINATED, 0)? != 0;
        if !has_ended {
            return calls.check("fmi2DoStep", status);
        }
        let reached =
            self.inquire(calls, "fmi2GetRealStatus", get_real_status, LAST_SUCCESSFUL_TIME, time)?;
        calls.finish("fmi2DoStep", reached >= time + WHOLE_STEP * step)
    }

    fn get(&mut self, calls: &mut Calls, at: &[Address], values: &mut [f64]) -> Result<()> {
        let Table { get_real, get_integer, get_boolean, .. } = self.table;
        if self.takes_as_reals(at) {
            let references = &self.references;
            return self.access(
                calls,
                "fmi2GetReal",
                Some(get_real),
                references,
                values.as_mut_ptr(),
            );
        }
        for (Address { reference, storage, .. }, value) in at.iter().zip(values) {
            let (at, mut whole) = (&[*reference], 0);
            *value = match storage {
                Storage::Boolean => {
                    self.access(calls, "fmi2GetBoolean", get_boolean, at, &raw mut whole)?;
                    (whole != 0).into()
                }
                Storage::Int32 => {
                    self.access(calls, "fmi2GetInteger", get_integer, at, &raw mut whole)?;
                    whole.into()
                }
                _ => {
                    self.access(calls, "fmi2GetReal", Some(get_real), at, &raw mut *value)?;
                    *value
                }
            };
        }
        Ok(())
    }

    fn set(&mut self, calls: &mut Calls, at: &[Address], values: &[f64]) -> Result<()> {
        let Table { set_real, set_integer, set_boolean, .. } = self.table;
        if self.takes_as_reals(at) {
            return self.access(
                calls,
                "fmi2SetReal",
                Some(set_real),
                &self.references,
                values.as_ptr(),
            );
        }
        at.iter().zip(values).try_for_each(|(Address { reference, storage, .. }, value)| {
            let (at, whole) = (&[*reference], *value as c_int);
            match storage {
                Storage::Boolean => self.access(calls, "fmi2SetBoolean", set_boolean, at, &whole),
                Storage::Int32 => self.access(calls, "fmi2SetInteger", set_integer, at, &whole),
                _ => self.access(calls, "fmi2SetReal", Some(set_real), at, value),
            }
        })
    }

    fn set_text(&self, calls: &mut Calls, at: Address, text: &CStr) -> Result<()> {
        self.access(calls, "fmi2SetString", self.table.set_string, &[at.reference], &text.as_ptr())
    }

    fn terminate(&self, calls: &mut Calls) -> Result<()> {
        calls.check("fmi2Terminate", unsafe { (self.table.terminate)(self.component) })
    }

    fn free(&self) {
        unsafe { (self.table.free_instance)(self.component) };
    }
}

impl Instance {
    /// Whether one call serves all these variables. If so, `references` has theirs.
    fn takes_as_reals(&mut self, at: &[Address]) -> bool {
        self.references.clear();
        self.references.extend(at.iter().map(|address| address.reference));
        at.iter().all(|address| address.storage == Storage::Float64)
    }

    fn access<T>(
        &self,
        calls: &mut Calls,
        name: &str,
        call: Option<Access<T>>,
        at: &[u32],
        values: T,
    ) -> Result<()> {
        let call = calls.needed(name, call)?;
        calls.check(name, unsafe { call(self.component, at.as_ptr(), at.len(), values) })
    }

    /// After a discarded step: what the FMU says, or `unknown` if it does not tell.
    #[cold]
    fn inquire<T: Copy>(
        &self,
        calls: &mut Calls,
        name: &str,
        call: Option<Inquiry<T>>,
        question: c_int,
        unknown: T,
    ) -> Result<T> {
        let mut answer = unknown;
        match call.map(|call| unsafe { call(self.component, question, &mut answer) }) {
            Some(OK | WARNING) => Ok(answer),
            Some(DISCARD) | None => Ok(unknown),
            Some(status) => calls.check(name, status).map(|()| unknown),
        }
    }

    /// The status of an asynchronous step once it is over. If the FMU does not tell, or the user
    /// interrupts, the step is cancelled and stays `fmi2Pending`.
    #[cold]
    fn await_step(&self, calls: &mut Calls) -> c_int {
        let mut wait = POLLING[0];
        while let Some(inquire) = self.table.get_status.filter(|_| !interruption::is_received()) {
            let mut status = -1;
            match unsafe { inquire(self.component, DO_STEP_STATUS, &mut status) } {
                OK | WARNING if status == PENDING => std::thread::sleep(wait),
                OK | WARNING if status >= OK => return status,
                PENDING => std::thread::sleep(wait),
                OK | WARNING | DISCARD => break,
                failed => return failed,
            }
            wait = POLLING[1].min(2 * wait);
        }
        let cancelled = self.table.cancel_step.map(|cancel| unsafe { cancel(self.component) });
        calls.ending = if cancelled.is_some() { Ending::Free } else { Ending::Nothing };
        cancelled.filter(|&status| status >= ERROR).unwrap_or(PENDING)
    }
}
