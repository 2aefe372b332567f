//! An instance, and where it is in the standard's state machine.

use super::boundary::Outcome;
use super::logger::{Category, Logger};
use super::types::{fmi2OK, fmi2Status, fmi2Warning};
use crate::model::{Block, Clock, Identity, Parameters};

/// The states of the standard's two state machines. Their numbers are in stored states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Instantiated,
    Initialization,
    StepComplete,
    Event,
    ContinuousTime,
    Terminated,
    /// After a panic, when the block may be half changed.
    Failed,
}

impl Mode {
    pub const ALL: [Self; 7] = [
        Self::Instantiated,
        Self::Initialization,
        Self::StepComplete,
        Self::Event,
        Self::ContinuousTime,
        Self::Terminated,
        Self::Failed,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Instantiated => "instantiated",
            Self::Initialization => "initialization mode",
            Self::StepComplete => "step complete",
            Self::Event => "event mode",
            Self::ContinuousTime => "continuous-time mode",
            Self::Terminated => "terminated",
            Self::Failed => "error",
        }
    }
}

/// All that `fmi2Reset` and `fmi2SetFMUstate` replace.
#[derive(Clone)]
pub struct Run {
    pub identity: Identity,
    pub mode: Mode,
    /// Infinite if none is defined.
    pub stop_time: f64,
    /// Whether the importer has been told that its time does not follow on.
    pub warned_of_time: bool,
    pub block: Block,
}

impl Run {
    pub fn new(clock: Clock, start: &Parameters) -> Self {
        Self {
            identity: Identity::new(start, clock),
            mode: Mode::Instantiated,
            stop_time: f64::INFINITY,
            warned_of_time: false,
            block: Block::new(clock, start.clone()),
        }
    }
}

pub struct Instance {
    pub logger: Logger,
    /// The start values in the XML.
    pub start: Parameters,
    pub run: Run,
}

impl Instance {
    pub fn enter(&mut self, mode: Mode) -> Outcome {
        self.run.mode = mode;
        Ok(fmi2OK)
    }

    #[cold]
    pub fn warn(&self, message: impl std::fmt::Display) -> fmi2Status {
        self.logger.log(Category::Warning, message);
        fmi2Warning
    }

    /// Logs the alarms that are new.
    #[inline]
    pub fn report_alarms(&mut self) -> fmi2Status {
        let mut status = fmi2OK;
        while let Some(alarm) = self.run.block.take_alarm() {
            status = self.warn(alarm);
        }
        status
    }
}
