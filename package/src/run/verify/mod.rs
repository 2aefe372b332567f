//! Checks the end point of a run, by holding the plant there and at its neighbours.

mod holds;
mod survey;

use anyhow::Result;
use nalgebra::DVector;

use crate::constrained::{self, Limited, Solution};
use crate::report::{Evidence, Finding, History, Setup};
use holds::{BLOCKS, Holds, Start, error, mean};
use survey::{Survey, assumed_coupling, survey};

/// An improvement matters from this share of the gain on.
const TOLERANCE: f64 = 0.01;
/// If the start was good already, the gain counts as the cost of being so many amplitudes off, or this
/// share of the range if that is less.
const LEAST_GAIN: (f64, f64) = (7.0, 0.3);
/// The best point may be so many amplitudes away, if it gains no more than this share of what matters.
const NEAR: [(f64, f64); 3] = [(1.0, 1.0), (3.0, 0.25), (f64::INFINITY, 0.01)];
/// The measurements decide if their error costs less than this share of what matters.
const DECISIVE: f64 = 0.2;
/// A measured value is clearly not zero from so many standard errors on.
const CLEAR: f64 = 3.0;
/// The best point is sought within so many amplitudes.
const REACH: f64 = 1e3;

/// `first` is θ at the start, and `end` is θ̂ over the last fifth.
pub fn verify<'a>(
    start: Start<'a>,
    setup: &'a Setup,
    history: &History,
    first: &[f64],
    end: &[f64],
) -> Evidence {
    let (n, end) = (end.len(), DVector::from_row_slice(end));
    if history.steps() < BLOCKS as u64 || !end.sum().is_finite() {
        return Evidence::lacking("the run is too short to check");
    }
    let count = 3 + 2 * n + if assumed_coupling(setup).is_some() { 0 } else { n * (n - 1) };
    let holds = Holds::new(start, history.step(), history.steps(), setup, count);
    let first = DVector::from_row_slice(first);
    let baseline =
        holds.curve(&first).and_then(|curve| Ok((mean(&holds.blocks(&first)?), curve))).ok();
    let find = || {
        let gain = baseline.as_ref().map_or(Ok(0.0), |(cost, _)| {
            holds.blocks(&end).map(|at| setup.design.sign() * (cost - mean(&at)))
        })?;
        let (finding, tolerance) = match judge(
            &survey(&holds, setup, &end, history.resolution)?,
            setup,
            &end,
            gain,
            &history.peaks(setup),
        ) {
            Ok(judged) => judged,
            Err(doubt) => return Ok(Err(doubt)),
        };
        let better_as_expected = compare_with_expected(&holds, setup, &end)?
            .filter(|&better| better > tolerance + 2.0 * finding.margin_cost + history.resolution);
        anyhow::Ok(Ok(Finding { better_as_expected, ..finding }))
    };
    let finding = find()
        .unwrap_or_else(|failure| Err(format!("a run with the inputs held failed: {failure:#}")));
    let at_end =
        finding.as_ref().ok().and_then(|_| holds.blocks(&end).ok()).map(|blocks| mean(&blocks));
    Evidence { baseline, at_end, finding }
}

/// By how much the expected optimum is clearly better than the end point.
fn compare_with_expected(holds: &Holds, setup: &Setup, end: &DVector<f64>) -> Result<Option<f64>> {
    let Some(expected) = &setup.expected else { return Ok(None) };
    let inputs = &setup.inputs;
    let within = |i: usize| {
        expected[i]
            .max(inputs[i].min + inputs[i].amplitude)
            .min(inputs[i].max - inputs[i].amplitude)
    };
    let expected = DVector::from_fn(end.len(), |i, _| within(i));
    if (0..end.len()).all(|i| (expected[i] - end[i]).abs() <= inputs[i].amplitude) {
        return Ok(None);
    }
    for (k, limit) in setup.limits.iter().enumerate() {
        if limit.excess(mean(&holds.signal(k + 1, &expected)?)) > TOLERANCE {
            return Ok(None);
        }
    }
    let better = (holds.blocks(end)? - holds.blocks(&expected)?) * setup.design.sign();
    Ok(Some(mean(&better)).filter(|&gain| gain > CLEAR * error(&better)))
}

