//! The monitor of a learning estimator: its outputs about the plant, and its alarms.

use super::consistency::Consistency;
use super::curvature::{CurvatureCheck, Evidence};
use super::hull::Hull;
use super::idle::IdleCheck;
use super::progress::ProgressCheck;
use super::response::ResponseCheck;
use super::{Alarms, Report};
use crate::control::estimator::{Belief, Frame, Learner};
use crate::control::tuning::Tuning;
use crate::control::{EstimatorKind, Serializer, Settings, ZEROS};
use crate::design::Matrix;

/// The uncertainty before anything is known. It is finite because some importers refuse `INF`.
const UNKNOWN: f64 = 1e30;

/// What keeps θ̂ from the model's optimum.
pub struct Outlook {
    /// The squared distance that it can still go; and the same, but infinite at a limit of z.
    pub way: f64,
    pub distance: f64,
    /// No bound and no constraint holds it.
    pub is_free: bool,
    /// The trust region or a survey holds it.
    pub is_held: bool,
    /// Surveys have not made the curvature clear.
    pub was_surveyed: bool,
}

#[derive(Clone)]
pub struct Monitor {
    tuning: &'static Tuning,
    /// The user's vertices and tolerance, and their hull in the present frame if there are any.
    vertices: Vec<Matrix>,
    tolerance: f64,
    hull: Option<Hull>,
    pub response: ResponseCheck,
    pub curvature: CurvatureCheck,
    /// Only where the loop depends on the user's Hessians.
    progress: Option<ProgressCheck>,
    /// Only for `auto`.
    idle: Option<IdleCheck>,
    consistency: Consistency,
    pub report: Report,
    /// In radians of the dither as it is now.
    pub since_report: f64,
    since_change: f64,
}

impl Monitor {
    pub fn new(settings: &Settings, learner: &Learner) -> Self {
        let (tuning, n) = (settings.tuning, settings.start.len());
        let is_auto = settings.estimator == EstimatorKind::Auto;
        let mut monitor = Self {
            tuning,
            vertices: settings.vertices.clone(),
            tolerance: settings.tolerance,
            hull: None,
            curvature: CurvatureCheck::new(&tuning.monitor),
            response: ResponseCheck::new(&tuning.monitor),
            progress: (!is_auto).then(|| ProgressCheck::new(&tuning.monitor)),
            idle: is_auto.then(|| IdleCheck::new(&tuning.monitor, n)),
            consistency: Consistency::new(&tuning.monitor, n),
            report: Report::new(&tuning.monitor, n, is_auto, !settings.vertices.is_empty()),
            since_report: 0.0,
            since_change: 0.0,
        };
        monitor.hull = monitor.hull_in(&learner.frame);
        let belief = Belief::new(&tuning.law, &learner.bank, ZEROS);
        if learner.has_unit() {
            monitor.report.refresh(&learner.frame, &learner.bank, &belief);
        } else {
            monitor.report.uncertainty[..n].fill(UNKNOWN);
        }
        monitor
    }

    fn hull_in(&self, frame: &Frame) -> Option<Hull> {
        let vertices = Vec::from_iter(self.vertices.iter().map(|v| frame.scaled_hessian(v)));
        (!vertices.is_empty()).then(|| Hull::new(self.tuning, &vertices, self.tolerance))
    }

    /// The estimator has changed to this `frame`, and the law to another gain. Unless it has
    /// started anew, its curvatures were multiplied by a `factor`.
    pub fn reframe(&mut self, frame: &Frame, factor: Option<f64>) {
        self.hull = self.hull_in(frame);
        self.response.reframe(factor);
        self.consistency.restart();
        self.report.is_certified = false;
    }

    /// Takes in a tick of an `angle` of the dither.
    #[inline]
    pub fn observe(&mut self, learner: &Learner, angle: f64) {
        self.consistency.observe(&learner.bank, angle);
        self.progress.iter_mut().for_each(|progress| progress.observe(learner.cost.level()));
        self.since_report += angle;
        // The claims of `auto` rest on the last review, and on a plant that has stayed as it was.
        self.since_change += angle;
        if learner.bank.has_changed() || self.response.is_unresponsive() {
            self.note_change();
        }
    }

    /// The plant or the cost is not what it was.
    #[inline]
    pub fn note_change(&mut self) {
        (self.since_change, self.report.is_certified, self.report.has_converged) =
            (0.0, false, false);
    }

    /// Whether the plant has been as the model says for long enough to claim anything of it.
    pub fn is_steady(&self) -> bool {
        self.since_change > self.tuning.monitor.steady_time && self.consistency.is_known()
    }

    pub fn is_due(&self, belief: &Belief) -> bool {
        self.since_report >= self.tuning.timing.report_interval && belief.has_sample
    }

    /// Brings the report and the alarms up to date. Returns whether the curvature should be measured anew.
    #[cold]
    pub fn review(
        &mut self,
        learner: &Learner,
        belief: &Belief,
        outlook: &Outlook,
        alarms: &mut Alarms,
    ) -> bool {
        let time =
            std::mem::take(&mut self.since_report).min(2.0 * self.tuning.timing.report_interval);
        let factor = self.consistency.factor(&learner.bank, time);
        self.report.refresh(&learner.frame, &learner.bank, belief);
        if let Some(factor) = factor {
            self.report.widen(factor, outlook.is_free);
        }
        if let Some(progress) = &mut self.progress {
            progress.check(learner, belief, time, outlook.is_free, alarms);
        } else {
            self.report.bound_hessian(learner.bank.shaped_model(), factor.unwrap_or(1.0));
            self.report.judge_optimum(&learner.frame, belief, outlook);
            self.report.has_converged &= self.since_change > self.tuning.monitor.converged_time;
            if let Some(idle) = self.idle.as_mut().filter(|_| outlook.was_surveyed) {
                idle.check(learner, belief, time, alarms);
            }
        }
        let flattest = self.hull.as_ref().map(|hull| hull.flattest);
        self.response.check(learner, belief, time, flattest, alarms);

        let Some(hull) = &mut self.hull else { return false };
        let misfit = hull.misfit(learner.bank.shaped_model(), belief.scale);
        self.report.judge(belief, misfit, hull.middle);
        // The frame of `auto` leaves the user's Hessians, of which the alarm speaks.
        if self.progress.is_none() && self.curvature.is_testing() {
            let ratios = hull.ratios(learner.bank.shaped_model());
            self.report.ratios = ratios.unwrap_or(self.report.ratios);
        }
        let (distance, level) = (outlook.distance, learner.cost.level());
        self.curvature.check(belief, &Evidence { time, misfit, distance, level }, alarms)
    }

    /// All but `since_report`, for an estimator in this `frame`.
    pub fn serialize(&mut self, frame: &Frame, serializer: &mut Serializer) {
        let n = self.report.hessian.len();
        if let (Some(hull), Some(mut fresh)) = (&self.hull, self.hull_in(frame)) {
            fresh.nearest = hull.nearest;
            fresh.serialize(serializer);
            self.hull = Some(fresh);
        }
        self.response.serialize(n, serializer);
        self.curvature.serialize(serializer);
        self.report.serialize(serializer);
        if serializer.version >= 3 {
            self.progress.iter_mut().for_each(|progress| progress.serialize(n, serializer));
            self.idle.iter_mut().for_each(|idle| idle.serialize(serializer));
            self.consistency.serialize(serializer);
            serializer.real(&mut self.since_change);
        }
    }
}
