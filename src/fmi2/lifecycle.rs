//! From making an instance, through initialization, to freeing it.

use super::boundary::{Allowed, array, call, catch, finite, refuse, string};
use super::instance::Mode::*;
use super::instance::{Instance, Run};
use super::logger::{Category, Logger};
use super::resources;
use super::types::*;
use crate::model::{Brief, Clock, LOG_CATEGORIES};

/// Always "default".
#[unsafe(no_mangle)]
pub extern "C" fn fmi2GetTypesPlatform() -> fmi2String {
    c"default".as_ptr()
}

/// Always "2.0".
#[unsafe(no_mangle)]
pub extern "C" fn fmi2GetVersion() -> fmi2String {
    c"2.0".as_ptr()
}

/// Makes an instance with the start values that the GUID names, or returns NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2Instantiate(
    instanceName: fmi2String,
    fmuType: fmi2Type,
    fmuGUID: fmi2String,
    fmuResourceLocation: fmi2String,
    functions: *const fmi2CallbackFunctions,
    _visible: fmi2Boolean,
    loggingOn: fmi2Boolean,
) -> fmi2Component {
    // The hook belongs to this library's own copy of the standard library, not to the host's.
    #[cfg(feature = "silent-panics")]
    std::panic::set_hook(Box::new(|_| ()));

    let Some(functions) = (unsafe { functions.as_ref() }) else { return std::ptr::null_mut() };
    let name = unsafe { string("instanceName", instanceName) };
    let logger = Logger::new(functions, name.clone().unwrap_or(c"esfmu"), loggingOn != 0);
    let prepared = catch(|| {
        if name?.is_empty() {
            return Err("instanceName is empty. Give the instance a name.".into());
        }
        let clock = match fmuType {
            fmi2CoSimulation => Clock::Sampled,
            fmi2ModelExchange => Clock::Continuous,
            _ => {
                return Err(format!(
                    "fmuType is {fmuType}. Pass fmi2CoSimulation or fmi2ModelExchange."
                ));
            }
        };
        let guid = unsafe { string("fmuGUID", fmuGUID) }?.to_string_lossy();
        let location = unsafe { string("fmuResourceLocation", fmuResourceLocation) }.ok();
        let start = resources::start_values(location.map(|uri| uri.to_bytes()), &guid)?;
        Ok((clock, start))
    });
    match prepared.flatten() {
        Ok((clock, start)) => Box::into_raw(Box::new(Instance::new(logger, clock, start))).cast(),
        Err(refusal) => {
            refuse(&logger, "fmi2Instantiate", &refusal);
            std::ptr::null_mut()
        }
    }
}

/// Frees an instance; NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2FreeInstance(c: fmi2Component) {
    if !c.is_null() {
        drop(unsafe { Box::from_raw(c.cast::<Instance>()) });
    }
}

/// Turns the design summary on or off. Errors and warnings are always sent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2SetDebugLogging(
    c: fmi2Component,
    loggingOn: fmi2Boolean,
    nCategories: usize,
    categories: *const fmi2String,
) -> fmi2Status {
    let body = |instance: &mut Instance| {
        let known = LOG_CATEGORIES.map(|(name, _)| name);
        let mut names_design = nCategories == 0;
        for &category in unsafe { array("categories", categories, nCategories) }? {
            let name = unsafe { string("a category", category) }?.to_string_lossy();
            if !known.contains(&&*name) {
                return Err(format!(
                    "there is no category '{name}'. Use one of {}.",
                    known.join(", ")
                ));
            }
            names_design |= name == known[Category::Design as usize];
        }
        if names_design {
            instance.logger.logs_design = loggingOn != 0;
        }
        Ok(fmi2OK)
    };
    unsafe { call(c, "fmi2SetDebugLogging", Allowed::ALWAYS, body) }
}

/// Sets the start and stop time. The tolerance is not used.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2SetupExperiment(
    c: fmi2Component,
    _toleranceDefined: fmi2Boolean,
    _tolerance: fmi2Real,
    startTime: fmi2Real,
    stopTimeDefined: fmi2Boolean,
    stopTime: fmi2Real,
) -> fmi2Status {
    let body = |instance: &mut Instance| {
        let start = finite("startTime", startTime)?;
        let stop = if stopTimeDefined != 0 { stopTime } else { f64::INFINITY };
        if stop < start || stop.is_nan() {
            return Err(format!(
                "stopTime is {}. Pass one from startTime = {} on.",
                Brief(stop),
                Brief(start)
            ));
        }
        (instance.run.block.time, instance.stop_time) = (start, stop);
        Ok(fmi2OK)
    };
    unsafe { call(c, "fmi2SetupExperiment", Allowed::both(&[Instantiated]), body) }
}

/// Enters initialization mode. Nothing is judged or designed yet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2EnterInitializationMode(c: fmi2Component) -> fmi2Status {
    let allowed = Allowed::both(&[Instantiated]);
    unsafe {
        call(c, "fmi2EnterInitializationMode", allowed, |instance| instance.enter(Initialization))
    }
}

/// Judges the parameters together, designs the gain and starts the controller.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2ExitInitializationMode(c: fmi2Component) -> fmi2Status {
    let body = |instance: &mut Instance| {
        let status = instance.start()?;
        let is_sampled = instance.run.block.clock() == Clock::Sampled;
        instance.run.mode = if is_sampled { StepComplete } else { Event };
        Ok(status)
    };
    unsafe { call(c, "fmi2ExitInitializationMode", Allowed::both(&[Initialization]), body) }
}

/// Ends the run. Also allowed in initialization mode, where OMSimulator calls it after a reset.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2Terminate(c: fmi2Component) -> fmi2Status {
    let allowed = Allowed::both(&[Initialization, StepComplete, Event, ContinuousTime]);
    unsafe { call(c, "fmi2Terminate", allowed, |instance| instance.enter(Terminated)) }
}

/// Makes the instance equal to a fresh one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2Reset(c: fmi2Component) -> fmi2Status {
    let body = |instance: &mut Instance| {
        instance.run = Run::new(instance.run.block.clock(), &instance.start);
        instance.stop_time = f64::INFINITY;
        Ok(fmi2OK)
    };
    unsafe { call(c, "fmi2Reset", Allowed::ALWAYS, body) }
}
