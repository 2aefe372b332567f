//! The step and the length of a run.

use anyhow::{Result, ensure};
use esfmu_fmu::unstable::Id;

use crate::number::{rounded, short};
use crate::outcome::Setup;
use crate::plant::is_multiple;

/// Communication points at whole multiples of one step after the start.
#[derive(Clone, Copy)]
pub struct Schedule {
    pub start: f64,
    pub step: f64,
    pub steps: u64,
}

/// Forgives the rounding in ratios that are meant to be whole.
const SLACK: f64 = 1e-9;
/// A run that nobody gave a length has at most this many steps.
const MAX_DEFAULT_STEPS: f64 = 2e6;

impl Schedule {
    /// Lasts for at least `duration`. What is not given comes from the design, and a
    /// step from there is fitted to the `fixed` one that the plant may have.
    pub fn new(
        setup: &Setup,
        start: f64,
        step: Option<f64>,
        duration: Option<f64>,
        fixed: Option<f64>,
    ) -> Result<Self> {
        let experiment = setup.design.experiment;
        let step = step.unwrap_or_else(|| match fixed {
            Some(fixed) if setup.design.parameters.number(Id::StepSize) == 0.0 => {
                experiment.step_for(fixed)
            }
            _ => experiment.step,
        });
        let stop = duration.unwrap_or_else(|| default_stop(setup).min(MAX_DEFAULT_STEPS * step));
        let steps = (stop / step - SLACK * (stop / step).min(1e6)).ceil().max(1.0);
        ensure!(steps <= 1e15, "--stop {stop:?} is more than 1e15 steps of {step:?}; shorten it");
        ensure!(
            start + step > start,
            "the step of {step:?} s is lost in the start time {start:?}; start earlier"
        );
        Ok(Self { start, step, steps: steps as u64 })
    }

    /// A warning, if the step is no multiple of the plant's `fixed` one.
    pub fn misfit(self, fixed: Option<f64>) -> Option<String> {
        let misses = |fixed: &f64| !is_multiple(self.step, *fixed);
        let (step, fixed) = (short(self.step), short(fixed.filter(misses)?));
        Some(format!(
            "the step is {step} s, but the plant declares a fixed step of {fixed} s; use a multiple of that"
        ))
    }

    /// A warning, if the run reaches beyond the times of `--input-file` by more than a step.
    pub fn overhang(self, [first, last]: [f64; 2]) -> Option<String> {
        let (start, end) = (self.start, self.time(self.steps));
        let is_beyond = first < last && (start + self.step < first || end - self.step > last);
        let [first, last, start, end] = [first, last, start, end].map(|time| rounded(time, 9));
        is_beyond.then(|| {
            format!(
                "--input-file covers {first} s to {last} s, and the run {start} s to {end} s. Beyond \
                 the file, its nearest row holds; --start and --stop set the run's times"
            )
        })
    }

    /// Point `k`. Dividing by a whole frequency gives 0.3 where multiplying gives 0.30000000000000004.
    pub fn time(self, k: u64) -> f64 {
        let frequency = self.step.recip();
        if frequency >= 1.0 && frequency.fract() == 0.0 {
            self.start + k as f64 / frequency
        } else {
            self.start + k as f64 * self.step
        }
    }
}

/// The design's duration, or a multiple of it where the optimum is known to be far.
fn default_stop(setup: &Setup) -> f64 {
    let ways = setup.inputs.iter().zip(setup.optimum.iter().flatten());
    let times = ways.map(|(input, optimum)| {
        (optimum.max(input.min).min(input.max) - input.start).abs() / input.rate_limit
    });
    let stop = setup.design.experiment.stop;
    stop * (1.0 + (2.5 * times.fold(0.0, f64::max) / stop).floor())
}
