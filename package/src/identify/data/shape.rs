//! From a fit to the optimum, the Hessian and its tolerance.

use anyhow::{Context, Result, anyhow, bail, ensure};
use esfmu_fmu::unstable::Id;
use nalgebra::DVector;

use super::Fitted;
use super::confidence::{self, RISKS, TooUncertain};
use super::fit::Estimate;
use crate::identify::curvature::{self, Defect, Frame};
use crate::identify::map::{Input, Map, direction, kind};
use crate::number::{short, significant};

/// 1 for a minimum and -1 for a maximum, if the curvature is beyond doubt in every direction.
fn sign(estimate: &Estimate) -> Result<f64, Defect> {
    let quadratic = &estimate.quadratic;
    let errors = confidence::standard_errors(estimate.freedom, RISKS[0]);
    let rounding = 1e-12 * (quadratic.value.abs() + quadratic.gradient.amax());
    let doubt = |along: &DVector<f64>| {
        let variance: f64 = estimate.errors.iter().map(|e| along.dot(&(e * along)).powi(2)).sum();
        errors * variance.sqrt() + rounding
    };
    curvature::sign(&quadratic.hessian, doubt)
}

pub fn is_clear(estimate: &Estimate) -> bool {
    sign(estimate).is_ok()
}

/// The map that an estimate shows, or what to measure if it shows none. `scatter` is the noise of one
/// row alone. The `risks` are tried in turn.
/// `poor` says how the points are badly placed, which is the likelier cause of any failure.
pub fn map(
    estimate: &Estimate,
    inputs: &[Input],
    wanted: Option<f64>,
    scatter: f64,
    risks: &[f64],
    poor: impl Fn() -> Option<anyhow::Error>,
) -> Result<Fitted> {
    let (quadratic, noise) = (&estimate.quadratic, short(estimate.noise));
    let blame_points = |otherwise| poor().unwrap_or(otherwise);

    let sign = sign(estimate).map_err(|defect| {
        let remedy = match defect {
            Defect::Flat(_) => format!(
                ", as far as points that scatter by {noise} can show. \
                 Measure further apart in that direction, or leave out an input that has no optimum"
            ),
            Defect::Saddle { .. } => {
                ". Measure closer around the optimum, or leave out an input that has none".into()
            }
        };
        blame_points(anyhow!("the cost is {}{remedy}", defect.describe(inputs)))
    })?;

    ensure!(
        wanted.is_none_or(|wanted| wanted == sign),
        "the points show a {}, not a {}. Change --seek",
        kind(sign),
        kind(-sign)
    );
    let frame = Frame::new(&quadratic.hessian).context("the fitted Hessian is singular")?;
    let tolerances = risks
        .iter()
        .map(|&risk| confidence::tolerance(estimate, &frame, risk).map(|found| (found, risk)));
    let (tolerance, risk) = match tolerances
        .reduce(|first, next| first.or_else(|fault| next.or(Err(fault))))
        .expect("there are risks")
    {
        Ok(found) => found,
        Err(TooUncertain { excess, along }) => bail!(blame_points(anyhow!(
            "the points scatter by {noise} around the fit, which leaves the curvature along {} too \
             uncertain. Measure about {} times as many points, or further apart in that direction; \
             if the scatter is not noise, keep only the points near the optimum",
            direction(inputs, &along),
            significant((1.5 * excess * excess).ceil(), 2)
        ))),
    };
    let optimum = quadratic.lowest(sign, 1.0);
    let map = Map {
        inputs: inputs.to_vec(),
        value: quadratic.at(&optimum),
        optimum,
        noise: scatter.min(estimate.noise),
        hessian: quadratic.hessian.clone(),
        vertices: vec![quadratic.hessian.clone()],
        margin: (Id::HessianTolerance, tolerance),
        radius: 0.5,
    };
    Ok(Fitted {
        map,
        quadratic: quadratic.clone(),
        confidence: 1.0 - risk,
        lag: None,
        remarks: String::new(),
    })
}
