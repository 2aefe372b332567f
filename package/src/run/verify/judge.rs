//! Decides from a survey whether the end point of a run is an optimum.

use nalgebra::DVector;

use super::survey::Survey;
use super::{CLEAR, TOLERANCE};
use crate::constrained::{self, Limited, Solution};
use crate::outcome::{Doubt, Finding, Input, Setup};

/// If the start was good already, the gain counts as the cost of being so many amplitudes off, or this
/// share of the range if that is less.
const LEAST_GAIN: (f64, f64) = (7.0, 0.3);
/// The best point may be so many amplitudes away, if it gains no more than this share of what matters.
const NEAR: [(f64, f64); 3] = [(1.0, 1.0), (3.0, 0.25), (f64::INFINITY, 0.01)];
/// The measurements decide if their error costs less than this share of what matters.
const DECISIVE: f64 = 0.2;
/// The best point is sought within so many amplitudes.
const REACH: f64 = 1e3;

/// The best point near the end of a run, by the survey's model.
pub struct Judge<'a> {
    survey: &'a Survey,
    setup: &'a Setup,
    end: &'a DVector<f64>,
    /// The limits as they hold for that point.
    limited: Vec<Limited>,
    best: Solution,
}

impl<'a> Judge<'a> {
    /// `peaks` are the extremes of each limited output at the end of the run.
    pub fn new(
        survey: &'a Survey,
        setup: &'a Setup,
        end: &'a DVector<f64>,
        peaks: &[[f64; 2]],
    ) -> Self {
        let inputs = &setup.inputs;
        // θ̂ keeps up to an amplitude from the bounds, and is not to blame for that.
        let [low, high] = [-1.0, 1.0].map(|side: f64| {
            DVector::from_fn(end.len(), |i, _| {
                let room = if side < 0.0 { end[i] - inputs[i].min } else { inputs[i].max - end[i] };
                end[i]
                    + side * (room - inputs[i].amplitude).max(0.0).min(REACH * inputs[i].amplitude)
            })
        });
        // Nor for the room that dither and noise need at a limit: an output that near must only not get nearer.
        let outputs = survey.outputs.iter().zip(&setup.limits).zip(peaks);
        let limited = Vec::from_iter(outputs.map(|((output, limit), peaks)| {
            let (value, ripple) = (output.at(end), ripple(inputs, &output.slope(end)));
            let limits = [0, 1].map(|side| {
                let is_near = (limit.range[side] - peaks[side]) * [-1.0, 1.0][side] <= ripple;
                if is_near { value } else { limit.range[side] }
            });
            Limited { output: output.clone(), limits }
        }));
        let best = constrained::lowest(&survey.model, &limited, &low, &high);
        Self { survey, setup, end, limited, best }
    }

    /// How much better the best point is than the end. Below zero, it was not found.
    fn advantage(&self) -> f64 {
        self.survey.model.at(self.end) - self.survey.model.at(&self.best.point)
    }

    /// The improvement that matters, after a run that has made this `gain`.
    pub fn tolerance(&self, gain: f64) -> f64 {
        let least = |(i, input): (usize, &Input)| {
            let off = (LEAST_GAIN.0 * input.amplitude).min(LEAST_GAIN.1 * (input.max - input.min));
            self.survey.model.hessian[(i, i)] * off.powi(2) / 2.0
        };
        let least = self.setup.inputs.iter().enumerate().map(least).fold(0.0, f64::max);
        TOLERANCE * (gain + self.advantage().max(0.0)).max(least)
    }

