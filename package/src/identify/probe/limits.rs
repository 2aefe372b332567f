//! Finds the best point that keeps the limited outputs, by sequential quadratic programming.

use anyhow::{Result, ensure};
use nalgebra::{DMatrix, DVector};

use super::bench::{Bench, inside};
use super::search::{Neighbourhood, Outcome, Sample, Surface};
use super::settle::Timing;
use crate::constrained::{self, Limited};
use crate::identify::map;
use crate::number::short;
use crate::quadratic::Quadratic;

/// The widest step, how often it is halved, and the most steps of each size.
const REACH: (f64, i32) = (0.2, 5);
const STEPS: usize = 10;
/// The limits count as met within this share of their size.
const MET: f64 = 0.01;
/// Where the cost has too little curvature of its own, its slope counts as one over this distance.
const SLOPE_DISTANCE: f64 = 1.0;

/// The `free` optimum if it keeps the limits, and else the constrained one.
pub fn keep(bench: &Bench, timing: &Timing, surface: &Surface, free: Outcome) -> Result<Outcome> {
    let (limits, sign) = (&bench.plant.wiring.limits, free.sign);
    let measure = |point: &DVector<f64>| {
        let mut signals = bench.steady(timing.hold, point)?;
        signals[0] *= sign;
        Ok(signals)
    };
    let broken = |values: &DVector<f64>, share: f64| {
        limits
            .iter()
            .zip(values.iter().skip(1))
            .map(|(limit, &value)| (limit, value))
            .find(|(limit, value)| limit.excess(*value) > share)
    };
    let mut point = free.best.point.clone();
    if limits.is_empty() || broken(&measure(&point)?, 0.0).is_none() {
        return Ok(free);
    }

    let mut lagrangian = DMatrix::zeros(0, 0);
    // Under noise, narrow differences would show nothing else.
    for halvings in 0..=if surface.noise > 0.0 { 1 } else { REACH.1 } {
        let reach = REACH.0 / 2f64.powi(halvings);
        for _ in 0..STEPS {
            let spacings = DVector::repeat(point.len(), reach / 2.0);
            let mut models =
                Quadratic::measure(&inside(&point, reach / 2.0), &spacings, true, measure)?;
            let limited = Vec::from_iter(
                models
                    .drain(1..)
                    .zip(limits)
                    .map(|(output, limit)| Limited { output, limits: limit.range }),
            );
            let (low, high) =
                (point.map(|x| (x - reach).max(0.0)), point.map(|x| (x + reach).min(1.0)));
            let found = constrained::lowest(&models[0], &limited, &low, &high);
            let step = (&found.point - &point).amax();
            (point, lagrangian) = (found.point, found.lagrangian.hessian);
            if step < reach / 8.0 {
                break;
            }
        }
    }
    let values = measure(&point)?;
    let fault = broken(&values, MET)
        .map(|(limit, value)| format!("{} is {}", limit.variable.name, short(value)));
    ensure!(
        fault.is_none(),
        "no point was found that keeps the limits: at {}, {}. Widen --limit or --range",
        map::point(bench.inputs, &point),
        fault.unwrap_or_default()
    );

    let around = match surface.around(sign, &point)? {
        Some(around) => around,
        // At a limit, an optimum needs no curvature of the cost.
        None => {
            let gradient = surface.quadratic(&point, REACH.0 / 8.0)?.slope(&point);
            let mut eigen = lagrangian.symmetric_eigen();
            let least = (gradient.norm() / SLOPE_DISTANCE).max(0.01 * eigen.eigenvalues.amax());
            eigen.eigenvalues.apply(|value| *value = sign * value.max(least));
            Neighbourhood { radius: REACH.0, hessians: vec![eigen.recompose()] }
        }
    };
    Ok(Outcome { sign, best: Sample { point, value: sign * values[0] }, around: Ok(around) })
}
