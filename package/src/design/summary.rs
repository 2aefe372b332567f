//! A design, as read from an initialized controller.

use anyhow::Result;
use esfmu_fmu::{Parameters, Role, Shape, Type, VARIABLES, Variable};
use nalgebra::{Complex, DMatrix};
use serde_json::{Map, Value, json};

use super::experiment::Experiment;
use super::poles::poles;
use crate::config::variable;
use crate::plant::Instance;

/// The calculated parameters and what follows from them. It displays as text for an engineer.
pub struct Summary {
    /// The start values that it was designed from.
    pub parameters: Parameters,
    /// The polytope's corners: each vertex, at both ends of the spread if there is one.
    pub corners: Vec<Corner>,
    /// A step and a duration that suit it.
    pub experiment: Experiment,
    /// What the FMU warned of at initialization.
    pub warnings: Vec<String>,
    calculated: Vec<(&'static Variable, Vec<f64>)>,
}

/// A corner of the polytope.
pub struct Corner {
    /// Which of `H1`, `H2`, …, from 1.
    pub vertex: usize,
    /// The factor on it.
    pub scale: f64,
    /// The vertex times the factor.
    pub hessian: DMatrix<f64>,
    /// The eigenvalues of the Hessian times K, slowest first.
    pub poles: Vec<Complex<f64>>,
}

impl Summary {
    /// Reads a controller that has been initialized with `parameters`.
    pub fn read(controller: &mut Instance, parameters: &Parameters) -> Result<Self> {
        let mut calculated = Vec::new();
        for variable in VARIABLES.iter().filter(|variable| variable.role == Role::Calculated) {
            let references = Vec::from_iter(parameters.scalars(variable).map(|s| s.reference()));
            let mut values = vec![0.0; references.len()];
            match variable.kind {
                Type::Real => controller.get_real(&references, &mut values)?,
                Type::Integer => values[0] = controller.get_integer(references[0])?.into(),
                Type::Boolean => values[0] = controller.get_boolean(references[0])?.into(),
            }
            calculated.push((variable, values));
        }
        let read = |name| find(&calculated, name).unwrap_or_default();
        Ok(Self {
            parameters: parameters.clone(),
            corners: corners(parameters, read("K"))?,
            experiment: Experiment::fit(parameters, read("omegaUsed"), read("decayRate")[0]),
            warnings: controller.take_warnings(),
            calculated,
        })
    }

    /// The values of a parameter or calculated parameter, row by row.
    pub fn values(&self, name: &str) -> &[f64] {
        find(&self.calculated, name).unwrap_or_else(|| self.parameters.values(variable(name)))
    }

    /// The word that a choice such as `estimator` is set to.
    pub(super) fn word(&self, name: &str) -> &'static str {
        variable(name).words[self.values(name)[0] as usize - 1]
    }

    /// Sends the warnings to standard error.
    pub fn print_warnings(&self) {
        for warning in &self.warnings {
            eprintln!("warning: {warning}");
        }
    }

    /// Every calculated parameter under its name, and `poles`.
    pub(super) fn json(&self) -> Value {
        let mut object = Map::new();
        for (variable, values) in &self.calculated {
            let value = match (variable.shape, variable.kind) {
                (Shape::Scalar, Type::Boolean) => json!(values[0] != 0.0),
                (Shape::Scalar, _) => json!(values[0]),
                (Shape::Matrix, _) => Value::from_iter(values.chunks(self.parameters.n())),
                _ => json!(values),
            };
            object.insert(variable.name.to_owned(), value);
        }
        let poles = self.corners.iter().map(|corner| {
            json!({
                "vertex": corner.vertex,
                "scale": corner.scale,
                "real": Value::from_iter(corner.poles.iter().map(|pole| pole.re)),
                "imag": Value::from_iter(corner.poles.iter().map(|pole| pole.im)),
            })
        });
        object.insert("poles".to_owned(), poles.collect());
        Value::Object(object)
    }
}

fn find<'a>(calculated: &'a [(&Variable, Vec<f64>)], name: &str) -> Option<&'a [f64]> {
    calculated.iter().find(|(variable, _)| variable.name == name).map(|(_, values)| &values[..])
}

fn corners(parameters: &Parameters, gain: &[f64]) -> Result<Vec<Corner>> {
    let (n, given) = (parameters.n(), |name| parameters.values(variable(name)));
    let gain = DMatrix::from_row_slice(n, n, gain);
    let scales = match given("hessianSpread")[0] {
        0.0 => vec![1.0],
        spread => vec![1.0 - spread, 1.0 + spread],
    };
    let mut corners = Vec::new();
    for (vertex, elements) in (1..=given("nVertices")[0] as usize).zip(given("H").chunks(n * n)) {
        for &scale in &scales {
            let hessian = DMatrix::from_row_slice(n, n, elements) * scale;
            corners.push(Corner { vertex, scale, poles: poles(&hessian, &gain)?, hessian });
        }
    }
    Ok(corners)
}
