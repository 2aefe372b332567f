//! The map and the dynamics of a plant FMU, from experiments on it.

mod bench;
pub mod ranges;
mod response;
mod search;
mod settle;

use anyhow::{Result, anyhow};
use nalgebra::{DMatrix, DVector};

use super::Findings;
use super::curvature::Frame;
use super::map::{self, Input, MARGIN, Map, direction};
use super::tuning::Dynamics;
use crate::number::{short, significant};
use crate::plant::{Plant, attempt};
use bench::Bench;
use search::{Fault, Neighbourhood, Outcome, Sample, Surface};
use settle::Timing;

/// How far an input moves to time the plant. Round numbers tend to land on equal costs.
const FIRST_OFFSET: f64 = 0.23;

/// What the user has decided.
pub struct Options {
    /// 1 for a minimum, -1 for a maximum.
    pub sign: Option<f64>,
    pub settle: Option<f64>,
    pub step: Option<f64>,
}

pub(super) fn probe(plant: &Plant, inputs: &[Input], options: &Options) -> Result<Findings> {
    let bench = Bench::new(plant, inputs, options.step)?;
    let middle = DVector::repeat(inputs.len(), 0.5);
    let mut timing = match options.settle {
        Some(wait) => Timing::given(&bench, wait)?,
        None => settle::measure(&bench, &middle, FIRST_OFFSET)?,
    };
    settle::check_awake(&bench, &timing, &middle, FIRST_OFFSET)?;
    let mut searches_left = 3;
    let (best, around, noise, start) = loop {
        let cost = |point: &DVector<f64>| timing.steady(&bench, point);
        let repeats = (0..12).map(|_| cost(&middle)).collect::<Result<Vec<_>>>()?;
        let noise = DVector::from(repeats.clone()).add_scalar(-repeats[0]).variance().sqrt();
        let surface = Surface { cost: &cost, noise };
        let outcome = optimum(&surface, inputs.len(), options.sign)?;
        searches_left -= 1;

        // The plant may be slower or stiffer at the optimum than in the middle.
        if options.settle.is_none() && searches_left > 0 {
            let offset = outcome.around.as_ref().map_or(FIRST_OFFSET, |around| around.radius);
            let there = settle::measure(&bench, &outcome.best.point, offset);
            let must_settle = outcome.around.is_ok() && noise == 0.0;
            if let Some(there) = if must_settle { Some(there?) } else { attempt(there)? } {
                let slower = there.has_memory && there.grid.duration() > timing.grid.duration();
                if slower || there.safe_step < timing.grid.step {
                    timing = there;
                    continue;
                }
            }
        }
        let Outcome { sign, best, around } = outcome;
        let targeted = plant.wiring.target.is_some();
        let around =
            around.map_err(|fault| explain(&fault, sign, inputs, &best, targeted, noise))?;
        let start = surface.approach(&best, &around, &own_start(plant, inputs))?;
        break (best, around, noise, start);
    };

    let map = Map {
        inputs: inputs.to_vec(),
        optimum: best.point,
        value: best.value,
        noise,
        gradient: around.gradient.clone(),
        hessian: around.hessians[0].clone(),
        vertices: distinct(&around),
        spread: MARGIN,
        radius: around.radius,
    };
    let response =
        timing.has_memory.then(|| response::measure(&bench, &timing, &map)).transpose()?;
    let dynamics = Dynamics {
        lag: response.as_ref().map_or(0.0, |response| response.lag),
        max_omega: response.as_ref().map(|response| response.omega),
        max_step: Some(timing.safe_step),
        grain: bench.grain,
    };
    let plants_step = bench.grain.filter(|_| !bench.pinned);
    drop(bench);
    plant.check_alive()?;
    if let Some(step) = plants_step.filter(|&step| step > dynamics.lag) {
        eprintln!(
            "note: the plant's own step of {} s limits the pace; if it can take a shorter one, give that with --step",
            short(step)
        );
    }
    if response.is_some_and(|response| !response.agreed) {
        eprintln!(
            "warning: even at the slowest dither tried, the plant does not answer like a lag and \
             a map; check the result with esfmu run"
        );
    }
    let basis = if timing.has_memory {
        let (wait, lag) = (short(timing.grid.duration()), significant(dynamics.lag, 2));
        format!("Each point was held for {wait} s; the lag is {} s", short(lag))
    } else {
        "The plant answers at once".to_owned()
    };
    Ok(Findings { map, dynamics, start, basis })
}

