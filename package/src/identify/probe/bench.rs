//! Runs experiments on the plant, each on a fresh instance from the plant's start time.
//!
//! No experiment can then spoil the next, and whatever changes with time alone, such as the
//! weather, is the same in all of them and drops out of their differences.

use std::cell::Cell;

use anyhow::{Result, ensure};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use nalgebra::DVector;

use crate::identify::map::{self, Input};
use crate::number::short;
use crate::plant::{Failure, Plant, Severity};

/// The plant, driven in unit coordinates.
pub struct Bench<'a> {
    pub plant: &'a Plant,
    pub inputs: &'a [Input],
    /// Every step must be a whole multiple of this.
    pub grain: Option<f64>,
    /// The user has fixed the step at `grain`.
    pub pinned: bool,
    /// The variable that is traced in place of the cost.
    traced: Cell<Option<u32>>,
    progress: ProgressBar,
}

impl<'a> Bench<'a> {
    pub fn new(plant: &'a Plant, inputs: &'a [Input], step: Option<f64>) -> Result<Self> {
        let style =
            ProgressStyle::with_template("{spinner} probing the plant: run {pos}, {elapsed}");
        let progress = ProgressBar::no_length()
            .with_style(style.expect("the template is valid"))
            .with_finish(ProgressFinish::AndClear);
        let [from, to] =
            [0.5, 0.7].map(|unit| Vec::from_iter(inputs.iter().map(|input| input.at(unit))));
        let grain = if step.is_some() { step } else { plant.fixed_step(&from, &to)? };
        Ok(Self { plant, inputs, grain, pinned: step.is_some(), traced: Cell::new(None), progress })
    }

    /// The cost after every `stride` steps, `samples` times.
    /// `drive` gives the inputs for the step that has its middle at a time.
    pub fn trace(
        &self,
        Grid { step, stride, samples }: Grid,
        drive: impl Fn(f64, &mut DVector<f64>),
    ) -> Result<DVector<f64>> {
        self.progress.inc(1);
        let mut point = DVector::zeros(self.inputs.len());
        let mut values = vec![0.0; point.len()];
        let mut prepare = |time: f64, values: &mut [f64]| {
            drive(time, &mut point);
            for ((value, input), &unit) in values.iter_mut().zip(self.inputs).zip(&point) {
                *value = input.at(unit);
            }
        };
        let mut run = || {
            prepare(0.0, &mut values);
            let mut simulation = self.plant.start(&values, step, (stride * samples) as u64)?;
            let mut costs = DVector::zeros(samples);
            for (sample, cost) in costs.iter_mut().enumerate() {
                let end = (sample + 1) * stride;
                for k in sample * stride..end {
                    prepare((k as f64 + 0.5) * step, &mut values);
                    simulation.advance(&values, k as u64, step)?;
                }
                *cost = match self.traced.get() {
                    Some(reference) => simulation.read(reference)?,
                    None => simulation.cost()?,
                };
                let time = end as f64 * step;
                ensure!(cost.abs() < 1e100, "the cost is {cost:e} after {} s", short(time));
            }
            Ok(costs)
        };
        run().map_err(|error| match Failure::severity_of(&error) {
            Some(Severity::Finished) => error.context(format!(
                "the plant must run for {} s to be measured; lengthen its run, or wait less with --settle",
                short(step * (stride * samples) as f64)
            )),
            _ => error.context(format!(
                "the plant fails at {} with steps of {} s (narrow --range, or set --step)",
                map::point(self.inputs, &point),
                short(step)
            )),
        })
    }

    /// Runs an `experiment` on another variable of the plant than the cost.
    pub fn reading<T>(&self, reference: u32, experiment: impl FnOnce() -> T) -> T {
        self.traced.set(Some(reference));
        let result = experiment();
        self.traced.set(None);
        result
    }

    /// The trace with the inputs held at a point.
    pub fn hold(&self, grid: Grid, point: &DVector<f64>) -> Result<DVector<f64>> {
        self.trace(grid, |_, inputs| inputs.copy_from(point))
    }
}

/// The steps of a run, and when the cost is read.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    pub step: f64,
    pub stride: usize,
    pub samples: usize,
}

impl Grid {
    /// The time from one sample to the next.
    pub fn interval(self) -> f64 {
        self.step * self.stride as f64
    }

    pub fn duration(self) -> f64 {
        self.interval() * self.samples as f64
    }
}

/// A point with one coordinate changed.
pub fn moved(point: &DVector<f64>, k: usize, by: f64) -> DVector<f64> {
    let mut point = point.clone();
    point[k] += by;
    point
}

/// The nearest point that is at least `margin` inside the unit box.
pub fn inside(point: &DVector<f64>, margin: f64) -> DVector<f64> {
    point.map(|x| x.clamp(margin, 1.0 - margin))
}
