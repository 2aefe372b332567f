//! Finds how long the plant takes to settle, and how long a step it can take.
//!
//! The wait of a [`Trial`] doubles from microseconds until the plant settles in it.

use anyhow::{Result, bail, ensure};
use nalgebra::DVector;

use super::bench::{Bench, inwards};
use super::trial::{FORGOTTEN, SAMPLES, SETTLING_SHARE, Trial};
use crate::experiment::Grid;
use crate::identify::map;
use crate::number::{short, significant};
use crate::outline::Lag;
use crate::plant::{Failure, Severity};

pub const FIRST_STEP: f64 = 1e-6;
/// The share of a response that may be left beside the optimum, for the hold to be long enough.
const TOLERATED: f64 = 3e-3;
/// If it is not, the hold grows at least by this factor, and at most by so many doublings at a time.
const SLOWER: f64 = 1.3;
const DOUBLINGS: usize = 2;
/// A hold has at least so many steps: if the plant's own step allows that, and in any case.
const HOLD_STEPS: (f64, usize) = (128.0, 8);
/// A wait of so many holds must show nothing new, such as a slower mode or a delayed effect.
const CONFIRMED: f64 = 3.0;
/// A plant that has shown no memory in a wait of so many seconds has none.
const MEMORYLESS: f64 = 100.0;
/// The longest wait, in seconds and in steps a reading.
const LONGEST: (f64, usize) = (1e9, 1 << 15);
/// How long, likewise, to look for a response or a memory that has not shown yet.
const PATIENCE: (f64, usize) = (1e6, 1 << 9);
/// The holds of one point that measure the noise.
const REPEATS: usize = 12;

/// How to measure the plant's steady state.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    /// The run at each point.
    pub hold: Grid,
    /// The longest step known to give the same results as shorter ones.
    pub safe_step: f64,
    /// The cost depends on past inputs.
    pub has_memory: bool,
    /// It has responded in a small part of a hold from the start.
    pub is_prompt: bool,
    /// The standard deviation of a steady cost.
    pub noise: f64,
}

impl Timing {
    /// For a wait that the user chose.
    pub fn given(bench: &Bench, wait: f64, point: &DVector<f64>) -> Result<Self> {
        let (step, most) = (bench.grain.unwrap_or(wait / 1024.0), LONGEST.1 * SAMPLES);
        ensure!(
            wait / step <= most as f64,
            "--settle {} is more than {most} steps of {} s; wait less, or lengthen --step",
            short(wait),
            short(step)
        );
        let hold = hold_of(bench, wait, step);
        let noise = noise(bench, hold, point)?;
        Ok(Self { hold, safe_step: step, has_memory: true, is_prompt: false, noise })
    }

    /// A longer hold, if this one is too short beside another point. It grows only so far at a time,
    /// since the search may have come to that point only because the plant had not settled.
    pub fn lengthened(
        &self,
        bench: &Bench,
        point: &DVector<f64>,
        offset: f64,
    ) -> Result<Option<Self>> {
        let (stride, is_noisy) = (self.hold.steps().div_ceil(SAMPLES), self.noise > 0.0);
        // At an optimum the response is a square, which dies down twice as fast as the plant settles.
        let beside = point + inwards(point, offset);
        let run = |wait| Trial::run(bench, wait, &beside, offset, is_noisy);
        let mut trial = run(Grid { step: self.hold.step, stride, samples: SAMPLES })?;
        if trial.left().1 <= TOLERATED {
            return Ok(None);
        }
        for _ in 0..DOUBLINGS {
            if trial.left().1 > FORGOTTEN {
                trial = trial.next(bench, run)?;
            }
        }
        let (wait, step) = (trial.wait.duration(), trial.wait.step);
        let hold =
            hold_of(bench, trial.hold(wait).clamp(self.hold.duration() * SLOWER, wait), step);
        Ok(Some(Self { hold, safe_step: self.safe_step.max(step), has_memory: true, ..*self }))
    }

    pub fn rough_lag(&self) -> Lag {
        rough_lag(if self.has_memory { self.hold.duration() } else { 0.0 })
    }
}

/// The first-order lag that needs a hold of this length.
pub fn rough_lag(hold: f64) -> Lag {
    Lag { time_constant: SETTLING_SHARE * hold / -FORGOTTEN.ln(), dead_time: 0.0 }
}

