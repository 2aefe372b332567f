//! The usual ways in which a loop goes wrong, each reported once.

use std::f64::consts::FRAC_PI_2;

use crate::control::{Serializer, Settings};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alarm {
    /// y is NaN or infinite.
    Blind,
    /// Fewer than four steps to a period of the dither.
    CoarseStep,
    /// The cost bends against what the Hessians say.
    WrongSign,
    /// The raw estimator's carrier is beyond the rate limit.
    ClippedCarrier,
    /// y does not respond to the dither.
    Unresponsive,
    /// The curvature at the optimum is not in the polytope.
    LeftPolytope,
    /// The limits of z cannot all be met.
    ConflictingLimits,
    /// A z is NaN or infinite.
    MissingOutput,
}

const ALARMS: [Alarm; 8] = [
    Alarm::Blind,
    Alarm::CoarseStep,
    Alarm::WrongSign,
    Alarm::ClippedCarrier,
    Alarm::Unresponsive,
    Alarm::LeftPolytope,
    Alarm::ConflictingLimits,
    Alarm::MissingOutput,
];

#[derive(Clone)]
pub struct Alarms {
    coarse_step: f64,
    /// A bit for each alarm.
    raised: usize,
    reported: usize,
}

impl Alarms {
    pub fn new(settings: &Settings) -> Self {
        Self { coarse_step: FRAC_PI_2 / settings.omega.max(), raised: 0, reported: 0 }
    }

    #[inline(always)]
    pub fn raise(&mut self, alarm: Alarm) {
        self.raised |= 1 << alarm as usize;
    }

    #[inline(always)]
    pub fn take(&mut self) -> Option<Alarm> {
        let new = self.raised & !self.reported;
        let alarm = *ALARMS.get(new.trailing_zeros() as usize)?;
        self.reported |= 1 << alarm as usize;
        Some(alarm)
    }

    #[inline(always)]
    pub fn check_step(&mut self, h: f64) {
        if h > self.coarse_step {
            self.raise(Alarm::CoarseStep);
        }
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        for bits in [&mut self.raised, &mut self.reported] {
            serializer.count(bits, (1 << ALARMS.len()) - 1);
        }
    }
}
