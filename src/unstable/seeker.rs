//! The co-simulation controller, without FMI's state machine.

use crate::control::tuning::Tuning;
use crate::model::{Block, Clock, Identity, Parameters, Scalar};

/// A running controller. It gives the FMU's results bit for bit.
#[derive(Clone)]
pub struct Seeker {
    start: Parameters,
    block: Block,
    warnings: Vec<String>,
}

impl Seeker {
    /// Designs the gain, or gives the FMU's message on what is wrong with the parameters.
    pub fn new(parameters: &Parameters) -> Result<Self, String> {
        let mut block = Block::new(Clock::Sampled, parameters.clone());
        let warnings = block.start()?.warnings;
        block.seal();
        Ok(Self { start: parameters.clone(), block, warnings })
    }

    /// The same with other constants for the estimator. Its stored state does not hold them.
    pub fn tuned(parameters: &Parameters, tuning: &'static Tuning) -> Result<Self, String> {
        let mut parameters = parameters.clone();
        parameters.trial = Some(tuning);
        Self::new(&parameters)
    }

    /// The parameters that it started with.
    pub fn start_values(&self) -> &Parameters {
        &self.start
    }

    /// Sets an input or a tunable parameter. Returns false for a new value of any other parameter.
    pub fn set(&mut self, scalar: Scalar, value: f64) -> bool {
        self.block.set(scalar, value)
    }

    /// The value of any variable.
    pub fn get(&mut self, scalar: Scalar) -> f64 {
        self.block.get(scalar)
    }

    /// The sum of all steps.
    pub fn time(&self) -> f64 {
        self.block.time
    }

    /// Takes the inputs as a sample, and moves on by a time `h` > 0.
    pub fn step(&mut self, h: f64) -> Result<(), String> {
        self.block.retune()?;
        self.block.step(self.block.time, h);
        Ok(())
    }

    /// The warnings since the last call.
    pub fn take_warnings(&mut self) -> Vec<String> {
        let alarms = std::iter::from_fn(|| self.block.take_alarm());
        self.warnings.drain(..).chain(alarms.map(|alarm| alarm.to_string())).collect()
    }

    /// The start values and the state, each in the format that the FMU stores it in.
    pub fn save(&self) -> [Vec<u8>; 2] {
        let identity = Identity::new(&self.start, Clock::Sampled);
        [self.start.to_bytes(), self.block.to_bytes(identity, &[])]
    }

    /// The controller that [`Seeker::save`] gave these bytes for. Nothing is designed again.
    pub fn restore([start, state]: [&[u8]; 2]) -> Result<Self, String> {
        let damaged = || "the saved controller is damaged. Load another copy.".to_owned();
        let start = Parameters::from_bytes(start).ok_or_else(damaged)?;
        let identity = Identity::new(&start, Clock::Sampled);
        let (block, _) = Block::new(Clock::Sampled, start.clone()).restored(identity, state)?;
        let is_sound = block.is_running() && !block.is_open();
        is_sound.then_some(Self { start, block, warnings: Vec::new() }).ok_or_else(damaged)
    }
}
