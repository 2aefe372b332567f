//! Experiments in the open loop, for `identify` and for the check of a run's end point.
//!
//! Each runs on a fresh instance from the plant's start time. No experiment can then spoil the next.
//! Whatever changes with time alone, such as the weather, is the same in all of them, and drops out
//! of their differences.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use anyhow::{Result, ensure};

use crate::interruption::{self, Interrupted};
use crate::plant::cost;
use crate::progress::Progress;

/// What takes the controller's `theta`: a plant FMU, or the built-in map.
pub trait Process {
    /// Takes step number `k`, from 0, with these inputs.
    fn advance(&mut self, theta: &[f64], k: u64, step: f64) -> Result<()>;

    /// What the controller measures: y, then z, w and thetaMeasured.
    fn sense(&mut self) -> Result<&[f64]>;

    /// Variable `k` of `--record`. It is NaN where the plant has no value to give.
    fn recorded(&mut self, _k: usize) -> Result<f64> {
        Ok(f64::NAN)
    }

    /// Hands its warnings to the plant, to be shown.
    fn pass_on_warnings(&self) {}
}

/// Makes the process anew: with these inputs, for steps of this length, and so many.
pub type Start<'a> = Box<dyn Fn(&[f64], f64, u64) -> Result<Box<dyn Process + 'a>> + 'a>;

/// The steps of an experiment, and how many of them lie between two readings.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    pub step: f64,
    pub stride: usize,
    pub samples: usize,
}

impl Grid {
    /// The time from one reading to the next.
    pub fn interval(self) -> f64 {
        self.step * self.stride as f64
    }

    pub fn duration(self) -> f64 {
        self.interval() * self.samples as f64
    }

    pub fn steps(self) -> usize {
        self.stride * self.samples
    }
}

/// How much has been simulated.
#[derive(Clone, Copy, Default)]
pub struct Effort {
    pub runs: u64,
    pub steps: u64,
    pub seconds: f64,
}

/// Its *signals* are the cost, and then the limited outputs.
pub struct Experiments<'a> {
    start: Start<'a>,
    target: Option<f64>,
    pub signals: usize,
    pub effort: Cell<Effort>,
    pub progress: RefCell<Progress>,
}

impl<'a> Experiments<'a> {
    pub fn new(start: Start<'a>, target: Option<f64>, limits: usize, progress: Progress) -> Self {
        let (effort, progress) = (Cell::default(), progress.into());
        Self { start, target, signals: 1 + limits, effort, progress }
    }

    /// Gives `read` the number and the signals of each reading. `drive` changes the inputs, which
    /// begin as `theta`, for the step that has its middle at a time.
    pub fn run(
        &self,
        grid: Grid,
        theta: &mut [f64],
        mut drive: impl FnMut(f64, &mut [f64]),
        mut read: impl FnMut(usize, &[f64]) -> Result<()>,
    ) -> Result<()> {
        self.effort.update(|effort| Effort { runs: effort.runs + 1, ..effort });
        drive(0.0, theta);
        let mut process = (self.start)(theta, grid.step, grid.steps() as u64)?;
        let mut signals = vec![0.0; self.signals];
        for sample in 0..grid.samples {
            for k in sample * grid.stride..(sample + 1) * grid.stride {
                drive((k as f64 + 0.5) * grid.step, theta);
                let advanced = process.advance(theta, k as u64, grid.step);
                ensure!(!interruption::is_received(), Interrupted);
                advanced?;
                self.count_step(grid.step);
            }
            signals.copy_from_slice(&process.sense()?[..self.signals]);
            signals[0] = cost(signals[0], self.target);
            read(sample, &signals)?;
        }
        Ok(())
    }

    fn count_step(&self, step: f64) {
        let Effort { runs, steps, seconds } = self.effort.get();
        self.effort.set(Effort { runs, steps: steps + 1, seconds: seconds + step });
        self.progress.borrow_mut().reach(steps + 1);
    }

    /// Holds the inputs at a point, and cuts the readings into so many equal stretches.
    pub fn hold(&self, grid: Grid, point: &[f64], stretches: usize) -> Result<Held> {
        let mut sums = vec![vec![(0.0, 0.0); stretches]; self.signals];
        self.run(
            grid,
            &mut point.to_vec(),
            |_, _| {},
            |sample, signals| {
                let stretch = (sample as f64 / grid.samples as f64 * stretches as f64) as usize;
                for (sums, value) in sums.iter_mut().zip(signals).filter(|(_, x)| x.is_finite()) {
                    sums[stretch] = (sums[stretch].0 + value, sums[stretch].1 + 1.0);
                }
                Ok(())
            },
        )?;
        Ok(Held(sums))
    }
}

/// For each signal and stretch, the sum and the count of the finite readings.
pub struct Held(Vec<Vec<(f64, f64)>>);

impl Held {
    /// NaN if there was no finite reading.
    pub fn mean(&self, signal: usize, stretches: Range<usize>) -> f64 {
        let sums = self.0[signal][stretches].iter();
        let (sum, count) = sums.fold((0.0, 0.0), |all, one| (all.0 + one.0, all.1 + one.1));
        sum / count
    }
}
