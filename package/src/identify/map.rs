//! What data or probing has shown of the steady-state map, and how to say it.
//!
//! Points and Hessians are in *unit coordinates*, in which each input's range is 0 to 1.

use esfmu_fmu::unstable::Id;
use nalgebra::{DMatrix, DVector};

use crate::number::{exact, significant};
pub use crate::outline::Input;

/// The map near its optimum.
pub struct Map {
    pub inputs: Vec<Input>,
    pub optimum: DVector<f64>,
    /// The cost at the optimum, and the standard deviation of one measurement.
    pub value: f64,
    pub noise: f64,
    /// The best single estimate of the Hessian.
    pub hessian: DMatrix<f64>,
    /// The polytope, as the configuration's `hessians`, and `hessianSpread` or `hessianTolerance`.
    pub vertices: Vec<DMatrix<f64>>,
    pub margin: (Id, f64),
    /// How far from the optimum the polytope is meant to hold.
    pub radius: f64,
}

impl Map {
    /// 1 for a minimum, -1 for a maximum.
    pub fn sign(&self) -> f64 {
        self.hessian[0].signum()
    }
}

/// The word for an optimum with this sign of curvature.
pub fn kind(sign: f64) -> &'static str {
    if sign > 0.0 { "minimum" } else { "maximum" }
}

/// Whether a unit coordinate is off both ends of its range.
pub fn is_inside(unit: f64) -> bool {
    (1e-9..1.0 - 1e-9).contains(&unit)
}

/// The usual spread and the least tolerance: a margin for what the measurements could not show.
pub const MARGIN: f64 = 0.1;

/// An input's value at a unit coordinate, without the digits that are lost in its range.
pub fn setting(input: &Input, unit: f64) -> f64 {
    let value = input.at(unit);
    let digits = 5.0 + (value.abs() / input.width()).log10().floor();
    let short = if digits < 1.0 { 0.0 } else { significant(value, digits as usize) };
    short.clamp(input.low, input.high)
}

/// A point, as `a = 1, b = 2`.
pub fn point(inputs: &[Input], point: &DVector<f64>) -> String {
    let part =
        |(input, &unit): (&Input, _)| format!("{} = {}", input.name, exact(setting(input, unit)));
    inputs.iter().zip(point).map(part).collect::<Vec<_>>().join(", ")
}

/// A direction in the inputs' own units, as `a` or `(a +1, b -0.5)`.
pub fn direction(inputs: &[Input], direction: &DVector<f64>) -> String {
    let size = direction.amax();
    let moving: Vec<_> =
        inputs.iter().zip(direction).filter(|(_, x)| x.abs() >= 0.03 * size).collect();
    match moving[..] {
        [] => "any direction".to_owned(),
        [(only, _)] => only.name.clone(),
        [(first, lead), ..] => {
            let part = |&(input, x): &(&Input, &f64)| {
                let change = significant(x * input.width() / (lead * first.width()), 2);
                format!("{} {}{}", input.name, if change > 0.0 { "+" } else { "" }, exact(change))
            };
            format!("({})", moving.iter().map(part).collect::<Vec<_>>().join(", "))
        }
    }
}
