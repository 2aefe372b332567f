//! What the bank says of the cost at θ̂, in the estimator's units.

use super::bank::Bank;
use crate::control::{Values, dot};

/// The law divides by the curvature plus this share of its standard deviation, at most the second,
/// and by no less than the third. An error then makes it slower, not unstable.
const CAUTION: f64 = 0.5;
const MOST_CAUTION: f64 = 0.15;
const FLATTEST: f64 = 0.2;

/// A value is clearly not zero from so many standard deviations on.
pub const CLEAR: f64 = 3.0;

pub struct Belief {
    pub gradient: Values,
    /// The variance of its elements that the rival candidates add.
    pub dispute: f64,
    /// The mean curvature as a multiple of H̄'s, and its standard deviation.
    pub curvature: f64,
    pub curvature_error: f64,
    /// What the law divides the gradient by.
    pub scale: f64,
    /// The optimum's mean squared distance along an axis, and the variance of that distance.
    pub distance: f64,
    pub variance: f64,
}

impl Belief {
    pub fn new(n: usize, bank: &Bank, offset: &Values) -> Self {
        let gradient = bank.gradient(offset);
        let dispute = bank.dispute(offset, &gradient);
        let (curvature, curvature_error) = bank.model().scale();
        let scale = (curvature + (CAUTION * curvature_error).min(MOST_CAUTION)).max(FLATTEST);
        let distance = dot(n, &gradient, &gradient) / n as f64 / scale.powi(2);
        let variance = (bank.model().gradient_variance() + dispute) / scale.powi(2);
        Self { gradient, dispute, curvature, curvature_error, scale, distance, variance }
    }

    /// Whether the gradient is clearly not zero.
    pub fn has_clear_slope(&self) -> bool {
        self.distance > CLEAR * CLEAR * self.variance
    }
}
