//! Fits the gain, the estimator and the dither to each other and to the plant's lag and the step.
//!
//! All three follow from one number, the bandwidth b that the dither leaves the estimator.

use super::parameters::Parameters;
use super::variables::Id;
use crate::control::{frequencies, probe_frequencies};
use crate::design::{PoleBudget, Vector};

/// A gain is sped up until its fastest pole is this share of b, and never has one beyond twice that.
const POLE_SHARE: f64 = 0.4;
/// With free frequencies the fastest pole aims at this many times η.
const SPEED_UP: f64 = 4.0;
/// Automatic frequencies keep ωτ and ωh below the first figure, or if η needs it, the second.
const LAG_TURN: [f64; 2] = [4.0, 20.0];
const STEP_TURN: [f64; 2] = [0.7, 1.5];
/// The share of `uMax` that an automatic dither may take when the limit includes it.
const DITHER_SHARE: f64 = 0.5;

#[derive(Clone)]
pub struct BandwidthPlan {
    /// The frequencies for a bandwidth of one.
    shape: Vector,
    /// The bandwidth not to exceed without need, and not at all. Both are the same once it is fixed.
    comfortable: f64,
    utmost: f64,
    /// The frequencies, once they are fixed.
    fixed: Option<Vector>,
    eta: f64,
    /// The user's `lowPass`, if any.
    low_pass: Option<f64>,
}

impl BandwidthPlan {
    pub fn new(parameters: &Parameters) -> Self {
        let omega = parameters.vector(Id::Omega);
        if parameters.estimator().learns() {
            return Self::adaptive(parameters, &omega);
        }
        let shape = Vector::from_vec(frequencies::pattern(omega.len()));
        let dither_limit = match parameters.number(Id::LimitIncludesDither) {
            0.0 => f64::INFINITY,
            _ => {
                let speeds = parameters.vector(Id::Amplitude).component_mul(&shape);
                DITHER_SHARE * parameters.vector(Id::UMax).component_div(&speeds).min()
            }
        };
        let [comfortable, utmost] = [0, 1].map(|k| {
            let by_lag = LAG_TURN[k] / parameters.number(Id::PlantTimeConstant).abs();
            let by_step = STEP_TURN[k] / parameters.number(Id::StepSize).abs();
            (by_lag.min(by_step) / shape.max()).min(dither_limit)
        });
        let (eta, low_pass) = (parameters.number(Id::Eta), given(parameters, Id::LowPass));
        let free = Self { shape, comfortable, utmost, fixed: None, eta, low_pass };
        if omega.max() > 0.0 {
            free.fix(frequencies::complete(omega.as_slice()).into())
        } else {
            free
        }
    }

    /// A learning estimator's frequencies do not follow the gain, so they are fixed at once.
    fn adaptive(parameters: &Parameters, given: &Vector) -> Self {
        let (tuning, shape) = (&parameters.tuning().plan, learning_shape(parameters));
        let middle = learning_frequency(parameters);
        let omega =
            given.zip_map(&shape, |omega, shape| if omega > 0.0 { omega } else { middle * shape });
        let bandwidth = tuning.pole / POLE_SHARE * omega.mean();
        let eta = parameters.number(Id::Eta);
        Self {
            shape,
            comfortable: bandwidth,
            utmost: bandwidth,
            fixed: Some(omega),
            eta,
            low_pass: None,
        }
    }

    /// The same with these frequencies.
    pub fn fix(self, omega: Vector) -> Self {
        let bandwidth = frequencies::bandwidth(omega.as_slice());
        Self { comfortable: bandwidth, utmost: bandwidth, fixed: Some(omega), ..self }
    }

    pub fn fixed(&self) -> Option<&Vector> {
        self.fixed.as_ref()
    }

    /// The same without straining the lag or the step, if this one would. For when η is out of reach
    /// either way.
    pub fn at_ease(&self) -> Option<Self> {
        (self.comfortable < self.utmost).then(|| Self { utmost: self.comfortable, ..self.clone() })
    }

    pub fn budget(&self) -> PoleBudget {
        let pole =
            |bandwidth: f64| POLE_SHARE * bandwidth.min(self.low_pass.unwrap_or(f64::INFINITY));
        let aim = if self.fixed.is_some() { f64::INFINITY } else { SPEED_UP * self.eta };
        PoleBudget { preferred: pole(self.comfortable).min(aim), limit: 2.0 * pole(self.utmost) }
    }

    /// The frequencies for a gain whose fastest pole is `pole`.
    pub fn omega(&self, pole: f64) -> Vector {
        let wanted = (pole / POLE_SHARE).max(self.low_pass.unwrap_or(0.0));
        let allowed = self.comfortable.max(pole / (2.0 * POLE_SHARE)).min(self.utmost);
        self.fixed.clone().unwrap_or_else(|| &self.shape * wanted.min(allowed))
    }

    /// By what factor the bandwidth would have to grow for a time-scale separation from `pole`.
    pub fn shortfall(&self, pole: f64) -> f64 {
        2.0 * pole / self.budget().limit
    }
}

/// A learning estimator's frequencies, for a mean of one.
fn learning_shape(parameters: &Parameters) -> Vector {
    let (n, tuning) = (parameters.n(), &parameters.tuning().plan);
    Vector::from_vec(probe_frequencies(n, tuning.frequency_span + tuning.span_by_input * n as f64))
}

/// Their mean. It is infinite if no parameter says how fast the plant is.
pub fn learning_frequency(parameters: &Parameters) -> f64 {
    let (tuning, shape) = (&parameters.tuning().plan, learning_shape(parameters));
    let number = |id| parameters.number(id).abs();
    let by_eta =
        given(parameters, Id::Eta).map_or(f64::INFINITY, |eta| tuning.frequency_by_eta * eta);
    let by_plant =
        tuning.frequency_by_plant / (number(Id::PlantTimeConstant) + number(Id::DeadTime));
    let by_step = STEP_TURN[0] / number(Id::StepSize) / shape.max();
    let speeds = parameters[Id::UMax].iter().zip(&parameters[Id::Amplitude]);
    let speeds = speeds.filter(|(limit, _)| **limit > 0.0 && parameters.limit_includes_dither());
    let by_limit = tuning.frequency_by_limit
        * speeds.map(|(limit, a)| limit / a).fold(f64::INFINITY, f64::min);
    let known = parameters[Id::Omega].iter().zip(&shape).filter(|(omega, _)| **omega > 0.0);
    let known = known.map(|(omega, shape)| omega / shape).reduce(f64::min);
    known.unwrap_or(by_eta.min(by_plant).min(by_step).min(by_limit))
}

/// A parameter whose zero means "choose for me".
pub fn given(parameters: &Parameters, id: Id) -> Option<f64> {
    Some(parameters.number(id)).filter(|&value| value > 0.0)
}
