//! SystemStructure.ssd: the two components, their connections, and where a diagram draws them.
//!
//! An input that is not wired gets no connector: FMPy would feed it from some other connection.

use anyhow::Result;
use esfmu_fmu::unstable::Id;
use esfmu_fmu::{Role, Scalar, Shape, VARIABLES};
use minijinja::context;
use serde::Serialize;

use crate::design::Summary;
use crate::fmu::template::{real, render};
use crate::plant::{Causality, Description, Value, Wiring};

/// Where the archive holds the controller.
pub const CONTROLLER: &str = "resources/esfmu.fmu";
/// Where it holds the plant.
pub const PLANT: &str = "resources/plant.fmu";

/// Masters record every connector at every step, so larger matrices are left to the configuration.
const LARGEST_MATRIX: usize = 4;

#[derive(Serialize)]
struct Component<'a> {
    name: &'static str,
    source: &'static str,
    description: &'a str,
    implementation: &'static str,
    /// The left and right edges.
    x: [i32; 2],
    connectors: Vec<Connector>,
    settings: Vec<Setting<'a>>,
}

#[derive(Serialize)]
struct Connector {
    name: String,
    kind: &'static str,
    fmi_type: String,
    /// From 0 at the bottom of the block to 1 at its top. Parameters are not drawn.
    y: Option<f64>,
}

#[derive(Serialize)]
struct Setting<'a> {
    name: &'a str,
    fmi_type: &'static str,
    value: String,
}

/// The description of the closed loop, for a run from the time `start`.
pub fn xml(summary: &Summary, plant: &Description, wiring: &Wiring, start: f64) -> Result<String> {
    let controller = controller(summary);
    let heights = |name: &str| controller.connectors.iter().find(|c| c.name == name)?.y;
    // Each driven input faces its element of theta, so that the wires are straight.
    let wires = Vec::from_iter(wiring.inputs.iter().enumerate().map(|(i, input)| {
        let theta = format!("theta[{}]", i + 1);
        (heights(&theta), theta, &input.name)
    }));

    let port =
        |name: &str, kind, y| Connector { name: name.into(), kind, fmi_type: "Real".into(), y };
    let mut connectors = Vec::from_iter(wires.iter().map(|(y, _, name)| port(name, "input", *y)));
    let mut returns = Vec::new();
    for (input, source) in super::limits::sensed(wiring) {
        let input = input.to_string();
        // One output of the plant may feed several inputs.
        if connectors.iter().all(|connector| connector.name != source.name) {
            connectors.push(port(&source.name, "output", heights(&input)));
        }
        returns.push((&source.name, input));
    }
    let mut settings: Vec<Setting> = Vec::new();
    for (variable, value) in wiring.settings.iter().rev() {
        if settings.iter().any(|later| later.name == variable.name) {
            continue;
        }
        let setting = setting(&variable.name, value);
        // OMSimulator refuses a String connector.
        if variable.causality == Causality::Parameter && setting.fmi_type != "String" {
            let fmi_type = setting.fmi_type.to_owned();
            connectors.push(Connector { fmi_type, ..port(&variable.name, "parameter", None) });
        }
        settings.insert(0, setting);
    }
    let description = &plant.model_name;
    let implementation =
        if plant.model_identifier.is_some() { "CoSimulation" } else { "ModelExchange" };
    let plant = Component {
        name: "plant",
        source: PLANT,
        description,
        implementation,
        x: [20, 70],
        connectors,
        settings,
    };

    let context = context! {
        version => env!("CARGO_PKG_VERSION"),
        experiment => summary.experiment,
        start,
        half_height => 20 + 10 * wiring.inputs.len(),
        returns,
        wires,
        components => [&controller, &plant],
    };
    render(include_str!("../../../modelDescription/template.ssd"), context)
}

/// The measured inputs, every output, and the parameters that a user may want to edit in the master.
fn controller(summary: &Summary) -> Component<'static> {
    let (parameters, vertices) =
        (&summary.parameters, summary.parameters.number(Id::NVertices) as usize);
    let mut connectors = Vec::new();
    for (role, kind) in
        [(Role::Input, "input"), (Role::Output, "output"), (Role::Parameter, "parameter")]
    {
        let variables = VARIABLES.iter().filter(|variable| {
            let is_matrix = matches!(variable.shape, Shape::Matrix | Shape::Vertices);
            let omitted = variable.id == Id::Hold || (is_matrix && parameters.n() > LARGEST_MATRIX);
            variable.role == role && !omitted
        });
        let scalars = variables.flat_map(|variable| parameters.scalars(variable));
        let is_used = |scalar: &Scalar| scalar.variable.id != Id::H || scalar.vertex < vertices;
        let scalars = Vec::from_iter(scalars.filter(is_used));
        let height =
            |k: usize| (1e3 - 1e3 * (k + 1) as f64 / (scalars.len() + 1) as f64).round() / 1e3;
        connectors.extend(scalars.iter().enumerate().map(|(k, scalar)| Connector {
            name: scalar.to_string(),
            kind,
            fmi_type: format!("{:?}", scalar.variable.kind),
            y: (role != Role::Parameter).then(|| height(k)),
        }));
    }
    let (name, description) = ("controller", "Extremum seeker");
    Component {
        name,
        source: CONTROLLER,
        description,
        implementation: "CoSimulation",
        x: [-70, -20],
        connectors,
        settings: vec![],
    }
}

fn setting<'a>(name: &'a str, value: &Value) -> Setting<'a> {
    let (fmi_type, value) = match value {
        Value::Real(value) => ("Real", real(*value).replace("inf", "INF")),
        Value::Integer(value) => ("Integer", value.to_string()),
        Value::Boolean(value) => ("Boolean", value.to_string()),
        Value::String(value) => ("String", value.clone()),
    };
    Setting { name, fmi_type, value }
}
