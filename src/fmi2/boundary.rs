//! The one way in from C: the instance pointer, the state check, and the panic boundary.

use std::any::Any;
use std::ffi::CStr;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::instance::{Instance, Mode, Outcome};
use super::logger::{Category, Logger};
use super::types::*;
use crate::model::Clock;

/// Where a function may be called.
#[derive(Clone, Copy)]
pub struct Allowed {
    modes: &'static [Mode],
    /// `None` for both interfaces.
    interface: Option<Clock>,
}

impl Allowed {
    pub const ALWAYS: Self = Self::both(&Mode::ALL);

    pub const fn both(modes: &'static [Mode]) -> Self {
        Self { modes, interface: None }
    }

    pub const fn cosimulation(modes: &'static [Mode]) -> Self {
        Self { modes, interface: Some(Clock::Sampled) }
    }

    pub const fn exchange(modes: &'static [Mode]) -> Self {
        Self { modes, interface: Some(Clock::Continuous) }
    }

    #[inline(always)]
    fn check(self, instance: &Instance) -> Result<(), String> {
        let (mode, clock) = (instance.run.mode, instance.run.block.clock());
        let right_interface = self.interface.is_none_or(|interface| interface == clock);
        if right_interface && self.modes.contains(&mode) {
            Ok(())
        } else {
            Err(self.refusal(mode, clock))
        }
    }

    #[cold]
    fn refusal(self, mode: Mode, clock: Clock) -> String {
        let name = |clock| if clock == Clock::Sampled { "co-simulation" } else { "Model Exchange" };
        match self.interface {
            Some(interface) if interface != clock => {
                format!(
                    "it belongs to {}, but this instance was made for {}.",
                    name(interface),
                    name(clock)
                )
            }
            _ => {
                let expected: Vec<_> = self.modes.iter().map(|mode| mode.name()).collect();
                format!(
                    "not allowed in the state '{}'. Call it in: {}.",
                    mode.name(),
                    expected.join(", ")
                )
            }
        }
    }
}

/// Runs the body of an FMI function on an instance.
#[inline(always)]
pub unsafe fn call(
    c: fmi2Component,
    function: &str,
    allowed: Allowed,
    body: impl FnOnce(&mut Instance) -> Outcome,
) -> fmi2Status {
    // SAFETY: a component that is not null came from `fmi2Instantiate`.
    let Some(instance) = (unsafe { c.cast::<Instance>().as_mut() }) else { return fmi2Error };
    let result = catch(|| allowed.check(instance).and_then(|()| body(instance)));
    let refusal = match result {
        Ok(Ok(status)) => return status,
        Ok(Err(refusal)) => refusal,
        Err(panic) => {
            instance.run.mode = Mode::Failed;
            panic
        }
    };
    refuse(&instance.logger, function, &refusal);
    fmi2Error
}

#[cold]
pub fn refuse(logger: &Logger, function: &str, refusal: &str) {
    logger.log(Category::Error, format_args!("{function}: {refusal}"));
}

/// Turns a panic into its message.
#[inline(always)]
pub fn catch<T>(body: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(body)).map_err(describe)
}

#[cold]
fn describe(panic: Box<dyn Any + Send>) -> String {
    let text = panic
        .downcast_ref::<String>()
        .map(String::as_str)
        .or(panic.downcast_ref::<&str>().copied());
    format!(
        "internal error ({}). Reset the instance, and please report this.",
        text.unwrap_or("no message")
    )
}

#[cold]
fn null(name: &str) -> String {
    format!("{name} is NULL. Pass a valid pointer.")
}

/// The caller's array to read. An empty one may be null.
#[inline(always)]
pub unsafe fn array<'a, T>(
    name: &str,
    pointer: *const T,
    length: usize,
) -> Result<&'a [T], String> {
    match length {
        0 => Ok(&[]),
        _ if pointer.is_null() => Err(null(name)),
        // SAFETY: the caller of the FMI function vouches for the length.
        _ => Ok(unsafe { std::slice::from_raw_parts(pointer, length) }),
    }
}

/// The caller's array to write. An empty one may be null.
#[inline(always)]
pub unsafe fn array_mut<'a, T>(
    name: &str,
    pointer: *mut T,
    length: usize,
) -> Result<&'a mut [T], String> {
    match length {
        0 => Ok(&mut []),
        _ if pointer.is_null() => Err(null(name)),
        // SAFETY: as for `array`.
        _ => Ok(unsafe { std::slice::from_raw_parts_mut(pointer, length) }),
    }
}

/// The caller's place for one result.
pub unsafe fn place<'a, T>(name: &str, pointer: *mut T) -> Result<&'a mut T, String> {
    // SAFETY: as for `array`.
    unsafe { pointer.as_mut() }.ok_or_else(|| null(name))
}

pub unsafe fn string<'a>(name: &str, pointer: fmi2String) -> Result<&'a CStr, String> {
    // SAFETY: the caller of the FMI function vouches for the terminator.
    if pointer.is_null() { Err(null(name)) } else { Ok(unsafe { CStr::from_ptr(pointer) }) }
}

/// A time that must be a number.
#[inline(always)]
pub fn finite(name: &str, value: f64) -> Result<f64, String> {
    if value.is_finite() {
        Ok(value)
    } else {
        Err(format!("{name} is {value}. Pass a finite number."))
    }
}

/// The answer of a function that the XML says is not there. Asking it for nothing is no fault.
pub fn unsupported(count: usize, flag: &str) -> Outcome {
    match count {
        0 => Ok(fmi2OK),
        _ => Err(format!("not supported, as {flag} in modelDescription.xml says.")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fmi2::{fmi2EnterInitializationMode, fmi2Reset};
    use crate::model::Parameters;

    #[test]
    fn a_panic_becomes_an_error_that_a_reset_clears() {
        let start = Parameters::new(1, 1).unwrap();
        // SAFETY: null is valid for every field.
        let functions = unsafe { std::mem::zeroed() };
        let logger = Logger::new(&functions, c"test", false);
        let mut instance = Instance::new(logger, Clock::Sampled, start);
        let c = (&raw mut instance).cast();
        unsafe {
            assert_eq!(call(c, "test", Allowed::ALWAYS, |_| panic!("on purpose")), fmi2Error);
            assert_eq!(fmi2EnterInitializationMode(c), fmi2Error);
            assert_eq!(fmi2Reset(c), fmi2OK);
            assert_eq!(fmi2EnterInitializationMode(c), fmi2OK);
        }
    }
}
