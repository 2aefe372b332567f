//! Finds out by further runs whether a plant has failed because of its inputs' values.

use std::fmt;

use anyhow::Error;
use nalgebra::DVector;

use super::bench::Bench;
use crate::experiment::Grid;
use crate::identify::map;
use crate::interruption;
use crate::number::short;

/// The places along the diagonal of the range at which a failed run is tried, if need be.
const OTHER_PLACES: [f64; 3] = [0.5, 0.27, 0.73];

/// A run that failed.
#[derive(Clone, Debug)]
pub struct Setback {
    grid: Grid,
    point: DVector<f64>,
    /// The point in words, and the number of the run.
    place: String,
    run: u64,
    cause: Cause,
}

#[derive(Clone, Copy, Debug)]
enum Cause {
    Unknown,
    /// It fails here again, and not elsewhere.
    Inputs,
    /// It fails everywhere with this step and length, and not with an earlier one.
    Grid,
    /// It fails whatever is tried.
    Everywhere,
    /// It does not fail again.
    Once,
}

impl Setback {
    pub fn new(bench: &Bench, grid: Grid, point: &DVector<f64>) -> Self {
        let (place, run) = (map::point(bench.inputs, point), bench.experiments.effort.get().runs);
        Self { grid, point: point.clone(), place, run, cause: Cause::Unknown }
    }

    fn find_cause(&self, bench: &Bench) -> Cause {
        let works = |grid: Grid, point: &DVector<f64>| bench.hold(grid, point).is_ok();
        let good = bench.last_good.borrow().clone();
        let diagonal = OTHER_PLACES.map(|place| DVector::repeat(self.point.len(), place));
        let mut others = good.iter().map(|(_, point)| point).chain(&diagonal);
        if works(self.grid, &self.point) {
            Cause::Once
        } else if others.any(|other| works(self.grid, other)) {
            Cause::Inputs
        } else if good.is_some_and(|(grid, point)| works(grid, &point)) {
            Cause::Grid
        } else {
            Cause::Everywhere
        }
    }
}

/// Gives an error its cause, if it is that of a run.
pub fn explain(bench: &Bench, mut error: Error) -> Error {
    if let Some(setback) = error.downcast_mut::<Setback>() {
        let cause = setback.find_cause(bench);
        // After a fatal error or an interruption, the further runs show nothing.
        if bench.plant.check_alive().is_ok() && !interruption::is_received() {
            setback.cause = cause;
        }
    }
    error
}

impl fmt::Display for Setback {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (Self { place, run, .. }, step) = (self, short(self.grid.step));
        match self.cause {
            Cause::Unknown => {
                write!(f, "the plant failed in run {run}, at {place} with steps of {step} s")
            }
            Cause::Inputs => {
                write!(
                    f,
                    "the plant fails at {place} with steps of {step} s (narrow --range, or set --step)"
                )
            }
            Cause::Grid => write!(
                f,
                "whatever its inputs, the plant fails in a run of {} s with steps of {step} s (set \
                 --step, or wait less with --settle)",
                short(self.grid.duration())
            ),
            Cause::Everywhere => {
                write!(f, "the plant fails from run {run} on, whatever the values of its inputs")
            }
            Cause::Once => {
                write!(
                    f,
                    "the plant failed in run {run}, but not when it was held there again, at {place}"
                )
            }
        }
    }
}
