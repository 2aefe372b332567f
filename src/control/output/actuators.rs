//! Uses the measured position of the actuators: it takes up their play, and keeps θ̂ near them.
//!
//! While an actuator stands still although it is off its wanted position, an offset on θ grows
//! towards that position. The offset stays once the actuator moves. That is the inverse of backlash,
//! without knowing its size. An actuator that does not follow even so is stuck, and gets no offset.
//!
//! θ is drawn at `uMax` towards an actuator that is moved far away by hand, however slowly θ̂ comes after.

use super::travel::Travel;
use crate::control::tuning::ActuatorTuning;
use crate::control::{Serializer, Settings, Values, ZEROS, values};

#[derive(Clone)]
pub struct Actuators {
    tuning: &'static ActuatorTuning,
    /// The dither's largest amplitudes, which are the unit of distance.
    amplitude: Values,
    /// Where they are; NaN where that is not known.
    pub position: Values,
    before: Values,
    offset: Values,
    /// The mean share of time that each stands still.
    stillness: Values,
    travels: Vec<Travel>,
    /// How far θ is drawn from its wanted position towards the actuator, and `uMax` by radian.
    pull: Values,
    pull_rate: Values,
}

impl Actuators {
    pub fn new(settings: &Settings) -> Self {
        Self {
            tuning: &settings.tuning.actuators,
            amplitude: values(&settings.amplitude),
            position: [f64::NAN; _],
            before: [f64::NAN; _],
            offset: ZEROS,
            stillness: ZEROS,
            travels: vec![Travel::NONE; settings.start.len()],
            pull: ZEROS,
            pull_rate: values(&settings.u_max.component_div(&settings.omega)),
        }
    }

    /// Takes in the position of actuator `i`, or NaN.
    pub fn sense(&mut self, i: usize, position: f64) {
        self.before[i] = std::mem::replace(&mut self.position[i], position);
    }

    /// Advances the offset of input `i` by an `angle`, and by no more than `reach`. `dither` is the
    /// present amplitude.
    pub fn push(&mut self, i: usize, angle: f64, reach: f64, wanted: f64, dither: f64) {
        let (tuning, error) = (self.tuning, wanted - self.position[i]);
        let most = tuning.largest_offset * self.amplitude[i];
        let excess = error.abs() - tuning.largest_gap * self.amplitude[i];
        self.pull[i] = (self.pull[i] + self.pull_rate[i] * angle).min(excess.max(0.0));
        let is_still = (self.position[i] - self.before[i]).abs() < tuning.still * dither * angle
            || self.travels[i].is_resting();
        let is_behind = is_still && error.abs() > tuning.off * dither && !self.is_stuck(i);
        if is_behind {
            let change = (tuning.push * self.amplitude[i] * angle).min(reach).min(dither);
            self.offset[i] = (self.offset[i] + change.copysign(error)).min(most).max(-most);
        } else {
            self.offset[i] /= 1.0 + if self.is_stuck(i) { angle } else { tuning.decay * angle };
        }
        // At the end of its travel no dither would help.
        let is_behind = is_behind && self.offset[i].abs() < most;
        self.stillness[i] +=
            (f64::from(is_behind) - self.stillness[i]) * (tuning.stuck_pace * angle).min(1.0);
    }

    /// Compares the travel of actuator `i` with the `wanted` one, over an `angle` of the dither.
    pub fn watch(&mut self, i: usize, angle: f64, wanted: f64) {
        let (position, before) = (self.position[i], self.before[i]);
        if !position.is_nan() {
            self.travels[i].watch(self.tuning, angle, wanted, position, position - before);
        }
    }

    pub fn is_stuck(&self, i: usize) -> bool {
        self.travels[i].is_stuck()
    }

    /// What to add to the `wanted` position of actuator `i`.
    pub fn offset(&self, i: usize, wanted: f64) -> f64 {
        let (gap, most) = (wanted - self.position[i], self.tuning.largest_gap * self.amplitude[i]);
        if gap.is_nan() {
            return self.offset[i];
        }
        self.offset[i].min((most - gap).max(-self.pull[i])).max((-most - gap).min(self.pull[i]))
    }

    /// The least share of the time in which an actuator follows.
    pub fn freedom(&self) -> f64 {
        1.0 - self.stillness.iter().copied().fold(0.0, f64::max)
    }

    /// How far θ̂ may still go to a `side`, if the actuator lags behind on that side.
    pub fn room(&self, i: usize, theta_hat: f64, side: f64) -> Option<f64> {
        let ActuatorTuning { largest_lead, binding_lead, .. } = *self.tuning;
        let (lead, amplitude) = (side * (theta_hat - self.position[i]), self.amplitude[i]);
        (lead > binding_lead * largest_lead * amplitude).then_some(largest_lead * amplitude - lead)
    }

    /// How far θ̂ must move, while it does not seek, to stay near an actuator that is moved by hand.
    pub fn way_back(&self, i: usize, theta_hat: f64) -> f64 {
        let gap = self.position[i] - theta_hat;
        let excess = gap.abs() - self.tuning.idle_lead * self.amplitude[i];
        if excess > 0.0 { excess.copysign(gap) } else { 0.0 }
    }

    pub fn serialize(&mut self, n: usize, serializer: &mut Serializer) {
        serializer.reals(&mut self.position[..n]);
        serializer.reals(&mut self.before[..n]);
        serializer.finite(&mut self.offset[..n]);
        serializer.within(&mut self.stillness[..n], 0.0..=1.0);
        if serializer.version >= 3 {
            self.travels.iter_mut().for_each(|travel| travel.serialize(serializer));
            serializer.within(&mut self.pull[..n], 0.0..=f64::MAX);
        }
    }
}
