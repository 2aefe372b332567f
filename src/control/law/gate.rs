//! Keeps θ̂ from following a gradient that may be noise.
//!
//! The anchor is the last place that the evidence was clear about. θ̂ is sent only the share
//!
//! ```text
//! confidence = max(0, 1 − critical · variance / distance²)
//! ```
//!
//! of the way from there to the estimated optimum. So when the evidence fades, θ̂ comes back. The critical
//! ratio is higher under coloured noise, and for the adaptive estimator after a long uncertainty.
//!
//! The adaptive estimator judges all axes together. `auto` judges each alone. Along one whose curvature
//! is in doubt, no error is harmless, and the anchor pulls θ̂ back in place of that curvature.

use crate::control::estimator::{Bank, Belief, Transform};
use crate::control::tuning::LawTuning;
use crate::control::{Serializer, Values, ZEROS, dot};

#[derive(Clone)]
pub struct Gate {
    tuning: &'static LawTuning,
    anchor: Values,
    /// For how long the variance has not been harmless.
    waited: f64,
    is_by_axis: bool,
    pub confidence: f64,
}

/// What is known along some axes, for each of them.
struct Evidence {
    count: f64,
    /// The optimum's squared distance from the anchor, and its variance.
    distance: f64,
    variance: f64,
    /// That variance if the cost is as flat as it may be.
    risk: f64,
}

impl Gate {
    pub fn new(tuning: &'static LawTuning, is_by_axis: bool) -> Self {
        Self { tuning, anchor: ZEROS, waited: 0.0, is_by_axis, confidence: 0.0 }
    }

    pub fn recentre(&mut self, by: &Values) {
        self.anchor.iter_mut().zip(by).for_each(|(anchor, by)| *anchor -= by);
    }

    pub fn transform(&mut self, transform: &Transform) {
        transform.place(&mut self.anchor);
    }

    /// Takes in a `time`. Returns the part of the gradient that is not to be followed.
    pub fn hold_back(&mut self, n: usize, time: f64, bank: &Bank, belief: &Belief) -> Values {
        let (mut gradient, square) = (bank.gradient(&self.anchor), belief.scale.powi(2));
        if !self.is_by_axis {
            let (count, variance) = (n as f64, belief.variance);
            let distance = dot(n, &gradient, &gradient) / count / square;
            let evidence = Evidence { count, distance, variance, risk: variance };
            let (held, pull) = self.judge(time, bank, &evidence);
            for (i, gradient) in gradient[..n].iter_mut().enumerate() {
                self.anchor[i] += pull * (belief.offset[i] - self.anchor[i]);
                *gradient *= held;
            }
            self.confidence = 1.0 - held;
            return gradient;
        }
        self.confidence = 0.0;
        for (i, variance) in bank.model().gradient_variances().enumerate() {
            let (curvature, curvature_variance) = bank.model().hessian(i, i);
            let least =
                curvature - self.tuning.curvature_margin * curvature_variance.max(0.0).sqrt();
            let sure = (least / belief.scale).clamp(self.tuning.least_sure, 1.0);
            let (distance, variance) =
                (gradient[i].powi(2) / square, (variance + belief.disagreement) / square);
            let evidence =
                Evidence { count: 1.0, distance, variance, risk: variance / (sure * sure) };
            let (held, pull) = self.judge(time, bank, &evidence);
            let away = belief.offset[i] - self.anchor[i];
            self.anchor[i] += pull * away;
            gradient[i] =
                held * gradient[i] - (1.0 - pull) * (belief.scale - curvature).max(0.0) * away;
            self.confidence = self.confidence.max(1.0 - held);
        }
        gradient
    }

    /// The share of the anchor's gradient to hold back, and of its way to θ̂ that it goes.
    fn judge(&mut self, time: f64, bank: &Bank, evidence: &Evidence) -> (f64, f64) {
        let (&Evidence { count, distance, variance, risk }, tuning) = (evidence, self.tuning);
        let (harm, waited) = (risk / (risk + tuning.harmless_variance), &mut self.waited);
        let mut steep = tuning.steep_margin;
        if tuning.waiting_time > 0.0 {
            *waited =
                (*waited + time * harm) / (1.0 + time * (1.0 - harm).powi(4) / tuning.waiting_time);
            steep += tuning.waiting_margin * (*waited / tuning.waiting_time).ln_1p();
        }
        let margin = tuning.white_margin + bank.colour.steepness() * steep;
        let critical = (tuning.least_critical + margin * (count.sqrt() + 1.0) / count) * harm;
        let held = (critical * variance / distance).min(1.0);
        let is_clear = held < tuning.clear_share || risk < tuning.clear_variance;
        let creep = (tuning.anchor_pace * time * (1.0 - harm).powi(2)).min(1.0);
        (held, if is_clear { 1.0 } else { creep })
    }

    pub fn serialize(&mut self, n: usize, serializer: &mut Serializer) {
        serializer.reals(&mut self.anchor[..n]);
        serializer.real(&mut self.waited);
        serializer.real(&mut self.confidence);
    }
}
