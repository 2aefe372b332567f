//! The variables as tables for people: the FMU's documentation page, and the reference page.

use anyhow::Result;
use esfmu_fmu::{LOG_CATEGORIES, Parameters, Per, Range, Role, Shape, VARIABLES, Variable};
use minijinja::context;
use serde::Serialize;

use super::description::{literal, range};
use super::template::render;
use crate::design::Experiment;

/// The variables with one role.
#[derive(Serialize)]
struct Section {
    title: &'static str,
    has_start: bool,
    rows: Vec<Row>,
}

#[derive(Serialize)]
struct Row {
    name: String,
    /// That of the first scalar.
    reference: u32,
    kind: String,
    unit: &'static str,
    start: String,
    range: String,
    description: &'static str,
}

/// documentation/index.html of an FMU with these start values.
pub fn html(parameters: &Parameters, experiment: Experiment) -> Result<String> {
    let context = context! {
        version => env!("CARGO_PKG_VERSION"),
        n => parameters.n(),
        max_vertices => parameters.max_vertices(),
        has_polytope => parameters.has_polytope(),
        sections => sections(parameters),
        log_categories => LOG_CATEGORIES,
        experiment,
    };
    render(include_str!("../../../modelDescription/index.html"), context)
}

fn sections(parameters: &Parameters) -> [Section; 5] {
    let section = |title, roles: &[Role]| Section {
        title,
        has_start: roles == [Role::Parameter],
        rows: Vec::from_iter(
            VARIABLES.iter().filter(|v| roles.contains(&v.role)).filter_map(|v| row(v, parameters)),
        ),
    };
    [
        section("Inputs", &[Role::Input]),
        section("Outputs", &[Role::Output]),
        section("Parameters", &[Role::Parameter]),
        section("Calculated parameters", &[Role::Calculated]),
        section("Model Exchange", &[Role::State, Role::Derivative]),
    ]
}

/// `None` if this FMU does not have the variable.
fn row(variable: &'static Variable, parameters: &Parameters) -> Option<Row> {
    let first = parameters.scalars(variable).next()?;
    let index = if matches!(variable.per, Per::Limit | Per::Disturbance) { "[k]" } else { "[i]" };
    let name = first.to_string().replace("[1,1]", "[i,j]").replace("[1]", index);
    Some(Row {
        name: if variable.shape == Shape::Vertices { name + ", H2[i,j], …" } else { name },
        reference: first.reference(),
        kind: format!("{:?}", variable.kind),
        unit: variable.unit.unwrap_or_default(),
        start: start(variable, parameters),
        range: match range(variable, parameters.max_vertices()) {
            Range::Any | Range::Finite => String::new(),
            Range::Positive => "above 0".to_owned(),
            Range::NonNegative => "0 or more".to_owned(),
            Range::Fraction => "0 to below 1".to_owned(),
            Range::Whole(min, max) => format!("{min} to {max}"),
        },
        description: variable.description,
    })
}

/// The start values, as far as they fit in a cell.
fn start(variable: &Variable, parameters: &Parameters) -> String {
    let values = parameters.values(variable);
    match values {
        [] => String::new(),
        [first, rest @ ..] if rest.iter().all(|value| value == first) => literal(variable, *first),
        _ if variable.shape != Shape::Vector => "as packaged".to_owned(),
        _ => Vec::from_iter(values.iter().map(|&value| literal(variable, value))).join(", "),
    }
}

#[cfg(test)]
mod tests {
    use esfmu_fmu::unstable::Id;
    use esfmu_fmu::{MAX_INPUTS, MAX_VERTICES, Type};

    use super::*;
    use crate::config::{DEFAULT_MAX_VERTICES, Key, left_to_auto};
    use crate::fmu::committed;

    /// A key's name, form and default.
    fn key_row(key: Key) -> (&'static str, String, String) {
        let (form, default) = match key {
            Key::Hessians => ("list of n by n matrices".to_owned(), String::new()),
            Key::MaxVertices => {
                ("whole number".to_owned(), format!("{DEFAULT_MAX_VERTICES}, or as many as given"))
            }
            Key::ExpectedOptimum => ("number, or list of n".to_owned(), "none".to_owned()),
            Key::Disturbances => ("whole number".to_owned(), "0".to_owned()),
            Key::UseMeasuredTheta => ("true or false".to_owned(), "false".to_owned()),
            Key::Parameter(variable) if variable.per == Per::Limit => {
                ("list, with null for no limit".to_owned(), "none".to_owned())
            }
            Key::Parameter(variable) => match (variable.shape, variable.kind, variable.words) {
                (_, _, words @ [_, ..]) => {
                    (words.join(", "), words[variable.default as usize - 1].to_owned())
                }
                (shape, kind, _) => {
                    let form = match (shape, kind) {
                        (Shape::Matrix, _) => "n by n matrix",
                        (Shape::Vector, _) => "number, or list of n",
                        (_, Type::Real) => "number",
                        (_, Type::Integer) => "whole number",
                        (_, Type::Boolean) => "true or false",
                    };
                    (form.to_owned(), literal(variable, variable.default))
                }
            },
        };
        let default = if key.is_required() { "required".to_owned() } else { default };
        let default = match key {
            Key::Hessians => "none with auto; otherwise required".to_owned(),
            Key::Parameter(variable) => match variable.id {
                Id::Estimator => format!("auto without `hessians`; otherwise {default}"),
                Id::LimitIncludesDither => {
                    format!("true with auto and adaptive; otherwise {default}")
                }
                Id::Seek => format!("by the sign of `hessians`; otherwise {default}"),
                id if left_to_auto(id).is_some() => {
                    format!("chosen with auto; otherwise {default}")
                }
                _ => default,
            },
            _ => default,
        };
        (key.name(), form, default)
    }

    #[test]
    fn the_reference_page_is_current() {
        let mut ports = esfmu_fmu::Ports::default();
        (ports.limits, ports.disturbances, ports.measured_theta) = (1, 1, true);
        let context = context! {
            max_inputs => MAX_INPUTS,
            max_vertices => MAX_VERTICES,
            sections => sections(&Parameters::new(1, MAX_VERTICES).unwrap().with_ports(ports).unwrap()),
            keys => Vec::from_iter(Key::all().map(key_row)),
            log_categories => LOG_CATEGORIES,
        };
        let mut markdown = minijinja::Environment::new();
        markdown.set_trim_blocks(true);
        let page = markdown.render_str(include_str!("reference.md"), context).unwrap();
        committed::check("docs/reference.md", &page);
    }
}
