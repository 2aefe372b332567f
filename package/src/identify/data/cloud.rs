//! Logged points in unit coordinates, and what their neighbours say of a fit.
//!
//! Noise differs from one point to the next. Lack of fit does not: neighbours share it.

use anyhow::Result;
use nalgebra::DVector;

use super::fit::{Estimate, Fit};
use super::robust::deviation;
use crate::identify::map::Input;

/// How many nearest points are a point's neighbours.
const NEIGHBOURS: usize = 3;
/// Residuals show lack of fit if they correlate with their neighbours' by this much, and by so many
/// standard errors.
const CORRELATION: f64 = 0.35;
const STANDARD_ERRORS: f64 = 3.0;
/// Lack of fit below this share of the fit's own depth does no harm.
const HARMLESS: f64 = 0.02;
/// A fit near the best is narrow enough below this share.
const GOOD_FIT: f64 = 0.03;

#[derive(Clone)]
pub struct Point {
    pub line: u64,
    pub place: DVector<f64>,
    pub cost: f64,
}

/// A fit, and how it suits its points.
pub struct Judged {
    pub estimate: Estimate,
    /// The standard deviation of the noise alone.
    pub scatter: f64,
    pub lacks_fit: bool,
    /// A narrower fit would gain nothing if the residuals are below this share of its depth.
    pub good_fit: f64,
}

/// The unit coordinates of the inputs' values.
pub fn place(inputs: &[Input], values: &[f64]) -> DVector<f64> {
    let unit = |k: usize| (values[k] - inputs[k].low) / inputs[k].width().max(f64::MIN_POSITIVE);
    DVector::from_fn(inputs.len(), |k, _| unit(k))
}

/// For each point, the places of its nearest others.
pub fn neighbours(points: &[Point]) -> Vec<Vec<usize>> {
    let nearest = |(i, point): (usize, &Point)| {
        let mut found: Vec<(f64, usize)> = Vec::new();
        for (j, other) in points.iter().enumerate().filter(|&(j, _)| j != i) {
            let pairs = point.place.as_slice().iter().zip(other.place.as_slice());
            let distance: f64 = pairs.map(|(a, b)| (a - b) * (a - b)).sum();
            if found.get(NEIGHBOURS - 1).is_none_or(|last| distance < last.0) {
                found.insert(found.partition_point(|old| old.0 <= distance), (distance, j));
                found.truncate(NEIGHBOURS);
            }
        }
        found.into_iter().map(|(_, j)| j).collect()
    };
    points.iter().enumerate().map(nearest).collect()
}

/// The fit to some points, in the unit coordinates of `inputs`.
pub fn fit<'a>(inputs: &[Input], points: impl Iterator<Item = &'a Point>) -> Fit {
    let mut fit = Fit::within(inputs);
    for point in points {
        let values = inputs.iter().zip(&point.place).map(|(input, &unit)| input.at(unit));
        fit.add(&Vec::from_iter(values), point.cost);
    }
    fit
}

pub fn judge(inputs: &[Input], points: &[Point]) -> Result<Judged> {
    let estimate = fit(inputs, points.iter()).finish()?;
    let fitted = DVector::from_iterator(
        points.len(),
        points.iter().map(|point| estimate.quadratic.at(&point.place)),
    );
    let residuals =
        Vec::from_iter(points.iter().zip(&fitted).map(|(point, fitted)| point.cost - fitted));
    let near = neighbours(points);
    let own = DVector::from_row_slice(&residuals);
    let shared = DVector::from_fn(near.len(), |i, _| near[i].iter().map(|&j| residuals[j]).sum());
    let correlation = own.dot(&shared) / (own.norm() * shared.norm());
    let differences =
        near.iter().enumerate().map(|(i, near)| (residuals[i] - residuals[near[0]]) / 2f64.sqrt());
    let is_shared = correlation
        > CORRELATION.max(STANDARD_ERRORS / (points.len() as f64).sqrt()).min(0.6)
        && estimate.freedom >= 8.0;
    let scatter =
        if is_shared { deviation(differences).min(estimate.noise) } else { estimate.noise };
    let lacks_fit = is_shared && estimate.noise > HARMLESS * (fitted.max() - fitted.min());
    Ok(Judged { estimate, scatter, lacks_fit, good_fit: GOOD_FIT })
}
