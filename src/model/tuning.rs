//! From the parameters to the gain, its certificate and the dither: all that is calculated.

use super::bandwidth_plan::{BandwidthPlan, given};
use super::defaults::{CHOSEN, complete, start_and_amplitude};
use super::messages;
use super::parameters::{DesignKind, Parameters};
use super::scalar::Scalar;
use super::validate::validate;
use super::variables::{Id, NO_BOUND};
use crate::control::{EstimatorKind, Serializer, Settings, first_theta, frequencies};
use crate::design::{self, Design, Matrix, Method, Polytope, Problem, Vector};

/// Who advances the law.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clock {
    /// The block itself, a step at a time.
    Sampled,
    /// The importer's integrator.
    Continuous,
}

/// The values of the calculated parameters.
#[derive(Clone)]
pub struct Calculated {
    /// K.
    pub gain: Matrix,
    /// The certificate's P, which is zero if there is none.
    pub p: Matrix,
    l: Matrix,
    u: Vector,
    /// How far each input alone may start from the optimum.
    pub reach: Vector,
    /// The dither's frequencies.
    pub omega: Vector,
    /// Whether the decay rate that is proven is η.
    pub certified: bool,
    /// The decay rate that is proven, or 0.
    pub decay_rate: f64,
    /// −½ log det P.
    pub log_volume: f64,
    /// The bandwidth with which the estimator follows the level of y.
    pub high_pass: f64,
    /// The same for the gradient.
    pub low_pass: f64,
    /// The parameters with all that `auto` has chosen, as they were at initialization.
    pub complete: Parameters,
}

/// What the user is told at initialization.
#[derive(Clone, Default)]
pub struct Remarks {
    pub summary: Vec<String>,
    pub warnings: Vec<String>,
}

/// Judges the parameters, and designs.
pub fn tune(parameters: &Parameters) -> Result<(Calculated, Remarks), String> {
    let parameters = &complete(parameters)?;
    validate(parameters)?;
    if !parameters.has_polytope() {
        let omega = BandwidthPlan::new(parameters).omega(0.0);
        let warnings = (0..parameters.n()).filter_map(|i| messages::start_outside(parameters, i));
        let remarks = Remarks {
            summary: messages::choices(parameters, &omega),
            warnings: warnings.collect(),
        };
        return Ok((Calculated { omega, ..Calculated::blank(parameters) }, remarks));
    }
    let polytope = parameters.polytope();
    let method = method(parameters, &polytope)?;
    let (eta, manual) = (parameters.number(Id::Eta), matches!(method, Method::Manual(_)));
    let solve = |plan: &BandwidthPlan| {
        let limits = &rate_limits(parameters, plan.fixed())?;
        let problem = Problem { polytope: &polytope, limits, eta };
        design::design(&problem, &method, plan.budget())
            .ok_or_else(|| messages::unsolved(parameters))
    };
    let rate = |design: &Design| design.certificate.as_ref().map_or(0.0, |proof| proof.decay_rate);

    let mut plan = BandwidthPlan::new(parameters);
    let mut design = solve(&plan)?;
    if let Some(eased) = plan.at_ease().filter(|_| !manual && rate(&design) < eta) {
        (design, plan) = (solve(&eased)?, eased);
    }
    let follows_gain = manual && design.fastest_pole > 0.0;
    let omega = plan.omega(design.fastest_pole.max(if follows_gain {
        0.0
    } else {
        plan.budget().preferred
    }));
    if plan.fixed().is_none() && parameters.limit_includes_dither() {
        // Only now is it known how much of the limits the dither leaves.
        plan = plan.fix(omega.clone());
        design = solve(&plan)?;
    }

    let low_pass =
        given(parameters, Id::LowPass).unwrap_or(frequencies::bandwidth(omega.as_slice()));
    // A learning estimator has no fixed bandwidth.
    let used = f64::from(!parameters.estimator().learns());
    let high_pass =
        low_pass * if parameters.estimator() == EstimatorKind::Observer { 2.0 } else { 1.0 };
    let mut tuning = Calculated {
        gain: design.K.clone(),
        omega,
        certified: rate(&design) >= eta,
        decay_rate: rate(&design),
        high_pass: used * given(parameters, Id::HighPass).unwrap_or(high_pass),
        low_pass: used * low_pass,
        ..Calculated::blank(parameters)
    };
    if let Some(proof) = &design.certificate {
        (tuning.p, tuning.l, tuning.u) = (proof.P.clone(), proof.L.clone(), proof.U.clone());
        (tuning.reach, tuning.log_volume) = (proof.reach(&polytope), proof.log_volume());
    }
    let remarks = Remarks {
        summary: messages::summary(&design, &tuning.reach, &tuning.omega),
        warnings: messages::warnings(parameters, &design, &plan, &tuning.omega),
    };
    Ok((tuning, remarks))
}

