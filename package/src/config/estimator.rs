//! The estimator of a configuration, and the start values that follow from it.

use esfmu_fmu::unstable::{EstimatorKind, Id};
use esfmu_fmu::{NO_BOUND, Parameters};

/// The values of `estimator` for the two that learn.
pub const ADAPTIVE: f64 = 4.0;
pub const AUTO: f64 = 5.0;

pub fn is_auto(parameters: &Parameters) -> bool {
    parameters.estimator() == EstimatorKind::Auto
}

/// The start value with which `auto` chooses a parameter at initialization, if it can choose it.
pub fn left_to_auto(id: Id) -> Option<f64> {
    match id {
        Id::Theta0 => Some(NO_BOUND),
        Id::Amplitude | Id::UMax | Id::Eta => Some(0.0),
        _ => None,
    }
}
