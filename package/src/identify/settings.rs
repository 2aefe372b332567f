//! The configuration that `identify` writes, in the inputs' own units.

use std::fmt;

use nalgebra::{DMatrix, DVector};

use super::map::{Input, Map, plain, setting};
use crate::number::significant;

/// It displays as JSON, with a key or a vertex on each line.
pub struct Settings {
    hessians: Vec<DMatrix<f64>>,
    spread: f64,
    inputs: Vec<Input>,
    theta0: Vec<f64>,
    pub amplitude: Vec<f64>,
    pub u_max: Vec<f64>,
    pub eta: f64,
    pub lag: f64,
    pub step: f64,
    pub target: Option<f64>,
}

impl Settings {
    /// The part that follows from the map. `start` and `amplitude` are in unit coordinates.
    pub fn new(map: &Map, start: &DVector<f64>, amplitude: &DVector<f64>) -> Self {
        let inputs = &map.inputs;
        let each = |value: &dyn Fn(usize) -> f64| (0..inputs.len()).map(value).collect();
        let clear = |k: usize| start[k].clamp(1.1 * amplitude[k], 1.0 - 1.1 * amplitude[k]);
        Self {
            hessians: map.vertices.iter().map(|vertex| in_own_units(vertex, inputs)).collect(),
            spread: map.spread,
            inputs: inputs.clone(),
            theta0: each(&|k| setting(&inputs[k], clear(k))),
            amplitude: each(&|k| significant(amplitude[k] * inputs[k].width(), 2)),
            u_max: Vec::new(),
            eta: 1.0,
            lag: 0.0,
            step: 0.0,
            target: None,
        }
    }
}

/// A definite Hessian, rounded so that no curvature changes by more than about a thousandth.
/// From five inputs on a polytope's facets are much nearer than its vertices, and it gets more digits.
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

fn list(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(", "))
}

fn numbers<'a>(values: impl IntoIterator<Item = &'a f64>) -> String {
    list(values.into_iter().copied().map(plain))
}

impl fmt::Display for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let vertex = |h: &DMatrix<f64>| list(h.row_iter().map(numbers));
        let vertices: Vec<_> = self.hessians.iter().map(vertex).collect();
        let mut entries = vec![
            ("hessians", format!("[\n    {}\n  ]", vertices.join(",\n    "))),
            ("hessianSpread", plain(self.spread)),
            ("uMax", numbers(&self.u_max)),
            ("eta", plain(self.eta)),
            ("amplitude", numbers(&self.amplitude)),
            ("theta0", numbers(&self.theta0)),
            ("thetaMin", numbers(self.inputs.iter().map(|input| &input.low))),
            ("thetaMax", numbers(self.inputs.iter().map(|input| &input.high))),
            ("plantTimeConstant", plain(self.lag)),
            ("stepSize", plain(self.step)),
        ];
        if let Some(target) = self.target {
            entries.extend([("useTarget", "true".to_owned()), ("target", plain(target))]);
        }
        let lines: Vec<_> =
            entries.iter().map(|(key, value)| format!("  \"{key}\": {value}")).collect();
        writeln!(f, "{{\n{}\n}}", lines.join(",\n"))
    }
}
