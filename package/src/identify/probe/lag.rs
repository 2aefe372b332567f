//! Measures how long the plant takes to respond, by a step of each input beside the optimum.
//!
//! The response time is the area between the response and its final value, over its largest distance
//! from that value. For a first-order lag behind a dead time this is their sum.

use anyhow::Result;
use nalgebra::DVector;

use super::bench::{Bench, Grid, inside, moved};
use super::settle::Timing;
use crate::identify::map::Map;

/// The samples in one wait.
const SAMPLES: usize = 512;
/// The response has begun once it has this share of its largest value.
const BEGUN: f64 = 0.01;
/// Silence for less than this share of the response time is part of the lag.
const DEAD_SHARE: f64 = 0.25;
/// What is within so many standard deviations of the noise is not part of the response.
const NOISE: f64 = 3.0;

/// The times of the slowest input.
#[derive(Clone, Copy, Default)]
pub struct Lag {
    pub time_constant: f64,
    pub dead_time: f64,
}

impl Lag {
    pub fn total(self) -> f64 {
        self.time_constant + self.dead_time
    }
}

pub fn measure(bench: &Bench, timing: &Timing, map: &Map) -> Result<Lag> {
    let wait = timing.grid.duration();
    let step = bench.grain.unwrap_or(timing.grid.step.min(wait / SAMPLES as f64));
    let stride = (wait / step / SAMPLES as f64).round().max(1.0) as usize;
    let samples = (wait / step / stride as f64).ceil() as usize;
    let grid = Grid { step, stride, samples: 2 * samples };
    // Under noise only a large step stands out.
    let size = map.radius / if map.noise > 0.0 { 2.0 } else { 8.0 };
    let mut slowest = Lag::default();
    for k in 0..map.inputs.len() {
        let side = if map.optimum[k] > 0.5 { -1.0 } else { 1.0 };
        let point = inside(&moved(&map.optimum, k, side * map.radius), size);
        let after_step = |by: f64| {
            bench.trace(grid, |time, inputs| {
                inputs.copy_from(&point);
                inputs[k] += by * f64::from(time > grid.duration() / 2.0);
            })
        };
        // The difference has neither the curvature nor what changes with time alone.
        let lag = times(&(after_step(size)? - after_step(-size)?), grid.interval());
        slowest = if lag.total() > slowest.total() { lag } else { slowest };
    }
    Ok(slowest)
}

/// For a trace whose second half is the response.
fn times(trace: &DVector<f64>, interval: f64) -> Lag {
    let half = trace.len() / 2;
    let (before, response) = (trace.rows(0, half), trace.rows(half, half));
    let end = response.rows(half - half / 4, half / 4);
    // A disturbance that scales the cost shows only in the response.
    let floor = NOISE * before.variance().max(end.variance()).sqrt();
    let left = response.add_scalar(-end.mean()).abs();
    let peak = left.max().max(end.mean().abs());
    if peak <= 2.0 * floor {
        return Lag::default();
    }
    let area: f64 = left.iter().filter(|&&left| left > floor).sum();
    let total = interval * (0.5 + area / peak);
    let silent = response.iter().take_while(|y| y.abs() <= floor + BEGUN * peak).count();
    let dead_time =
        Some(interval * silent as f64).filter(|&dead| (DEAD_SHARE * total..total).contains(&dead));
    Lag { time_constant: total - dead_time.unwrap_or(0.0), dead_time: dead_time.unwrap_or(0.0) }
}
