//! Whether y responds to the dither at all.
//!
//! It does not if it stands still, or if for long neither slope nor curvature is clear, and the curvature
//! is clearly less than the plant should have. What it should have is the polytope's least, unless the
//! plant has shown less: then the Hessians are too large, and y is no less responsive for that. Without
//! a polytope it is what the plant has last shown, or else what its first response suggested.

use super::{Alarm, Alarms};
use crate::control::estimator::{Belief, Learner};
use crate::control::tuning::MonitorTuning;
use crate::control::{Serializer, Values, ZEROS, dot};

#[derive(Clone)]
pub struct ResponseCheck {
    tuning: &'static MonitorTuning,
    /// The time for which usable samples have been the same.
    silence: f64,
    flat_time: f64,
    /// The curvature of the first frame.
    first: f64,
    /// The last curvature that was clear; infinite before one.
    shown: f64,
    /// Where the slope was first clear, and its size there; zero before that.
    first_place: Values,
    first_slope: f64,
    /// The mean curvature since it last clearly changed, and that time.
    mean_time: f64,
    mean: f64,
}

impl ResponseCheck {
    pub fn new(tuning: &'static MonitorTuning) -> Self {
        Self {
            tuning,
            silence: 0.0,
            flat_time: 0.0,
            first: 1.0,
            shown: f64::INFINITY,
            first_place: ZEROS,
            first_slope: 0.0,
            mean_time: 0.0,
            mean: 0.0,
        }
    }

    /// Places have other units now, and curvatures are multiplied by a `factor`, if they can be compared.
    pub fn reframe(&mut self, factor: Option<f64>) {
        let Self { silence, flat_time, .. } = *self;
        match factor {
            Some(factor) => {
                for value in [&mut self.first, &mut self.shown, &mut self.mean] {
                    *value *= factor;
                }
                self.first_slope = 0.0;
            }
            None => *self = Self { silence, flat_time, ..Self::new(self.tuning) },
        }
    }

    /// Takes in a usable sample, a `time` after the last.
    #[inline]
    pub fn observe(&mut self, time: f64, is_new: bool, alarms: &mut Alarms) {
        self.silence = if is_new { 0.0 } else { self.silence + time };
        if self.is_silent() {
            alarms.raise(Alarm::Unresponsive);
        }
    }

    #[inline]
    pub fn is_silent(&self) -> bool {
        self.silence > self.tuning.silence
    }

    pub fn is_unresponsive(&self) -> bool {
        self.is_silent() || self.flat_time > self.tuning.flat_time
    }

    /// Whether y did respond and does no more, as when the plant is off.
    pub fn has_ceased(&self) -> bool {
        self.is_unresponsive() && self.shown.is_finite()
    }

    /// Takes in a `time`. `flattest` is the least mean curvature in the polytope, if there is one.
    pub fn check(
        &mut self,
        learner: &Learner,
        belief: &Belief,
        time: f64,
        flattest: Option<f64>,
        alarms: &mut Alarms,
    ) {
        let (n, place) = (learner.bank.n, learner.place(&belief.offset));
        let (curvature, margin) = (belief.curvature, belief.clear * belief.curvature_error);
        // Among the many checks of a long run some are clear by chance, so what is kept must be twice that.
        let is_steep = belief.distance > (2.0 * belief.clear).powi(2) * belief.variance;
        if is_steep && self.first_slope == 0.0 {
            self.first_place = place;
            self.first_slope = dot(n, &belief.gradient, &belief.gradient).sqrt();
        }
        let has_changed = (curvature - self.mean).abs() > margin;
        self.mean_time = if has_changed { time } else { self.mean_time + time };
        self.mean += (curvature - self.mean) * time / self.mean_time;
        // Averaging helps to find a first curvature. A later one must be twice as clear as it stands, for
        // it may be only what the filter remembers of the first.
        let is_sharp = curvature.abs() > 2.0 * margin;
        let is_first = self.shown.is_infinite();
        let margin = margin / (1.0 + self.mean_time / self.tuning.stall_time).sqrt();
        if self.mean > 2.0 * margin && (is_sharp || is_first) {
            self.shown = self.mean;
        }

        // A slope that has vanished over the way since then shows a curvature too.
        let way: Values = std::array::from_fn(|i| place[i] - self.first_place[i]);
        let secant = self.first_slope / dot(n, &way, &way).sqrt();
        let flattest = match flattest {
            Some(flattest) => flattest.min(self.first),
            None if self.shown.is_finite() => self.shown,
            None => self.first,
        };
        let expected = flattest.min(self.shown).min(if secant > 0.0 { secant } else { flattest });
        let is_faint = !is_first || self.mean.abs().min(curvature.abs()) < margin;
        let is_flat = !belief.has_clear_slope()
            && is_faint
            && curvature + margin < self.tuning.flat_share * expected;
        let change = if is_flat { time } else { -time };
        let most = if is_steep || is_sharp { 0.0 } else { 2.0 * self.tuning.flat_time };
        self.flat_time = (self.flat_time + change).clamp(0.0, most);
        if self.is_unresponsive() {
            alarms.raise(Alarm::Unresponsive);
        }
    }

    pub fn serialize(&mut self, n: usize, serializer: &mut Serializer) {
        serializer.each([&mut self.silence, &mut self.flat_time]);
        if serializer.version >= 3 {
            let Self { first, shown, first_slope, mean_time, mean, .. } = self;
            serializer.each([first, shown, first_slope, mean_time, mean]);
            serializer.reals(&mut self.first_place[..n]);
        }
    }
}
