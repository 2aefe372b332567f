//! A trust region, as in Powell's methods.
//!
//! The radius is how many amplitudes θ̂ may go in one *leg*, the time in which the plant and the filter
//! respond. After each leg the cost's change is compared with what the model had said. The radius
//! doubles if it did well, and halves if it did not. Differences that y also shows at rest count as none.
//! After a clear loss θ̂ goes back; see [`super::retreat`].

use super::retreat::Retreat;
use crate::control::estimator::{Belief, Learner};
use crate::control::tuning::AutoTuning;
use crate::control::{Serializer, Settings, Values, ZEROS, dot, values};

/// Where a leg started, in the user's units, with costs such that less is better.
#[derive(Clone, Copy)]
struct Start {
    theta_hat: Values,
    /// The inputs that the plant felt, and the steady cost and its gradient there.
    felt: Values,
    cost: f64,
    gradient: Values,
}

#[derive(Clone)]
pub struct Trust {
    tuning: &'static AutoTuning,
    n: usize,
    largest: f64,
    pub radius: f64,
    start: Start,
    elapsed: f64,
    /// The last samples of the cost. Their median is no spike.
    recent: [f64; 3],
    /// The mean size of what the model did not foresee in a leg, where that was not θ̂'s doing.
    usual_error: f64,
    pub retreat: Retreat,
}

impl Trust {
    pub fn new(settings: &Settings) -> Self {
        let (tuning, theta_hat) = (&settings.tuning.auto, values(&settings.start));
        Self {
            tuning,
            n: settings.start.len(),
            largest: settings.tuning.law.lead,
            radius: tuning.first_radius,
            start: Start { theta_hat, felt: theta_hat, cost: f64::NAN, gradient: ZEROS },
            elapsed: 0.0,
            recent: [f64::NAN; _],
            usual_error: f64::NAN,
            retreat: Retreat::new(tuning),
        }
    }

    /// The cost cannot be compared with what it was.
    pub fn note_gap(&mut self) {
        (self.start.cost, self.recent) = (f64::NAN, [f64::NAN; _]);
        self.retreat.note_gap();
    }

    /// Takes in a `time`, of which a `leg` takes so much. θ̂ `is_free` if no constraint has moved it.
    pub fn observe(
        &mut self,
        learner: &Learner,
        belief: &Belief,
        [time, leg]: [f64; 2],
        theta_hat: &Values,
        is_free: bool,
    ) {
        self.elapsed += time;
        let frame = &learner.frame;
        // The leg after a loss starts once θ̂ is back, or comes no nearer.
        if let Some(refuge) = self.retreat.target() {
            let way = frame.in_amplitudes(theta_hat, refuge);
            if way > self.tuning.near && way < frame.in_amplitudes(&self.start.theta_hat, refuge) {
                (self.elapsed, self.start.theta_hat) = (0.0, *theta_hat);
            }
        }
        if !belief.has_sample {
            return;
        }
        let (model, sign, unit) =
            (learner.bank.model(), frame.cost_unit.signum(), frame.cost_unit.abs());
        let in_users_unit = |value: f64| sign * learner.cost.in_users_unit(value);
        let felt = learner.bank.felt_input();
        self.recent =
            [in_users_unit(model.value(&felt) + belief.residual), self.recent[0], self.recent[1]];
        let [a, b, c] = self.recent;
        let (measured, margin) = (a.min(b).max(a.max(b).min(c)), self.margin(unit));
        if !is_free {
            self.retreat.note_gap();
        } else {
            let chance = [
                self.usual_error,
                self.tuning.loss_error * self.usual_error + self.tuning.loss_unit * unit,
            ];
            if self.retreat.watch(frame, theta_hat, measured, chance) {
                self.radius = (self.radius / 2.0).max(self.tuning.least_radius);
                (self.start.theta_hat, self.start.cost, self.elapsed) = (*theta_hat, f64::NAN, 0.0);
            }
        }
        if self.elapsed < leg {
            return;
        }
        self.retreat.end_leg(measured, std::mem::take(&mut self.elapsed));
        let now = Start {
            theta_hat: *theta_hat,
            felt: learner.theta_at(&felt),
            cost: measured,
            gradient: frame.unscaled_gradient(&learner.bank.gradient(&felt)).map(|g| sign * g),
        };
        let before = std::mem::replace(&mut self.start, now);
        let moved = std::array::from_fn(|i| now.felt[i] - before.felt[i]);
        let scaled = frame.scaled(&moved);
        let bend = 0.5 * unit * belief.curvature.max(0.0) * dot(self.n, &scaled, &scaled);
        let foreseen = dot(self.n, &before.gradient, &moved) + bend;
        let error = now.cost - before.cost - foreseen;
        if error.is_finite() {
            let way = frame.in_amplitudes(&now.theta_hat, &before.felt) * f64::from(is_free);
            self.judge_leg([error, foreseen], way, margin);
        }
    }

    /// What chance may add to the cost's change over a leg. It is NaN before the first.
    fn margin(&self, unit: f64) -> f64 {
        self.tuning.chance_error * self.usual_error + unit
    }

    /// Judges a leg over a `way` by the `error` of the change that was `foreseen`.
    fn judge_leg(&mut self, [error, foreseen]: [f64; 2], way: f64, margin: f64) {
        let (tuning, poor) = (self.tuning, self.tuning.poor_share * foreseen.abs());
        let is_travelling = way > tuning.travelling;
        if is_travelling && error > margin + poor {
            self.radius = self.radius.min(way) / 2.0;
        } else if error < margin + 0.5 * poor && self.retreat.target().is_none() {
            // Only a way that was gone earns a longer one than at the start.
            self.radius =
                (2.0 * self.radius).min((2.0 * way).max(self.radius).max(tuning.first_radius));
        }
        self.radius = self.radius.max(tuning.least_radius).min(self.largest);
        // On the way, a share of the foreseen change is the model's error and not y's.
        let own = (error.abs() - 0.5 * poor * f64::from(is_travelling)).max(0.0);
        if self.usual_error.is_nan() {
            self.usual_error = own;
        } else {
            self.usual_error += tuning.error_pace * (own.min(margin) - self.usual_error);
        }
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        let Start { theta_hat, felt, cost, gradient } = &mut self.start;
        for values in [theta_hat, felt, gradient] {
            serializer.reals(&mut values[..self.n]);
        }
        serializer.each([cost, &mut self.radius, &mut self.elapsed, &mut self.usual_error]);
        serializer.reals(&mut self.recent);
        self.retreat.serialize(self.n, serializer);
    }
}
