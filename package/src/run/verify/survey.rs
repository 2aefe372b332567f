//! Measures the slope and the curvature about a point, at distances that the sensor can resolve.

use anyhow::Result;
use nalgebra::{DMatrix, DVector};

use super::holds::{Blocks, Holds, KEPT, error, mean, noise};
use crate::config::is_auto;
use crate::outcome::{Input, Setup};
use crate::quadratic::Quadratic;

/// The first distance and the largest, in amplitudes. It is at most this share of the range too.
const NEAREST: f64 = 0.25;
const FARTHEST: f64 = 128.0;
const RANGE_SHARE: f64 = 0.3;
/// A second difference is resolved at so many times the noise. So is a first difference that is this
/// many times the second, for then the optimum is far.
const RESOLVED: f64 = 16.0;
const STEEP: f64 = 4.0;
/// With more inputs than this, their coupling is taken from the configuration and not measured.
const MOST_COUPLED: usize = 6;

/// `sign` times the cost, and the standard errors of its gradient.
pub struct Survey {
    pub model: Quadratic,
    pub errors: DVector<f64>,
    /// Each limited output.
    pub outputs: Vec<Quadratic>,
    /// An input that changes nothing that can be measured.
    pub silent: Option<usize>,
}

/// `sign` times the Hessian that the configuration vouches for. That of `auto` is only a first guess.
fn guess(setup: &Setup) -> Option<DMatrix<f64>> {
    let given = setup.design.given_hessian().filter(|_| !is_auto(&setup.design.parameters));
    given.map(|hessian| hessian * setup.design.sign())
}

/// The Hessian whose coupling is taken, if the survey does not measure that.
pub fn assumed_coupling(setup: &Setup) -> Option<DMatrix<f64>> {
    guess(setup).filter(|_| setup.inputs.len() > MOST_COUPLED)
}

/// `resolution` is the smallest change that the sensor has shown.
pub fn survey(
    holds: &Holds,
    setup: &Setup,
    point: &DVector<f64>,
    resolution: f64,
) -> Result<Survey> {
    let (n, inputs, coupling) = (point.len(), &setup.inputs, assumed_coupling(setup));
    let floor = resolution / 2.0 + 1e-13 * holds.blocks(point)?.amax();
    let found =
        (0..n).map(|i| spacing(holds, setup, point, i, floor)).collect::<Result<Vec<_>>>()?;
    let spacings = DVector::from_fn(n, |i, _| found[i].0);
    let centre = DVector::from_fn(n, |i, _| inside(&inputs[i], point[i], spacings[i]));
    // So far out, the third derivative would pass for a slope. A second spacing takes it out.
    let is_far = |i: usize| spacings[i] > inputs[i].amplitude;
    let nearer = DVector::from_fn(n, |i, _| spacings[i] / if is_far(i) { 2.0 } else { 1.0 });

    // Each block of each signal gets its own quadratic, so that their scatter shows the errors.
    let measure = |point: &DVector<f64>| {
        let mut signals = holds.signals(point)?;
        signals[0] *= setup.design.sign();
        Ok(DVector::from_iterator(KEPT * signals.len(), signals.iter().flatten().copied()))
    };
    let mut blocks = Quadratic::measure(&centre, &spacings, coupling.is_none(), measure)?;
    for (block, near) in
        blocks.iter_mut().zip(Quadratic::measure(&centre, &nearer, false, measure)?)
    {
        block.gradient += (near.gradient - &block.gradient) * (4.0 / 3.0);
    }
    let errors = DVector::from_fn(n, |i, _| {
        let rounding = floor / (4.0 * spacings[i]) * if is_far(i) { 3.0 } else { 1.0 };
        error(&Blocks::from_fn(|k, _| blocks[k].gradient[i])).hypot(rounding)
    });
    let mut outputs = Vec::from_iter(blocks.chunks(KEPT).map(mean_model));
    let mut model = Quadratic { value: 0.0, ..outputs.remove(0) };
    if let Some(guess) = coupling {
        let scale =
            DVector::from_fn(n, |i, _| (model.hessian[(i, i)] / guess[(i, i)]).abs().sqrt());
        let coupled = guess.component_mul(&(&scale * scale.transpose()));
        model.hessian =
            model.hessian.map_with_location(|i, j, own| if i == j { own } else { coupled[(i, j)] });
    }
    Ok(Survey {
        model,
        errors,
        outputs,
        silent: found.iter().position(|&(_, is_silent)| is_silent),
    })
}

/// The nearest value from which a `spacing` fits to both sides.
fn inside(input: &Input, value: f64, spacing: f64) -> f64 {
    value.max(input.min + spacing).min(input.max - spacing)
}

/// The least spacing along input `i` that tells enough, and whether even the largest shows nothing.
/// Differences up to `floor` are rounding.
fn spacing(
    holds: &Holds,
    setup: &Setup,
    point: &DVector<f64>,
    i: usize,
    floor: f64,
) -> Result<(f64, bool)> {
    let input = &setup.inputs[i];
    let most = (FARTHEST * input.amplitude).min(RANGE_SHARE * (input.max - input.min));
    let resolved = guess(setup).map_or(0.0, |guess| (RESOLVED * floor / guess[(i, i)]).sqrt());
    let mut spacing = (NEAREST * input.amplitude).max(resolved / 2.0).min(most);
    loop {
        let at = |side: f64| {
            let mut point = point.clone();
            point[i] = inside(input, point[i], spacing) + side * spacing;
            holds.blocks(&point)
        };
        let (ahead, behind) = (at(1.0)?, at(-1.0)?);
        let (first, second) = (ahead - behind, ahead + behind - at(0.0)? * 2.0);
        let (slope, curve, doubt) =
            (mean(&first).abs(), mean(&second).abs(), noise(&first) + floor);
        let is_far = slope > STEEP * (curve + 2.0 * doubt);
        if curve > RESOLVED * doubt || is_far || spacing >= most {
            return Ok((spacing, slope.max(curve) < STEEP * doubt));
        }
        spacing = most.min(2.0 * spacing);
    }
}

/// The mean of the quadratics of a signal's blocks.
fn mean_model(blocks: &[Quadratic]) -> Quadratic {
    let of =
        |part: &dyn Fn(&Quadratic) -> f64| mean(&Blocks::from_iterator(blocks.iter().map(part)));
    let (centre, n) = (blocks[0].centre.clone(), blocks[0].centre.len());
    Quadratic {
        centre,
        value: of(&|block| block.value),
        gradient: DVector::from_fn(n, |i, _| of(&|block| block.gradient[i])),
        hessian: DMatrix::from_fn(n, n, |i, j| of(&|block| block.hessian[(i, j)])),
    }
}
