//! The inputs as a candidate's plant feels them: delayed, and then lagged.
//!
//! With u the delayed input and T the lag, a rigid candidate has T dx/dt = u − x. A flexible one has
//! three lags x₁, x₂, x₃ of u, at two shares of T and at T, and x = x₂.

use super::transform::Transform;
use super::window::Tick;
use crate::control::tuning::ModelTuning;
use crate::control::{Serializer, Values, ZEROS};

/// x, and how fast it falls as the delay and as the lag grow.
pub struct Response {
    pub x: Values,
    pub by_delay: Values,
    pub by_lag: Values,
}

#[derive(Clone)]
pub struct Dynamics {
    tuning: &'static ModelTuning,
    is_flexible: bool,
    /// For each input: u, x₁, x₂, x₃. For a rigid candidate: u, x, x, and x lagged once more.
    pub stages: Vec<[f64; 4]>,
    /// |u − x|² through the lag. Half of it is what the cost gains if the lag comes after the map.
    pub spread: f64,
}

/// One step of a first-order lag, which is exact for an input that ramps in held steps.
#[derive(Clone, Copy)]
struct Lag {
    kept: f64,
    behind: f64,
}

impl Lag {
    #[inline]
    fn new(lag: f64, tick: &Tick) -> Self {
        let kept = if lag > 0.0 { (-tick.interval / lag).exp() } else { 0.0 };
        let behind = (1.0 - kept) * lag / tick.interval - kept;
        Self { kept, behind: behind * (1.0 - tick.step_share) }
    }

    #[inline]
    fn follow(self, output: f64, input: f64, last_input: f64) -> f64 {
        input + self.kept * (output - input) + self.behind * (last_input - input)
    }
}

impl Dynamics {
    pub fn new(tuning: &'static ModelTuning, n: usize, is_flexible: bool) -> Self {
        Self { tuning, is_flexible, stages: vec![[0.0; 4]; n], spread: 0.0 }
    }

    /// Follows the `delayed` input, as an offset from the `centre`, for one tick.
    #[inline]
    pub fn advance(
        &mut self,
        lag: f64,
        tick: &Tick,
        delayed: &Values,
        centre: &Values,
        out: &mut Response,
    ) {
        let [short, main, long] = match self.is_flexible {
            true => [self.tuning.short_lag, self.tuning.main_lag, 1.0]
                .map(|share| Lag::new(share * lag, tick)),
            false => [Lag::new(lag, tick); 3],
        };
        let (frequency, mut gap) = (tick.interval.recip(), 0.0);
        for (i, stages) in self.stages.iter_mut().enumerate() {
            let (old, u) = (*stages, delayed[i] - centre[i]);
            let x = main.follow(old[2], u, old[0]);
            *stages = match self.is_flexible {
                true => [u, short.follow(old[1], u, old[0]), x, long.follow(old[3], u, old[0])],
                false => [u, x, x, main.follow(old[3], x, old[2])],
            };
            out.x[i] = x;
            out.by_delay[i] = (x - old[2]) * frequency;
            out.by_lag[i] = (stages[3] - old[3]) * frequency;
            gap += (0.5 * (u + old[0] - x - old[2])).powi(2);
        }
        self.spread = main.kept * self.spread + (1.0 - main.kept) * gap;
    }

    /// Moves a rigid candidate's states to where they would be with more lag and more delay.
    #[inline]
    pub fn revise(&mut self, response: &Response, more_lag: f64, more_delay: f64) {
        for (i, stages) in self.stages.iter_mut().enumerate() {
            let shift = response.by_lag[i] * more_lag + response.by_delay[i] * more_delay;
            stages[2] -= shift;
            stages[3] -= shift + response.by_lag[i] * more_lag;
        }
    }

    pub fn recentre(&mut self, by: &Values) {
        for (stages, by) in self.stages.iter_mut().zip(by) {
            stages.iter_mut().for_each(|x| *x -= by);
        }
    }

    pub fn transform(&mut self, transform: &Transform) {
        for k in 0..4 {
            let mut x = ZEROS;
            x.iter_mut().zip(&self.stages).for_each(|(x, stages)| *x = stages[k]);
            transform.place(&mut x);
            self.stages.iter_mut().zip(x).for_each(|(stages, x)| stages[k] = x);
        }
        self.spread *= transform.ratio / transform.identity;
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        serializer.reals(self.stages.as_flattened_mut());
        serializer.real(&mut self.spread);
    }
}

impl Response {
    pub const ZERO: Self = Self { x: ZEROS, by_delay: ZEROS, by_lag: ZEROS };
}
