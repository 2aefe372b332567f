//! A sampled law in Model Exchange: each time event is a step, and θ ramps to that step's result
//! over the interval that follows. So θ is continuous, and never faster than the steps make it.

use super::output::OutputStage;
use super::{ROUNDING, Serializer, Settings, Values, values};

/// How far the fastest dither advances between events, in radians, unless a step is given.
const ANGLE: f64 = 0.3;
/// An event this share of the interval early still counts as on time.
const EARLY: f64 = 1e-3;

#[derive(Clone)]
pub struct Sampler {
    interval: f64,
    /// The time of the last sample.
    last: f64,
    /// The start of the ramp, which is that sample or a later change of the bounds, and θ at that time.
    since: f64,
    from: Values,
}

impl Sampler {
    pub fn new(settings: &Settings, time: f64) -> Self {
        let interval =
            if settings.step > 0.0 { settings.step } else { ANGLE / settings.omega.max() };
        Self { interval, last: time, since: time, from: values(&settings.start) }
    }

    pub fn next_time(&self) -> f64 {
        self.last + self.interval
    }

    /// The time since the last sample, in intervals.
    pub fn progress(&self, time: f64) -> f64 {
        (time - self.last) / self.interval
    }

    /// If a sample is due, starts the next ramp and the `output` from where θ is, and gives the step to take.
    pub fn take(&mut self, n: usize, time: f64, output: &mut OutputStage) -> Option<f64> {
        (self.progress(time) >= 1.0 - EARLY).then(|| {
            self.restart(n, time, output);
            self.last = time;
            self.interval
        })
    }

    /// Lets the ramps and the `output` go on from where θ is at this `time`.
    pub fn restart(&mut self, n: usize, time: f64, output: &mut OutputStage) {
        for i in 0..n {
            self.from[i] = self.ramp(i, time, output);
            output.start_from(i, self.from[i]);
        }
        self.since = time;
    }

    /// Input `i` on its way to the last step's result. From beyond a bound it comes in at `uMax`.
    pub fn ramp(&self, i: usize, time: f64, output: &OutputStage) -> f64 {
        let (from, to) = (self.from[i], output.theta()[i]);
        let [left, whole] = [time, self.since].map(|time| 1.0 - self.progress(time));
        let share = if left > 0.0 { left / whole.max(left) } else { 0.0 };
        output.towards(i, from, to + (from - to) * share, time - self.since)
    }

    /// Whether the `output` can have made these ramps, if no event was after the `latest` time.
    pub fn is_possible(&self, n: usize, latest: f64, output: &OutputStage) -> bool {
        // In state version 2, a ramp after an early event is that much longer.
        let time = (1.0 + 2.0 * EARLY) * self.interval + ROUNDING * self.last.abs();
        let is_in_reach = |i: usize| {
            let (from, to) = (self.from[i], output.theta()[i]);
            (from - to).abs() <= time * output.speed(i, from) + ROUNDING * to.abs()
        };
        self.last <= self.since && self.since <= latest && (0..n).all(is_in_reach)
    }

    pub fn serialize(&mut self, n: usize, serializer: &mut Serializer) {
        serializer.finite(std::slice::from_mut(&mut self.last));
        serializer.finite(&mut self.from[..n]);
        if serializer.version >= 3 {
            serializer.finite(std::slice::from_mut(&mut self.since));
        } else {
            self.since = self.last;
        }
    }
}
