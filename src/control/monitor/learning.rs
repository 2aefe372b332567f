//! The monitor of a learning estimator: its outputs about the plant, and its alarms.

use super::consistency::Consistency;
use super::curvature::{CurvatureCheck, Evidence};
use super::hull::Hull;
use super::progress::ProgressCheck;
use super::response::ResponseCheck;
use super::{Alarms, Report};
use crate::control::estimator::{Belief, Learner};
use crate::control::tuning::Tuning;
use crate::control::{Serializer, Settings, ZEROS};

#[derive(Clone)]
pub struct Monitor {
    tuning: &'static Tuning,
    hull: Hull,
    pub response: ResponseCheck,
    pub curvature: CurvatureCheck,
    progress: ProgressCheck,
    consistency: Consistency,
    pub report: Report,
    /// In radians of the dither as it is now.
    pub since_report: f64,
}

impl Monitor {
    pub fn new(settings: &Settings, learner: &Learner) -> Self {
        let (tuning, frame) = (settings.tuning, &learner.frame);
        let mut report = Report::new(&tuning.monitor, settings.start.len());
        report.refresh(
            frame,
            learner.bank.model(),
            &Belief::new(&tuning.law, &learner.bank, ZEROS),
        );
        let vertices = Vec::from_iter(settings.vertices.iter().map(|v| frame.scaled_hessian(v)));
        Self {
            tuning,
            hull: Hull::new(tuning, &vertices, settings.tolerance),
            curvature: CurvatureCheck::new(&tuning.monitor),
            response: ResponseCheck::new(&tuning.monitor),
            progress: ProgressCheck::new(&tuning.monitor),
            consistency: Consistency::new(&tuning.monitor, settings.start.len()),
            report,
            since_report: 0.0,
        }
    }

    /// Takes in a tick of an `angle` of the dither, after which θ̂ can still go a squared `distance`.
    /// It `is_free` unless a bound or a constraint holds it. Returns whether the curvature should be measured anew.
    pub fn observe(
        &mut self,
        learner: &Learner,
        belief: &Belief,
        angle: f64,
        distance: f64,
        is_free: bool,
        alarms: &mut Alarms,
    ) -> bool {
        let interval = self.tuning.timing.report_interval;
        self.consistency.observe(&learner.bank, angle);
        self.since_report += angle;
        if self.since_report < interval || !belief.has_sample {
            return false;
        }
        let time = std::mem::take(&mut self.since_report).min(2.0 * interval);
        let misfit = self.hull.misfit(learner.bank.model(), belief.scale);
        self.report.refresh(&learner.frame, learner.bank.model(), belief);
        self.report.judge(belief, misfit);
        if let Some(factor) = self.consistency.factor(&learner.bank, time) {
            self.report.widen(factor, is_free);
        }
        self.response.check(learner, belief, time, self.hull.flattest, alarms);
        self.progress.check(learner, belief, time, is_free, alarms);
        let level = learner.cost.level();
        self.curvature.check(belief, &Evidence { time, misfit, distance, level }, alarms)
    }

    /// All but `since_report`.
    pub fn serialize(&mut self, n: usize, serializer: &mut Serializer) {
        self.hull.serialize(serializer);
        self.response.serialize(n, serializer);
        self.curvature.serialize(serializer);
        self.report.serialize(serializer);
        if serializer.version >= 3 {
            self.progress.serialize(n, serializer);
            self.consistency.serialize(serializer);
        }
    }
}
