//! What the block tells its user about a design. Each warning has its remedy.

use std::fmt;

use super::bandwidth_plan::{BandwidthPlan, given};
use super::defaults::CHOSEN;
use super::parameters::{DesignKind, Parameters};
use super::variables::Id;
use crate::control::frequencies;
use crate::design::{Design, Polytope, Vector};

/// A number to four significant digits. Writing it does not allocate.
#[derive(Clone, Copy)]
pub struct Brief(pub f64);

impl fmt::Display for Brief {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let x = self.0;
        if x == 0.0 || !x.is_finite() {
            write!(f, "{x}")
        } else if (1e-3..1e6).contains(&x.abs()) {
            let scale = 10f64.powi((3.0 - x.abs().log10().floor()).max(0.0) as i32);
            write!(f, "{}", (x * scale).round() / scale)
        } else {
            write!(f, "{x:.3e}")
        }
    }
}

impl Brief {
    /// Prints as no more than `x`, for advice that must hold when it is typed in.
    fn below(x: f64) -> Self {
        Self(x * 0.999)
    }
}

fn list<'a>(numbers: impl IntoIterator<Item = &'a f64>) -> String {
    numbers.into_iter().map(|&x| Brief(x).to_string()).collect::<Vec<_>>().join(", ")
}

/// The design in brief, a line for each thing. Each is logged as a message of its own.
pub fn summary(design: &Design, reach: &Vector, omega: &Vector) -> Vec<String> {
    let rows =
        design.K.row_iter().zip(1..).map(|(row, i)| format!("K[{i},:] = [{}]", list(row.iter())));
    let mut lines: Vec<String> = rows.collect();
    let (slowest, fastest) = (Brief(design.slowest_pole), Brief(design.fastest_pole));
    lines.push(format!(
        "Poles over the vertices: slowest decay {slowest} 1/s, largest modulus {fastest} rad/s."
    ));
    lines.extend(
        design
            .objective
            .map(|objective| format!("The theorem's objective: log det W = {objective:.4}.")),
    );
    lines.extend(design.certificate.as_ref().map(|proof| {
        let (rate, size, reach) = (Brief(proof.decay_rate), Brief(proof.log_volume()), list(reach));
        format!("Proven decay rate {rate} 1/s, logVolume {size}. Each input alone may start this far from the optimum: {reach}.")
    }));
    lines.push(format!("Dither frequencies: {} rad/s.", list(omega)));
    lines
}

/// The same where there is no polytope, and so no design yet.
pub fn choices(parameters: &Parameters, omega: &Vector) -> Vec<String> {
    let line = |id: Id| format!("{} = {}", id.variable().name, list(&parameters[id]));
    let first = "There are no Hessians, so the gain is designed during the run.".to_owned();
    let last = format!("Dither frequencies: {} rad/s.", list(omega));
    [first].into_iter().chain(CHOSEN.map(line)).chain([last]).collect()
}

pub fn warnings(
    parameters: &Parameters,
    design: &Design,
    plan: &BandwidthPlan,
    omega: &Vector,
) -> Vec<String> {
    let mut warnings: Vec<String> =
        (0..parameters.n()).filter_map(|i| start_outside(parameters, i)).collect();
    if !parameters.estimator().learns() {
        warnings.extend(resonances(omega));
        warnings.extend(given(parameters, Id::DeadTime).map(|dead_time| {
            format!(
                "deadTime is {}, but only adaptive and auto use it. Set estimator to 5 (auto), or add it to loopDelay.",
                Brief(dead_time)
            )
        }));
    }
    let eta = parameters.number(Id::Eta);
    let rate = design.certificate.as_ref().map_or(0.0, |proof| proof.decay_rate);
    let manual = parameters.design() == DesignKind::Manual;
    let (asked, proven, pole) = (Brief(eta), Brief::below(rate), design.fastest_pole);
    if manual && rate == 0.0 {
        warnings.push(format!(
            "manualK cannot be certified at eta = {asked} or at any other decay rate; its rightmost pole has the real part {}. \
             It runs as given. Check its sign, which is opposite to the Hessians', or set design to 1.",
            Brief(0.0 - design.slowest_pole)
));
    } else if manual && rate < eta {
        warnings.push(format!(
            "manualK cannot be certified at eta = {asked}, but it can at a decay rate of {proven}. It runs as given. \
             Set eta to {proven}, raise the gain, or set design to 1."
        ));
    } else if rate < eta {
        warnings.push(format!(
            "eta = {asked} needs poles that are too fast for the dither (no time-scale separation). A slower gain runs, and certified is false. \
             Set eta to {proven}, which this gain is proven for, or {}.",
            faster_dither(parameters, omega, plan.shortfall(pole * eta / rate))
        ));
    }
    if manual && pole > plan.budget().limit {
        let factor = plan.shortfall(pole);
        warnings.push(format!(
            "manualK has a pole at {} rad/s, which is too fast for the dither (no time-scale separation). Divide it by {}, or {}.",
            Brief(pole),
            Brief(factor),
            faster_dither(parameters, omega, factor)
        ));
    }
    warnings
}

