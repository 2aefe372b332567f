//! A sampled law in Model Exchange: each time event is a step, and θ ramps to that step's result
//! over the interval that follows. So θ is continuous, and never faster than the steps make it.

use super::{Serializer, Settings, Values, values};

/// How far the fastest dither advances between events, in radians, unless a step is given.
const ANGLE: f64 = 0.3;
/// An event this share of the interval early still counts as on time.
const EARLY: f64 = 1e-3;

#[derive(Clone)]
pub struct Sampler {
    interval: f64,
    /// The time of the last sample, and θ at that time.
    last: f64,
    from: Values,
}

impl Sampler {
    pub fn new(settings: &Settings, time: f64) -> Self {
        let interval =
            if settings.step > 0.0 { settings.step } else { ANGLE / settings.omega.max() };
        Self { interval, last: time, from: values(&settings.start) }
    }

    pub fn next_time(&self) -> f64 {
        self.last + self.interval
    }

    /// The time since the last sample, in intervals.
    pub fn progress(&self, time: f64) -> f64 {
        (time - self.last) / self.interval
    }

    /// If a sample is due, notes `theta` as the start of the next ramp and gives the step to take.
    pub fn take(&mut self, time: f64, theta: impl Fn(usize) -> f64) -> Option<f64> {
        (self.progress(time) >= 1.0 - EARLY).then(|| {
            self.from = std::array::from_fn(|i| self.ramp(i, time, theta(i)));
            self.last = time;
            self.interval
        })
    }

    /// Input `i` on its way `to` the last step's result.
    pub fn ramp(&self, i: usize, time: f64, to: f64) -> f64 {
        to + (self.from[i] - to) * (1.0 - self.progress(time)).clamp(0.0, 1.0)
    }

    /// Bends the ramp of input `i`, so that it goes from `theta` at this `time` on `to` another end.
    pub fn redirect(&mut self, i: usize, time: f64, theta: f64, to: f64) {
        self.from[i] = to + (theta - to) / (1.0 - self.progress(time)).clamp(EARLY, 1.0);
    }

    pub fn serialize(&mut self, n: usize, serializer: &mut Serializer) {
        serializer.finite(std::slice::from_mut(&mut self.last));
        serializer.finite(&mut self.from[..n]);
    }
}