/// What to tell the user before a design that will take long.
pub fn notice(parameters: &Parameters) -> Option<String> {
    let parameters = &complete(parameters).ok()?;
    validate(parameters).ok()?;
    let polytope = parameters.polytope();
    let method = method(parameters, &polytope).ok()?;
    method.size(&polytope)?.is_long().then(|| messages::long_design(parameters, &polytope))
}

fn method(parameters: &Parameters, polytope: &Polytope) -> Result<Method, String> {
    let method = match parameters.design() {
        DesignKind::Direct => Method::Direct,
        DesignKind::Paper => Method::Theorem { epsilon: parameters.number(Id::Epsilon) },
        DesignKind::Manual => Method::Manual(parameters.matrix(Id::ManualK, 0)),
    };
    let count = polytope.vertices().count();
    match method.size(polytope).map(|size| size.max_vertices()) {
        Some(most) if count > most => Err(messages::too_large(parameters, count, most)),
        _ => Ok(method),
    }
}

/// The rate limits of θ̂: `uMax`, less the dither's speed if that counts and is known.
fn rate_limits(parameters: &Parameters, omega: Option<&Vector>) -> Result<Vector, String> {
    let limits = parameters.vector(Id::UMax);
    if parameters.limit_includes_dither() && parameters.estimator().learns() {
        return Ok(limits * (1.0 - parameters.tuning().plan.speed_for_dither));
    }
    let Some(omega) = omega.filter(|_| parameters.limit_includes_dither()) else {
        return Ok(limits);
    };
    let left = limits - parameters.vector(Id::Amplitude).component_mul(omega);
    match left.iter().position(|&left| left <= 0.0) {
        Some(i) => Err(messages::dither_too_fast(parameters, i, omega[i])),
        None => Ok(left),
    }
}

/// The bounds of an element of θ, infinite where there is none.
pub fn bounds(parameters: &Parameters, i: usize) -> [f64; 2] {
    interval(parameters, [Id::ThetaMin, Id::ThetaMax], i)
}

/// Where an element of θ starts.
pub fn start(parameters: &Parameters, i: usize) -> f64 {
    let [theta0, amplitude] = start_and_amplitude(parameters, i);
    first_theta(theta0, bounds(parameters, i), amplitude, parameters.limit_includes_dither())
}

/// The limits of an element of z, likewise.
pub fn limits(parameters: &Parameters, k: usize) -> [f64; 2] {
    interval(parameters, [Id::ZMin, Id::ZMax], k)
}

fn interval(parameters: &Parameters, [lower, upper]: [Id; 2], i: usize) -> [f64; 2] {
    [(lower, -1.0), (upper, 1.0)].map(|(id, side): (Id, f64)| {
        let bound = parameters.get(id.at(i));
        if side * bound >= NO_BOUND { side * f64::INFINITY } else { bound }
    })
}

impl Calculated {
    /// All zeros: what is read while the parameters allow no design.
    pub(super) fn blank(parameters: &Parameters) -> Self {
        let n = parameters.n();
        let (matrix, vector) = (Matrix::zeros(n, n), Vector::zeros(n));
        Self {
            gain: matrix.clone(),
            p: matrix.clone(),
            l: matrix,
            u: vector.clone(),
            reach: vector.clone(),
            omega: vector,
            certified: false,
            decay_rate: 0.0,
            log_volume: 0.0,
            high_pass: 0.0,
            low_pass: 0.0,
            complete: parameters.clone(),
        }
    }

