//! Saving and restoring the whole state of an instance. An `fmi2FMUstate` is a boxed [`Run`].

use super::boundary::{Allowed, array, array_mut, call, place};
use super::instance::{Instance, Mode, Run};
use super::types::*;
use crate::model::{Block, Clock, Identity};

impl Run {
    fn to_bytes(&self) -> Vec<u8> {
        let own = [f64::from(self.mode as u8), self.warned_of_time.into()];
        self.block.to_bytes(self.identity, &own)
    }

    /// The stored state of a run like this one.
    fn restored(&self, bytes: &[u8]) -> Result<Self, String> {
        let (block, own) = self.block.restored(self.identity, bytes)?;
        let impossible = || Block::IMPOSSIBLE.to_owned();
        // Version 1 has the stop time between the two.
        let ([mode, warned] | [mode, _, warned]) = own[..] else { return Err(impossible()) };
        let has_started = block.is_running() || block.is_open();
        let mode = Mode::ALL.get(mode as usize).copied().filter(|mode| match mode {
            Mode::Instantiated | Mode::Initialization => !block.is_running() && block.is_open(),
            Mode::StepComplete => has_started && block.clock() == Clock::Sampled,
            Mode::Event | Mode::ContinuousTime => has_started && block.clock() == Clock::Continuous,
            Mode::Terminated | Mode::Failed => true,
        });
        let mode = mode.ok_or_else(impossible)?;
        Ok(Self { identity: self.identity, mode, warned_of_time: warned != 0.0, block })
    }
}

unsafe fn saved<'a>(state: fmi2FMUstate) -> Result<&'a mut Run, String> {
    unsafe { place("FMUstate", state.cast()) }
}

/// Saves the state, into the old one that `*FMUstate` points to unless that is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2GetFMUstate(
    c: fmi2Component,
    FMUstate: *mut fmi2FMUstate,
) -> fmi2Status {
    let body = |instance: &mut Instance| {
        let slot = unsafe { place("FMUstate", FMUstate) }?;
        match unsafe { slot.cast::<Run>().as_mut() } {
            Some(old) => *old = instance.run.clone(),
            None => *slot = Box::into_raw(Box::new(instance.run.clone())).cast(),
        }
        Ok(fmi2OK)
    };
    unsafe { call(c, "fmi2GetFMUstate", Allowed::ALWAYS, body) }
}

/// Restores a state, which may come from another instance of the same FMU. The stop time stays.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2SetFMUstate(c: fmi2Component, FMUstate: fmi2FMUstate) -> fmi2Status {
    let body = |instance: &mut Instance| {
        let run = unsafe { saved(FMUstate) }?;
        if run.identity != instance.run.identity {
            return Err(Identity::FOREIGN.into());
        }
        instance.run = run.clone();
        Ok(fmi2OK)
    };
    unsafe { call(c, "fmi2SetFMUstate", Allowed::ALWAYS, body) }
}

/// Frees a state and sets the pointer to NULL; NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2FreeFMUstate(
    c: fmi2Component,
    FMUstate: *mut fmi2FMUstate,
) -> fmi2Status {
    let body = |_: &mut Instance| {
        if let Some(slot) = unsafe { FMUstate.as_mut() }.filter(|slot| !slot.is_null()) {
            drop(unsafe { Box::from_raw(std::mem::take(slot).cast::<Run>()) });
        }
        Ok(fmi2OK)
    };
    unsafe { call(c, "fmi2FreeFMUstate", Allowed::ALWAYS, body) }
}

/// Gets the number of bytes that a state is serialized to.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2SerializedFMUstateSize(
    c: fmi2Component,
    FMUstate: fmi2FMUstate,
    size: *mut usize,
) -> fmi2Status {
    let body = |_: &mut Instance| {
        *unsafe { place("size", size) }? = unsafe { saved(FMUstate) }?.to_bytes().len();
        Ok(fmi2OK)
    };
    unsafe { call(c, "fmi2SerializedFMUstateSize", Allowed::ALWAYS, body) }
}

/// Writes a state as bytes, which are the same on every platform.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2SerializeFMUstate(
    c: fmi2Component,
    FMUstate: fmi2FMUstate,
    serializedState: *mut fmi2Byte,
    size: usize,
) -> fmi2Status {
    let body = |_: &mut Instance| {
        let bytes = unsafe { saved(FMUstate) }?.to_bytes();
        if size < bytes.len() {
            return Err(format!(
                "size is {size}, but the state takes {} bytes. Ask fmi2SerializedFMUstateSize.",
                bytes.len()
            ));
        }
        unsafe { array_mut("serializedState", serializedState.cast(), bytes.len()) }?
            .copy_from_slice(&bytes);
        Ok(fmi2OK)
    };
    unsafe { call(c, "fmi2SerializeFMUstate", Allowed::ALWAYS, body) }
}

/// Makes a new state from bytes. What `*FMUstate` held is not read, for the standard does not ask callers to set it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmi2DeSerializeFMUstate(
    c: fmi2Component,
    serializedState: *const fmi2Byte,
    size: usize,
    FMUstate: *mut fmi2FMUstate,
) -> fmi2Status {
    let body = |instance: &mut Instance| {
        let run = instance
            .run
            .restored(unsafe { array("serializedState", serializedState.cast(), size) }?)?;
        *unsafe { place("FMUstate", FMUstate) }? = Box::into_raw(Box::new(run)).cast();
        Ok(fmi2OK)
    };
    unsafe { call(c, "fmi2DeSerializeFMUstate", Allowed::ALWAYS, body) }
}
