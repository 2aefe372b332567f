//! Chooses the dither, the decay rate, the rate limits and the step for a map.

use std::time::Duration;

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressFinish};
use nalgebra::DVector;

use super::map::{Map, is_inside};
use super::settings::Settings;
use crate::config;
use crate::design::Summary;
use crate::fmu::Controller;
use crate::number::significant;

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
    let share = loss / curvatures.len() as f64;
    curvatures.map_with_location(|k, _, curvature| {
        let free = (4.0 * share / curvature).sqrt().min(map.radius / 2.0);
        // At a bound, the input stays an amplitude away from its best value.
        let bounded = (share / map.gradient[k].abs()).max(map.radius / 50.0);
        if is_inside(map.optimum[k]) { free } else { free.min(bounded) }
    })
}

/// A complete configuration, and the FMU's verdict on it.
/// `u_max` holds the user's rate limits, in the inputs' own units.
pub fn tune(
    map: &Map,
    dynamics: &Dynamics,
    start: &DVector<f64>,
    u_max: Option<&[f64]>,
) -> Result<(Settings, Summary)> {
    let mut settings = Settings::new(map, start, &amplitudes(map));
    let radii: Vec<_> = map.inputs.iter().map(|input| map.radius * input.width()).collect();

    // The design depends only on the ratios of the rate limits, and its frequencies are
    // proportional to eta. So one design, at eta = 1, serves for every pace.
    settings.u_max = u_max.unwrap_or(&settings.amplitude).to_vec();
    let summary = design(&settings)?;
    let omega = DVector::from_row_slice(summary.values("omegaUsed"));

    // The certified region reaches about uMax/eta, and should reach as far as the polytope holds.
    let for_reach = u_max.map(|limits| {
        limits.iter().zip(&radii).map(|(limit, radius)| limit / radius).fold(f64::MAX, f64::min)
    });
    let for_plant = dynamics.max_omega.map(|fastest| fastest / omega.max());
    let wanted = for_reach.into_iter().chain(for_plant).reduce(f64::min).unwrap_or(1.0);
    let for_step = dynamics.grain.map_or(f64::MAX, |grain| COARSEST_STEP / grain / omega.max());
    let eta = significant(wanted.min(for_step), 2);

    // Motion much faster than the dither's own would hide the dither from the estimator.
    if u_max.is_none() {
        let speed = significant(0.4 * eta * omega.min(), 1);
        settings.u_max =
            settings.amplitude.iter().map(|size| significant(speed * size, 3)).collect();
    }
    settings.eta = eta;
    settings.lag = significant(dynamics.lag, 2);

    let step =
        significant(summary.experiment.step / eta, 1).min(dynamics.max_step.unwrap_or(f64::MAX));
    settings.step = match dynamics.grain {
        Some(grain) => significant(grain * (step / grain + 1e-9).floor().max(1.0), 15),
        None => significant(step, 2),
    };
    // Warnings should quote the figures of the file.
    let summary = if summary.warnings.is_empty() { summary } else { design(&settings)? };
    Ok((settings, summary))
}

fn design(settings: &Settings) -> Result<Summary> {
    let progress = ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear);
    progress.set_message("designing the gain");
    progress.enable_steady_tick(Duration::from_millis(200));
    let parameters = config::parse(settings.to_string().as_bytes(), "the new configuration")?;
    Ok(Controller::start(&parameters)
        .context("the controller refuses what was identified")?
        .summary)
}
