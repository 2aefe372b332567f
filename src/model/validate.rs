//! Judges the parameters together. The first fault is the one reported, with its remedy.

use super::messages::Brief;
use super::parameters::{DesignKind, Parameters};
use super::scalar::{Ports, Scalar};
use super::variables::{Id, NO_BOUND, Range, Role, VARIABLES};
use crate::control::EstimatorKind;
use crate::design::{Matrix, is_positive_definite};

/// Entries across the diagonal may differ by this share of √(HᵢᵢHⱼⱼ), as rounded ones do.
const ASYMMETRY: f64 = 1e-6;
/// Some dither must stay, or a change of the plant would go unseen.
const SMALLEST_FLOOR: f64 = 0.001;

/// For parameters that are complete.
pub fn validate(parameters: &Parameters) -> Result<(), String> {
    validate_fixed(parameters)?;
    validate_tunable(parameters, &parameters[Id::Amplitude])
}

/// The parameters that the gain is designed from.
pub fn validate_fixed(parameters: &Parameters) -> Result<(), String> {
    ranges(parameters, false)?;
    if parameters.ports() != Ports::default() && !parameters.estimator().learns() {
        return Err(format!(
            "estimator is {}, but only adaptive and auto use z, w and thetaMeasured. Set estimator to 4 (adaptive) or 5 (auto).",
            parameters.number(Id::Estimator)
        ));
    }
    hessians(&parameters.vertices())?;
    direction(parameters)?;
    frequencies(parameters)
}

/// Those that may change during a run, for a dither of these `amplitudes`. It allocates only for a fault.
pub fn validate_tunable(parameters: &Parameters, amplitudes: &[f64]) -> Result<(), String> {
    ranges(parameters, true)?;
    bounds(parameters, amplitudes)
}

fn ranges(parameters: &Parameters, tunable: bool) -> Result<(), String> {
    let in_use = |scalar: &Scalar| match scalar.variable.id {
        Id::H => (scalar.vertex as f64) < parameters.number(Id::NVertices),
        Id::ManualK => parameters.design() == DesignKind::Manual,
        _ => true,
    };
    let variables = VARIABLES
        .iter()
        .filter(|variable| variable.role == Role::Parameter && variable.tunable == tunable);
    for scalar in variables.flat_map(|variable| parameters.scalars(variable)).filter(in_use) {
        let x = parameters.get(scalar);
        let fault = |remedy: &str| Err(format!("{scalar} is {}. Set it to {remedy}.", Brief(x)));
        let whole = |least: f64, most: f64| x.fract() == 0.0 && (least..=most).contains(&x);
        let (room, is_auto) =
            (parameters.max_vertices(), parameters.estimator() == EstimatorKind::Auto);
        match scalar.variable.range {
            _ if scalar.variable.id == Id::NVertices
                && !whole(f64::from(!is_auto), room as f64) =>
            {
                fault(&format!(
                    "a whole number from 1 to {room}, or package the FMU with a larger maxVertices. With estimator 5 (auto) it may be 0"
                ))
            }
            _ if scalar.variable.id == Id::AmplitudeFloor
                && !(SMALLEST_FLOOR..=1.0).contains(&x) =>
            {
                fault(&format!("a number from {SMALLEST_FLOOR} to 1"))
            }
            Range::Any if x.is_nan() => fault("a number"),
            Range::Finite if !x.is_finite() => fault("a finite number"),
            Range::Positive if !(x > 0.0 && x.is_finite()) => fault("a finite number above 0"),
            Range::NonNegative if !(x >= 0.0 && x.is_finite()) => {
                fault("0 or a finite number above it")
            }
            Range::Positive | Range::NonNegative if x != 0.0 && !(1e-100..=1e100).contains(&x) => {
                fault("a size from 1e-100 to 1e100, in other units if need be")
            }
            Range::Fraction if !(0.0..1.0).contains(&x) => {
                fault("a number from 0 up to, but not, 1")
            }
            Range::Whole(least, most) if !whole(least.into(), most.into()) => {
                fault(&format!("a whole number from {least} to {most}"))
            }
            _ => Ok(()),
        }?;
    }
    Ok(())
}

