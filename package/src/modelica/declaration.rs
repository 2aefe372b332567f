//! A row of the table of variables as Modelica text.

use esfmu_fmu::unstable::Id;
use esfmu_fmu::{Parameters, Per, Role, Shape, Type, Variable};
use serde::Serialize;

use crate::config::{ADAPTIVE, AUTO, Key, is_auto, left_to_auto};
use crate::fmu::template::real;

/// The outputs that have a connector, and its height on the icon. The others can be plotted.
const CONNECTORS: [(&str, i32); 3] = [("theta", 0), ("thetaHat", 60), ("status", -60)];
/// The parameters on the dialog's first tab.
const GENERAL: [&str; 14] = [
    "seek",
    "hessians",
    "hessianTolerance",
    "hessianSpread",
    "uMax",
    "eta",
    "estimator",
    "amplitude",
    "theta0",
    "thetaMin",
    "thetaMax",
    "plantTimeConstant",
    "deadTime",
    "stepSize",
];
/// Conditions in the block.
const HAS_HESSIANS: &str = "size(hessians, 1) > 0";
const IS_AUTO: &str = "estimator == Seeker.Estimator.auto";
/// The value of `hessians` where there are none.
const NO_HESSIANS: &str = "fill(0.0, 0, 0, 0)";

#[derive(Serialize)]
pub struct Declaration {
    name: &'static str,
    description: &'static str,
    /// Its type, name, dimensions and attributes.
    declaration: String,
    /// The statement that passes a tunable parameter to the library, or reads a result from there.
    access: String,
    /// A parameter's part of the list that the external object is constructed from.
    listed: String,
    /// The parameter that holds a tunable one's first value, for a constructor takes no variable.
    at_start: String,
    /// A parameter's value in the configuration, whether a model must set that, and the default.
    value: Option<String>,
    is_set: bool,
    /// It is declared as an input, so that a model may bind it to an expression of time.
    is_tunable: bool,
    default: Option<String>,
    tab: &'static str,
    height: Option<i32>,
}

impl Declaration {
    pub fn new(variable: &'static Variable, parameters: &Parameters) -> Self {
        let (name, description) = match (variable.shape, variable.name) {
            (Shape::Vertices, _) => (Key::Hessians.name(), Key::Hessians.meaning()),
            (_, "stepSize") => (variable.name, "The sample period; 0 chooses it from the dither"),
            (_, "loopDelay") => {
                (variable.name, "Sample periods of delay in the loop, outside this block")
            }
            _ => (variable.name, variable.description),
        };
        let height = CONNECTORS.iter().find(|connector| connector.0 == name).map(|found| found.1);
        let is_parameter = variable.role == Role::Parameter;
        let value = is_parameter.then(|| value(variable, parameters));
        let default = is_parameter.then(|| default(variable));
        // Without Hessians, the length of thetaMin gives n.
        let gives_n = variable.id == Id::ThetaMin && !parameters.has_polytope();
        let reference = first_reference(variable);
        let access = if is_parameter { set(variable, reference) } else { get(variable, reference) };
        let first = if variable.tunable { &format!("{name}AtStart") } else { name };
        Self {
            name,
            description,
            declaration: if gives_n {
                format!("Real {name}[:]")
            } else {
                declare(variable, name, height.is_some())
            },
            // Tools differ in how they pass an empty array to C.
            access: match variable.id {
                _ if variable.per == Per::Limit => format!("if limits > 0 then {access}; end if"),
                _ if gives_n => format!("if size({name}, 1) > 0 then {access}; end if"),
                _ => access,
            },
            listed: listed(variable, first, reference),
            at_start: match variable.shape {
                Shape::Scalar => format!("Real {first}(fixed = false)"),
                _ => format!("Real {first}[size({name}, 1)](each fixed = false)"),
            },
            is_set: is_parameter && is_set(variable, parameters),
            is_tunable: variable.tunable,
            value,
            default,
            tab: if GENERAL.contains(&name) { "General" } else { "Advanced" },
            height,
        }
    }
}

/// The value reference of a variable's first element, whether or not this configuration has it.
pub fn first_reference(variable: &Variable) -> u32 {
    variable.id.at(0).reference()
}

/// The block's parameter that is a vector's length.
fn length(variable: &Variable) -> &'static str {
    if variable.per == Per::Limit { "limits" } else { "n" }
}

/// The enumeration's name, for a variable that has words.
pub fn type_name(variable: &Variable) -> String {
    match variable.words {
        [] => format!("{:?}", variable.kind),
        _ => variable.name[..1].to_uppercase() + &variable.name[1..],
    }
}

fn declare(variable: &Variable, name: &str, is_connector: bool) -> String {
    let dimensions = match variable.shape {
        Shape::Scalar => "",
        Shape::Matrix => "[n, n]",
        Shape::Vertices => "[:, :, :]",
        _ => &format!("[{}]", length(variable)),
    };
    let each = if dimensions.is_empty() { "" } else { "each " };
    let unit = variable.unit.map(|unit| format!("{each}unit = \"{unit}\""));
    let fixed = (variable.role == Role::Calculated).then(|| format!("{each}fixed = false"));
    let attributes = Vec::from_iter(unit.into_iter().chain(fixed)).join(", ");
    let attributes = if attributes.is_empty() { attributes } else { format!("({attributes})") };
    let suffix = if is_connector { "Output" } else { "" };
    format!("{}{suffix} {name}{dimensions}{attributes}", type_name(variable))
}

