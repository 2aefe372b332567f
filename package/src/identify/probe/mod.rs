//! The map and the dynamics of a plant FMU, from experiments on it.

mod bench;
mod blame;
mod divide;
mod kind;
mod lag;
mod limits;
mod response;
mod search;
mod settle;
mod trial;

use anyhow::{Result, anyhow};
use esfmu_fmu::unstable::Id;
use nalgebra::{DMatrix, DVector};

use super::curvature::Frame;
use super::map::{self, Input, MARGIN, Map, direction};
use crate::experiment::Effort;
use crate::number::{duration, short, significant};
use crate::outline::Dynamics;
pub use crate::outline::Lag;
use crate::plant::{Plant, attempt};
use bench::Bench;
use search::{Fault, Neighbourhood, Outcome, Sample, Surface};
use settle::Timing;

/// How far an input moves to time the plant. Round numbers tend to land on equal costs.
const FIRST_OFFSET: f64 = 0.23;
/// How far from the optimum it moves for that, before the curvature's reach is known: without noise,
/// and with.
const NEAR: [f64; 2] = [0.05, FIRST_OFFSET];
/// How often the hold may be lengthened.
const LENGTHENINGS: usize = 6;

fn first_timing(bench: &Bench, point: &DVector<f64>, wait: Option<f64>) -> Result<Timing> {
    bench.tell("finding how long it takes to settle");
    let timing = match wait {
        Some(wait) => Timing::given(bench, wait, point)?,
        None => {
            response::check_varies(bench, point, FIRST_OFFSET)?;
            settle::measure(bench, point, FIRST_OFFSET)?
        }
    };
    response::check_awake(bench, &timing, point, FIRST_OFFSET).map(|()| timing)
}

/// The best point within the limits, and the curvature around it.
fn search(bench: &Bench, timing: &Timing, sign: Option<f64>) -> Result<Outcome> {
    let surface = Surface::of(bench, timing);
    let samples = surface.survey(bench.inputs.len())?;
    let free = match sign {
        Some(sign) => surface.search(sign, &samples)?,
        None => kind::choose(&surface, bench.inputs, &samples)?,
    };
    limits::keep(bench, timing, &surface, free)
}

/// By steps at these `offsets` from a point, towards the middle.
fn dynamics(
    bench: &Bench,
    timing: &Timing,
    point: &DVector<f64>,
    offsets: &[f64],
) -> Result<Dynamics> {
    bench.tell("measuring its response time");
    let lag = lag::measure(bench, timing, point, offsets)?;
    bench.plant.check_alive()?;
    if let Some(step) = bench.grain.filter(|&step| !bench.pinned && step > lag.total()) {
        eprintln!(
            "note: the plant's own step of {} s limits the speed of the loop; if it can take a shorter one, give that with --step",
            short(step)
        );
    }
    Ok(Dynamics { lag, max_step: Some(timing.safe_step), grain: bench.grain })
}

/// The experiments of `identify`, and what they have shown so far.
pub struct Probe<'a> {
    bench: Bench<'a>,
    timing: Option<Timing>,
    pub map: Option<Map>,
}

impl<'a> Probe<'a> {
    /// `step` is the one that the user has fixed.
    pub fn new(plant: &'a Plant, inputs: &'a [Input], step: Option<f64>) -> Result<Self> {
        let bench = Bench::new(plant, inputs, step)?;
        Ok(Self { bench, timing: None, map: None })
    }

    /// Measures only how the plant responds near its optimum, whose curvature has this `sign`. It
    /// begins at a `start` in the inputs' own units, and stays there if the plant fails elsewhere.
    /// Like [`Self::run`], it may move that start.
    pub fn time(&mut self, sign: f64, start: &mut [f64]) -> Result<Dynamics> {
        let first_point = self.bench.unit(start);
        self.explained(|probe| {
            let first = first_timing(&probe.bench, &first_point, None)?;
            let (timing, point) =
                attempt(probe.approach(first, sign))?.unwrap_or((first, first_point));
            probe.steer(&timing, sign, &point, start);
            // The optimum is on one side or the other, and too slow a loop is safer than too fast a one.
            let near = NEAR[usize::from(timing.noise > 0.0)];
            dynamics(&probe.bench, &timing, &point, &[near, -near])
        })
    }

