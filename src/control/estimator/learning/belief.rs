//! What the bank says of the cost at θ̂, in the estimator's units.

use super::bank::Bank;
use crate::control::tuning::LawTuning;
use crate::control::{Values, ZEROS, dot};

pub struct Belief {
    /// θ̂'s offset from the models' centre, and how far that centre has moved in this tick.
    pub offset: Values,
    pub centre_move: Values,
    /// The tick had a new sample of the cost.
    pub has_sample: bool,
    /// What the model leaves unexplained of that sample.
    pub residual: f64,
    /// The cost's unit has changed in this tick, and the filters have started anew.
    pub has_new_unit: bool,
    pub gradient: Values,
    /// The variance of its elements that the rival candidates add.
    pub disagreement: f64,
    /// The mean curvature as a multiple of H̄'s, and its standard deviation.
    pub curvature: f64,
    pub curvature_error: f64,
    /// What the law divides the gradient by.
    pub scale: f64,
    /// The optimum's mean squared distance along an axis, and the variance of that distance.
    pub distance: f64,
    pub variance: f64,
    /// A value is clearly not zero from so many standard deviations on.
    pub clear: f64,
}

impl Belief {
    pub fn new(tuning: &LawTuning, bank: &Bank, offset: Values) -> Self {
        let (n, gradient) = (bank.n, bank.gradient(&offset));
        let disagreement = bank.disagreement(&offset, &gradient);
        let (curvature, curvature_error) = bank.model().scale();
        let caution = (tuning.caution * curvature_error).min(tuning.most_caution);
        let scale = (curvature + caution).max(tuning.flattest);
        Self {
            offset,
            centre_move: ZEROS,
            has_sample: false,
            residual: f64::NAN,
            has_new_unit: false,
            gradient,
            disagreement,
            curvature,
            curvature_error,
            scale,
            distance: dot(n, &gradient, &gradient) / n as f64 / scale.powi(2),
            variance: (bank.model().gradient_variance() + disagreement) / scale.powi(2),
            clear: tuning.clear,
        }
    }

    /// Whether the gradient is clearly not zero.
    pub fn has_clear_slope(&self) -> bool {
        self.distance > self.clear * self.clear * self.variance
    }
}
