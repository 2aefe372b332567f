//! Designs the gain again while the loop runs, and has the verifier check it.
//!
//! The gain is Newton's for the frame's Hessian B, which is the learnt one made safe; see `target`. Once
//! that has moved by more than a factor, the estimator's frame and the gain change together. A gain
//! from the user's polytope stays until the plant clearly disagrees with that polytope.
//!
//! Both the design and the verifier allocate. They run in different steps, and only after such a change.

mod target;

use super::estimator::{Belief, Frame, Learner};
use super::law::Integrator;
use super::monitor::Report;
use super::square::Square;
use super::tuning::AutoTuning;
use super::{Serializer, Settings, Values, ZEROS, matrix, rows};
use crate::design::{Polytope, Vector, certify_again, newton_gain};
use target::Target;

/// The ball that is verified has this tolerance, around this multiple of the learnt Hessian. It holds
/// the balls of the next many checks, so the verifier seldom runs. A gain that is not symmetric may fail
/// there. It is then tried on a ball only this much wider than the learnt one, and again as that shrinks.
const VERIFIED_TOLERANCE: f64 = 0.97;
const VERIFIED_SIZE: f64 = 1.4;
const WIDER: f64 = 1.3;

#[derive(Clone)]
pub struct Designer {
    tuning: &'static AutoTuning,
    n: usize,
    limits: Vector,
    /// The poles of Newton's gain, in 1/s.
    pub pole: f64,
    /// The least and the greatest curvature in the polytope along any direction, as multiples of H̄'s.
    range: [f64; 2],
    /// The gain is still the polytope's.
    pub keeps_polytope: bool,
    /// The time since the learnt Hessian was last compared with the frame's.
    since_review: f64,
    /// The ball for which the verifier was last asked about this gain, and its answer.
    asked: Vec<Values>,
    asked_tolerance: f64,
    is_verified: bool,
}

impl Designer {
    /// For a dither of the mean frequency `omega`.
    pub fn new(settings: &Settings, omega: f64) -> Self {
        let (n, keeps_polytope) = (settings.start.len(), !settings.vertices.is_empty());
        let ball = keeps_polytope
            .then(|| Polytope::new(&settings.vertices, 0.0, settings.tolerance).enclosing_ball());
        let range =
            |ball: Polytope| ball.scales().map(|end| end * ball.mean()[0] / settings.hessian[0]);
        Self {
            tuning: &settings.tuning.auto,
            n,
            limits: settings.limits.clone(),
            pole: settings.tuning.plan.pole * omega,
            range: ball.flatten().map_or([1.0; 2], range),
            keeps_polytope,
            since_review: 0.0,
            asked: vec![ZEROS; n],
            asked_tolerance: 0.0,
            is_verified: false,
        }
    }

    /// Takes in an `angle` of the dither. Gives the frame to change to, if it is time for one.
    pub fn review(&mut self, learner: &Learner, belief: &Belief, angle: f64) -> Option<Frame> {
        self.since_review += angle;
        let interval = self.tuning.review_time * (self.n as f64 / 4.0).max(1.0);
        if self.since_review < interval || !belief.has_sample {
            return None;
        }
        self.since_review = 0.0;
        let target = Target::new(self.tuning, learner, belief);
        let has_moved = match self.keeps_polytope {
            true => target.is_clearly_outside(self.range),
            false => target.differs_by(self.tuning.redesign),
        };
        has_moved.then(|| target.frame(&learner.frame))?
    }

    /// Gives the law Newton's gain for the `frame`.
    #[cold]
    pub fn design(&mut self, frame: &Frame, integrator: &mut Integrator) {
        if let Some(gain) = newton_gain(&matrix(&frame.mean_hessian), self.pole) {
            integrator.set_gain(&gain);
        }
        (self.keeps_polytope, self.is_verified) = (false, false);
        self.asked.fill(ZEROS);
    }

    /// Whether the gain has passed the verifier for a ball that holds the whole of the `report`'s.
    pub fn certifies(&mut self, report: &Report, sign: f64, integrator: &Integrator) -> bool {
        if report.tolerance > self.tuning.largest_tolerance {
            return false;
        }
        let has_shrunk =
            !self.is_verified && WIDER * WIDER * report.tolerance < self.asked_tolerance;
        if has_shrunk || !self.was_asked(report, sign) {
            self.verify(report, integrator);
        }
        self.is_verified && self.was_asked(report, sign)
    }

    fn was_asked(&self, report: &Report, sign: f64) -> bool {
        let learnt = Square::from_fn(self.n, |i, j| sign * report.hessian[i][j]);
        let exceeds = |a: f64, b: f64| learnt.exceeds(a, b, |i, j| sign * self.asked[i][j]);
        exceeds(1.0 - report.tolerance, 1.0 - self.asked_tolerance)
            && exceeds(-1.0 - report.tolerance, -1.0 - self.asked_tolerance)
    }

    #[cold]
    fn verify(&mut self, report: &Report, integrator: &Integrator) {
        let (learnt, gain) = (matrix(&report.hessian).symmetric_part(), matrix(&integrator.gain));
        let narrow = (WIDER * report.tolerance).min(VERIFIED_TOLERANCE);
        let is_finite = learnt.iter().all(|entry| entry.is_finite());
        self.is_verified = is_finite
            && [(VERIFIED_SIZE, VERIFIED_TOLERANCE), (1.0, narrow)].into_iter().any(
                |(size, tolerance)| {
                    let centre = &learnt * size;
                    self.asked.copy_from_slice(&rows(&centre));
                    self.asked_tolerance = tolerance;
                    certify_again(&centre, tolerance, &self.limits, &gain).is_some()
                },
            );
    }

    pub fn serialize(&mut self, integrator: &mut Integrator, serializer: &mut Serializer) {
        serializer.flag(&mut self.keeps_polytope);
        serializer.flag(&mut self.is_verified);
        serializer.each([&mut self.since_review, &mut self.asked_tolerance]);
        self.asked.iter_mut().for_each(|row| serializer.reals(&mut row[..self.n]));
        if !self.keeps_polytope {
            let mut gain = matrix(&integrator.gain);
            serializer.finite(gain.as_mut_slice());
            integrator.set_gain(&gain);
        }
    }
}
