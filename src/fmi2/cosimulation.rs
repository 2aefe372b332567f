//! The functions of co-simulation alone.

use super::boundary::{Allowed, call, finite, place, unsupported};
use super::instance::Mode::*;
use super::instance::{Instance, Outcome};
use super::types::*;

const STEP: Allowed = Allowed::cosimulation(&[StepComplete]);
const STATUS: Allowed = Allowed::cosimulation(&[StepComplete, Terminated]);

/// Takes the present `y` as a sample and moves on. A step of zero changes nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2DoStep(
    c: fmi2Component,
    currentCommunicationPoint: fmi2Real,
    communicationStepSize: fmi2Real,
    _noSetFMUStatePriorToCurrentPoint: fmi2Boolean,
) -> fmi2Status {
    let (time, h) = (currentCommunicationPoint, communicationStepSize);
    let body = |instance: &mut Instance| {
        let follows_on = (time - instance.run.block.time).abs() < 0.5 * h;
        let is_usual = follows_on && time < instance.stop_time && h < f64::INFINITY;
        if !is_usual {
            check_step(instance, time, h)?;
        }
        if h == 0.0 {
            return Ok(check_turn(instance, time, h));
        }
        let mut status = instance.seal()?;
        if !is_usual {
            status = status.max(check_turn(instance, time, h));
        }
        instance.run.block.step(time, h);
        Ok(status.max(instance.report_alarms()))
    };
    unsafe { call(c, "fmi2DoStep", STEP, body) }
}

/// Masters add up their time with rounding, so the step that crosses the stop time is taken, and so is
/// a sliver after it.
#[cold]
fn check_step(instance: &Instance, time: f64, h: f64) -> Result<(), String> {
    finite("currentCommunicationPoint", time)?;
    if finite("communicationStepSize", h)? < 0.0 {
        return Err(format!(
            "communicationStepSize is {h:?}. Pass a positive step; to go back, set a saved state."
        ));
    }
    let stop = instance.stop_time;
    if time >= stop && time + h > stop + rounding(time) {
        return Err(format!(
            "the step from {time:?} by {h:?} is beyond stopTime = {stop:?}. Set up a later stop time, or none."
        ));
    }
    Ok(())
}

fn rounding(time: f64) -> f64 {
    1e-9 * time.abs().max(1.0)
}

/// Warns, once, of a step that does not start where the last one ended.
#[cold]
fn check_turn(instance: &mut Instance, time: f64, h: f64) -> fmi2Status {
    let expected = instance.run.block.time;
    if (time - expected).abs() <= rounding(time).max(0.5 * h)
        || std::mem::replace(&mut instance.run.warned_of_time, true)
    {
        return fmi2OK;
    }
    instance.warn(format_args!(
        "currentCommunicationPoint is {time:?}, but the FMU is at {expected:?}. The controller goes on from its present \
         state. To repeat a step, set a saved state first."
    ))
}

/// Never allowed: no step is ever in progress.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2CancelStep(c: fmi2Component) -> fmi2Status {
    unsafe { call(c, "fmi2CancelStep", STEP, |_| unsupported(1, "canRunAsynchronuously")) }
}

/// Not supported.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2SetRealInputDerivatives(
    c: fmi2Component,
    _vr: *const fmi2ValueReference,
    nvr: usize,
    _order: *const fmi2Integer,
    _value: *const fmi2Real,
) -> fmi2Status {
    let allowed = Allowed::cosimulation(&[Instantiated, Initialization, StepComplete]);
    unsafe {
        call(c, "fmi2SetRealInputDerivatives", allowed, |_| {
            unsupported(nvr, "canInterpolateInputs")
        })
    }
}

/// Not supported.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2GetRealOutputDerivatives(
    c: fmi2Component,
    _vr: *const fmi2ValueReference,
    nvr: usize,
    _order: *const fmi2Integer,
    _value: *mut fmi2Real,
) -> fmi2Status {
    let allowed = Allowed::cosimulation(&[StepComplete, Terminated, Failed]);
    unsafe {
        call(c, "fmi2GetRealOutputDerivatives", allowed, |_| {
            unsupported(nvr, "maxOutputDerivativeOrder")
        })
    }
}

/// Writes the answer to a status inquiry, or says that there is none.
unsafe fn answer<T>(value: *mut T, answer: Option<T>) -> Outcome {
    let value = unsafe { place("value", value) }?;
    Ok(answer.map(|answer| *value = answer).map_or(fmi2Discard, |()| fmi2OK))
}

/// No such status is available.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2GetStatus(
    c: fmi2Component,
    _s: fmi2StatusKind,
    value: *mut fmi2Status,
) -> fmi2Status {
    unsafe { call(c, "fmi2GetStatus", STATUS, |_| answer(value, None)) }
}

/// Answers `fmi2LastSuccessfulTime`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2GetRealStatus(
    c: fmi2Component,
    s: fmi2StatusKind,
    value: *mut fmi2Real,
) -> fmi2Status {
    let time =
        |instance: &Instance| (s == fmi2LastSuccessfulTime).then_some(instance.run.block.time);
    unsafe { call(c, "fmi2GetRealStatus", STATUS, |instance| answer(value, time(instance))) }
}

/// No such status is available.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2GetIntegerStatus(
    c: fmi2Component,
    _s: fmi2StatusKind,
    value: *mut fmi2Integer,
) -> fmi2Status {
    unsafe { call(c, "fmi2GetIntegerStatus", STATUS, |_| answer(value, None)) }
}

/// Answers `fmi2Terminated`: the FMU never asks to stop.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2GetBooleanStatus(
    c: fmi2Component,
    s: fmi2StatusKind,
    value: *mut fmi2Boolean,
) -> fmi2Status {
    unsafe {
        call(c, "fmi2GetBooleanStatus", STATUS, |_| {
            answer(value, (s == fmi2Terminated).then_some(0))
        })
    }
}

/// No such status is available.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2GetStringStatus(
    c: fmi2Component,
    _s: fmi2StatusKind,
    value: *mut fmi2String,
) -> fmi2Status {
    unsafe { call(c, "fmi2GetStringStatus", STATUS, |_| answer(value, None)) }
}
