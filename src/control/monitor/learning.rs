//! The monitor of a learning estimator: its outputs about the plant, and its alarms.

use super::curvature::{CurvatureCheck, Evidence};
use super::hull::Hull;
use super::{Alarms, Report};
use crate::control::estimator::{Belief, Learner};
use crate::control::tuning::Tuning;
use crate::control::{Serializer, Settings, ZEROS};

#[derive(Clone)]
pub struct Monitor {
    tuning: &'static Tuning,
    hull: Hull,
    pub curvature: CurvatureCheck,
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
            report,
            since_report: 0.0,
        }
    }

    /// Takes in a tick of an `angle` of the dither, after which θ̂ can still go a squared `distance`.
    /// Returns whether the curvature should be measured anew.
    pub fn observe(
        &mut self,
        learner: &Learner,
        belief: &Belief,
        angle: f64,
        distance: f64,
        alarms: &mut Alarms,
    ) -> bool {
        let interval = self.tuning.timing.report_interval;
        self.since_report += angle;
        if self.since_report < interval || !belief.has_sample {
            return false;
        }
        let time = std::mem::take(&mut self.since_report).min(2.0 * interval);
        let misfit = self.hull.misfit(learner.bank.model(), belief.scale);
        self.report.refresh(&learner.frame, learner.bank.model(), belief);
        self.report.in_polytope = misfit <= 1.0;
        let (flattest, level) = (self.hull.flattest, learner.cost.level());
        self.curvature.check(belief, &Evidence { time, misfit, flattest, distance, level }, alarms)
    }

    /// All but `since_report`.
    pub fn serialize(&mut self, serializer: &mut Serializer) {
        self.hull.serialize(serializer);
        self.curvature.serialize(serializer);
        self.report.serialize(serializer);
    }
}
