//! Two runs differ in one input for a while and are then driven alike. The plant has settled when
//! it has forgotten the difference.

use anyhow::Result;
use nalgebra::DVector;

use super::bench::{Bench, inwards, moved};
use crate::experiment::Grid;
use crate::plant::attempt;

/// The readings in one wait.
pub const SAMPLES: usize = 32;
/// The share of a response that may be left when it counts as forgotten.
pub const FORGOTTEN: f64 = 1e-3;
/// A steady value is the mean of the last quarter of a hold, so the plant must settle in the rest.
pub const SETTLING_SHARE: f64 = 0.75;
/// The share of the second wait for which measured actuators take up their play.
const DETOUR: f64 = 0.25;
/// Once a longer step has changed the results, it is tried again only from so many steps a reading on.
const PATIENT_STRIDE: usize = 16;

/// A difference up to this is noise or rounding, if two like runs differ by `noise` at this `level`.
pub fn floor(noise: f64, level: f64) -> f64 {
    2.5 * noise + 1e-13 * level
}

/// For each input, what having been elsewhere during the first of two waits does to the cost.
pub struct Trial {
    pub wait: Grid,
    differences: Vec<DVector<f64>>,
    floor: f64,
    pub noisy: bool,
    /// A longer step has changed the results.
    is_stiff: bool,
}

impl Trial {
    /// It takes one run more to see the noise, if there `may_be_noise`.
    pub fn run(
        bench: &Bench,
        wait: Grid,
        point: &DVector<f64>,
        offset: f64,
        may_be_noise: bool,
    ) -> Result<Self> {
        let (both, inwards) = (Grid { samples: 2 * SAMPLES, ..wait }, inwards(point, offset));
        // An actuator with play never forgets which side it came from, so all runs come from the same.
        let detour = if bench.plant.wiring.measured.is_empty() { 0.0 } else { DETOUR };
        let aside = point + &inwards;
        let after = |first: &DVector<f64>| {
            bench.trace(both, |time, inputs: &mut DVector<f64>| {
                inputs.copy_from(match time {
                    time if time < wait.duration() => first,
                    time if time < (1.0 + detour) * wait.duration() => &aside,
                    _ => point,
                });
            })
        };
        let held = after(point)?;
        let noise = if may_be_noise { (after(point)? - &held).amax() } else { 0.0 };
        let difference = |k: usize| Ok(after(&moved(point, k, inwards[k]))? - &held);
        let differences = (0..point.len()).map(difference).collect::<Result<_>>()?;
        Ok(Self {
            wait,
            differences,
            floor: floor(noise, held.amax()),
            noisy: noise > 0.0,
            is_stiff: false,
        })
    }

    /// The trial with twice the wait. Its step doubles too, if that leaves the results as they were.
    pub fn next(&self, bench: &Bench, run: impl Fn(Grid) -> Result<Self>) -> Result<Self> {
        let Grid { step, stride, .. } = self.wait;
        if !bench.pinned && (!self.is_stiff || stride >= PATIENT_STRIDE) {
            let coarser = attempt(run(Grid { step: 2.0 * step, ..self.wait }))?;
            if let Some(trial) = coarser.filter(|trial| trial.agrees_with(self)) {
                return Ok(trial);
            }
        }
        Ok(Self { is_stiff: true, ..run(Grid { stride: 2 * stride, ..self.wait })? })
    }

    /// Each difference with its largest size.
    fn responses(&self) -> impl Iterator<Item = (&DVector<f64>, f64)> {
        self.differences.iter().map(|difference| (difference, difference.amax().max(self.floor)))
    }

    /// How many inputs change the cost.
    pub fn answering(&self) -> usize {
        self.responses().filter(|&(_, size)| size > self.floor).count()
    }

    /// The largest share of a response that is left at the end, and for which input.
    pub fn left(&self) -> (usize, f64) {
        let share = |(difference, size): (&DVector<f64>, f64)| {
            let end = difference.rows(3 * SAMPLES / 2 + SAMPLES / 4, SAMPLES / 4).mean();
            (end.abs() - self.floor / 4.0).max(0.0) / size.max(f64::MIN_POSITIVE)
        };
        DVector::from_iterator(self.differences.len(), self.responses().map(share)).argmax()
    }

    pub fn shows_memory(&self) -> bool {
        let after = |difference: &DVector<f64>| difference.rows(SAMPLES, SAMPLES).amax();
        self.differences.iter().any(|difference| after(difference) > self.floor)
    }

    /// Whether a response has grown nearly as the wait has, since the trial `before`.
    pub fn is_starting_up(&self, before: &Self) -> bool {
        let mut pairs = self.responses().zip(before.responses());
        pairs.any(|((_, now), (_, then))| now > 1.6 * then && now > self.floor)
    }

    /// Whether it begins as the trial `before` did, which had half the wait.
    fn agrees_with(&self, before: &Self) -> bool {
        self.differences.iter().zip(before.responses()).all(|(now, (then, size))| {
            let tolerance = 0.02 * size + 2.0 * self.floor.max(before.floor);
            (0..SAMPLES / 2).all(|k| (now[k] - then[2 * k + 1]).abs() <= tolerance)
        })
    }

    /// The time until every response has begun, has become steady, and after its end is forgotten.
    /// One that does not become steady changes with the weather, so that time is left out.
    fn settling_time(&self) -> f64 {
        let readings = |(difference, size): (&DVector<f64>, f64)| {
            let (during, after) = difference.as_slice().split_at(SAMPLES);
            let until_at = |trace: &[f64], end: f64| {
                let is_off = |y: &f64| (y - end).abs() > FORGOTTEN * size + self.floor;
                trace.iter().rposition(is_off).map_or(0, |last| last + 1)
            };
            let begun = during.iter().position(|y| y.abs() > self.floor).unwrap_or(0);
            let steady = Some(until_at(during, during[SAMPLES - 1])).filter(|&k| k < SAMPLES / 2);
            begun.max(steady.unwrap_or(0)).max(until_at(after, 0.0))
        };
        self.wait.interval() * (1 + self.responses().map(readings).max().unwrap_or(0)) as f64
    }

    /// The length of a hold, given the shortest wait that was `enough`. Noise hides the end of a
    /// response, so then it is twice that wait.
    pub fn hold(&self, enough: f64) -> f64 {
        let seen = if self.noisy { f64::INFINITY } else { self.settling_time() / SETTLING_SHARE };
        seen.min(2.0 * enough)
    }
}
