//! What `auto` chooses where a parameter is left out: from the ranges, and from how slow the plant is.

use super::bandwidth_plan::learning_frequency;
use super::messages::Brief;
use super::parameters::Parameters;
use super::tuning::bounds;
use super::variables::{Id, NO_BOUND};
use crate::control::EstimatorKind;

/// The parameters that may be left out. `theta0` is left out as [`NO_BOUND`], and the others as zero.
pub const CHOSEN: [Id; 4] = [Id::Theta0, Id::Amplitude, Id::UMax, Id::Eta];

/// The least configuration, for messages.
pub const LEAST_CONFIGURATION: &str =
    r#"{"seek": "maximum", "thetaMin": [3, 70], "thetaMax": [6, 100], "plantTimeConstant": 300}"#;

/// Without `uMax`, an input may cross its range in so many of the plant's response times.
const CROSSING_TIME: f64 = 10.0;

/// The first θ and the dither's amplitude of input `i`. The amplitude is zero if it cannot be chosen.
pub fn start_and_amplitude(parameters: &Parameters, i: usize) -> [f64; 2] {
    let [mut start, mut amplitude] = [Id::Theta0, Id::Amplitude].map(|id| parameters.get(id.at(i)));
    let [lower, upper] = bounds(parameters, i);
    if parameters.estimator() == EstimatorKind::Auto {
        let has_range = (upper - lower).is_finite();
        if amplitude == 0.0 && has_range {
            amplitude = parameters.tuning().plan.amplitude * (upper - lower).max(0.0);
        }
        if start >= NO_BOUND {
            start = if has_range { (lower + upper) / 2.0 } else { 0f64.max(lower).min(upper) };
        }
    }
    [start, amplitude]
}

/// The parameters with all that is left out filled in, or what else is needed. They are judged later.
pub fn complete(given_ones: &Parameters) -> Result<Parameters, String> {
    let mut parameters = given_ones.clone();
    if parameters.estimator() != EstimatorKind::Auto {
        return Ok(parameters);
    }
    let tuning = &parameters.tuning().plan;
    for i in 0..parameters.n() {
        let ([start, amplitude], [lower, upper]) =
            (start_and_amplitude(given_ones, i), [Id::ThetaMin, Id::ThetaMax].map(|id| id.at(i)));
        if amplitude == 0.0 {
            return Err(format!(
                "{lower} is {} and {upper} is {}, so input {} has no range. Set {lower} below {upper}, or set {}. \
                 The least configuration is {LEAST_CONFIGURATION}",
                Brief(parameters.get(lower)),
                Brief(parameters.get(upper)),
                i + 1,
                Id::Amplitude.at(i)
            ));
        }
        (parameters[Id::Theta0][i], parameters[Id::Amplitude][i]) = (start, amplitude);
    }
    let omega = learning_frequency(&parameters);
    if omega.is_infinite() {
        return Err(format!(
            "plantTimeConstant is 0, and neither stepSize nor uMax tells how fast the plant is. Set plantTimeConstant \
             to roughly the time that the plant takes to respond, in seconds. The least configuration is {LEAST_CONFIGURATION}"
        ));
    }
    let hinted = parameters.number(Id::PlantTimeConstant) + parameters.number(Id::DeadTime);
    let response_time = hinted.max(tuning.frequency_by_plant / omega);
    for i in 0..parameters.n() {
        let ([lower, upper], amplitude) = (bounds(given_ones, i), parameters[Id::Amplitude][i]);
        let range =
            if (upper - lower).is_finite() { upper - lower } else { amplitude / tuning.amplitude };
        if parameters[Id::UMax][i] == 0.0 {
            parameters[Id::UMax][i] = range / (CROSSING_TIME * response_time);
        }
    }
    if parameters.number(Id::Eta) == 0.0 {
        parameters[Id::Eta][0] = learning_frequency(&parameters) / tuning.frequency_by_eta;
    }
    Ok(parameters)
}
