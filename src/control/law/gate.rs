//! Keeps θ̂ from following a gradient that may be noise.
//!
//! The anchor is the last place that the evidence was clear about. θ̂ is sent only the share
//!
//! ```text
//! confidence = max(0, 1 − critical · variance / distance²)
//! ```
//!
//! of the way from there to the estimated optimum. So when the evidence fades, θ̂ comes back. The critical
//! ratio is higher under coloured noise, and after a long uncertainty.

use crate::control::estimator::{Bank, Belief};
use crate::control::tuning::LawTuning;
use crate::control::{Serializer, Values, ZEROS, dot};

#[derive(Clone)]
pub struct Gate {
    tuning: &'static LawTuning,
    anchor: Values,
    /// For how long the variance has not been harmless.
    waited: f64,
    pub confidence: f64,
}

impl Gate {
    pub fn new(tuning: &'static LawTuning) -> Self {
        Self { tuning, anchor: ZEROS, waited: 0.0, confidence: 0.0 }
    }

    pub fn recentre(&mut self, by: &Values) {
        self.anchor.iter_mut().zip(by).for_each(|(anchor, by)| *anchor -= by);
    }

    /// Takes in a `time`. Returns the part of the gradient that
    /// is not to be followed.
    pub fn hold_back(&mut self, n: usize, time: f64, bank: &Bank, belief: &Belief) -> Values {
        let (count, variance, offset, tuning) =
            (n as f64, belief.variance, &belief.offset, self.tuning);
        let harm = variance / (variance + tuning.harmless_variance);
        self.waited =
            (self.waited + time * harm) / (1.0 + time * (1.0 - harm).powi(4) / tuning.waiting_time);
        let steep = tuning.steep_margin
            + tuning.waiting_margin * (self.waited / tuning.waiting_time).ln_1p();
        let margin = tuning.white_margin + bank.colour.steepness() * steep;
        let critical = (tuning.least_critical + margin * (count.sqrt() + 1.0) / count) * harm;

        let mut gradient = bank.gradient(&self.anchor);
        let distance = dot(n, &gradient, &gradient) / count / belief.scale.powi(2);
        let held = (critical * variance / distance).min(1.0);
        let is_clear = held < tuning.clear_share || variance < tuning.clear_variance;
        let pull = if is_clear {
            1.0
        } else {
            (tuning.anchor_pace * time * (1.0 - harm).powi(2)).min(1.0)
        };
        for i in 0..n {
            self.anchor[i] += pull * (offset[i] - self.anchor[i]);
            gradient[i] *= held;
        }
        self.confidence = 1.0 - held;
        gradient
    }

    pub fn serialize(&mut self, n: usize, serializer: &mut Serializer) {
        serializer.reals(&mut self.anchor[..n]);
        serializer.each([&mut self.waited, &mut self.confidence]);
    }
}
