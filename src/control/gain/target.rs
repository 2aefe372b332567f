//! The Hessian to design for: the learnt one, made safe along each of its axes.
//!
//! The inputs are in amplitudes. Along an axis with the eigenvalue λ, whose standard deviation is σ, and
//! the slope g, the present curvature moves only as far as the evidence reaches:
//!
//! ```text
//! from λ − rising · σ to max(λ, 0) + falling · σ,        and to no less than |g| / longest step
//! ```
//!
//! So Newton's step stays short where the cost is flat, unsure or bends the wrong way.

use crate::control::estimator::{Belief, Frame, Learner};
use crate::control::square::Square;
use crate::control::tuning::AutoTuning;
use crate::control::{MAX_INPUTS, Values, ZEROS, dot};

pub struct Target {
    /// The axes as rows, in amplitudes, and the same in the present frame, scaled as its slopes are.
    axes: Square,
    slopes: Square,
    /// Along each, in the present unit: the curvature that is learnt, the margin within which that is
    /// known, the frame's, and the one to design for.
    learnt: Values,
    margins: Values,
    present: Values,
    curvatures: Values,
}

impl Target {
    pub fn new(tuning: &AutoTuning, learner: &Learner, belief: &Belief) -> Self {
        let (n, frame, model) = (learner.bank.n, &learner.frame, learner.bank.shaped_model());
        let hessian = model.whole_hessian();
        let (learnt, axes) = hessian.congruence(&frame.by_amplitude().rows).eigen();
        let mut variances = ZEROS;
        (0..n).for_each(|i| variances[i] = model.row_variance(i));

        let mut slopes = axes.clone();
        let [mut margins, mut present, mut curvatures] = [ZEROS; 3];
        let mut is_silent = [false; MAX_INPUTS];
        for (k, axis) in axes.rows[..n].iter().enumerate() {
            let along = frame.of_amplitudes(axis);
            present[k] = dot(n, &along, &along);
            slopes.rows[k] = frame.slope_of_amplitudes(axis);
            let variance: f64 = (0..n).map(|i| along[i] * along[i] * variances[i]).sum();
            let error = (variance * present[k]).sqrt();
            let slope = dot(n, &along, &belief.gradient).abs();
            let slope_variance = learner.bank.model().gradient_variance_along(&along)
                + belief.disagreement * present[k];
            margins[k] = belief.clear * error;
            is_silent[k] = learnt[k] < margins[k] && slope < belief.clear * slope_variance.sqrt();
            curvatures[k] = present[k]
                .min(learnt[k].max(0.0) + tuning.falling_margin * error)
                .max(learnt[k] - tuning.rising_margin * error)
                .max(slope / tuning.longest_step)
                .max(tuning.most_fall * present[k]);
        }
        let steepest = curvatures.iter().copied().fold(0.0, f64::max);
        for k in 0..n {
            let held = present[k].min(tuning.silent_share * steepest) * f64::from(is_silent[k]);
            curvatures[k] = curvatures[k].max(held).max(steepest / tuning.largest_condition);
        }
        Self { axes, slopes, learnt, margins, present, curvatures }
    }

    /// Whether it is further than this `factor` from the frame's Hessian, in some direction.
    pub fn differs_by(&self, factor: f64) -> bool {
        let (n, slopes) = (self.axes.n, &self.slopes.rows);
        let entry = |i, j| (0..n).map(|k| self.curvatures[k] * slopes[k][i] * slopes[k][j]).sum();
        let (relative, identity) = (Square::from_fn(n, entry), |i, j| f64::from(i == j));
        !(relative.exceeds(factor, 1.0, identity) && relative.exceeds(-1.0, -factor, identity))
    }

    /// Whether the learnt curvature is clearly outside a `range` of multiples of the frame's.
    pub fn is_clearly_outside(&self, [least, most]: [f64; 2]) -> bool {
        (0..self.axes.n).any(|k| {
            self.learnt[k] + self.margins[k] < least * self.present[k]
                || self.learnt[k] - self.margins[k] > most * self.present[k]
        })
    }

    /// Its frame, in place of the `present` one.
    pub fn frame(&self, present: &Frame) -> Option<Frame> {
        present.along(&self.axes, &self.curvatures)
    }
}
