//! The built-in plant: the quadratic map that the configuration describes.

use anyhow::Result;
use esfmu_fmu::unstable::Id;
use nalgebra::{DMatrix, DVector};

use crate::experiment::Process;
use crate::outcome::Setup;

/// The paper's Q*.
const BEST_COST: f64 = 10.0;
/// Without Hessians: the curvature with the inputs in their ranges, the coupling of neighbouring
/// inputs, and the amplitudes that stand for the range of an input that has none.
const CURVATURE: f64 = 100.0;
const COUPLING: f64 = 0.5;
const AMPLITUDES_IN_RANGE: f64 = 20.0;

/// Q* + ½ (x - θ*)ᵀ H (x - θ*), where H is [`Map::hessian`] and x follows θ with the configured lag.
pub struct Map {
    hessian: DMatrix<f64>,
    optimum: Vec<f64>,
    time_constant: f64,
    /// x - θ*
    error: DVector<f64>,
    gradient: DVector<f64>,
    output: [f64; 1],
}

impl Map {
    /// The paper's θ*.
    pub const PAPER_OPTIMUM: [f64; 2] = [2.0, 4.0];

    pub fn new(setup: &Setup, optimum: &[f64], theta: &[f64]) -> Self {
        let error = DVector::from_fn(theta.len(), |i, _| theta[i] - optimum[i]);
        Self {
            hessian: Self::hessian(setup),
            optimum: optimum.to_vec(),
            time_constant: setup.design.parameters.number(Id::PlantTimeConstant),
            gradient: error.clone(),
            error,
            output: [BEST_COST],
        }
    }

    /// The mean vertex. Where there is none, a bowl with coupled inputs that fits their ranges.
    pub fn hessian(setup: &Setup) -> DMatrix<f64> {
        let range = |i: usize| {
            let input = &setup.inputs[i];
            let range = input.max - input.min;
            if range.is_finite() { range } else { AMPLITUDES_IN_RANGE * input.amplitude }
        };
        let (n, size) = (setup.inputs.len(), setup.design.sign() * CURVATURE);
        let element =
            |i: usize, j: usize| size * COUPLING.powi(i.abs_diff(j) as i32) / (range(i) * range(j));
        setup.design.given_hessian().cloned().unwrap_or_else(|| DMatrix::from_fn(n, n, element))
    }

    /// As far from the start as the rate limit goes in half a time constant of the loop, towards
    /// the farther bound (up, if they are as far) and at most halfway to it.
    pub fn default_optimum(setup: &Setup) -> Vec<f64> {
        let optimum = setup.inputs.iter().map(|input| {
            let distance = 0.5 * input.rate_limit / setup.design.complete().number(Id::Eta);
            let (below, above) = (input.start - input.min, input.max - input.start);
            let direction = if above < below { -1.0 } else { 1.0 };
            input.start + direction * distance.min(0.5 * below.max(above))
        });
        optimum.collect()
    }
}

impl Process for Map {
    fn advance(&mut self, theta: &[f64], _k: u64, step: f64) -> Result<()> {
        let kept = if self.time_constant > 0.0 { (-step / self.time_constant).exp() } else { 0.0 };
        for ((error, theta), optimum) in self.error.iter_mut().zip(theta).zip(&self.optimum) {
            *error = kept * *error + (1.0 - kept) * (theta - optimum);
        }
        Ok(())
    }

    fn sense(&mut self) -> Result<&[f64]> {
        self.hessian.mul_to(&self.error, &mut self.gradient);
        self.output = [BEST_COST + 0.5 * self.error.dot(&self.gradient)];
        Ok(&self.output)
    }
}