fn hessians(vertices: &[Matrix]) -> Result<(), String> {
    let kind = |hessian: &Matrix| if hessian[0] > 0.0 { "positive" } else { "negative" };
    for (hessian, k) in vertices.iter().zip(1..) {
        let n = hessian.nrows();
        for (i, j) in (0..n).flat_map(|j| (0..j).map(move |i| (i, j))) {
            let size = hessian[(i, i)].abs().sqrt() * hessian[(j, j)].abs().sqrt();
            if (hessian[(i, j)] - hessian[(j, i)]).abs() > ASYMMETRY * size {
                let (above, below, i, j) = (hessian[(i, j)], hessian[(j, i)], i + 1, j + 1);
                return Err(format!(
                    "H{k}[{i},{j}] is {above:?} but H{k}[{j},{i}] is {below:?}. A Hessian is symmetric: set both to the same value."
                ));
            }
        }
        if hessian.iter().all(|&entry| entry == 0.0) {
            return Err(format!(
                "H{k} is all zeros. Set it to a definite Hessian, or lower nVertices."
            ));
        }
        let upright = hessian * hessian[0].signum();
        if let Some(m) =
            (1..=n).find(|&m| !is_positive_definite(&upright.view((0, 0), (m, m)).into()))
        {
            return Err(format!(
                "H{k} is indefinite or singular, from row {m} on (H{k}[{m},{m}] is {}): the cost would be a saddle or flat. \
                 Make it positive definite for a minimum or negative definite for a maximum: \
                 give the diagonal one sign and reduce the entries off it.",
                Brief(hessian[(m - 1, m - 1)])
            ));
        }
        if kind(hessian) != kind(&vertices[0]) {
            return Err(format!(
                "H{k} is {} definite but H1 is {} definite. Give all vertices one sign: positive for a minimum, negative for a maximum.",
                kind(hessian),
                kind(&vertices[0])
            ));
        }
    }
    Ok(())
}

fn direction(parameters: &Parameters) -> Result<(), String> {
    if parameters.has_polytope() && parameters.number(Id::Seek) == 2.0 && parameters[Id::H][0] > 0.0
    {
        return Err("seek is 2 (maximum), but H1 is positive definite, which is a minimum. Change the sign of the Hessians, or set seek to 1.".into());
    }
    if !parameters.has_polytope() && parameters.design() != DesignKind::Direct {
        let design = parameters.number(Id::Design);
        return Err(format!(
            "design is {design}, but nVertices is 0. Give Hessians to design for, or set design to 1."
        ));
    }
    Ok(())
}

fn bounds(parameters: &Parameters, amplitudes: &[f64]) -> Result<(), String> {
    for k in 0..parameters.ports().limits {
        let [lower, upper] = [Id::ZMin.at(k), Id::ZMax.at(k)];
        let [low, high] = [lower, upper].map(|scalar| parameters.get(scalar));
        if low >= high || low >= NO_BOUND || high <= -NO_BOUND {
            return Err(format!(
                "{lower} is {} and {upper} is {}. Set {lower} below {upper}.",
                Brief(low),
                Brief(high)
            ));
        }
    }
    for (i, &a) in amplitudes.iter().enumerate() {
        let [lower, upper, amplitude] =
            [Id::ThetaMin, Id::ThetaMax, Id::Amplitude].map(|id| id.at(i));
        let [low, high] = [lower, upper].map(|scalar| parameters.get(scalar));
        let both = format_args!("{lower} is {} and {upper} is {}", Brief(low), Brief(high));
        if low >= high {
            return Err(format!("{both}. Set {lower} below {upper}."));
        }
        if low + a >= high - a {
            return Err(format!(
                "{both}, which leaves no room for a dither with {amplitude} = {}. Set {amplitude} below {}, or widen the bounds.",
                Brief(a),
                Brief((high - low) / 2.0)
            ));
        }
    }
    Ok(())
}

fn frequencies(parameters: &Parameters) -> Result<(), String> {
    let omega = parameters.vector(Id::Omega);
    for (i, j) in (0..omega.len()).flat_map(|j| (0..j).map(move |i| (i, j))) {
        if (omega[i] - omega[j]).abs() < 1e-9 * omega[i] {
            return Err(format!(
                "{} and {} are both {}, so their inputs cannot be told apart. Set them to different values, or to 0 to have them chosen.",
                Id::Omega.at(i),
                Id::Omega.at(j),
                Brief(omega[i])
            ));
        }
    }
    Ok(())
}