/// Searches for the given kind of optimum, or else for the kind that the map has.
fn optimum(surface: &Surface, n: usize, sign: Option<f64>) -> Result<Outcome> {
    let samples = surface.survey(n)?;
    if let Some(sign) = sign {
        return surface.search(sign, &samples);
    }
    // A map that is higher in the middle than outside more likely has a maximum.
    let values = DVector::from_iterator(samples.len(), samples.iter().map(|sample| sample.value));
    let outward = |sample: &Sample| sample.point.add_scalar(-0.5).norm_squared();
    let outward = DVector::from_iterator(samples.len(), samples.iter().map(outward));
    let likely = values.add_scalar(-values.mean()).dot(&outward).signum();

    let merit = |outcome: &Outcome| {
        let free = outcome.best.point.iter().filter(|&&x| map::is_inside(x)).count();
        (outcome.around.is_ok(), !matches!(outcome.around, Err(Fault::Opposite)), free)
    };
    let first = surface.search(likely, &samples)?;
    if merit(&first) == (true, true, n) {
        return Ok(first);
    }
    let second = surface.search(-likely, &samples)?;
    Ok(if merit(&second) > merit(&first) { second } else { first })
}

fn explain(
    fault: &Fault,
    sign: f64,
    inputs: &[Input],
    best: &Sample,
    targeted: bool,
    noise: f64,
) -> anyhow::Error {
    let (best_is, opposite) =
        if sign > 0.0 { ("lowest", "maximum") } else { ("highest", "minimum") };
    let shape = match fault {
        Fault::Shape(defect) => defect.describe(inputs),
        Fault::Opposite => format!("curved as around a {opposite}"),
        Fault::Irregular(along) => {
            format!("flat, or has a corner, along {}", direction(inputs, along))
        }
    };
    let remedy = if targeted && inputs.len() > 1 {
        "One --target fixes only one input: name that with --inputs, and give the others values with --set"
    } else {
        "Move --range to where an optimum is, leave out an input that has none, or seek a value with --target"
    };
    let doubt = match noise {
        0.0 => String::new(),
        _ => format!(
            ". Noise of {} may hide its curvature: a shorter --step averages more samples",
            short(significant(noise, 2))
        ),
    };
    anyhow!(
        "where the cost is {best_is} ({} at {}) it is {shape}. {remedy}{doubt}",
        short(best.value),
        map::point(inputs, &best.point)
    )
}

/// The plant's own start values, as far as they are in range.
fn own_start(plant: &Plant, inputs: &[Input]) -> DVector<f64> {
    DVector::from_fn(inputs.len(), |k, _| {
        let start = plant.wiring.inputs[k]
            .start
            .as_deref()
            .and_then(|text| crate::plant::finite(text).ok());
        start.map_or(0.5, |start| ((start - inputs[k].low) / inputs[k].width()).clamp(0.0, 1.0))
    })
}

/// The Hessians without those that differ from an earlier one only by rounding.
fn distinct(around: &Neighbourhood) -> Vec<DMatrix<f64>> {
    let mut kept: Vec<DMatrix<f64>> = Vec::new();
    for hessian in &around.hessians {
        let frame = Frame::new(hessian);
        let alike = |old: &DMatrix<f64>| {
            frame.as_ref().is_some_and(|frame| frame.mismatch(std::slice::from_ref(old)).0 < 1.001)
        };
        if !kept.iter().any(alike) {
            kept.push(hessian.clone());
        }
    }
    kept
}
