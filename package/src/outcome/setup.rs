//! What was run: the design, and the names that the plant gives its signals.

use std::ops::Range;
use std::path::Path;

use esfmu_fmu::NO_BOUND;
use esfmu_fmu::unstable::Id;

use crate::design::Summary;
use crate::number::rounded;
use crate::plant::{Limit, Variable, Wiring};

pub struct Setup {
    pub design: Summary,
    /// The plant, in a few words.
    pub plant: String,
    pub inputs: Vec<Input>,
    /// The name of the plant's output.
    pub output: String,
    pub target: Option<f64>,
    /// The true optimum, where it is known.
    pub optimum: Option<Vec<f64>>,
    /// Where the configuration expects it.
    pub expected: Option<Vec<f64>>,
    /// The names of a sample's extras, and the places of those that `--record` names.
    pub extras: Vec<String>,
    pub recorded: Range<usize>,
    pub limits: Vec<Limit>,
}

/// One input. A bound that it lacks is infinite.
pub struct Input {
    pub name: String,
    pub unit: Option<String>,
    pub start: f64,
    pub min: f64,
    pub max: f64,
    pub amplitude: f64,
    pub rate_limit: f64,
}

impl Setup {
    /// For a plant's file and wiring, or for the built-in map, which has neither.
    pub fn new(design: Summary, plant: Option<&Path>, wiring: Option<&Wiring>) -> Self {
        let input = |i: usize| {
            let value = |id: Id| design.complete()[id][i];
            let bound = |b: f64| if b.abs() >= NO_BOUND { b * f64::INFINITY } else { b };
            let wired: Option<&Variable> = wiring.map(|wiring| &wiring.inputs[i]);
            let [min, max] = [Id::ThetaMin, Id::ThetaMax].map(value).map(bound);
            Input {
                name: wired.map_or_else(|| format!("theta[{}]", i + 1), |v| v.name.clone()),
                unit: wired.and_then(|variable| variable.unit.clone()),
                start: value(Id::Theta0),
                min,
                max,
                amplitude: value(Id::Amplitude),
                rate_limit: value(Id::UMax),
            }
        };
        let file = plant.and_then(Path::file_name);
        Self {
            inputs: (0..design.parameters.n()).map(input).collect(),
            output: wiring.map_or("y", |wiring| &wiring.output.name).to_owned(),
            target: wiring.and_then(|wiring| wiring.target),
            optimum: None,
            expected: None,
            limits: wiring.map_or(Vec::new(), |wiring| wiring.limits.clone()),
            extras: Vec::new(),
            recorded: 0..0,
            design,
            plant: file
                .map_or("the built-in quadratic map".into(), |file| file.display().to_string()),
        }
    }

    /// The place among the extras of the controller's column with this name.
    pub fn extra(&self, name: &str) -> Option<usize> {
        (0..self.extras.len()).find(|k| !self.recorded.contains(k) && self.extras[*k] == name)
    }

    /// Those of a matrix's elements, row by row. There are none if the run does not have it.
    pub fn matrix(&self, name: &str) -> Range<usize> {
        self.extra(&format!("{name}[1][1]"))
            .map_or(0..0, |first| first..first + self.inputs.len().pow(2))
    }

    /// That of limited output `k`, or of its multiplier.
    pub fn of_limit(&self, name: &str, k: usize) -> usize {
        self.extra(&format!("{name}[{}]", k + 1)).expect("each limit has its columns")
    }

    /// The period of the slowest dither.
    pub fn period(&self) -> f64 {
        std::f64::consts::TAU / self.design.calculated.omega.min()
    }

    /// What is being optimized.
    pub fn cost_name(&self) -> String {
        match self.target {
            None => self.output.clone(),
            Some(0.0) => format!("{}^2", self.output),
            Some(target) => {
                let sign = if target < 0.0 { '+' } else { '-' };
                format!("({} {sign} {})^2", self.output, rounded(target.abs(), 15))
            }
        }
    }
}
