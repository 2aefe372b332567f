//! Refuses a plant whose cost does not respond to its inputs, or not yet.

use anyhow::{Error, Result, anyhow, ensure};
use nalgebra::DVector;

use super::bench::{Bench, inwards};
use super::settle::{FIRST_STEP, Timing};
use super::trial::floor;
use crate::experiment::Grid;
use crate::number::{duration, short};
use crate::plant::attempt;

/// The readings in a run that looks for any change, and the factor from one such run to the next.
const SAMPLES: usize = 64;
const GROWTH: usize = 8;
/// The longest of them, in seconds and in steps a reading.
const PATIENCE: (f64, usize) = (5e5, 512);

/// All inputs moved, by unequal amounts so that their effects do not cancel.
fn elsewhere(point: &DVector<f64>, offset: f64) -> DVector<f64> {
    point + inwards(point, offset).map_with_location(|k, _, by| by / (1.0 + k as f64).sqrt())
}

/// The cost in a run whose inputs go `elsewhere` after so many readings. `None` if it fails.
fn after_change(
    bench: &Bench,
    grid: Grid,
    point: &DVector<f64>,
    offset: f64,
    sample: usize,
) -> Result<Option<DVector<f64>>> {
    let (other, change) = (elsewhere(point, offset), sample as f64 * grid.interval());
    attempt(
        bench.trace(grid, |time, inputs| {
            inputs.copy_from(if time < change { point } else { &other })
        }),
    )
}

fn unresponsive(bench: &Bench, grid: Grid) -> Error {
    anyhow!(
        "the cost does not respond to the inputs for {} from {} s on. Check --inputs, and --output or \
         --cost; if the plant is asleep at that time, give another with --start",
        duration(grid.duration(), 2),
        short(bench.plant.start_time)
    )
}

/// Refuses a constant cost after a dozen short runs. A response usually shows in the first.
pub fn check_varies(bench: &Bench, point: &DVector<f64>, offset: f64) -> Result<()> {
    let mut grid = Grid { step: bench.grain.unwrap_or(FIRST_STEP), stride: 1, samples: SAMPLES };
    while after_change(bench, grid, point, offset, SAMPLES / 4)?.is_some_and(|y| y.min() == y.max())
    {
        ensure!(
            grid.duration() < PATIENCE.0 && grid.stride < PATIENCE.1,
            unresponsive(bench, grid)
        );
        match bench.grain {
            Some(_) => grid.stride *= GROWTH,
            None => grid.step *= GROWTH as f64,
        }
    }
    Ok(())
}

/// Refuses a plant that ignores its inputs at the start and wakes later, like a solar panel at night.
/// The wait until dawn would pass for a dead time, but a dead time is the same after any change.
pub fn check_awake(
    bench: &Bench,
    timing: &Timing,
    point: &DVector<f64>,
    offset: f64,
) -> Result<()> {
    if timing.is_prompt {
        return Ok(());
    }
    let stride = (2 * timing.hold.steps()).div_ceil(SAMPLES);
    let grid = Grid { step: timing.hold.step, stride, samples: SAMPLES };
    let changed_at = |sample| after_change(bench, grid, point, offset, sample);
    let (Some(held), Some(again)) = (changed_at(SAMPLES)?, changed_at(SAMPLES)?) else {
        return Ok(());
    };
    let floor = floor((&again - &held).amax(), held.amax());
    let silence_after = |sample: usize| -> Result<Option<usize>> {
        let Some(trace) = changed_at(sample)? else { return Ok(Some(0)) };
        Ok((trace - &held).iter().skip(sample).position(|y| y.abs() > floor))
    };
    let Some(first) = silence_after(0)? else {
        // Noise may hide a response that the means of the search will show.
        return if again == held { Err(unresponsive(bench, grid)) } else { Ok(()) };
    };
    let is_asleep = first >= 2 && silence_after(first)?.is_some_and(|later| 4 * later < first);
    let start = bench.plant.start_time;
    let awake = short(start + (first + 1) as f64 * grid.interval());
    ensure!(
        !is_asleep,
        "the plant is asleep at {} s: it ignores its inputs until about {awake} s. Give a time at \
         which it works, such as --start {awake}",
        short(start)
    );
    Ok(())
}
