//! The configuration that `identify` writes, in the inputs' own units.

use anyhow::Result;
use esfmu_fmu::unstable::Id;
use nalgebra::DMatrix;

use super::Args;
use super::map::{Input, Map, setting};
use crate::number::significant;
use crate::outline::{Dynamics, Outline};

/// The cost of being an amplitude off should be at least this share of the noise.
const ABOVE_NOISE: f64 = 0.2;
/// The largest amplitude, as a share of the range.
const LARGEST_AMPLITUDE: f64 = 0.12;

/// What needs no map: the outline, and the keys that follow from the flags.
pub fn outline(args: &Args, sign: f64, inputs: &[Input], dynamics: Dynamics) -> Result<Outline> {
    let u_max = args.rate_limits(inputs.len())?;
    let mut outline = Outline::new(sign, inputs, u_max, dynamics.lag.rounded());
    outline.fit_step(dynamics)?;
    let plant = &args.plant;
    let limits = plant.limit_ranges();
    for (side, key) in ["zMin", "zMax"].into_iter().enumerate() {
        // JSON has null for an infinite end, and so has a configuration.
        let ends = Vec::from_iter(limits.iter().map(|range| range[side]));
        outline.put(key, ends.iter().any(|end| end.is_finite()).then_some(&ends));
    }
    outline.put("disturbances", Some(plant.disturbance.len()).filter(|&count| count > 0));
    outline.put("useMeasuredTheta", (!plant.measured.is_empty()).then_some(true));
    outline.put("useTarget", plant.target.map(|_| true));
    outline.put("target", plant.target);
    Ok(outline)
}

/// The same with the map's polytope and optimum. Without a `start`, θ̂ starts at that optimum.
pub fn complete(
    args: &Args,
    map: &Map,
    dynamics: Dynamics,
    start: Option<Vec<f64>>,
) -> Result<Outline> {
    let inputs = &map.inputs;
    let mut outline = outline(args, map.sign(), inputs, dynamics)?;
    let optimum =
        Vec::from_iter(inputs.iter().zip(&map.optimum).map(|(input, &unit)| setting(input, unit)));
    outline.put("theta0", start.as_ref().unwrap_or(&optimum));
    outline.put("expectedOptimum", optimum);

    // What auto chooses is written out, for the user to see and to change.
    let usual = outline.design()?.complete()[Id::Amplitude].to_vec();
    outline
        .put("amplitude", Vec::from_iter((0..inputs.len()).map(|k| amplitude(map, k, usual[k]))));
    let design = outline.design()?;
    let chosen = |id: Id| Vec::from_iter(design.complete()[id].iter().map(|&x| significant(x, 2)));
    outline.put("uMax", args.rate_limits(inputs.len())?.unwrap_or_else(|| chosen(Id::UMax)));
    outline.put("eta", chosen(Id::Eta)[0]);

    let rows = |vertex| {
        let hessian = in_own_units(vertex, inputs);
        Vec::from_iter(hessian.as_slice().chunks(inputs.len()).map(Vec::from))
    };
    outline.put(map.margin.0.variable().name, map.margin.1);
    outline.put("hessians", Vec::from_iter(map.vertices.iter().map(rows)));
    Ok(outline)
}

/// The `usual` one, but within the reach of the polytope, and large enough to stand out of the noise.
fn amplitude(map: &Map, k: usize, usual: f64) -> f64 {
    let width = map.inputs[k].width();
    let within_reach = map.radius.clamp(usual / width / 2.0, usual / width);
    let by_noise = (2.0 * ABOVE_NOISE * map.noise / map.hessian[(k, k)].abs()).sqrt();
    significant(width * within_reach.max(by_noise).min(LARGEST_AMPLITUDE), 2)
}

/// A definite Hessian, rounded so that no curvature changes by more than about a thousandth.
/// From five inputs on more errors add up, and it gets more digits.
fn in_own_units(hessian: &DMatrix<f64>, inputs: &[Input]) -> DMatrix<f64> {
    let scale = |i: usize, j: usize| (hessian[(i, i)] * hessian[(j, j)]).sqrt();
    let correlation = hessian.map_with_location(|i, j, element| element / scale(i, j));
    let weakest = correlation.symmetric_eigenvalues().amin();
    let least = if inputs.len() < 5 { 4.0 } else { 6.0 };
    let digits = (least - weakest.log10()).round().clamp(least, 17.0) as usize;
    hessian.map_with_location(|i, j, _| {
        let (i, j) = (i.min(j), i.max(j));
        let negligible = correlation[(i, j)].abs() < weakest / 10f64.powf(least + 1.0);
        let element = hessian[(i, j)] / (inputs[i].width() * inputs[j].width());
        if negligible { 0.0 } else { significant(element, digits) }
    })
}
