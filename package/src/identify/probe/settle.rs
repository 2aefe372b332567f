//! Finds how long the plant takes to settle, and how long a step it can take.
//!
//! Two runs differ in one input for a while and are then driven alike. The plant has settled when
//! it has forgotten the difference. The wait doubles from microseconds until that is so.

use anyhow::{Result, bail, ensure};
use nalgebra::DVector;

use super::bench::{Bench, Grid, moved};
use crate::identify::map;
use crate::number::{short, significant};
use crate::plant::{Failure, Severity, attempt};

/// The samples in one wait. A steady value is the mean of the last quarter.
const SAMPLES: usize = 32;
const FIRST_STEP: f64 = 1e-6;
/// The share of a response that may be left when it counts as forgotten.
const FORGOTTEN: f64 = 1e-3;
/// The share of the second wait for which measured actuators take up their play.
const DETOUR: f64 = 0.25;
/// The longest wait, in seconds and in steps a sample.
const LONGEST: (f64, usize) = (1e9, 1 << 15);
/// How long, likewise, to look for a response or a memory that has not shown yet.
const PATIENCE: (f64, usize) = (1e6, 1 << 9);

/// How to measure the plant's steady state.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    /// One wait.
    pub grid: Grid,
    /// The longest step known to give the same results as shorter ones.
    pub safe_step: f64,
    /// The cost depends on past inputs.
    pub has_memory: bool,
}

impl Timing {
    /// For a wait that the user chose.
    pub fn given(bench: &Bench, wait: f64) -> Result<Self> {
        let step = bench.grain.unwrap_or(wait / 1024.0);
        let stride = (wait / step / SAMPLES as f64).ceil() as usize;
        ensure!(
            stride <= LONGEST.1,
            "--settle {} is more than {} steps of {} s; wait less, or lengthen --step",
            short(wait),
            LONGEST.1 * SAMPLES,
            short(step)
        );
        Ok(Self {
            grid: Grid { step, stride, samples: SAMPLES },
            safe_step: step,
            has_memory: true,
        })
    }

    /// For the shortest wait that was `enough`, with as much again as a margin.
    fn after(enough: Grid, safe_step: f64, has_memory: bool) -> Self {
        Self { grid: Grid { stride: 2 * enough.stride, ..enough }, safe_step, has_memory }
    }

    /// The settled cost at a point.
    pub fn steady(&self, bench: &Bench, point: &DVector<f64>) -> Result<f64> {
        let samples = self.grid.samples * self.grid.stride;
        let every_step = Grid { stride: 1, samples, ..self.grid };
        // A plant may be stiffer here than where it was timed.
        let finer = Grid { step: self.grid.step / 16.0, stride: 16, samples };
        let trace = bench.hold(every_step, point).or_else(|failure| match bench.grain {
            None if bench.plant.check_alive().is_ok() => bench.hold(finer, point),
            _ => Err(failure),
        })?;
        Ok(tail(&trace))
    }
}

fn tail(trace: &DVector<f64>) -> f64 {
    let quarter = trace.len() / 4;
    trace.rows(trace.len() - quarter, quarter).mean()
}

/// For each input, what having been elsewhere during the first of two waits does to the cost.
struct Trial {
    differences: Vec<DVector<f64>>,
    /// A difference up to this is noise or rounding.
    floor: f64,
    noisy: bool,
}

impl Trial {
    fn run(bench: &Bench, wait: Grid, point: &DVector<f64>, offset: f64) -> Result<Self> {
        let both = Grid { samples: 2 * SAMPLES, ..wait };
        let inwards = point.map(|x| if x > 0.5 { -offset } else { offset });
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
        let noise = (after(point)? - &held).amax();
        let difference = |k: usize| Ok(after(&moved(point, k, inwards[k]))? - &held);
        let differences = (0..point.len()).map(difference).collect::<Result<_>>()?;
        Ok(Self { differences, floor: 2.5 * noise + 1e-13 * held.amax(), noisy: noise > 0.0 })
    }

    fn responses(&self) -> impl Iterator<Item = f64> {
        self.differences.iter().map(|difference| difference.amax().max(self.floor))
    }

    /// The largest share of a response that is left at the end, and for which input.
    fn left(&self) -> (usize, f64) {
        let share = |(difference, response): (_, f64)| {
            (tail(difference).abs() - self.floor / 4.0).max(0.0) / response.max(f64::MIN_POSITIVE)
        };
        let shares = self.differences.iter().zip(self.responses()).map(share);
        DVector::from_iterator(self.differences.len(), shares).argmax()
    }

    fn shows_memory(&self) -> bool {
        let after = |difference: &DVector<f64>| difference.rows(SAMPLES, SAMPLES).amax();
        self.differences.iter().any(|difference| after(difference) > self.floor)
    }

    fn agrees_with(&self, other: &Self) -> bool {
        let pairs = self.differences.iter().zip(&other.differences).zip(self.responses());
        pairs.into_iter().all(|((a, b), size)| (a - b).amax() <= 0.02 * size + 2.0 * self.floor)
    }
}

