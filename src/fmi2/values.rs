//! Getting and setting variables.

use super::boundary::{Allowed, array, array_mut, call, unsupported};
use super::instance::Mode::*;
use super::instance::{Instance, Outcome};
use super::types::*;
use crate::model::{Block, Brief, Role, Scalar, Type};

/// Wider than the standard, which has no reads before initialization and no discrete inputs in
/// continuous-time mode. Importers do both.
const GET: Allowed = Allowed::ALWAYS;
const SET: Allowed =
    Allowed::both(&[Instantiated, Initialization, StepComplete, Event, ContinuousTime]);

fn resolve(block: &Block, reference: fmi2ValueReference, kind: Type) -> Result<Scalar, String> {
    match block.resolve(reference) {
        Some(scalar) if scalar.variable.kind == kind => Ok(scalar),
        found => Err(unknown(reference, found, kind)),
    }
}

#[cold]
fn unknown(reference: fmi2ValueReference, found: Option<Scalar>, kind: Type) -> String {
    match found {
        Some(scalar) => format!(
            "{scalar} is {:?}, not {kind:?}. Use the function for its type.",
            scalar.variable.kind
        ),
        None => format!(
            "no variable has the value reference {reference}. Take it from this FMU's modelDescription.xml."
        ),
    }
}

#[inline(never)]
unsafe fn get<T>(
    instance: &mut Instance,
    (vr, nvr): (*const fmi2ValueReference, usize),
    value: *mut T,
    kind: Type,
    convert: fn(f64) -> T,
) -> Outcome {
    let (references, values) = unsafe { (array("vr", vr, nvr)?, array_mut("value", value, nvr)?) };
    let mut status = fmi2OK;
    for (&reference, value) in references.iter().zip(values) {
        let scalar = resolve(&instance.run.block, reference, kind)?;
        if Block::needs_design(scalar) {
            status = status.max(instance.announce_design());
        }
        *value = convert(instance.run.block.get(scalar));
    }
    Ok(status)
}

/// Sets all of the values or none.
#[inline(never)]
unsafe fn set<T: Copy>(
    instance: &mut Instance,
    (vr, nvr): (*const fmi2ValueReference, usize),
    value: *const T,
    kind: Type,
    convert: fn(T) -> f64,
) -> Outcome {
    let (references, values) = unsafe { (array("vr", vr, nvr)?, array("value", value, nvr)?) };
    let settable = |instance: &Instance, reference| {
        let scalar = resolve(&instance.run.block, reference, kind)?;
        match scalar.variable.role {
            Role::Input | Role::Parameter => Ok(scalar),
            Role::State if instance.run.mode == ContinuousTime => Ok(scalar),
            _ => Err(read_only(scalar)),
        }
    };
    for &reference in references.iter().skip(1) {
        settable(instance, reference)?;
    }
    let mut status = fmi2OK;
    for (&reference, &value) in references.iter().zip(values) {
        let scalar = settable(instance, reference)?;
        if !instance.run.block.set(scalar, convert(value)) {
            status = ignored(instance, scalar, convert(value));
        }
    }
    Ok(status)
}

#[cold]
fn read_only(scalar: Scalar) -> String {
    format!("{scalar} is calculated by the FMU and cannot be set. Set only inputs and parameters.")
}

/// A warning, not an error: OMSimulator passes such writes on, and the run is none the worse.
#[cold]
fn ignored(instance: &Instance, scalar: Scalar, value: f64) -> fmi2Status {
    instance.warn(format_args!(
        "{scalar} is fixed once time has advanced, so the new value {} is ignored. Reset the FMU to change it.",
        Brief(value)
    ))
}

/// Gets Real variables. During initialization, what cannot be calculated yet is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2GetReal(
    c: fmi2Component,
    vr: *const fmi2ValueReference,
    nvr: usize,
    value: *mut fmi2Real,
) -> fmi2Status {
    let body = |instance: &mut Instance| {
        let (references, values) =
            unsafe { (array("vr", vr, nvr)?, array_mut("value", value, nvr)?) };
        for (&reference, slot) in references.iter().zip(values) {
            match instance.run.block.quick_get(reference) {
                Some(theta) => *slot = theta,
                None => return unsafe { get(instance, (vr, nvr), value, Type::Real, |x| x) },
            }
        }
        Ok(fmi2OK)
    };
    unsafe { call(c, "fmi2GetReal", GET, body) }
}