/// What would let the estimator be `factor` times faster.
fn faster_dither(parameters: &Parameters, omega: &Vector, factor: f64) -> String {
    if parameters.estimator().learns() {
        return format!("set omega to {} if the plant is fast enough", list(&(omega * factor)));
    }
    let bandwidth = frequencies::bandwidth(omega.as_slice());
    let needed = factor * bandwidth.min(given(parameters, Id::LowPass).unwrap_or(bandwidth));
    let mut remedies = Vec::new();
    if given(parameters, Id::LowPass).is_some_and(|low_pass| low_pass < needed) {
        remedies.push(format!("set lowPass to {} or to 0", Brief(needed)));
    }
    if bandwidth < needed {
        let faster = Vector::from_vec(frequencies::pattern(omega.len())) * needed;
        let holding = [Id::StepSize, Id::PlantTimeConstant, Id::LimitIncludesDither];
        let holding: Vec<_> = holding
            .iter()
            .filter(|&&id| parameters.number(id) > 0.0)
            .map(|id| id.variable().name)
            .collect();
        remedies.push(if parameters.vector(Id::Omega).max() > 0.0 {
            format!("set omega to {} or to 0", list(&faster))
        } else {
            format!(
                "allow for omega = {} (it is limited by {})",
                list(&faster),
                holding.join(" or ")
            )
        });
    }
    remedies.join(" and ")
}

pub fn start_outside(parameters: &Parameters, i: usize) -> Option<String> {
    let [start, lower, upper] = [Id::Theta0, Id::ThetaMin, Id::ThetaMax].map(|id| id.at(i));
    let value = parameters.get(start);
    let bound = [(lower, -1.0), (upper, 1.0)]
        .into_iter()
        .find(|&(bound, side)| side * (value - parameters.get(bound)) > 0.0)?
        .0;
    Some(format!(
        "{start} is {}, beyond {bound} = {}, so thetaHat starts at that bound. Set {start} between the bounds.",
        Brief(value),
        Brief(parameters.get(bound))
    ))
}

fn resonances(omega: &Vector) -> Option<String> {
    let near = 0.1 * frequencies::bandwidth(omega.as_slice());
    let mut found = frequencies::resonances(omega.as_slice(), near);
    let named: Vec<String> =
        found.by_ref().take(6).map(|resonance| resonance.to_string()).collect();
    let more = match found.count() {
        0 => String::new(),
        count => format!(" and {count} more"),
    };
    (!named.is_empty()).then(|| {
        format!(
            "The dither frequencies resonate, which biases the gradient: {}{more}. Move one of each, or set omega to 0 to have them chosen.",
            named.join(", ")
        )
    })
}

pub fn unsolved(parameters: &Parameters) -> String {
    let remedy = match parameters.design() {
        DesignKind::Paper => format!(
            "The paper's theorem may have no solution at epsilon = {}: lower it, or set design to 1.",
            Brief(parameters.number(Id::Epsilon))
        ),
        _ => {
            "The vertices are too near singular, or the numbers too extreme, for double precision. \
              Narrow the polytope, or drop an input that barely changes the cost."
                .into()
        }
    };
    format!(
        "No gain could be certified for H1 to H{}, uMax and eta. {remedy}",
        parameters.number(Id::NVertices)
    )
}

pub fn too_large(parameters: &Parameters, count: usize, most: usize) -> String {
    let (design, n) = (parameters.number(Id::Design), parameters.n());
    let other = match parameters.number(Id::HessianTolerance) {
        0.0 => "",
        _ => ", or hessianTolerance to 0",
    };
    format!(
        "design is {design}, but with {n} inputs its LMIs are too large for more than {most} vertices, \
         and there are {count} (hessianSpread doubles them). Set design to 1{other}."
    )
}

pub fn long_design(parameters: &Parameters, polytope: &Polytope) -> String {
    // The advice has room for its own rounding to four digits.
    const ROUNDING: f64 = 2e-3;
    let ball = polytope.enclosing_ball().filter(|ball| ball.tolerance() < 1.0 - 2.0 * ROUNDING);
    let remedy = match ball {
        _ if parameters.design() != DesignKind::Direct => "set design to 1".to_owned(),
        Some(ball) => format!(
            "give one vertex in their place: {} times their mean, with hessianTolerance = {} and \
             hessianSpread = 0, covers them all",
            Brief(ball.mean()[0] / polytope.mean()[0]),
            Brief(ball.tolerance() + ROUNDING)
        ),
        None => "give fewer vertices".to_owned(),
    };
    format!(
        "The design for {} inputs and {} vertices starts now. It may take from seconds to minutes, in \
         which the host does not respond. To avoid the wait, {remedy}.",
        parameters.n(),
        polytope.entered()
    )
}

pub fn dither_too_fast(parameters: &Parameters, i: usize, omega: f64) -> String {
    let (limit, amplitude) = (Id::UMax.at(i), Id::Amplitude.at(i));
    format!(
        "{limit} is {}, but the dither alone moves at {amplitude} * {} = {} and limitIncludesDither is set. \
         Set {amplitude} to {}, or set omega to 0 to have it chosen.",
        Brief(parameters.get(limit)),
        Id::Omega.at(i),
        Brief(parameters.get(amplitude) * omega),
        Brief(0.5 * parameters.get(limit) / omega)
    )
}