    /// The value of a calculated parameter.
    pub fn get(&self, scalar: Scalar) -> f64 {
        let (i, j) = (scalar.row, scalar.column);
        match scalar.variable.id {
            Id::K => self.gain[(i, j)],
            Id::Certified => self.certified.into(),
            Id::P => self.p[(i, j)],
            Id::L => self.l[(i, j)],
            Id::U => self.u[i],
            Id::LogVolume => self.log_volume,
            Id::OmegaUsed => self.omega[i],
            Id::DecayRate => self.decay_rate,
            Id::Reach => self.reach[i],
            Id::HighPassUsed => self.high_pass,
            Id::LowPassUsed => self.low_pass,
            _ => unreachable!("{scalar} is not a calculated parameter"),
        }
    }

    /// GᵀPG, or the largest number if its terms overflow.
    pub(super) fn lyapunov(&self, gradient: &[f64]) -> f64 {
        let times_gradient =
            |column: &[f64]| column.iter().zip(gradient).map(|(p, g)| p * g).sum::<f64>();
        self.p
            .as_slice()
            .chunks(gradient.len())
            .zip(gradient)
            .map(|(column, g)| g * times_gradient(column))
            .sum::<f64>()
            .abs()
            .min(f64::MAX)
    }

    /// The controller for the valid parameters that were `given`.
    pub(super) fn settings(&self, given: &Parameters, clock: Clock) -> Result<Settings, String> {
        let parameters = &self.complete;
        let [lower, upper] =
            [0, 1].map(|k| Vector::from_fn(parameters.n(), |i, _| bounds(parameters, i)[k]));
        let polytope = parameters.polytope();
        // Time events sample y at the very θ that caused it.
        let is_immediate = clock == Clock::Continuous && parameters.estimator().learns();
        // The margins at a limit of z, and those of measured actuators, count on the chosen amplitude.
        let may_grow = given[Id::Amplitude].iter().all(|amplitude| *amplitude == 0.0)
            && parameters.ports().limits == 0
            && !parameters.ports().measured_theta;
        Ok(Settings {
            gain: self.gain.clone(),
            hessian: polytope.mean().clone(),
            vertices: polytope.vertices().filter(|_| parameters.has_polytope()).collect(),
            tolerance: polytope.tolerance(),
            limits: rate_limits(parameters, Some(&self.omega))?,
            u_max: parameters.vector(Id::UMax),
            limit_includes_dither: parameters.limit_includes_dither(),
            amplitude: parameters.vector(Id::Amplitude),
            headroom: if may_grow { parameters.tuning().plan.headroom } else { 1.0 },
            amplitude_floor: parameters.number(Id::AmplitudeFloor),
            omega: self.omega.clone(),
            estimator: parameters.estimator(),
            tuning: parameters.tuning(),
            high_pass: self.high_pass,
            low_pass: self.low_pass,
            start: Vector::from_fn(parameters.n(), |i, _| start(parameters, i)),
            lower,
            upper,
            loop_delay: if is_immediate { 0 } else { parameters.number(Id::LoopDelay) as usize },
            lag: parameters.number(Id::PlantTimeConstant),
            dead_time: parameters.number(Id::DeadTime),
            step: parameters.number(Id::StepSize),
            output_limits: (0..parameters.ports().limits).map(|k| limits(parameters, k)).collect(),
            disturbances: parameters.ports().disturbances,
            has_measured_theta: parameters.ports().measured_theta,
        })
    }

    pub(super) fn serialize(&mut self, serializer: &mut Serializer) {
        serializer.finite(self.gain.as_mut_slice());
        for matrix in [&mut self.p, &mut self.l] {
            serializer.reals(matrix.as_mut_slice());
        }
        for vector in [&mut self.u, &mut self.reach] {
            serializer.reals(vector.as_mut_slice());
        }
        serializer.within(self.omega.as_mut_slice(), f64::MIN_POSITIVE..=f64::MAX);
        serializer.flag(&mut self.certified);
        serializer.each([&mut self.decay_rate, &mut self.log_volume]);
        for value in [&mut self.high_pass, &mut self.low_pass] {
            serializer.within(std::slice::from_mut(value), 0.0..=f64::MAX);
        }
        // They followed from bounds that may have changed since.
        if self.complete.estimator() == EstimatorKind::Auto {
            CHOSEN.into_iter().for_each(|id| serializer.finite(&mut self.complete[id]));
        }
    }
}
