//! Notices a loop that cannot work with the Hessians it was given: it stalls, creeps or goes uphill.

use super::{Alarm, Alarms};
use crate::control::estimator::{Belief, Learner};
use crate::control::tuning::MonitorTuning;
use crate::control::{Serializer, Values, ZEROS};

#[derive(Clone)]
pub struct ProgressCheck {
    tuning: &'static MonitorTuning,
    /// For how long the gradient has been hidden, and for how long θ̂ has crept along a clear one.
    hidden_time: f64,
    creeping_time: f64,
    /// θ̂'s place and the cost at the last check, and the cost's usual change from one to the next.
    place: Values,
    cost: f64,
    usual_change: f64,
    /// For the cost's mean since then.
    cost_sum: f64,
    cost_count: f64,
    /// At how many checks in a row θ̂ had moved and the cost had risen, and by how much in all.
    rises: f64,
    rise: f64,
}

impl ProgressCheck {
    pub fn new(tuning: &'static MonitorTuning) -> Self {
        Self {
            tuning,
            hidden_time: 0.0,
            creeping_time: 0.0,
            place: ZEROS,
            cost: f64::NAN,
            usual_change: 0.0,
            cost_sum: 0.0,
            cost_count: 0.0,
            rises: 0.0,
            rise: 0.0,
        }
    }

    /// Takes in the `cost` of a tick.
    #[inline]
    pub fn observe(&mut self, cost: f64) {
        (self.cost_sum, self.cost_count) = (self.cost_sum + cost, self.cost_count + 1.0);
    }

    /// Takes in a `time` in which θ̂ was free to move, or not.
    pub fn check(
        &mut self,
        learner: &Learner,
        belief: &Belief,
        time: f64,
        is_free: bool,
        alarms: &mut Alarms,
    ) {
        let tuning = self.tuning;
        let place = learner.theta_at(&belief.offset);
        let travel =
            learner.frame.in_amplitudes(&place, &std::mem::replace(&mut self.place, place));
        let cost = std::mem::take(&mut self.cost_sum) / std::mem::take(&mut self.cost_count);

        let is_hidden = learner.bank.model().gradient_left() > tuning.unknown;
        self.hidden_time = if is_hidden { self.hidden_time + time } else { 0.0 };
        // The law takes the optimum for near, but only because it divides by far too much curvature.
        let creeps = belief.has_clear_slope()
            && belief.distance < tuning.arrived
            && belief.curvature.abs() < tuning.creeping * belief.scale;
        self.creeping_time =
            (self.creeping_time + if is_free && creeps { time } else { -time }).max(0.0);

        // A measured disturbance may be behind any rise.
        let own_travel = travel * f64::from(is_free && learner.disturbances.is_empty());
        let verdicts = [
            (self.hidden_time > tuning.stall_time, Alarm::HiddenGradient),
            (self.creeping_time > tuning.flat_time, Alarm::WeakResponse),
            (self.goes_uphill(own_travel, cost), Alarm::Uphill),
        ];
        verdicts.into_iter().filter(|verdict| verdict.0).for_each(|(_, alarm)| alarms.raise(alarm));
    }

    /// Whether the `cost` keeps rising over a `travel` of θ̂, by much more than it does of itself.
    fn goes_uphill(&mut self, travel: f64, cost: f64) -> bool {
        let change = cost - std::mem::replace(&mut self.cost, cost);
        if travel > self.tuning.arrived && change > 0.0 {
            (self.rises, self.rise) = (self.rises + 1.0, self.rise + change);
        } else {
            (self.rises, self.rise) = (0.0, 0.0);
            let usual = self.usual_change * (1.0 - self.tuning.usual_pace);
            self.usual_change = usual.max(change);
        }
        self.rises >= 2.0
            && self.rise > self.tuning.uphill * self.usual_change.max(self.tuning.least_rise)
    }

    pub fn serialize(&mut self, n: usize, serializer: &mut Serializer) {
        let Self { hidden_time, creeping_time, cost, usual_change, rises, rise, .. } = self;
        serializer.each([hidden_time, creeping_time, cost, usual_change, rises, rise]);
        serializer.each([&mut self.cost_sum, &mut self.cost_count]);
        serializer.reals(&mut self.place[..n]);
    }
}
