//! What a controller is made from.

use super::EstimatorKind;
use super::tuning::Tuning;
use crate::design::{Matrix, Vector};

/// Everything that defines a controller.
pub struct Settings {
    pub gain: Matrix,
    /// H̄, the mean of the polytope, its vertices, and the tolerance around each.
    pub hessian: Matrix,
    pub vertices: Vec<Matrix>,
    pub tolerance: f64,
    /// The rate limits of θ̂.
    pub limits: Vector,
    /// `uMax`, and whether it also bounds the speed of θ.
    pub u_max: Vector,
    pub limit_includes_dither: bool,
    pub amplitude: Vector,
    /// The factor by which the amplitudes may grow under noise.
    pub headroom: f64,
    pub amplitude_floor: f64,
    pub omega: Vector,
    pub estimator: EstimatorKind,
    /// The constants of a learning estimator.
    pub tuning: &'static Tuning,
    pub high_pass: f64,
    pub low_pass: f64,
    /// The first θ, within the bounds; see [`first_theta`].
    pub start: Vector,
    /// The bounds of θ, more than two amplitudes apart.
    pub lower: Vector,
    pub upper: Vector,
    pub loop_delay: usize,
    pub lag: f64,
    pub dead_time: f64,
    /// The master's step; 0 if it is not known.
    pub step: f64,
    /// The lower and the upper limit of each z; infinite where there is none.
    pub output_limits: Vec<[f64; 2]>,
    pub disturbances: usize,
    pub has_measured_theta: bool,
}

/// Where θ starts. That is an `amplitude` inside the bounds, which leaves the dither whole. But if θ
/// itself `keeps_limit`, it starts at any `theta0` within the bounds, and goes there at `uMax`.
pub fn first_theta(
    theta0: f64,
    [lower, upper]: [f64; 2],
    amplitude: f64,
    keeps_limit: bool,
) -> f64 {
    match keeps_limit && (lower..=upper).contains(&theta0) {
        true => theta0,
        false => theta0.max(lower + amplitude).min(upper - amplitude),
    }
}
