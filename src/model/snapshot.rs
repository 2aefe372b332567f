//! A block's whole state as bytes.
//!
//! ```text
//! "esfmu\0"   version: u16   identity: u128   numbers: f64 …   hash of all before: u128
//! ```
//!
//! All are little-endian. The numbers are a count and that many of the caller's, a count and that
//! many for the parameters, and then the walk of [`Block::serialize`]. A change to any walk is a new
//! version, and the walks of the old ones stay to read it.

use super::block::{Block, Running};
use super::codec;
use super::parameters::Parameters;
use super::tuning::{Calculated, Clock, bounds};
use super::validate::{validate_fixed, validate_tunable};
use super::variables::Id;
use crate::control::{Controller, Serializer};

const MAGIC: &[u8; 6] = b"esfmu\0";
/// The format that is written. All from 1 up to it are read.
const VERSION: u16 = 3;

/// Names the start values and the interface that a state belongs to. Unlike the GUID it is the same
/// in every release.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Identity(u128);

impl Identity {
    pub fn new(start: &Parameters, clock: Clock) -> Self {
        Self(codec::hash(&[&start.to_bytes()[..], &[clock as u8]].concat()))
    }
}

/// Splits a count, and that many numbers, off the front.
fn counted(numbers: &[f64]) -> Option<(&[f64], &[f64])> {
    let (&count, rest) = numbers.split_first()?;
    rest.split_at_checked(count as usize)
}

impl Block {
    /// The state, with the caller's `own` numbers in it.
    pub fn to_bytes(&self, identity: Identity, own: &[f64]) -> Vec<u8> {
        let parameters = self.parameters.to_numbers();
        let mut numbers =
            [&[own.len() as f64], own, &[parameters.len() as f64], &parameters].concat();
        self.clone().serialize(&mut Serializer::saving(&mut numbers, VERSION));
        let mut bytes = [
            &MAGIC[..],
            &VERSION.to_le_bytes(),
            &identity.0.to_le_bytes(),
            &codec::to_bytes(&numbers),
        ]
        .concat();
        bytes.extend(codec::hash(&bytes).to_le_bytes());
        bytes
    }

    /// A block like this one in the stored state, and the caller's own numbers; or what is wrong.
    pub fn restored(&self, identity: Identity, bytes: &[u8]) -> Result<(Self, Vec<f64>), String> {
        let damaged = || {
            format!(
                "the state of {} bytes is cut short or damaged. Pass all its bytes, and their exact number.",
                bytes.len()
            )
        };
        let Some(rest) = bytes.strip_prefix(MAGIC) else {
            let foreign =
                "these bytes are not a state of esfmu. Pass what fmi2SerializeFMUstate wrote.";
            return Err(if MAGIC.starts_with(bytes) { damaged() } else { foreign.into() });
        };
        let (version, rest) = rest.split_first_chunk().ok_or_else(damaged)?;
        let version = u16::from_le_bytes(*version);
        if !(1..=VERSION).contains(&version) {
            return Err(format!(
                "the state has format version {version}, and this FMU reads versions 1 to {VERSION}. Package it with a newer esfmu."
            ));
        }
        let (stored, rest) = rest.split_first_chunk().ok_or_else(damaged)?;
        let (body, hash) = rest.split_last_chunk::<16>().ok_or_else(damaged)?;
        if u128::from_le_bytes(*hash) != codec::hash(&bytes[..bytes.len() - hash.len()]) {
            return Err(damaged());
        }
        if u128::from_le_bytes(*stored) != identity.0 {
            return Err(Identity::FOREIGN.into());
        }
        let numbers = codec::from_bytes(body).ok_or_else(damaged)?;
        self.read(&numbers, version).ok_or_else(|| Self::IMPOSSIBLE.into())
    }

    /// What is wrong with a state whose bytes are whole, but whose numbers no run can have reached.
    pub const IMPOSSIBLE: &str =
        "the state is damaged: it is not one that this FMU can be in. Save it again.";

    fn read(&self, numbers: &[f64], version: u16) -> Option<(Self, Vec<f64>)> {
        let (own, numbers) = counted(numbers)?;
        let (parameters, numbers) = counted(numbers)?;
        let parameters = Parameters::from_numbers(parameters)
            .filter(|read| read.size == self.parameters.size)?;
        let (mut block, mut serializer) =
            (Self::new(self.clock, parameters), Serializer::restoring(numbers, version));
        block.serialize(&mut serializer)?;
        (serializer.is_exhausted() && serializer.is_possible()).then(|| (block, own.to_vec()))
    }

    /// The gain is stored, not designed again, so that a run goes on bit for bit in any release.
    fn serialize(&mut self, serializer: &mut Serializer) -> Option<()> {
        serializer.real(&mut self.y);
        for value in [&mut self.time, &mut self.last_step, &mut self.last_time] {
            serializer.finite(std::slice::from_mut(value));
        }
        serializer.flag(&mut self.hold);
        let ports = self.parameters.ports();
        serializer.reals(&mut self.signals.z[..ports.limits]);
        serializer.reals(&mut self.signals.w[..ports.disturbances]);
        serializer.reals(
            &mut self.signals.theta[..self.parameters.n() * usize::from(ports.measured_theta)],
        );
        let mut is_running = self.is_running();
        serializer.flag(&mut is_running);
        match serializer.version {
            1 => self.is_sealed = is_running,
            _ => [&mut self.is_sealed, &mut self.is_retuned]
                .into_iter()
                .for_each(|f| serializer.flag(f)),
        }
        if let Some(running) = &mut self.running {
            running.tuning.serialize(serializer);
        } else if is_running {
            let mut tuning = Calculated::blank(&self.parameters);
            tuning.serialize(serializer);
            validate_fixed(&tuning.complete).ok()?;
            let amplitudes = &tuning.complete[Id::Amplitude];
            serializer
                .require(self.is_retuned || validate_tunable(&self.parameters, amplitudes).is_ok());
            serializer.is_possible().then_some(())?;
            let controller =
                Controller::new(&tuning.settings(&self.parameters, self.clock).ok()?, self.time);
            self.running = Some(Running { tuning, controller });
        }
        if let Some(Running { controller, .. }) = &mut self.running {
            controller.serialize(serializer);
            let agrees = |i| controller.bounds(i) == bounds(&self.parameters, i);
            serializer.require(self.is_retuned || (0..self.parameters.n()).all(agrees));
            serializer.require(match self.clock {
                Clock::Sampled => controller.is_possible_after_step(),
                // Before version 3, a new bound could make θ jump.
                Clock::Continuous => {
                    serializer.version < 3 || controller.is_possible_between_events()
                }
            });
        }
        Some(())
    }
}

impl Identity {
    /// What is wrong with a state of another identity.
    pub const FOREIGN: &str = "the state is from an FMU with another configuration, or from its other interface. \
                               Restore it in the kind of instance that saved it.";
}
