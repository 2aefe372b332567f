//! Drives the plant in unit coordinates.

use std::cell::{Cell, RefCell};

use anyhow::{Result, ensure};
use nalgebra::{DMatrix, DVector};

use super::blame::Setback;
use crate::experiment::{Experiments, Grid, Start};
use crate::identify::map::Input;
use crate::interruption::Interrupted;
use crate::number::short;
use crate::plant::{Failure, Plant, Severity};
use crate::progress::Progress;

/// A signal beyond this size comes from a solver that has become unstable.
const LARGEST: f64 = 1e100;
/// Points that are nearer than this differ only by rounding.
const SAME_POINT: f64 = 1e-12;
/// Where the plant fails, it is tried once more with steps that are so many times shorter.
const FINER: usize = 16;

pub struct Bench<'a> {
    pub plant: &'a Plant,
    pub inputs: &'a [Input],
    pub experiments: Experiments<'a>,
    /// Every step must be a whole multiple of this.
    pub grain: Option<f64>,
    /// The user has fixed the step at `grain`.
    pub pinned: bool,
    /// The points whose steady signals are known.
    pub held: RefCell<Vec<(DVector<f64>, DVector<f64>)>>,
    /// The longest wait in which the plant has not settled.
    pub too_short: Cell<f64>,
    /// The last run that went well, and the point at which it ended.
    pub last_good: RefCell<Option<(Grid, DVector<f64>)>>,
}

impl<'a> Bench<'a> {
    pub fn new(plant: &'a Plant, inputs: &'a [Input], step: Option<f64>) -> Result<Self> {
        let start: Start =
            Box::new(|theta, step, steps| Ok(Box::new(plant.start(theta, step, steps, false)?)));
        let (target, limits) = (plant.wiring.target, plant.wiring.limits.len());
        Ok(Self {
            plant,
            inputs,
            grain: if step.is_some() { step } else { plant.fixed_step_within(inputs)? },
            experiments: Experiments::new(
                start,
                target,
                limits,
                Progress::open_ended("probing the plant"),
            ),
            pinned: step.is_some(),
            held: RefCell::default(),
            too_short: Cell::default(),
            last_good: RefCell::default(),
        })
    }

    /// A point of the inputs' own units in unit coordinates.
    pub fn unit(&self, point: &[f64]) -> DVector<f64> {
        DVector::from_fn(point.len(), |k, _| {
            (point[k] - self.inputs[k].low) / self.inputs[k].width()
        })
    }

    /// Says what comes next.
    pub fn tell(&self, stage: &str) {
        self.experiments.progress.borrow().tell(stage);
    }

    /// A column of readings for each signal. `drive` gives the inputs for the step that has its
    /// middle at a time.
    pub fn traces(
        &self,
        grid: Grid,
        drive: impl Fn(f64, &mut DVector<f64>),
    ) -> Result<DMatrix<f64>> {
        let mut point = DVector::zeros(self.inputs.len());
        let mut traces = DMatrix::zeros(grid.samples, self.experiments.signals);
        let mut theta = vec![0.0; point.len()];
        let in_own_units = |time: f64, theta: &mut [f64]| {
            drive(time, &mut point);
            for ((value, input), &unit) in theta.iter_mut().zip(self.inputs).zip(&point) {
                *value = input.at(unit);
            }
        };
        let ran = self.experiments.run(grid, &mut theta, in_own_units, |sample, signals| {
            traces.row_mut(sample).copy_from_slice(signals);
            self.check(signals, (sample + 1) as f64 * grid.interval())
        });
        self.account_for(ran, grid, &point).map(|()| traces)
    }

    /// That of the cost alone.
    pub fn trace(
        &self,
        grid: Grid,
        drive: impl Fn(f64, &mut DVector<f64>),
    ) -> Result<DVector<f64>> {
        self.traces(grid, drive).map(|traces| traces.column(0).into_owned())
    }

    /// The signals' means over the last quarter of a run with the inputs held.
    pub fn hold(&self, grid: Grid, point: &DVector<f64>) -> Result<DVector<f64>> {
        let theta =
            Vec::from_iter(self.inputs.iter().zip(point).map(|(input, &unit)| input.at(unit)));
        let means = self.experiments.hold(grid, &theta, 4).and_then(|held| {
            let means = DVector::from_fn(self.experiments.signals, |k, _| held.mean(k, 3..4));
            self.check(means.as_slice(), grid.duration()).map(|()| means)
        });
        self.account_for(means, grid, point)
    }

    /// The same, but no point is held twice.
    pub fn steady(&self, grid: Grid, point: &DVector<f64>) -> Result<DVector<f64>> {
        let is_here = |(known, _): &&(DVector<f64>, _)| {
            known.iter().zip(point).all(|(a, b)| (a - b).abs() < SAME_POINT)
        };
        if let Some((_, signals)) = self.held.borrow().iter().find(is_here) {
            return Ok(DVector::clone(signals));
        }
        // A plant may be stiffer here than where it was timed.
        let finer = Grid { step: grid.step / FINER as f64, stride: FINER * grid.stride, ..grid };
        let signals = self.hold(grid, point).or_else(|failure| match self.grain {
            None if self.plant.check_alive().is_ok() => self.hold(finer, point),
            _ => Err(failure),
        })?;
        self.held.borrow_mut().push((point.clone(), signals.clone()));
        Ok(signals)
    }

    fn check(&self, signals: &[f64], time: f64) -> Result<()> {
        let limited = self.plant.wiring.limits.iter().map(|limit| limit.variable.name.as_str());
        for (name, value) in ["the cost"].into_iter().chain(limited).zip(signals) {
            ensure!(value.abs() < LARGEST, "{name} is {value:e} after {} s", short(time));
        }
        Ok(())
    }

    /// Notes a run that went well, and says of one that did not what it was.
    fn account_for<T>(&self, result: Result<T>, grid: Grid, point: &DVector<f64>) -> Result<T> {
        match result {
            Ok(_) => {
                self.last_good.replace(Some((grid, point.clone())));
                result
            }
            Err(error) if error.is::<Interrupted>() => Err(error),
            Err(error) if Failure::severity_of(&error) == Some(Severity::Finished) => {
                Err(error.context(format!(
                    "the plant must run for {} s to be measured; lengthen its run, or wait less with --settle",
                    short(grid.duration())
                )))
            }
            Err(error) => Err(error.context(Setback::new(self, grid, point))),
        }
    }
}

/// A point with one coordinate changed.
pub fn moved(point: &DVector<f64>, k: usize, by: f64) -> DVector<f64> {
    let mut point = point.clone();
    point[k] += by;
    point
}

/// For each coordinate, the move of this size towards the middle, or up from there.
pub fn inwards(point: &DVector<f64>, size: f64) -> DVector<f64> {
    point.map(|x| if x > 0.5 { -size } else { size })
}

/// The nearest point that is at least `margin` inside the unit box.
pub fn inside(point: &DVector<f64>, margin: f64) -> DVector<f64> {
    point.map(|x| x.clamp(margin, 1.0 - margin))
}
