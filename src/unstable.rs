//! What the `esfmu` command needs besides the C ABI. **It is not stable**: any release may change it.

use crate::model::{Block, Clock, Parameters, Scalar};

/// The co-simulation controller, without FMI's state machine. It gives the FMU's results bit for bit.
#[derive(Clone)]
pub struct Seeker {
    block: Block,
    warnings: Vec<String>,
}

impl Seeker {
    /// Designs the gain, or gives the FMU's message on what is wrong with the parameters.
    pub fn new(parameters: &Parameters) -> Result<Self, String> {
        let mut block = Block::new(Clock::Sampled, parameters.clone());
        let warnings = block.start()?.warnings;
        block.seal();
        Ok(Self { block, warnings })
    }

    /// Sets an input or a tunable parameter. Returns false for a new value of any other parameter.
    pub fn set(&mut self, scalar: Scalar, value: f64) -> bool {
        self.block.set(scalar, value)
    }

    /// The value of any variable.
    pub fn get(&mut self, scalar: Scalar) -> f64 {
        self.block.get(scalar)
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
}