/// Refuses a plant that ignores its inputs at the start and wakes later, like a solar panel at night.
/// The wait until dawn would pass for a dead time, but a dead time is the same after any change.
pub fn check_awake(
    bench: &Bench,
    timing: &Timing,
    point: &DVector<f64>,
    offset: f64,
) -> Result<()> {
    let both = Grid { samples: 2 * SAMPLES, ..timing.grid };
    let Some(held) = attempt(bench.hold(both, point))? else { return Ok(()) };
    let floor = 2.5 * (bench.hold(both, point)? - &held).amax() + 1e-13 * held.amax();
    // Unequal, so that the inputs' effects do not cancel.
    let elsewhere = point.map_with_location(|k, _, x| x + offset / (1.0 + k as f64).sqrt());
    let silence_after = |sample: usize| -> Result<Option<usize>> {
        let drive = |time, inputs: &mut DVector<f64>| {
            inputs.copy_from(if time < sample as f64 * both.interval() {
                point
            } else {
                &elsewhere
            });
        };
        let response = attempt(bench.trace(both, drive))?.map(|trace| trace - &held);
        Ok(response
            .map_or(Some(0), |response| response.iter().skip(sample).position(|y| y.abs() > floor)))
    };
    let start = bench.plant.start_time;
    let Some(first) = silence_after(0)? else {
        ensure!(
            floor > 1e-12 * held.amax(),
            "the cost does not respond to the inputs from {} s on. Check --inputs and --output; if the \
             plant is asleep at that time, give another with --start",
            short(start)
        );
        return Ok(());
    };
    let is_asleep = first >= 2 && silence_after(first)?.is_some_and(|later| 4 * later < first);
    let awake = short(start + (first + 1) as f64 * both.interval());
    ensure!(
        !is_asleep,
        "the plant is asleep at {} s: it ignores its inputs until about {awake} s. Give a time at \
         which it works, such as --start {awake}",
        short(start)
    );
    Ok(())
}

/// Times the plant at a point, by moving each input by `offset`.
pub fn measure(bench: &Bench, point: &DVector<f64>, offset: f64) -> Result<Timing> {
    let mut grid = Grid { step: bench.grain.unwrap_or(FIRST_STEP), stride: 2, samples: SAMPLES };
    let (mut has_memory, mut responds) = (false, false);
    // The shortest of the waits in a row that were long enough, and the trial before this one.
    let mut enough: Option<Grid> = None;
    let mut previous: Option<Trial> = None;
    loop {
        let trial = match (Trial::run(bench, grid, point, offset), enough) {
            // A plant that ends itself allows no longer wait to confirm the last.
            (Err(end), Some(enough))
                if Failure::severity_of(&end) == Some(Severity::Finished) && responds =>
            {
                return Ok(Timing::after(enough, grid.step, has_memory));
            }
            (trial, _) => trial?,
        };
        has_memory |= trial.shows_memory();
        let (slowest, left) = trial.left();
        let answering = trial.responses().filter(|&response| response > trial.floor).count();
        responds = answering > 0;
        let starting_up = previous.as_ref().is_none_or(|before| {
            trial
                .responses()
                .zip(before.responses())
                .any(|(now, then)| now > 1.6 * then && now > trial.floor)
        });
        // What a much slower mode leaves is tiny at first, but doubles with the wait.
        let creeping = previous.is_some_and(|before| left > 1.5 * before.left().1);
        if left > FORGOTTEN || starting_up || answering == 0 {
            enough = None;
        }

        let beyond = |(seconds, stride)| grid.duration() > seconds || grid.stride > stride;
        let out_of_patience =
            beyond(PATIENCE) || bench.grain.is_some_and(|grain| grid.duration() > 1e6 * grain);
        ensure!(
            !(out_of_patience && trial.noisy && answering == 0),
            "the cost is too noisy to see when it has settled; say how long to wait with --settle"
        );
        let shortest = if left <= FORGOTTEN { Some(*enough.get_or_insert(grid)) } else { None };
        if let Some(shortest) = shortest {
            let all_seen =
                answering == point.len() && (has_memory && !trial.noisy || grid.duration() > 100.0);
            let confirmed = grid.duration() > 7.0 * shortest.duration() && all_seen;
            if !creeping && (confirmed || out_of_patience) || beyond(LONGEST) {
                return Ok(Timing::after(shortest, grid.step, has_memory));
            }
        } else if beyond(LONGEST) {
            bail!(
                "the plant does not settle: at {}, {} s after a change of {} was undone, {}% of its \
                 effect remains. If the plant oscillates, or is only slow, say how long to wait with \
                 --settle; one that integrates or is unstable needs a control loop of its own first",
                map::point(bench.inputs, point),
                short(grid.duration()),
                bench.inputs[slowest].name,
                significant(100.0 * left, 2)
            );
        }

        let coarser = Grid { step: 2.0 * grid.step, stride: grid.stride / 2, ..grid };
        let same = |other: Trial| trial.agrees_with(&other);
        if !bench.pinned && attempt(Trial::run(bench, coarser, point, offset))?.is_some_and(same) {
            grid = coarser;
        }
        grid.stride *= 2;
        previous = Some(trial);
    }
}