fn kind(variable: &Variable) -> String {
    format!("Internal.{}Type", format!("{:?}", variable.kind).to_lowercase())
}

fn set(variable: &Variable, reference: u32) -> String {
    let name = variable.name;
    let values = if variable.shape == Shape::Scalar { &format!("{{{name}}}") } else { name };
    format!("Internal.setVector(controller, {reference}, {}, {values})", kind(variable))
}

fn listed(variable: &Variable, name: &str, reference: u32) -> String {
    let (function, values) = match (variable.shape, variable.kind) {
        (Shape::Scalar, Type::Boolean) => ("Vector", format!("{{if {name} then 1 else 0}}")),
        (Shape::Scalar, _) if !variable.words.is_empty() => {
            ("Vector", format!("{{Integer({name})}}"))
        }
        (Shape::Scalar, _) => ("Vector", format!("{{{name}}}")),
        (Shape::Matrix, _) => ("Matrix", name.to_owned()),
        (Shape::Vertices, _) => ("Matrices", name.to_owned()),
        _ => ("Vector", name.to_owned()),
    };
    format!("Internal.list{function}({reference}, {}, {values})", kind(variable))
}

fn get(variable: &Variable, reference: u32) -> String {
    let arguments = format!("controller, {reference}, {}", kind(variable));
    let value = match (variable.shape, variable.kind) {
        (Shape::Scalar, Type::Real) => format!("Internal.getScalar({arguments})"),
        (Shape::Scalar, Type::Integer) => format!("integer(Internal.getScalar({arguments}))"),
        (Shape::Scalar, Type::Boolean) => format!("Internal.getScalar({arguments}) > 0"),
        (Shape::Matrix, _) => format!("Internal.getMatrix({arguments}, n)"),
        _ => format!("Internal.getVector({arguments}, {})", length(variable)),
    };
    format!("{} := {value}", variable.name)
}

/// The default in a library that was written without a configuration.
fn default(variable: &Variable) -> String {
    let number = |number: f64| filled(variable, number);
    match (variable.id, left_to_auto(variable.id)) {
        (Id::H, _) => NO_HESSIANS.to_owned(),
        (Id::LoopDelay, _) => number(0.0),
        (Id::Estimator, _) => {
            format!("if {HAS_HESSIANS} then {} else {}", number(ADAPTIVE), number(AUTO))
        }
        (Id::LimitIncludesDither, _) => {
            format!("estimator == Seeker.Estimator.adaptive or {IS_AUTO}")
        }
        (Id::ThetaMin, _) => format!("fill({:?}, size(hessians, 2))", variable.default),
        (_, Some(left_out)) if left_out != variable.default => {
            format!("if {IS_AUTO} then {} else {}", number(left_out), number(variable.default))
        }
        _ => number(variable.default),
    }
}

/// Whether the configuration has another value than [`default`] gives it.
fn is_set(variable: &Variable, parameters: &Parameters) -> bool {
    let usual = match variable.id {
        Id::LoopDelay => 0.0,
        Id::Estimator if parameters.has_polytope() => ADAPTIVE,
        Id::Estimator => AUTO,
        Id::LimitIncludesDither => parameters.estimator().learns().into(),
        id => left_to_auto(id).filter(|_| is_auto(parameters)).unwrap_or(variable.default),
    };
    parameters.values(variable).iter().any(|&value| value != usual)
}

fn value(of: &Variable, parameters: &Parameters) -> String {
    let (n, values) = (parameters.n(), parameters.values(of));
    match of.shape {
        Shape::Vertices if !parameters.has_polytope() => NO_HESSIANS.to_owned(),
        _ if of.id == Id::ThetaMin && !parameters.has_polytope() => array(values, &[n]),
        Shape::Vertices => {
            let count = parameters.number(Id::NVertices) as usize;
            array(&values[..count * n * n], &[count, n, n])
        }
        _ if !is_set(of, parameters) => filled(of, values.first().copied().unwrap_or(of.default)),
        Shape::Scalar => filled(of, values[0]),
        Shape::Matrix => array(values, &[n, n]),
        _ => array(values, &[values.len()]),
    }
}

/// A value with one number throughout, which fits any n.
fn filled(variable: &Variable, number: f64) -> String {
    match (variable.shape, variable.kind) {
        (Shape::Scalar, Type::Boolean) => (number != 0.0).to_string(),
        (Shape::Scalar, _) if !variable.words.is_empty() => {
            format!("Seeker.{}.{}", type_name(variable), variable.words[number as usize - 1])
        }
        (Shape::Scalar, Type::Integer) => real(number),
        (Shape::Scalar, Type::Real) => format!("{number:?}"),
        (Shape::Matrix, _) => format!("fill({number:?}, n, n)"),
        _ => format!("fill({number:?}, {})", length(variable)),
    }
}

/// Nested braces, for numbers in row-major order.
pub fn array(numbers: &[f64], extent: &[usize]) -> String {
    let Some((&length, inner)) = extent.split_first() else { return format!("{:?}", numbers[0]) };
    let items = numbers.chunks(numbers.len() / length).map(|item| array(item, inner));
    format!("{{{}}}", Vec::from_iter(items).join(", "))
}