/// The finding and the improvement that matters, or why the measurements do not decide.
fn judge(
    Survey { model, errors, outputs, silent }: &Survey,
    setup: &Setup,
    end: &DVector<f64>,
    gain: f64,
    peaks: &[[f64; 2]],
) -> Result<(Finding, f64), String> {
    let (n, inputs) = (end.len(), &setup.inputs);
    // θ̂ keeps up to an amplitude from the bounds, and is not to blame for that.
    let [low, high] = [-1.0, 1.0].map(|side: f64| {
        DVector::from_fn(n, |i, _| {
            let room = if side < 0.0 { end[i] - inputs[i].min } else { inputs[i].max - end[i] };
            end[i] + side * (room - inputs[i].amplitude).max(0.0).min(REACH * inputs[i].amplitude)
        })
    });
    let ripple = |slope: &DVector<f64>| -> f64 {
        (0..n).map(|i| slope[i].abs() * inputs[i].amplitude).sum()
    };
    // Nor for the room that dither and noise need at a limit: an output that near must only not get nearer.
    let limited = Vec::from_iter(outputs.iter().zip(&setup.limits).zip(peaks).map(
        |((output, limit), peaks)| {
            let (value, ripple) = (output.at(end), ripple(&output.slope(end)));
            let limits = [0, 1].map(|side| {
                let is_near = (limit.range[side] - peaks[side]) * [-1.0, 1.0][side] <= ripple;
                if is_near { value } else { limit.range[side] }
            });
            Limited { output: output.clone(), limits }
        },
    ));
    let Solution { point: best, multipliers, lagrangian } =
        constrained::lowest(model, &limited, &low, &high);
    let margin_cost: f64 = (limited.iter().zip(&setup.limits).zip(&multipliers))
        .filter(|(_, multiplier)| **multiplier != 0.0)
        .map(|((own, limit), multiplier)| {
            let side = usize::from(*multiplier > 0.0);
            multiplier * (limit.range[side] - own.limits[side])
        })
        .sum();
    let (remaining, improvement, slope) =
        (&best - end, (model.at(end) - model.at(&best)).max(0.0), lagrangian.gradient);
    let bound = |i: usize| {
        let (side, limit) =
            if slope[i] > 0.0 { ("lower", inputs[i].min) } else { ("upper", inputs[i].max) };
        let at_limit = slope[i] + model.hessian[(i, i)] * (limit - best[i]);
        let is_there = (limit - end[i]).abs() <= 2.0 * inputs[i].amplitude;
        (is_there && at_limit * slope[i].signum() > CLEAR * errors[i]).then_some(side)
    };
    let bounds = Vec::from_iter((0..n).map(bound));

    let off = |i: usize| {
        (LEAST_GAIN.0 * inputs[i].amplitude).min(LEAST_GAIN.1 * (inputs[i].max - inputs[i].min))
    };
    let least_gain =
        (0..n).map(|i| model.hessian[(i, i)] * off(i).powi(2) / 2.0).fold(0.0, f64::max);
    let tolerance = TOLERANCE * (gain + improvement).max(least_gain);

    if !limited.is_empty() && model.at(&best) > model.at(end) + DECISIVE * tolerance {
        return Err("the best point within the limits could not be computed".into());
    }

    let free = Vec::from_iter((0..n).filter(|&i| bounds[i].is_none()));
    // Across an active limit the optimum does not move with the slope.
    let mut firmness = lagrangian.hessian;
    for (Limited { output, .. }, multiplier) in limited.iter().zip(&multipliers) {
        let normal = output.slope(end);
        firmness += &normal
            * normal.transpose()
            * (multiplier.abs() / ripple(&normal).max(f64::MIN_POSITIVE));
    }
    let inverse =
        firmness.select_rows(&free).select_columns(&free).cholesky().map(|factor| factor.inverse());
    let error_cost = inverse.as_ref().map(|inverse| {
        free.iter()
            .enumerate()
            .map(|(k, &i)| inverse[(k, k)] * errors[i].powi(2) / 2.0)
            .sum::<f64>()
    });
    let is_clear = match error_cost {
        Some(cost) => {
            cost <= DECISIVE * tolerance || improvement > tolerance + CLEAR * CLEAR * cost
        }
        None => improvement > tolerance.max(CLEAR * errors.component_mul(&remaining).norm()),
    };
    match silent {
        Some(i) => {
            return Err(format!(
                "holding {} at other values changes nothing that can be measured",
                inputs[*i].name
            ));
        }
        None if !is_clear => {
            return Err("with the inputs held, noise or changes with time hide the slope".into());
        }
        None => {}
    }
    let is_within = |&(amplitudes, share): &(f64, f64)| {
        let blur = error_cost.unwrap_or(0.0);
        (0..n).all(|i| remaining[i].abs() <= amplitudes * inputs[i].amplitude)
            && improvement <= share * tolerance
            || improvement <= blur.min(tolerance)
    };
    let finding = Finding {
        remaining: remaining.as_slice().to_vec(),
        improvement,
        is_optimum: NEAR.iter().any(is_within),
        bounds,
        harmless: (0..n)
            .map(|i| (2.0 * tolerance / (n as f64 * model.hessian[(i, i)].abs())).sqrt())
            .collect(),
        at_limits: multipliers.iter().map(|&multiplier| multiplier != 0.0).collect(),
        margin_cost,
        better_as_expected: None,
    };
    Ok((finding, tolerance))
}
