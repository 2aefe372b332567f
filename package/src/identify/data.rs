//! The map from logged operating points.

use std::io::Read;

use anyhow::{Context, Result, anyhow, bail};
use nalgebra::DVector;

use super::confidence::{self, TooUncertain};
use super::curvature::{self, Defect, Frame};
use super::fit::Fit;
use super::map::{Map, direction};
use super::table::{self, Decimal, Tally};
use crate::number::{short, significant};

/// Which columns to read, and how.
pub struct Columns<'a> {
    pub inputs: &'a [&'a str],
    pub output: &'a str,
    pub target: Option<f64>,
    pub decimal: Option<Decimal>,
}

/// Reads a table into a fit.
pub fn read(source: impl Read, columns: &Columns) -> Result<(Fit, Tally)> {
    let n = columns.inputs.len();
    let mut fit = Fit::new(columns.inputs);
    let names = [columns.inputs, &[columns.output]].concat();
    let tally = table::read(source, &names, columns.decimal, |row| {
        fit.add(&row[..n], columns.target.map_or(row[n], |target| (row[n] - target).powi(2)));
    })?;
    Ok((fit, tally))
}

/// The map that a fit shows, or what to measure if it shows none.
pub fn map(fit: &Fit) -> Result<Map> {
    let estimate = fit.finish()?;
    let (quadratic, inputs) = (&estimate.quadratic, &fit.inputs);
    let noise = short(estimate.noise);
    // Badly placed points are the likelier cause of any failure below.
    let blame_points = |otherwise| fit.poor_variety().unwrap_or(otherwise);

    let errors = confidence::standard_errors(estimate.freedom, 0.005);
    let rounding = 1e-12 * (quadratic.value.abs() + quadratic.gradient.amax());
    let doubt = |along: &DVector<f64>| {
        let variance: f64 = estimate.errors.iter().map(|e| along.dot(&(e * along)).powi(2)).sum();
        errors * variance.sqrt() + rounding
    };
    let sign = curvature::sign(&quadratic.hessian, doubt).map_err(|defect| {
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

    let frame = Frame::new(&quadratic.hessian).context("the fitted Hessian is singular")?;
    let polytope = match confidence::polytope(&estimate, &frame) {
        Ok(polytope) => polytope,
        Err(TooUncertain { excess, along }) => bail!(blame_points(anyhow!(
            "the points scatter by {noise} around the fit, which leaves the curvature along {} too \
             uncertain. Measure about {} times as many points, or further apart in that direction; \
             if the scatter is not noise, keep only the points near the optimum",
            direction(inputs, &along),
            significant((1.5 * excess * excess).ceil(), 2)
        ))),
    };
    let optimum = quadratic.lowest(sign, 1.0);
    Ok(Map {
        inputs: inputs.clone(),
        value: quadratic.at(&optimum),
        gradient: quadratic.slope(&optimum),
        optimum,
        noise: estimate.noise,
        hessian: quadratic.hessian.clone(),
        vertices: polytope.vertices,
        spread: polytope.spread,
        radius: 0.5,
    })
}
