//! The configuration that `identify` writes, in the inputs' own units.

use std::fmt;

use esfmu_fmu::unstable::Id;
use nalgebra::DMatrix;

use super::map::{Input, Map, setting};
use crate::number::{exact, significant};
use crate::plant::Wiring;

/// It displays as JSON, with a key or a vertex on each line.
#[derive(Clone)]
pub struct Settings {
    hessians: Vec<DMatrix<f64>>,
    margin: (Id, f64),
    inputs: Vec<Input>,
    expected_optimum: Vec<f64>,
    pub theta0: Vec<f64>,
    pub amplitude: Vec<f64>,
    pub u_max: Vec<f64>,
    pub eta: f64,
    pub lag: f64,
    pub dead_time: f64,
    pub step: f64,
    target: Option<f64>,
    /// The keys that give the FMU further inputs, with their values.
    ports: Vec<(&'static str, String)>,
}

impl Settings {
    /// The part that follows from the map. Without a `start`, θ̂ starts at the optimum.
    pub fn new(map: &Map, start: Option<Vec<f64>>, target: Option<f64>) -> Self {
        let inputs = &map.inputs;
        let optimum = Vec::from_iter(
            inputs.iter().zip(&map.optimum).map(|(input, &unit)| setting(input, unit)),
        );
        Self {
            hessians: map.vertices.iter().map(|vertex| in_own_units(vertex, inputs)).collect(),
            margin: map.margin,
            inputs: inputs.clone(),
            theta0: start.unwrap_or_else(|| optimum.clone()),
            expected_optimum: optimum,
            amplitude: Vec::new(),
            u_max: Vec::new(),
            eta: 1.0,
            lag: 0.0,
            dead_time: 0.0,
            step: 0.0,
            target,
            ports: Vec::new(),
        }
    }

    /// The same with the inputs that a `wiring` has.
    pub fn wired(self, wiring: &Wiring) -> Self {
        let limits = Vec::from_iter(wiring.limits.iter().map(|limit| limit.range));
        let mut wired = self.with_signals(&limits, wiring.disturbances.len());
        let is_measured = !wiring.measured.is_empty();
        wired.ports.extend(is_measured.then(|| ("useMeasuredTheta", "true".to_owned())));
        wired
    }

    /// The same with inputs for outputs that have these `limits`, and for measured disturbances.
    pub fn with_signals(mut self, limits: &[[f64; 2]], disturbances: usize) -> Self {
        for (side, key) in ["zMin", "zMax"].into_iter().enumerate() {
            let ends = || limits.iter().map(|range| range[side]);
            let text = |end: f64| if end.is_finite() { exact(end) } else { "null".to_owned() };
            self.ports.extend(ends().any(f64::is_finite).then(|| (key, list(ends().map(text)))));
        }
        self.ports.extend((disturbances > 0).then(|| ("disturbances", disturbances.to_string())));
        self
    }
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

fn list(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(", "))
}

fn numbers<'a>(values: impl IntoIterator<Item = &'a f64>) -> String {
    list(values.into_iter().copied().map(exact))
}

impl fmt::Display for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let vertex = |h: &DMatrix<f64>| list(h.row_iter().map(numbers));
        let vertices: Vec<_> = self.hessians.iter().map(vertex).collect();
        let mut entries = vec![
            ("estimator", "\"adaptive\"".to_owned()),
            ("hessians", format!("[\n    {}\n  ]", vertices.join(",\n    "))),
            (self.margin.0.variable().name, exact(self.margin.1)),
            ("uMax", numbers(&self.u_max)),
            ("eta", exact(self.eta)),
            ("amplitude", numbers(&self.amplitude)),
            ("theta0", numbers(&self.theta0)),
            ("thetaMin", numbers(self.inputs.iter().map(|input| &input.low))),
            ("thetaMax", numbers(self.inputs.iter().map(|input| &input.high))),
            ("plantTimeConstant", exact(self.lag)),
            ("stepSize", exact(self.step)),
        ];
        entries.extend((self.dead_time > 0.0).then(|| ("deadTime", exact(self.dead_time))));
        entries.extend(self.ports.iter().cloned());
        entries.push(("expectedOptimum", numbers(&self.expected_optimum)));
        if let Some(target) = self.target {
            entries.extend([("useTarget", "true".to_owned()), ("target", exact(target))]);
        }
        let lines: Vec<_> =
            entries.iter().map(|(key, value)| format!("  \"{key}\": {value}")).collect();
        writeln!(f, "{{\n{}\n}}", lines.join(",\n"))
    }
}
