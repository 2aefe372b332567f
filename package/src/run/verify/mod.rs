//! Checks the end point of a run, by holding the plant there and at its neighbours.

mod holds;
mod judge;
mod survey;

use anyhow::Result;
use nalgebra::DVector;

use super::plan::Plan;
use crate::experiment::{Experiments, Grid, Start};
use crate::outcome::{Doubt, Evidence, Finding, History, Setup};
use crate::progress::Progress;
use holds::{BLOCKS, Holds, error, mean};
use judge::Judge;
use survey::{assumed_coupling, survey};

/// An improvement matters from this share of the gain on.
const TOLERANCE: f64 = 0.01;
/// A measured value is clearly not zero from so many standard errors on.
const CLEAR: f64 = 3.0;

/// `end` is θ̂ over the last fifth.
pub fn verify(plan: &Plan, history: &History, end: &[f64]) -> Evidence {
    let (setup, n, end) = (&plan.setup, end.len(), DVector::from_row_slice(end));
    if history.steps() < BLOCKS as u64 || !end.sum().is_finite() {
        return Evidence::lacking(Doubt::TooShort);
    }
    let count = 3 + 2 * n + if assumed_coupling(setup).is_some() { 0 } else { n * (n - 1) };
    let progress = Progress::of("checking the end point", history.steps() * count as u64);
    // Each repeat is told the run's stop time, even if the plant has ended before that.
    let start: Start = Box::new(|theta, _, _| plan.start(theta, true));
    let experiments = Experiments::new(start, setup.target, setup.limits.len(), progress);
    let grid = Grid { step: plan.schedule.step, stride: 1, samples: history.steps() as usize };
    let holds = Holds::new(experiments, grid);

    let first = DVector::from_row_slice(&plan.first);
    let baseline =
        holds.curve(&first).and_then(|curve| Ok((mean(&holds.blocks(&first)?), curve))).ok();
    let finding = find(&holds, setup, history, &end, baseline.as_ref().map(|(cost, _)| *cost));
    let at_end =
        finding.as_ref().ok().and_then(|_| holds.blocks(&end).ok()).map(|blocks| mean(&blocks));
    Evidence { baseline, at_end, finding }
}

/// `at_start` is the cost with the inputs held at their start.
fn find(
    holds: &Holds,
    setup: &Setup,
    history: &History,
    end: &DVector<f64>,
    at_start: Option<f64>,
) -> Result<Finding, Doubt> {
    let at_end = mean(&holds.blocks(end).map_err(Doubt::Failed)?);
    let gain = at_start.map_or(0.0, |at_start| setup.design.sign() * (at_start - at_end));
    let survey = survey(holds, setup, end, history.resolution).map_err(Doubt::Failed)?;
    let judge = Judge::new(&survey, setup, end, &history.peaks(setup));
    let tolerance = judge.tolerance(gain);
    let finding = judge.finding(tolerance)?;
    let matters =
        |&better: &f64| better > tolerance + 2.0 * finding.margin_cost + history.resolution;
    let better_as_expected =
        compare_with_expected(holds, setup, end).map_err(Doubt::Failed)?.filter(matters);
    Ok(Finding { better_as_expected, ..finding })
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
    for (limit, blocks) in setup.limits.iter().zip(&holds.signals(&expected)?[1..]) {
        if limit.excess(mean(blocks)) > TOLERANCE {
            return Ok(None);
        }
    }
    let better = (holds.blocks(end)? - holds.blocks(&expected)?) * setup.design.sign();
    Ok(Some(mean(&better)).filter(|&gain| gain > CLEAR * error(&better)))
}
