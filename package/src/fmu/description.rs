//! modelDescription.xml, from the table of variables.

use anyhow::Result;
use esfmu_fmu::unstable::Id;
use esfmu_fmu::{
    LOG_CATEGORIES, Parameters, Range, Role, Shape, Type, VARIABLES, Variable, event_indicators,
};
use minijinja::context;
use serde::Serialize;

use super::template::{real, render};
use crate::design::Experiment;

/// A `ScalarVariable` element.
#[derive(Serialize)]
struct Element {
    index: usize,
    name: String,
    reference: u32,
    description: &'static str,
    causality: &'static str,
    variability: &'static str,
    initial: Option<&'static str>,
    is_derivative: bool,
    kind: String,
    /// Those of the type's element.
    attributes: Vec<(&'static str, String)>,
}

/// The description of an FMU with these start values.
pub fn xml(parameters: &Parameters, experiment: Experiment) -> Result<String> {
    let mut variables = Vec::new();
    let mut start_dependencies = Vec::new();
    let mut states = Vec::new();
    for variable in VARIABLES {
        let first = variables.len() + 1;
        let (causality, variability, initial) = classify(variable);
        for (k, scalar) in parameters.scalars(variable).enumerate() {
            let mut attributes = unit_and_range(variable, parameters.max_vertices());
            match variable.role {
                Role::Input => attributes.push(("start", literal(variable, variable.default))),
                Role::Parameter => {
                    attributes.push(("start", literal(variable, parameters.values(variable)[k])));
                    // The matrices shape the gain, which has moved nothing yet. `hessian`, `KUsed` and
                    // `uncertainty` do follow from them, but their lists would grow as n⁴.
                    if matches!(variable.shape, Shape::Scalar | Shape::Vector) {
                        start_dependencies.push(first + k);
                    }
                }
                Role::State => {
                    // An event may put θ̂ on a bound, or widen the threshold for a jump.
                    attributes.push(("reinit", "true".into()));
                    states.push(first + k);
                }
                Role::Derivative => attributes.push(("derivative", states[k].to_string())),
                Role::Output | Role::Calculated => {}
            }
            variables.push(Element {
                index: first + k,
                name: scalar.to_string(),
                reference: scalar.reference(),
                description: variable.description,
                causality,
                variability,
                initial,
                is_derivative: variable.role == Role::Derivative,
                kind: format!("{:?}", variable.kind),
                attributes,
            });
        }
    }
    let context = context! {
            version => env!("CARGO_PKG_VERSION"),
            guid => parameters.guid(),
            n => parameters.n(),
            event_indicators => event_indicators(parameters.n()),
            log_categories => LOG_CATEGORIES,
            experiment,
            variables,
            start_dependencies,
    states,
    };
    render(include_str!("../../../modelDescription/template.xml"), context)
}

/// The attributes `causality`, `variability` and `initial`.
fn classify(variable: &Variable) -> (&'static str, &'static str, Option<&'static str>) {
    let signal = if variable.kind == Type::Real { "continuous" } else { "discrete" };
    match variable.role {
        Role::Input => ("input", signal, None),
        Role::Output => ("output", signal, Some("calculated")),
        Role::Parameter if variable.tunable => ("parameter", "tunable", Some("exact")),
        Role::Parameter => ("parameter", "fixed", Some("exact")),
        Role::Calculated => ("calculatedParameter", "fixed", Some("calculated")),
        Role::State | Role::Derivative => ("local", signal, Some("calculated")),
    }
}

/// FMI's ranges include their ends. The FMU refuses an open end at initialization.
fn unit_and_range(variable: &Variable, max_vertices: usize) -> Vec<(&'static str, String)> {
    let (min, max) = match range(variable, max_vertices) {
        Range::Any | Range::Finite => (None, None),
        Range::Positive | Range::NonNegative => (Some(0), None),
        Range::Fraction => (Some(0), Some(1)),
        Range::Whole(min, max) => (Some(min), Some(max)),
    };
    let unit = variable.unit.map(|unit| ("unit", unit.to_owned()));
    let end = |name, value: Option<i32>| value.map(|value| (name, value.to_string()));
    [unit, end("min", min), end("max", max)].into_iter().flatten().collect()
}

/// A variable's range in an FMU with room for `max_vertices`.
pub fn range(variable: &Variable, max_vertices: usize) -> Range {
    match variable.range {
        Range::Whole(min, _) if variable.id == Id::NVertices => {
            Range::Whole(min, max_vertices as i32)
        }
        range => range,
    }
}

/// A value as XML and JSON write it.
pub fn literal(variable: &Variable, value: f64) -> String {
    match variable.kind {
        Type::Real | Type::Integer => real(value),
        Type::Boolean => (value != 0.0).to_string(),
    }
}
