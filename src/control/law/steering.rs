//! From a belief to the G of the law:
//!
//! ```text
//! dθ̂/dt = sat(K (g − held back) / s)
//! ```
//!
//! Between ticks, g follows θ̂ along the curvature s H̄. The rate is then slowed as a whole, so that θ̂
//! does not run ahead of what the plant has shown.

use super::Integrator;
use super::gate::Gate;
use crate::control::estimator::{Belief, Frame, Learner};
use crate::control::tuning::LawTuning;
use crate::control::{EstimatorKind, Serializer, Settings, Values, ZEROS, dot, values};

#[derive(Clone)]
pub struct Steering {
    tuning: &'static LawTuning,
    n: usize,
    amplitude: Values,
    /// The mean pole of H̄K, in 1/s.
    pub pole: f64,
    pub gate: Gate,
    /// The gradient at `estimated_at`, the part of it that the law ignores, and what it divides by.
    pub gradient: Values,
    estimated_at: Values,
    held_back: Values,
    scale: f64,
}

impl Steering {
    pub fn new(settings: &Settings) -> Self {
        let n = settings.start.len();
        Self {
            tuning: &settings.tuning.law,
            n,
            amplitude: values(&settings.amplitude),
            pole: (&settings.hessian * &settings.gain).trace().abs() / n as f64,
            gate: Gate::new(&settings.tuning.law, settings.estimator == EstimatorKind::Auto),
            gradient: ZEROS,
            estimated_at: values(&settings.start),
            held_back: ZEROS,
            scale: 1.0,
        }
    }

    /// Takes in the belief of a tick that lasted a `time`. Gives the gradient to follow, in its units.
    pub fn update(
        &mut self,
        learner: &Learner,
        belief: &Belief,
        time: f64,
        theta_hat: &Values,
    ) -> Values {
        self.gate.recentre(&belief.centre_move);
        let mut held_back = self.gate.hold_back(self.n, time, &learner.bank, belief);
        self.gradient = learner.frame.unscaled_gradient(&belief.gradient);
        self.held_back = learner.frame.unscaled_gradient(&held_back);
        (self.estimated_at, self.scale) = (*theta_hat, belief.scale);
        (0..self.n).for_each(|i| held_back[i] = belief.gradient[i] - held_back[i]);
        held_back
    }

    /// Sets the rate for a `share` of the gradient. Returns whether a limit cut it.
    pub fn steer(&self, frame: &Frame, integrator: &mut Integrator, share: f64) -> bool {
        let (gain, mut followed) = (share * self.scale.recip(), ZEROS);
        (0..self.n).for_each(|i| followed[i] = gain * (self.gradient[i] - self.held_back[i]));
        let is_limited = integrator.steer(self.n, &followed);
        if is_limited && self.tuning.descent > 0.0 {
            self.keep_descending(frame, integrator, &followed);
        }
        is_limited
    }

    /// Saturation turns the rate, in a narrow valley even uphill. So G shrinks until no input saturates,
    /// if the model says that the cost then falls more.
    fn keep_descending(&self, frame: &Frame, integrator: &mut Integrator, gradient: &Values) {
        let (n, saturated, time) = (self.n, integrator.rate, self.tuning.descent / self.pole);
        let change = |rate: &Values| {
            let way = frame.scaled(rate);
            dot(n, gradient, rate) / frame.cost_unit + 0.5 * time * dot(n, &way, &way)
        };
        let share = integrator.demand(n, gradient).recip();
        integrator.steer(n, &gradient.map(|entry| share * entry));
        if change(&saturated) <= change(&integrator.rate) {
            integrator.rate = saturated;
        }
    }

    /// The time in which the plant and the filter respond, in radians.
    pub fn response_time(&self, learner: &Learner) -> f64 {
        learner.bank.model().response_time() + self.tuning.filter_time
    }

    /// Slows θ̂ to a `lead` of so many amplitudes in a `time`, or to the usual one. Returns whether it did.
    pub fn pace(&self, integrator: &mut Integrator, lead: Option<f64>, time: f64) -> bool {
        let speeds = (0..self.n).map(|i| integrator.rate[i].abs() / self.amplitude[i]);
        let lead = lead.unwrap_or(self.tuning.lead);
        integrator.slow_down(self.n, lead / (speeds.fold(0.0, f64::max) * time))
    }

    /// The squared distance, along one axis of the `frame`, that a `rate` of the law stands for.
    pub fn distance_of(&self, frame: &Frame, rate: &Values) -> f64 {
        let rate = frame.scaled(rate);
        dot(self.n, &rate, &rate) / self.n as f64 / self.pole.powi(2)
    }

    /// Follows the move that θ̂ has made.
    pub fn follow(&mut self, frame: &Frame, theta_hat: &Values) {
        let mut moved = ZEROS;
        for (i, at) in self.estimated_at[..self.n].iter_mut().enumerate() {
            moved[i] = theta_hat[i] - std::mem::replace(at, theta_hat[i]);
        }
        for (gradient, row) in self.gradient.iter_mut().zip(&frame.mean_hessian) {
            *gradient += self.scale * dot(self.n, row, &moved);
        }
    }

    /// All but the gate.
    pub fn serialize(&mut self, serializer: &mut Serializer) {
        for values in [&mut self.gradient, &mut self.estimated_at, &mut self.held_back] {
            serializer.reals(&mut values[..self.n]);
        }
        serializer.real(&mut self.scale);
    }
}
