//! Judges the sign and the size of the learnt curvature. Each needs evidence that lasts. Times are in radians of
//! the dither as it is now.

use super::{Alarm, Alarms};
use crate::control::Serializer;
use crate::control::estimator::Belief;
use crate::control::tuning::MonitorTuning;

/// What is known at one check, besides the belief.
pub struct Evidence {
    /// The time since the last check.
    pub time: f64,
    /// The Hessian's distance from the polytope, in allowances.
    pub misfit: f64,
    /// The squared distance that θ̂ can still go.
    pub distance: f64,
    /// y, in units.
    pub level: f64,
}

#[derive(Clone)]
pub struct CurvatureCheck {
    tuning: &'static MonitorTuning,
    negative: f64,
    outside_time: f64,
    /// What is left of a test, and the extra wait before the next.
    test_time: f64,
    delay: f64,
    has_left: bool,
    /// The cost and the curvature when θ̂ first rested inside the polytope; zero until then.
    reference: [f64; 2],
}

impl CurvatureCheck {
    pub fn new(tuning: &'static MonitorTuning) -> Self {
        Self {
            tuning,

            negative: 0.0,
            outside_time: 0.0,
            test_time: 0.0,
            delay: 0.0,
            has_left: false,
            reference: [0.0; 2],
        }
    }

    /// Returns whether a test of the curvature starts now.
    pub fn check(&mut self, belief: &Belief, evidence: &Evidence, alarms: &mut Alarms) -> bool {
        let (curvature, margin, time) =
            (belief.curvature, belief.clear * belief.curvature_error, evidence.time);
        self.negative = if curvature > 0.0 {
            0.0
        } else {
            self.negative + time * (-curvature - margin).clamp(0.0, 1.0)
        };

        let has_arrived = evidence.distance < self.tuning.arrived && curvature > margin;
        if has_arrived
            && evidence.misfit <= 1.0
            && self.reference[0] == 0.0
            && evidence.level.abs() > self.tuning.large_level
        {
            self.reference = [evidence.level, curvature];
        }
        // Under a falling sun the curvature falls with the cost. The law divides that scale out.
        let [by_level, by_curvature] =
            [evidence.level / self.reference[0], curvature / self.reference[1]].map(f64::ln);
        let is_rescaled = (by_level / by_curvature) > self.tuning.explained && by_level.is_finite();
        let least_misfit = if self.is_testing() { self.tuning.outside } else { 1.0 };
        let is_outside = has_arrived && evidence.misfit > least_misfit && !is_rescaled;
        self.outside_time = if is_outside { self.outside_time + time } else { 0.0 };
        let was_testing = self.is_testing();
        self.test_time = (self.test_time - time).max(0.0);
        self.has_left |=
            was_testing && !self.is_testing() && self.outside_time > self.tuning.outside_time;
        let starts_test = !was_testing
            && !self.has_left
            && self.outside_time > self.tuning.outside_time + self.delay;
        if starts_test {
            (self.test_time, self.outside_time, self.delay) =
                (self.tuning.test_time, 0.0, 2.0 * self.delay + self.tuning.test_delay);
        }

        let verdicts = [
            (self.negative > self.tuning.wrong_sign, Alarm::WrongSign),
            (self.has_left, Alarm::LeftPolytope),
        ];
        verdicts.into_iter().filter(|verdict| verdict.0).for_each(|(_, alarm)| alarms.raise(alarm));
        starts_test
    }

    /// Whether the curvature is being measured anew.
    pub fn is_testing(&self) -> bool {
        self.test_time > 0.0
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        let Self { negative, outside_time, test_time, delay, .. } = self;
        serializer.each([negative, outside_time, test_time, delay]);
        serializer.reals(&mut self.reference);
        serializer.flag(&mut self.has_left);
    }
}