/// Gets Integer variables.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2GetInteger(
    c: fmi2Component,
    vr: *const fmi2ValueReference,
    nvr: usize,
    value: *mut fmi2Integer,
) -> fmi2Status {
    unsafe {
        call(c, "fmi2GetInteger", GET, |instance| {
            get(instance, (vr, nvr), value, Type::Integer, |x| x as _)
        })
    }
}

/// Gets Boolean variables.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2GetBoolean(
    c: fmi2Component,
    vr: *const fmi2ValueReference,
    nvr: usize,
    value: *mut fmi2Boolean,
) -> fmi2Status {
    unsafe {
        call(c, "fmi2GetBoolean", GET, |instance| {
            get(instance, (vr, nvr), value, Type::Boolean, |x| (x != 0.0).into())
        })
    }
}

/// Sets Real variables. Parameters are judged together: when initialization ends, and those that
/// come later, before time first advances.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2SetReal(
    c: fmi2Component,
    vr: *const fmi2ValueReference,
    nvr: usize,
    value: *const fmi2Real,
) -> fmi2Status {
    let body = |instance: &mut Instance| match unsafe {
        (array("vr", vr, nvr)?, array("value", value, nvr)?)
    } {
        (&[reference], &[y]) if instance.run.block.quick_set(reference, y) => Ok(fmi2OK),
        _ => unsafe { set(instance, (vr, nvr), value, Type::Real, |x| x) },
    };
    unsafe { call(c, "fmi2SetReal", SET, body) }
}

/// Sets Integer variables.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2SetInteger(
    c: fmi2Component,
    vr: *const fmi2ValueReference,
    nvr: usize,
    value: *const fmi2Integer,
) -> fmi2Status {
    unsafe {
        call(c, "fmi2SetInteger", SET, |instance| {
            set(instance, (vr, nvr), value, Type::Integer, f64::from)
        })
    }
}

/// Sets Boolean variables.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2SetBoolean(
    c: fmi2Component,
    vr: *const fmi2ValueReference,
    nvr: usize,
    value: *const fmi2Boolean,
) -> fmi2Status {
    unsafe {
        call(c, "fmi2SetBoolean", SET, |instance| {
            set(instance, (vr, nvr), value, Type::Boolean, |x| (x != 0).into())
        })
    }
}

fn no_strings(nvr: usize) -> Outcome {
    match nvr {
        0 => Ok(fmi2OK),
        _ => Err(format!("nvr is {nvr}, but this FMU has no String variables.")),
    }
}

/// There are no String variables.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2GetString(
    c: fmi2Component,
    _vr: *const fmi2ValueReference,
    nvr: usize,
    _value: *mut fmi2String,
) -> fmi2Status {
    unsafe { call(c, "fmi2GetString", GET, |_| no_strings(nvr)) }
}

/// There are no String variables.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2SetString(
    c: fmi2Component,
    _vr: *const fmi2ValueReference,
    nvr: usize,
    _value: *const fmi2String,
) -> fmi2Status {
    unsafe { call(c, "fmi2SetString", SET, |_| no_strings(nvr)) }
}

/// Not supported.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2GetDirectionalDerivative(
    c: fmi2Component,
    _vUnknown_ref: *const fmi2ValueReference,
    nUnknown: usize,
    _vKnown_ref: *const fmi2ValueReference,
    _nKnown: usize,
    _dvKnown: *const fmi2Real,
    _dvUnknown: *mut fmi2Real,
) -> fmi2Status {
    unsafe {
        call(c, "fmi2GetDirectionalDerivative", GET, |_| {
            unsupported(nUnknown, "providesDirectionalDerivative")
        })
    }
}
