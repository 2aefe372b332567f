//! Measures how long the plant takes to respond, by a step of each input.
//!
//! Two runs step to the same value from either side. The response time is the area under their
//! difference after the step, over its largest size. For a first-order lag behind a dead time this is
//! their sum. The difference ends at zero, whatever the weather does to the cost.

use anyhow::Result;
use nalgebra::DVector;

use super::bench::{Bench, inside, inwards, moved};
use super::settle::Timing;
use crate::experiment::Grid;
use crate::outline::Lag;

/// The samples in one wait.
const SAMPLES: usize = 512;
/// The value before the step is the mean over the last of so many parts of the wait.
const STEADY_PARTS: usize = 32;
/// The response has begun once it has this share of its largest value.
const BEGUN: f64 = 0.01;
/// Silence for less than this share of the response time is part of the lag.
const DEAD_SHARE: f64 = 0.25;
/// What is within so many standard deviations of the noise is not part of the response.
const NOISE: f64 = 3.0;

/// The slowest response of any signal to any input, at these `offsets` from a point towards the middle.
pub fn measure(
    bench: &Bench,
    timing: &Timing,
    centre: &DVector<f64>,
    offsets: &[f64],
) -> Result<Lag> {
    if !timing.has_memory {
        return Ok(Lag::default());
    }
    let wait = timing.hold.duration();
    let step = bench.grain.unwrap_or(timing.hold.step.min(wait / SAMPLES as f64));
    let stride = (wait / step / SAMPLES as f64).round().max(1.0) as usize;
    let samples = (wait / step / stride as f64).ceil() as usize;
    let grid = Grid { step, stride, samples: 2 * samples };
    let mut lags = Vec::new();
    for (k, &offset) in
        (0..centre.len()).flat_map(|k| offsets.iter().map(move |offset| (k, offset)))
    {
        // Under noise only a large step stands out.
        let size = offset.abs() / if timing.noise > 0.0 { 2.0 } else { 8.0 };
        let point = inside(&moved(centre, k, inwards(centre, offset)[k]), size);
        let coming_from = |by: f64| {
            bench.traces(grid, |time, inputs| {
                inputs.copy_from(&point);
                inputs[k] += by * f64::from(time < grid.duration() / 2.0);
            })
        };
        // The difference has neither the curvature nor what changes with time alone.
        let responses = coming_from(size)? - coming_from(-size)?;
        lags.extend(responses.column_iter().filter_map(|y| times(&y.into(), grid.interval())));
    }
    let slowest = lags.into_iter().max_by(|a, b| a.total().total_cmp(&b.total()));
    if timing.noise > 0.0 && slowest.is_none_or(|lag| lag.total() < grid.interval()) {
        eprintln!(
            "warning: noise hides the plant's response, so its time constant is a guess. Give it if you know it"
        );
    }
    Ok(slowest.unwrap_or(timing.rough_lag()))
}

/// For a difference with the step in its middle. `None` if no response shows.
fn times(trace: &DVector<f64>, interval: f64) -> Option<Lag> {
    let half = trace.len() / 2;
    let end = trace.rows(trace.len() - half / 4, half / 4);
    // An actuator with play leaves a difference for good.
    let (trace, floor) = (trace.add_scalar(-end.mean()), NOISE * end.variance().sqrt());
    let steady = half.div_ceil(STEADY_PARTS);
    let (before, left) = (trace.rows(half - steady, steady).mean(), trace.rows(half, half));
    let peak = left.amax().max(before.abs());
    if peak <= 2.0 * floor {
        return None;
    }
    let area: f64 = left.iter().map(|left| left.abs()).filter(|&left| left > floor).sum();
    let total = interval * (0.5 + area / peak);
    let silent = left.iter().take_while(|&y| (y - before).abs() <= floor + BEGUN * peak).count();
    let dead_time =
        Some(interval * silent as f64).filter(|&dead| (DEAD_SHARE * total..total).contains(&dead));
    let dead_time = dead_time.unwrap_or(0.0);
    Some(Lag { time_constant: total - dead_time, dead_time })
}