    /// Measures all. The user may have chosen the `sign` of the curvature, and the `wait` at each point.
    /// It moves the loop's `start` off a divide between two optima.
    pub fn run(
        &mut self,
        sign: Option<f64>,
        wait: Option<f64>,
        start: &mut [f64],
    ) -> Result<(Map, Dynamics)> {
        self.explained(|probe| {
            let middle = DVector::repeat(probe.bench.inputs.len(), 0.5);
            let mut timing = first_timing(&probe.bench, &middle, wait)?;
            if let (Some(sign), None) = (sign, wait) {
                timing = probe.approach(timing, sign)?.0;
            }
            let (timing, outcome) =
                probe.until_settled(timing, wait.is_some(), |bench, timing| {
                    let outcome = search(bench, timing, sign)?;
                    let reach = outcome.around.as_ref().ok().map(|around| around.radius);
                    Ok((outcome.best.point.clone(), reach, outcome))
                })?;
            let map = probe.map.insert(probe.map_of(outcome, &timing)?);
            let dynamics = dynamics(&probe.bench, &timing, &map.optimum, &[map.radius])?;
            let map = probe.map.take().expect("it has just been set");
            probe.steer(&timing, map.sign(), &map.optimum, start);
            Ok((map, dynamics))
        })
    }

    /// A start with limited outputs stays, since it may be the one point that is known to keep them.
    fn steer(&self, timing: &Timing, sign: f64, optimum: &DVector<f64>, start: &mut [f64]) {
        let (bench, surface) = (&self.bench, Surface::of(&self.bench, timing));
        let point = bench.unit(start);
        for (k, input) in
            bench.inputs.iter().enumerate().filter(|_| bench.plant.wiring.limits.is_empty())
        {
            // A plant that fails there has no optimum there.
            if let Ok(Some(unit)) = divide::leave(&surface, sign, &point, optimum[k], k) {
                let old = std::mem::replace(&mut start[k], map::setting(input, unit));
                eprintln!(
                    "note: {} = {old} lies between two optima, so the loop starts at {}, towards the better",
                    input.name, start[k]
                );
            }
        }
    }

