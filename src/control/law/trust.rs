//! A trust region, as in Powell's methods, and the way back after a loss.
//!
//! The radius is how many amplitudes θ̂ may go in one *leg*, the time in which the plant and the filter
//! respond. After each leg the cost's change is compared with what the model had said. The radius
//! doubles if it did well, and halves if it did not. Differences that y also shows at rest count as none.
//!
//! If the cost has clearly risen instead, θ̂ goes back. If that restores the cost, the loss was θ̂'s own
//! doing. Then it keeps to half of that way for a time, which doubles with each such loss in a row.

use super::Integrator;
use crate::control::estimator::{Belief, Frame, Learner};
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
    /// The mean size of what the model did not foresee in a leg, where that was not θ̂'s doing.
    usual_error: f64,
    /// The place to go back to, its cost, and the cost after the loss; NaN unless θ̂ is on its way.
    refuge: Values,
    refuge_cost: f64,
    lost_cost: f64,
    /// How far θ̂ may be from that place, for how much longer, and that time for the next loss.
    fence: f64,
    fence_time: f64,
    patience: f64,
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
            usual_error: f64::NAN,
            refuge: theta_hat,
            refuge_cost: 0.0,
            lost_cost: f64::NAN,
            fence: f64::INFINITY,
            fence_time: 0.0,
            patience: 0.0,
        }
    }

    fn is_going_back(&self) -> bool {
        !self.lost_cost.is_nan()
    }

    /// Whether it holds θ̂ away from where the model would send it.
    pub fn is_holding(&self) -> bool {
        self.is_going_back() || self.fence.is_finite()
    }

    /// The cost cannot be compared with what it was.
    pub fn note_gap(&mut self) {
        (self.start.cost, self.lost_cost) = (f64::NAN, f64::NAN);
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
        (self.elapsed, self.fence_time) = (self.elapsed + time, self.fence_time - time);
        let frame = &learner.frame;
        // The leg after a loss starts once θ̂ is back, or comes no nearer.
        let way = frame.in_amplitudes(theta_hat, &self.refuge);
        if self.is_going_back()
            && way > self.tuning.near
            && way < frame.in_amplitudes(&self.start.theta_hat, &self.refuge)
        {
            (self.elapsed, self.start.theta_hat) = (0.0, *theta_hat);
        }
        let (model, felt) = (learner.bank.model(), learner.bank.felt_input());
        let (sign, unit) = (frame.cost_unit.signum(), frame.cost_unit.abs());
        let cost = sign * learner.cost.in_users_unit(model.value(&felt));
        // A clear loss does not wait for the end of the leg.
        let is_lost = cost - self.start.cost > self.tuning.clear_loss * self.margin(unit);
        if !belief.has_sample || self.elapsed < leg && (!is_lost || self.is_going_back()) {
            return;
        }
        let now = Start {
            theta_hat: *theta_hat,
            felt: learner.theta_at(&felt),
            cost,
            gradient: frame.unscaled_gradient(&learner.bank.gradient(&felt)).map(|g| sign * g),
        };
        let before = std::mem::replace(&mut self.start, now);
        let moved = std::array::from_fn(|i| now.felt[i] - before.felt[i]);
        let scaled = frame.scaled(&moved);
        let bend = 0.5 * unit * belief.curvature.max(0.0) * dot(self.n, &scaled, &scaled);
        let foreseen = dot(self.n, &before.gradient, &moved) + bend;
        let change = now.cost - before.cost;
        self.elapsed = 0.0;
        if self.is_going_back() {
            self.judge_return(leg);
        } else if change.is_finite() && foreseen.is_finite() {
            let way = frame.in_amplitudes(&now.theta_hat, &before.felt) * f64::from(is_free);
            self.judge_leg(&before, [change, foreseen], way, unit);
        }
    }

    /// What chance may add to the cost's change over a leg. It is NaN before the first.
    fn margin(&self, unit: f64) -> f64 {
        self.tuning.chance_error * self.usual_error + unit
    }

    /// Judges a leg by the cost's `change` over a `way`.
    fn judge_leg(&mut self, before: &Start, [change, foreseen]: [f64; 2], way: f64, unit: f64) {
        let (tuning, error) = (self.tuning, change - foreseen);
        let margin = self.margin(unit);
        let is_travelling = way > tuning.travelling;
        if is_travelling && change.min(error) > tuning.clear_loss * margin {
            (self.refuge, self.refuge_cost, self.lost_cost) =
                (before.felt, before.cost, self.start.cost);
            (self.radius, self.fence) = (self.radius / 2.0, way / 2.0);
        } else if is_travelling && error > margin + tuning.poor_share * foreseen.abs() {
            self.radius = self.radius.min(way) / 2.0;
        } else if error < margin + 0.5 * tuning.poor_share * foreseen.abs() {
            // Only a way that was gone earns a longer one than at the start.
            self.radius =
                (2.0 * self.radius).min((2.0 * way).max(self.radius).max(tuning.first_radius));
        }
        self.radius = self.radius.max(tuning.least_radius).min(self.largest);
        // On the way, a share of the foreseen change is the model's error and not y's.
        let own = (error.abs()
            - 0.5 * tuning.poor_share * foreseen.abs() * f64::from(is_travelling))
        .max(0.0);
        if self.usual_error.is_nan() {
            self.usual_error = own;
        } else {
            self.usual_error += tuning.error_pace * (own.min(margin) - self.usual_error);
        }
        if self.fence_time <= 0.0 && !self.is_going_back() {
            self.fence = f64::INFINITY;
            self.patience *= 1.0 - tuning.error_pace;
        }
    }

    /// Judges the cost a leg after θ̂ came back.
    fn judge_return(&mut self, leg: f64) {
        let lost = std::mem::replace(&mut self.lost_cost, f64::NAN);
        if self.start.cost < (lost + self.refuge_cost) / 2.0 {
            self.patience = (2.0 * self.patience + leg).min(self.tuning.longest_patience);
            self.fence_time = self.patience;
        } else {
            self.fence = f64::INFINITY;
        }
    }

    /// Replaces the rate of a law with this `pole` if θ̂ must go back or stop. Returns whether it did.
    pub fn apply(&self, frame: &Frame, pole: f64, integrator: &mut Integrator) -> bool {
        if !self.is_holding() {
            return false;
        }
        let theta_hat = integrator.theta_hat;
        if self.is_going_back() {
            integrator.steer_to(self.n, &self.refuge, pole);
            return true;
        }
        let ahead = std::array::from_fn(|i| theta_hat[i] + integrator.rate[i] / pole);
        let [here, there] =
            [&theta_hat, &ahead].map(|point| frame.in_amplitudes(point, &self.refuge));
        there > here.max(self.fence)
            && integrator.slow_down(self.n, ((self.fence - here) / (there - here)).max(0.0))
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        let Start { theta_hat, felt, cost, gradient } = &mut self.start;
        for values in [theta_hat, felt, gradient, &mut self.refuge] {
            serializer.reals(&mut values[..self.n]);
        }
        serializer.each([cost, &mut self.radius, &mut self.elapsed, &mut self.usual_error]);
        let Self { refuge_cost, lost_cost, fence, fence_time, patience, .. } = self;
        serializer.each([refuge_cost, lost_cost, fence, fence_time, patience]);
    }
}