fn hold_of(bench: &Bench, duration: f64, mut step: f64) -> Grid {
    while duration / step < HOLD_STEPS.0 && step > bench.grain.unwrap_or(0.0) {
        step /= 2.0;
    }
    Grid { step, stride: 1, samples: ((duration / step).ceil() as usize).max(HOLD_STEPS.1) }
}

fn noise(bench: &Bench, hold: Grid, point: &DVector<f64>) -> Result<f64> {
    let first = bench.hold(hold, point)?[0];
    let mut changes = vec![0.0];
    while changes.len() < REPEATS && changes != [0.0; 3] {
        changes.push(bench.hold(hold, point)?[0] - first);
    }
    Ok(DVector::from(changes).variance().sqrt())
}

/// The trials at a point, each with twice the wait of the last.
struct Series<'a, 'b> {
    bench: &'a Bench<'b>,
    point: &'a DVector<f64>,
    has_memory: bool,
    /// The shortest wait in which there was a response.
    first_response: Option<f64>,
    /// The shortest of the waits in a row that were long enough.
    enough: Option<f64>,
}

impl Series<'_, '_> {
    /// Takes a trial in, and tells whether the series is over.
    fn is_over(&mut self, trial: &Trial, before: Option<&Trial>) -> Result<bool> {
        let (wait, answering, (slowest, left)) =
            (trial.wait.duration(), trial.answering(), trial.left());
        self.has_memory |= trial.shows_memory();
        self.first_response = self.first_response.or((answering > 0).then_some(wait));
        if left > FORGOTTEN
            || answering == 0
            || before.is_none_or(|before| trial.is_starting_up(before))
        {
            self.enough = None;
        }
        let beyond = |(seconds, stride)| wait > seconds || trial.wait.stride > stride;
        let out_of_patience =
            beyond(PATIENCE) || self.bench.grain.is_some_and(|grain| wait > 1e6 * grain);
        ensure!(
            !(out_of_patience && trial.noisy && answering == 0),
            "the cost is too noisy to see when it has settled; say how long to wait with --settle"
        );
        if left > FORGOTTEN {
            self.bench.too_short.set(wait);
            if beyond(LONGEST) {
                bail!(
                    "the plant does not settle: at {}, {} s after a change of {} was undone, {}% of its \
                     effect remains. If the plant oscillates, or is only slow, say how long to wait with \
                     --settle; one that integrates or is unstable needs a control loop of its own first",
                    map::point(self.bench.inputs, self.point),
                    short(wait),
                    self.bench.inputs[slowest].name,
                    significant(100.0 * left, 2)
                );
            }
            return Ok(false);
        }
        // What a much slower mode leaves is tiny at first, but doubles with the wait.
        let creeping = before.is_some_and(|before| left > 1.5 * before.left().1);
        let all_seen = answering == self.point.len() && (self.has_memory || wait > MEMORYLESS);
        let enough = *self.enough.get_or_insert(wait);
        let confirmed = all_seen && wait > enough && wait >= CONFIRMED * trial.hold(enough);
        Ok(!creeping && (confirmed || out_of_patience) || beyond(LONGEST))
    }
}

/// Times the plant at a point, by moving each input by `offset`.
pub fn measure(bench: &Bench, point: &DVector<f64>, offset: f64) -> Result<Timing> {
    let mut series = Series { bench, point, has_memory: false, first_response: None, enough: None };
    let first = Grid { step: bench.grain.unwrap_or(FIRST_STEP), stride: 2, samples: SAMPLES };
    let (mut trial, mut before) = (Trial::run(bench, first, point, offset, true)?, None);
    while !series.is_over(&trial, before.as_ref())? {
        let may_be_noise = trial.noisy || series.enough.is_none();
        match trial.next(bench, |wait| Trial::run(bench, wait, point, offset, may_be_noise)) {
            // A plant that ends itself allows no longer wait to confirm the last.
            Err(end)
                if Failure::severity_of(&end) == Some(Severity::Finished)
                    && series.enough.is_some()
                    && trial.answering() > 0 =>
            {
                break;
            }
            next => before = Some(std::mem::replace(&mut trial, next?)),
        }
    }
    let (enough, safe_step) =
        (series.enough.expect("the series ends on such a wait"), trial.wait.step);
    let hold = hold_of(bench, trial.hold(enough), safe_step);
    Ok(Timing {
        hold,
        safe_step,
        has_memory: series.has_memory,
        is_prompt: series
            .first_response
            .is_some_and(|wait| wait <= hold.duration() / SAMPLES as f64),
        noise: if trial.noisy { noise(bench, hold, point)? } else { 0.0 },
    })
}