    fn explained<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        work(self).map_err(|error| blame::explain(&self.bench, error))
    }

    /// Roughly where the optimum is, and a hold that is long enough there.
    fn approach(&mut self, timing: Timing, sign: f64) -> Result<(Timing, DVector<f64>)> {
        self.until_settled(timing, false, |bench, timing| {
            let surface = Surface::of(bench, timing);
            let best = surface.locate(sign, &surface.survey(bench.inputs.len())?)?.point;
            Ok((best.clone(), None, best))
        })
    }

    /// Repeats a `search` with longer holds until the plant settles in one where the search ends.
    /// A search gives that point, the reach of the curvature if it has found an optimum, and its result.
    fn until_settled<T>(
        &mut self,
        mut timing: Timing,
        is_given: bool,
        search: impl Fn(&Bench, &Timing) -> Result<(DVector<f64>, Option<f64>, T)>,
    ) -> Result<(Timing, T)> {
        let bench = &self.bench;
        let mut round = 0;
        loop {
            if self.timing.replace(timing).is_none_or(|old| old.hold != timing.hold) {
                bench.held.take();
                let wait = duration(timing.hold.duration(), 2);
                bench.tell(&format!("seeking the optimum, with each point held for {wait}"));
            }
            let (point, reach, found) = search(bench, &timing)?;
            if is_given || round > LENGTHENINGS {
                return Ok((timing, found));
            }
            let offset = reach.unwrap_or(NEAR[usize::from(timing.noise > 0.0)]);
            let longer = match attempt(timing.lengthened(bench, &point, offset))? {
                Some(None) => None,
                Some(longer) if round < LENGTHENINGS => longer,
                // The plant is too stiff here for the step, or may not settle at all.
                _ if reach.is_some() && timing.noise == 0.0 => {
                    Some(settle::measure(bench, &point, offset)?)
                }
                _ => attempt(settle::measure(bench, &point, offset))?,
            };
            let Some(longer) = longer else { return Ok((timing, found)) };
            (timing, round) = (longer, round + 1);
        }
    }

    fn map_of(&self, Outcome { sign, best, around }: Outcome, timing: &Timing) -> Result<Map> {
        let (inputs, targeted) = (self.bench.inputs, self.bench.plant.wiring.target.is_some());
        let around =
            around.map_err(|fault| explain(&fault, sign, inputs, &best, targeted, timing.noise))?;
        Ok(Map {
            inputs: inputs.to_vec(),
            optimum: best.point,
            value: best.value,
            noise: timing.noise,
            hessian: around.hessians[0].clone(),
            vertices: distinct(&around),
            margin: (Id::HessianSpread, MARGIN),
            radius: around.radius,
        })
    }

    /// How the plant was measured, as whole lines for the summary.
    pub fn basis(&self, lag: Lag) -> String {
        let Effort { runs, seconds, .. } = self.bench.experiments.effort.get();
        let (lag, total) = (lag.in_words(), duration(seconds, 3));
        format!("The plant responds {lag}\nProbed with {runs} runs, of {total} in all\n")
    }

    pub fn is_timed(&self) -> bool {
        self.timing.is_some()
    }

    /// From the wait at each point, or before that is known, from the longest that was too short.
    pub fn rough_dynamics(&self) -> Dynamics {
        let (grain, too_short) = (self.bench.grain, self.bench.too_short.get());
        let lag = self.timing.map_or(settle::rough_lag(too_short), |timing| timing.rough_lag());
        let max_step = self.timing.map(|timing| timing.safe_step).or(grain);
        Dynamics { lag, max_step, grain }
    }

    /// The sign, guessed if it is not given, and the best of the held points that keep the limits.
    pub fn best_so_far(&self, sign: Option<f64>) -> (f64, Option<Vec<f64>>) {
        let (held, limits) = (self.bench.held.borrow(), &self.bench.plant.wiring.limits);
        let allowed = held.iter().filter(|(_, signals)| {
            limits.iter().zip(signals.iter().skip(1)).all(|(limit, &z)| limit.excess(z) <= 0.0)
        });
        let samples = Vec::from_iter(
            allowed.map(|(point, signals)| Sample { point: point.clone(), value: signals[0] }),
        );
        let sign = sign.unwrap_or_else(|| kind::likely(&samples));
        let settings = |best: &Sample| {
            let units = self.bench.inputs.iter().zip(&best.point);
            units.map(|(input, &unit)| map::setting(input, unit)).collect()
        };
        (sign, search::lowest(sign, &samples).map(settings))
    }
}

fn explain(
    fault: &Fault,
    sign: f64,
    inputs: &[Input],
    best: &Sample,
    targeted: bool,
    noise: f64,
) -> anyhow::Error {
    let (best_is, opposite) =
        if sign > 0.0 { ("lowest", "maximum") } else { ("highest", "minimum") };
    let shape = match fault {
        Fault::Shape(defect) => defect.describe(inputs),
        Fault::Opposite => format!("curved as around a {opposite}"),
        Fault::Irregular(along) => {
            format!("flat, or has a corner, along {}", direction(inputs, along))
        }
    };
    let remedy = if targeted && inputs.len() > 1 {
        "One --target fixes only one input: name that with --inputs, and give the others values with --set"
    } else {
        "Move --range to where an optimum is, leave out an input that has none, or seek a value with --target"
    };
    let doubt = match noise {
        0.0 => String::new(),
        _ => format!(
            ". Noise of {} may hide its curvature: a shorter --step averages more samples",
            short(significant(noise, 2))
        ),
    };
    anyhow!(
        "where the cost is {best_is} ({} at {}) it is {shape}. {remedy}{doubt}",
        short(best.value),
        map::point(inputs, &best.point)
    )
}

/// The Hessians without those that differ from an earlier one only by rounding.
fn distinct(around: &Neighbourhood) -> Vec<DMatrix<f64>> {
    let mut kept: Vec<DMatrix<f64>> = Vec::new();
    for hessian in &around.hessians {
        let frame = Frame::new(hessian);
        let alike = |old: &DMatrix<f64>| {
            frame.as_ref().is_some_and(|frame| frame.mismatch(std::slice::from_ref(old)).0 < 1.001)
        };
        if !kept.iter().any(alike) {
            kept.push(hessian.clone());
        }
    }
    kept
}
