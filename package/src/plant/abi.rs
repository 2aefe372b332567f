//! The part of FMI 2.0's C interface that a co-simulation master calls.

#![allow(unsafe_code)]

use std::ffi::{c_char, c_int, c_void};

use anyhow::{Result, anyhow};
use libloading::Library;

pub type Component = *mut c_void;
type Text = *const c_char;
pub type Access<T> = unsafe extern "C" fn(Component, *const u32, usize, T) -> c_int;
type Transition = unsafe extern "C" fn(Component) -> c_int;
type Inquiry<T = c_int> = unsafe extern "C" fn(Component, c_int, *mut T) -> c_int;

pub const OK: c_int = 0;
pub const WARNING: c_int = 1;
pub const DISCARD: c_int = 2;
pub const ERROR: c_int = 3;
pub const PENDING: c_int = 5;

pub const DO_STEP_STATUS: c_int = 0;
pub const LAST_SUCCESSFUL_TIME: c_int = 2;
pub const TERMINATED: c_int = 3;

/// `fmi2CallbackFunctions`.
#[repr(C)]
pub struct Callbacks {
    pub logger: unsafe extern "C" fn(*mut c_void, Text, c_int, Text, Text, ...),
    pub allocate: unsafe extern "C" fn(usize, usize) -> *mut c_void,
    pub free: unsafe extern "C" fn(*mut c_void),
    pub step_finished: *const c_void,
    pub environment: *mut c_void,
}

/// The functions that a master calls. Minimal FMUs leave out those that are optional here.
pub struct Functions {
    pub instantiate:
        unsafe extern "C" fn(Text, c_int, Text, Text, *const Callbacks, c_int, c_int) -> Component,
    pub free_instance: unsafe extern "C" fn(Component),
    pub setup_experiment: unsafe extern "C" fn(Component, c_int, f64, f64, c_int, f64) -> c_int,
    pub enter_initialization: Transition,
    pub exit_initialization: Transition,
    pub terminate: Transition,
    pub do_step: unsafe extern "C" fn(Component, f64, f64, c_int) -> c_int,
    pub get_real: Access<*mut f64>,
    pub set_real: Access<*const f64>,
    pub set_logging: Option<unsafe extern "C" fn(Component, c_int, usize, *const Text) -> c_int>,
    pub get_integer: Option<Access<*mut c_int>>,
    pub get_boolean: Option<Access<*mut c_int>>,
    pub set_integer: Option<Access<*const c_int>>,
    pub set_boolean: Option<Access<*const c_int>>,
    pub set_string: Option<Access<*const Text>>,
    pub get_status: Option<Inquiry>,
    pub get_boolean_status: Option<Inquiry>,
    pub get_real_status: Option<Inquiry<f64>>,
    pub cancel_step: Option<Transition>,
}

impl Functions {
    pub fn of(library: &Library, identifier: &str) -> Result<Self> {
        macro_rules! find {
            ($name:literal) => {{
                // SAFETY: each field's type is the standard's prototype for the function's name.
                let get = |name: &str| unsafe { library.get(name) }.map(|symbol| *symbol);
                get($name)
                    .or_else(|_| get(&format!("{identifier}_{}", $name)))
                    .map_err(|_| anyhow!("its library lacks the function {}", $name))
            }};
        }
        Ok(Self {
            instantiate: find!("fmi2Instantiate")?,
            free_instance: find!("fmi2FreeInstance")?,
            setup_experiment: find!("fmi2SetupExperiment")?,
            enter_initialization: find!("fmi2EnterInitializationMode")?,
            exit_initialization: find!("fmi2ExitInitializationMode")?,
            terminate: find!("fmi2Terminate")?,
            do_step: find!("fmi2DoStep")?,
            get_real: find!("fmi2GetReal")?,
            set_real: find!("fmi2SetReal")?,
            set_logging: find!("fmi2SetDebugLogging").ok(),
            get_integer: find!("fmi2GetInteger").ok(),
            get_boolean: find!("fmi2GetBoolean").ok(),
            set_integer: find!("fmi2SetInteger").ok(),
            set_boolean: find!("fmi2SetBoolean").ok(),
            set_string: find!("fmi2SetString").ok(),
            get_status: find!("fmi2GetStatus").ok(),
            get_boolean_status: find!("fmi2GetBooleanStatus").ok(),
            get_real_status: find!("fmi2GetRealStatus").ok(),
            cancel_step: find!("fmi2CancelStep").ok(),
        })
    }
}
