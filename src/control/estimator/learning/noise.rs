//! Learns the variance σ² of a filter's innovations, apart from what its states' errors cause.
//!
//! σ² is a running mean of the clipped squares. It falls faster while all recent ones are small, so
//! that a transient is soon forgotten.

use crate::control::Serializer;
use crate::control::tuning::NoiseTuning;

#[derive(Clone)]
pub struct Noise {
    tuning: &'static NoiseTuning,
    pub variance: f64,
    /// The short mean of the normalized squares.
    recent: f64,
    samples: f64,
}

impl Noise {
    pub fn new(tuning: &'static NoiseTuning) -> Self {
        Self { tuning, variance: tuning.first_guess, recent: 1.0, samples: 0.0 }
    }

    pub fn restart(&mut self) {
        *self = Self::new(self.tuning);
    }

    /// Whether too few samples have counted to tell an outlier.
    pub fn is_starting(&self) -> bool {
        self.samples < self.tuning.first_samples
    }

    /// Takes in a normalized innovation whose predicted variance was `total`. Returns the factor by
    /// which the variance has changed.
    #[inline]
    pub fn learn(&mut self, normalized: f64, total: f64, floor: f64) -> f64 {
        // While the states are unknown, an innovation says little of the noise.
        let share = (self.variance / total).min(1.0);
        let square = (normalized * normalized).min(self.tuning.largest_square);
        let weight = if square > self.tuning.large_square { share.sqrt() } else { share };
        self.samples = (self.samples + weight).min(self.tuning.memory);
        let (before, rate, root) = (self.variance, weight / (self.samples + 1.0), weight.sqrt());
        self.recent +=
            self.tuning.recent_pace * root * (square.min(self.tuning.large_square) - self.recent);
        let is_small = self.recent < self.tuning.small_square;
        let smallness = if is_small { 1.0 - self.recent / self.tuning.small_square } else { 0.0 };
        let fall = self.tuning.fastest_fall * root * smallness;
        self.variance = (before * (1.0 + rate * (square - 1.0)) * (1.0 - fall)).max(floor);
        self.variance / before
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        serializer.each([&mut self.variance, &mut self.recent, &mut self.samples]);
    }
}
