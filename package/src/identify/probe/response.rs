//! Finds the fastest dither to which the plant answers as the controller expects, and its lag.
//!
//! The controller takes the plant for a first-order lag and a map. On both sides of the optimum,
//! the slope that a sine wave reveals is compared with the steady one. The frequency halves until,
//! with one lag for all inputs, they agree.

use std::f64::consts::TAU;

use anyhow::Result;
use nalgebra::{Complex, DVector};

use super::bench::{Bench, Grid, inside, moved};
use super::settle::Timing;
use crate::identify::map::Map;
use crate::identify::tuning::{self, MAX_PHASE};

const SAMPLES_PER_PERIOD: usize = 32;
/// How often the period may double.
const OCTAVES: usize = 10;

/// The frequency and the lag. The slowest frequency tried stands in if `agreed` is false.
pub struct Response {
    pub omega: f64,
    pub lag: f64,
    pub agreed: bool,
}

/// A slope on each side of the optimum, as their mean and half their difference.
#[derive(Clone, Copy)]
struct Slopes {
    mean: Complex<f64>,
    change: Complex<f64>,
}

impl Slopes {
    fn measure(mut slope: impl FnMut(f64) -> Result<Complex<f64>>) -> Result<Self> {
        let (below, above) = (slope(-1.0)?, slope(1.0)?);
        Ok(Self { mean: (above + below) / 2.0, change: (above - below) / 2.0 })
    }
}

pub fn measure(bench: &Bench, timing: &Timing, map: &Map) -> Result<Response> {
    let n = map.inputs.len();
    let (offset, amplitude) = (map.radius / 2.0, map.radius / 4.0);
    let centre = inside(&map.optimum, offset + amplitude);
    let beside = |k, side: f64| moved(&centre, k, side * offset);
    let steady = |k| {
        // A secant over this span and a sine wave take in the third derivative alike.
        let span = amplitude * 0.75f64.sqrt();
        let cost = |side, by| timing.steady(bench, &moved(&beside(k, side), k, by));
        Slopes::measure(|side| Ok(((cost(side, span)? - cost(side, -span)?) / (2.0 * span)).into()))
    };
    let steady = (0..n).map(steady).collect::<Result<Vec<_>>>()?;

    // A slope that is off by this much costs as much as the dither does.
    let compliance = map.hessian.clone().try_inverse().unwrap_or_default();
    let dither = tuning::amplitudes(map);
    let doubt = 4.0 * map.noise / amplitude;
    let harmless = |k: usize| dither[k] * (map.hessian[(k, k)] / compliance[(k, k)] / 2.0).sqrt();
    let agree = |omega: f64, lag: f64, seen: &[Slopes]| {
        let undo = Complex::new(1.0, omega * lag);
        seen.iter().zip(&steady).enumerate().all(|(k, (seen, steady))| {
            let (size, bias) = (steady.change.norm(), seen.mean * undo - steady.mean);
            (seen.change * undo - steady.change).norm() <= 0.25 * size + doubt
                && bias.re.abs() <= harmless(k) + 0.1 * steady.mean.norm() + doubt
                && bias.im.abs() <= size + 0.25 * steady.mean.norm() + doubt
        })
    };
    let sweep = |period: Grid| {
        let slopes = |k| {
            Slopes::measure(|side| {
                demodulate(bench, timing, period, &beside(k, side), k, amplitude)
            })
        };
        (0..n).map(slopes).collect::<Result<Vec<_>>>()
    };

    let mut period = first_period(bench, timing);
    let mut seen = sweep(period)?;
    for octave in 1.. {
        let omega = TAU / period.duration();
        let phase = |(seen, steady): (&Slopes, &Slopes)| -(seen.change * steady.change).arg();
        let phases = DVector::from_iterator(n, seen.iter().zip(&steady).map(phase));
        let phase = (phases.min() + phases.max()) / 2.0;
        let lag = phase.clamp(0.0, MAX_PHASE).tan() / omega;

        period = doubled(period, timing.safe_step);
        let slower = sweep(period)?;
        let agreed =
            phase <= MAX_PHASE && agree(omega, lag, &seen) && agree(omega / 2.0, lag, &slower);
        if agreed || octave == OCTAVES {
            return Ok(Response { omega, lag, agreed });
        }
        seen = slower;
    }
    unreachable!("the last octave returns")
}

/// An eighth of the wait, which is a few time constants.
fn first_period(bench: &Bench, timing: &Timing) -> Grid {
    let interval = timing.grid.duration() / (8 * SAMPLES_PER_PERIOD) as f64;
    let step = match bench.grain {
        Some(grain) => grain,
        None => interval.min(timing.grid.step),
    };
    Grid { step, stride: (interval / step).round().max(1.0) as usize, samples: SAMPLES_PER_PERIOD }
}

/// Twice the period, by longer steps where the plant can take them.
fn doubled(period: Grid, safe_step: f64) -> Grid {
    if 2.0 * period.step <= safe_step {
        Grid { step: 2.0 * period.step, ..period }
    } else {
        Grid { stride: 2 * period.stride, ..period }
    }
}

/// The cost's answer, in and out of phase, to a sine wave on input `k`, per unit of amplitude.
fn demodulate(
    bench: &Bench,
    timing: &Timing,
    period: Grid,
    point: &DVector<f64>,
    k: usize,
    amplitude: f64,
) -> Result<Complex<f64>> {
    let omega = TAU / period.duration();
    let periods = (timing.grid.duration() / period.duration()).ceil() as usize + 1;
    let grid = Grid { samples: periods * SAMPLES_PER_PERIOD, ..period };
    let wave = |time: f64, inputs: &mut DVector<f64>| {
        inputs.copy_from(point);
        inputs[k] += amplitude * (omega * time).sin();
    };
    let answer = bench.trace(grid, wave)? - bench.hold(grid, point)?;
    let part = |sample: usize| {
        let angle = omega * grid.interval() * (sample + 1) as f64;
        Complex::new(angle.sin(), angle.cos()) * answer[sample]
    };
    let last_period: Complex<f64> =
        (grid.samples - SAMPLES_PER_PERIOD..grid.samples).map(part).sum();
    Ok(last_period * 2.0 / (amplitude * SAMPLES_PER_PERIOD as f64))
}
