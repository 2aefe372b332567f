//! Chooses the dither, the decay rate, the rate limits and the step for a map.

use anyhow::{Context, Result};
use nalgebra::DVector;

use super::map::{Map, rounded};
use super::settings::Settings;
use crate::config;
use crate::design::Summary;
use crate::fmu::Controller;

/// The most that the plant may delay the fastest dither, in radians.
pub const MAX_PHASE: f64 = 1.0;
/// The mean cost of the dither, as a share of the cost at the optimum.
const DITHER_LOSS: f64 = 0.002;
/// How far the fastest dither may advance in a step that the plant dictates, in radians.
const COARSEST_STEP: f64 = 0.2;

/// What limits the pace.
#[derive(Default)]
pub struct Dynamics {
    pub lag: f64,
    /// The fastest dither that the plant follows.
    pub max_omega: Option<f64>,
    /// The longest step that the plant takes.
    pub max_step: Option<f64>,
    /// Every step must be a whole multiple of this.
    pub grain: Option<f64>,
}

/// The dither in unit coordinates: what costs little, but more where noise would drown that.
pub fn amplitudes(map: &Map) -> DVector<f64> {
    let curvatures = map.hessian.diagonal().abs();
    let depth = curvatures.mean() * map.radius * map.radius / 2.0;
    let loss = (DITHER_LOSS * map.value.abs()).max(5e-5 * depth).max(map.noise);
    let share = 4.0 * loss / curvatures.len() as f64;
    curvatures.map(|curvature| (share / curvature).sqrt().min(map.radius / 2.0))
}

/// A complete configuration, and what the FMU designs from it.
/// `u_max` holds the user's rate limits, in the inputs' own units.
pub fn tune(
    map: &Map,
    dynamics: &Dynamics,
    start: &DVector<f64>,
    u_max: Option<&[f64]>,
) -> Result<(Settings, Summary)> {
    let mut settings = Settings::new(map, start, &amplitudes(map));
    let radii: Vec<_> = map.inputs.iter().map(|input| map.radius * input.width()).collect();

    // Automatic frequencies are proportional to eta, so one design shows them for every pace.
    settings.u_max.clone_from(&radii);
    let omega = DVector::from_row_slice(design(&settings)?.values("omegaUsed"));

    // The certified region reaches about uMax/eta, and should reach as far as the polytope holds.
    let for_reach = u_max.map(|limits| {
        limits.iter().zip(&radii).map(|(limit, radius)| limit / radius).fold(f64::MAX, f64::min)
    });
    let for_plant = dynamics.max_omega.map(|fastest| fastest / omega.max());
    let wanted = for_reach.into_iter().chain(for_plant).reduce(f64::min).unwrap_or(1.0);
    let for_step = dynamics.grain.map_or(f64::MAX, |grain| COARSEST_STEP / grain / omega.max());
    let eta = rounded(wanted.min(for_step), 2);

    // Motion much faster than the dither's own would hide the dither from the estimator.
    let limit = |k: usize| rounded(0.4 * eta * settings.amplitude[k] * omega[k], 2);
    settings.u_max = u_max.map_or_else(|| (0..radii.len()).map(limit).collect(), <[f64]>::to_vec);
    settings.eta = eta;
    settings.lag = rounded(dynamics.lag, 2);

    let step = design(&settings)?.experiment.step.min(dynamics.max_step.unwrap_or(f64::MAX));
    settings.step = match dynamics.grain {
        Some(grain) => rounded(grain * (step / grain + 1e-9).floor().max(1.0), 15),
        None => rounded(step, 2),
    };
    let summary = design(&settings)?;
    Ok((settings, summary))
}

fn design(settings: &Settings) -> Result<Summary> {
    let parameters = config::parse(settings.to_string().as_bytes(), "the new configuration")?;
    Ok(Controller::start(&parameters)
        .context("the controller refuses what was identified")?
        .summary)
}
