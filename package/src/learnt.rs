//! What a running controller has learnt, as a configuration to start from.

use anyhow::{Context, Result, anyhow, ensure};
use esfmu_fmu::unstable::{Design, Id, complete};
use esfmu_fmu::{NO_BOUND, Parameters, Scalar, Shape, Type};
use nalgebra::DMatrix;
use serde_json::{Map, Value, json};

use crate::config::{self, Key};
use crate::number::significant;

/// Parameters that are written only where they differ from their default. Those that are not here
/// belong to the old polytope and its design, or to other estimators.
const KEPT: [Id; 10] = [
    Id::ThetaMin,
    Id::ThetaMax,
    Id::PlantTimeConstant,
    Id::DeadTime,
    Id::StepSize,
    Id::LoopDelay,
    Id::Omega,
    Id::AmplitudeFloor,
    Id::UseTarget,
    Id::Target,
];
/// Where η cannot be certified, it becomes this share of the rate that is proven, which leaves room for rounding.
const CLAIMED: f64 = 0.9;

/// A certified configuration for `auto`, with the learnt Hessian and its tolerance, that starts at θ̂.
///
/// The controller began with the values `start`, and `get` reads any of its variables now.
pub fn configuration(start: &Parameters, mut get: impl FnMut(Scalar) -> f64) -> Result<Value> {
    let estimator = Id::Estimator.variable().words[start.number(Id::Estimator) as usize - 1];
    ensure!(
        config::is_auto(start),
        r#"estimator is {estimator}, which does not learn a Hessian with a tolerance. Set "estimator": "auto"."#
    );
    let mut now = |id: Id| Vec::from_iter(start.scalars(id.variable()).map(&mut get));
    let (n, tolerance) = (start.n(), now(Id::ToleranceUsed)[0]);
    let hessian = DMatrix::from_row_slice(n, n, &now(Id::Hessian)).symmetric_part();
    let is_definite = (&hessian * hessian[0].signum()).cholesky().is_some();
    ensure!(
        tolerance < 1.0 && is_definite,
        "no definite Hessian is learnt yet: toleranceUsed is {tolerance}. Run until certifiedNow is \
         true. If it stays false, check that y has an optimum in every input, or raise amplitude."
    );

    let mut parameters = complete(start).map_err(|refusal| anyhow!(refusal))?;
    for id in [Id::ThetaMin, Id::ThetaMax, Id::ZMin, Id::ZMax, Id::Target] {
        parameters[id].copy_from_slice(&now(id));
    }
    parameters[Id::Theta0].copy_from_slice(&now(Id::ThetaHat));
    let mut learnt = Map::new();
    let mut put = |key: &str, value: Value| learnt.insert(key.to_owned(), value);
    put("estimator", json!("auto"));
    put("seek", json!(if hessian[0] > 0.0 { "minimum" } else { "maximum" }));
    put(Key::Hessians.name(), json!([Vec::from_iter(hessian.as_slice().chunks(n))]));
    put(Id::HessianTolerance.variable().name, json!(tolerance));
    for id in written(&parameters) {
        put(id.variable().name, value(id, &parameters[id]));
    }
    let ports = parameters.ports();
    if ports.disturbances > 0 {
        put(Key::Disturbances.name(), json!(ports.disturbances));
    }
    if ports.measured_theta {
        put(Key::UseMeasuredTheta.name(), json!(true));
    }
    certified(Value::Object(learnt))
}

/// The parameters that the configuration must name.
fn written(parameters: &Parameters) -> impl Iterator<Item = Id> {
    let is_set = |id: &Id| parameters[*id].iter().any(|&value| value != id.variable().default);
    let limits = [Id::ZMin, Id::ZMax].into_iter().filter(|_| parameters.ports().limits > 0);
    [Id::Theta0, Id::UMax, Id::Amplitude, Id::Eta, Id::LimitIncludesDither]
        .into_iter()
        .chain(KEPT.into_iter().filter(is_set))
        .chain(limits)
}

fn value(id: Id, numbers: &[f64]) -> Value {
    let variable = id.variable();
    let or_null = |&number: &f64| json!((number.abs() < NO_BOUND).then_some(number));
    match (variable.shape, variable.kind) {
        (Shape::Scalar, Type::Boolean) => json!(numbers[0] != 0.0),
        (Shape::Scalar, Type::Integer) => json!(numbers[0] as i32),
        (Shape::Scalar, Type::Real) => json!(numbers[0]),
        _ => numbers.iter().map(or_null).collect(),
    }
}

/// The same, with a lower η if the tolerance is too wide for the present one.
fn certified(mut learnt: Value) -> Result<Value> {
    let design = |learnt: &Value| {
        let parameters = config::from_object(&learnt.to_string())?.parameters;
        let design = Design::new(&parameters).map_err(|refusal| anyhow!(refusal));
        design.map(|design| design.calculated).context("what is learnt makes no controller")
    };
    let first = design(&learnt)?;
    if first.certified {
        return Ok(learnt);
    }
    // The frequencies would fall with η.
    learnt["omega"] = json!(first.omega.as_slice());
    learnt["eta"] = json!(significant(CLAIMED * first.decay_rate, 2));
    ensure!(
        first.decay_rate > 0.0 && design(&learnt)?.certified,
        "no gain can be certified for the learnt Hessian yet: toleranceUsed is {}. Run for longer, or raise amplitude.",
        learnt["hessianTolerance"]
    );
    Ok(learnt)
}
