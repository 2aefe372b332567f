//! The C interfaces of FMI 2.0 and 3.0 for co-simulation, behind one trait.

#![allow(unsafe_code)]

mod fmi2;
mod fmi3;

use std::ffi::{CStr, CString, c_char, c_int, c_void};

use anyhow::{Context, Result};
use libloading::Library;

use super::calls::Calls;
use super::description::{Address, Version};
use super::instance::Span;

type Component = *mut c_void;
type Text = *const c_char;
type Transition = unsafe extern "C" fn(Component) -> c_int;

/// The statuses, which both versions number alike.
pub const OK: c_int = 0;
pub const WARNING: c_int = 1;
pub const DISCARD: c_int = 2;
pub const ERROR: c_int = 3;
pub const PENDING: c_int = 5;

/// A step is whole if the FMU has covered this share of it.
const WHOLE_STEP: f64 = 1.0 - 1e-6;

/// An instance of either version. `calls` judges each status. All numbers pass as doubles.
pub trait Api {
    /// Does nothing if the FMU lacks the function.
    fn log_only(&self, calls: &mut Calls, categories: &[Text]) -> Result<()>;
    fn enter_initialization(&self, calls: &mut Calls, span: Span) -> Result<()>;
    fn exit_initialization(&self, calls: &mut Calls) -> Result<()>;
    fn do_step(&self, calls: &mut Calls, time: f64, step: f64) -> Result<()>;
    fn get(&mut self, calls: &mut Calls, at: &[Address], values: &mut [f64]) -> Result<()>;
    fn set(&mut self, calls: &mut Calls, at: &[Address], values: &[f64]) -> Result<()>;
    fn set_text(&self, calls: &mut Calls, at: Address, text: &CStr) -> Result<()>;
    fn terminate(&self, calls: &mut Calls) -> Result<()>;
    /// No call may follow.
    fn free(&self);
}

/// The functions of an FMU's library. They are valid while that is open.
pub trait Functions {
    /// Logging is on, because many FMUs otherwise keep even their errors to themselves.
    fn instantiate(&self, calls: &mut Calls) -> Result<Box<dyn Api>>;
}

pub fn functions(
    version: Version,
    library: &Library,
    identifier: &str,
) -> Result<Box<dyn Functions>> {
    let symbols = Symbols { library, identifier };
    Ok(match version {
        Version::Fmi2 => Box::new(fmi2::Table::of(&symbols)?),
        Version::Fmi3 => Box::new(fmi3::Table::of(&symbols)?),
    })
}

struct Symbols<'a> {
    library: &'a Library,
    identifier: &'a str,
}

impl Symbols<'_> {
    /// # Safety
    /// `T` must be the standard's prototype for the function with this name.
    unsafe fn find<T: Copy>(&self, name: &str) -> Result<T> {
        let get = |name: &str| unsafe { self.library.get(name) }.map(|symbol| *symbol).ok();
        let found = get(name).or_else(|| get(&format!("{}_{name}", self.identifier)));
        found.with_context(|| format!("its library lacks the function {name}"))
    }
}

/// The instance's name, the token and the place of the resources. An FMU may keep pointers to them.
fn texts(calls: &Calls, resources: Vec<u8>) -> Result<[CString; 3]> {
    let token = calls.fmu.description.token.as_str();
    Ok([CString::new(calls.role)?, CString::new(token)?, CString::new(resources)?])
}