    /// What is found, or why the measurements do not decide.
    pub fn finding(&self, tolerance: f64) -> Result<Finding, Doubt> {
        let (Survey { model, errors, silent, .. }, inputs) = (self.survey, &self.setup.inputs);
        if !self.limited.is_empty() && self.advantage() < -DECISIVE * tolerance {
            return Err(Doubt::NoBestPoint);
        } else if let Some(i) = silent {
            return Err(Doubt::Silent(inputs[*i].name.clone()));
        }
        let (n, remaining) = (inputs.len(), &self.best.point - self.end);
        let improvement = self.advantage().max(0.0);
        let bounds = Vec::from_iter((0..n).map(|i| self.bound(i)));
        let error_cost = self.error_cost(&Vec::from_iter((0..n).filter(|&i| bounds[i].is_none())));
        let is_clear = match error_cost {
            Some(cost) => {
                cost <= DECISIVE * tolerance || improvement > tolerance + CLEAR * CLEAR * cost
            }
            None => improvement > tolerance.max(CLEAR * errors.component_mul(&remaining).norm()),
        };
        if !is_clear {
            return Err(Doubt::Hidden);
        }
        let is_within = |&(amplitudes, share): &(f64, f64)| {
            (0..n).all(|i| remaining[i].abs() <= amplitudes * inputs[i].amplitude)
                && improvement <= share * tolerance
        };
        let harmless =
            |i: usize| (2.0 * tolerance / (n as f64 * model.hessian[(i, i)].abs())).sqrt();
        Ok(Finding {
            remaining: remaining.as_slice().to_vec(),
            improvement,
            is_optimum: NEAR.iter().any(is_within)
                || improvement <= error_cost.unwrap_or(0.0).min(tolerance),
            bounds,
            harmless: (0..n).map(harmless).collect(),
            at_limits: self.best.multipliers.iter().map(|&multiplier| multiplier != 0.0).collect(),
            margin_cost: self.margin_cost(),
            better_as_expected: None,
        })
    }

    /// `lower` or `upper`, if the input is at that bound and the slope clearly presses it there.
    fn bound(&self, i: usize) -> Option<&'static str> {
        let (input, slope) = (&self.setup.inputs[i], self.best.lagrangian.gradient[i]);
        let (side, limit) = if slope > 0.0 { ("lower", input.min) } else { ("upper", input.max) };
        let at_limit = slope + self.survey.model.hessian[(i, i)] * (limit - self.best.point[i]);
        let is_there = (limit - self.end[i]).abs() <= 2.0 * input.amplitude;
        (is_there && at_limit * slope.signum() > CLEAR * self.survey.errors[i]).then_some(side)
    }

    /// What the room at the active limits costs.
    fn margin_cost(&self) -> f64 {
        let limits = self.limited.iter().zip(&self.setup.limits).zip(&self.best.multipliers);
        let costs = limits.filter(|(_, multiplier)| **multiplier != 0.0).map(
            |((own, limit), multiplier)| {
                let side = usize::from(*multiplier > 0.0);
                multiplier * (limit.range[side] - own.limits[side])
            },
        );
        costs.sum()
    }

    /// What the errors of the slopes of the `free` inputs cost. `None` if the model has no minimum in them.
    fn error_cost(&self, free: &[usize]) -> Option<f64> {
        // Across an active limit the optimum does not move with the slope.
        let mut firmness = self.best.lagrangian.hessian.clone();
        for (Limited { output, .. }, multiplier) in self.limited.iter().zip(&self.best.multipliers)
        {
            let normal = output.slope(self.end);
            let ripple = ripple(&self.setup.inputs, &normal).max(f64::MIN_POSITIVE);
            firmness += &normal * normal.transpose() * (multiplier.abs() / ripple);
        }
        let inverse = firmness.select_rows(free).select_columns(free).cholesky()?.inverse();
        let cost = |(k, &i): (usize, &usize)| inverse[(k, k)] * self.survey.errors[i].powi(2) / 2.0;
        Some(free.iter().enumerate().map(cost).sum())
    }
}

/// How far the dither moves an output with this slope.
fn ripple(inputs: &[Input], slope: &DVector<f64>) -> f64 {
    inputs.iter().zip(slope).map(|(input, slope)| slope.abs() * input.amplitude).sum()
}
