//! A model of the way from the output to the cost: a first-order lag, then a delay of whole steps.

use super::{Serializer, Settings, Values, ZEROS, values};

/// θ̂ and the dither, apart, as they arrive somewhere on the way.
#[derive(Clone)]
pub struct Signal {
    pub theta_hat: Values,
    pub dither: Values,
}

#[derive(Clone)]
pub struct PlantModel {
    pub lag: f64,
    /// After the lag.
    pub lagged: Signal,
    /// After the delay too: what the present measurement responds to.
    pub seen: Signal,
    /// The lagged θ̂ and dither of each input over the last `loopDelay` steps.
    line: Vec<[f64; 2]>,
    /// Where the oldest step starts in the line.
    oldest: usize,
}

impl PlantModel {
    pub fn new(settings: &Settings, lag: f64) -> Self {
        let start = &values(&settings.start);
        let rest = Signal { theta_hat: *start, dither: ZEROS };
        let step: Vec<_> =
            start[..settings.start.len()].iter().map(|&start| [start, 0.0]).collect();
        let line = step.repeat(settings.loop_delay);
        Self { lag, lagged: rest.clone(), seen: rest, line, oldest: 0 }
    }

    /// The delay in steps, for `n` inputs.
    pub fn delay(&self, n: usize) -> usize {
        self.line.len() / n
    }

    /// Holds the output for a step `h`. The lag is exact for any step.
    #[inline(always)]
    pub fn advance(&mut self, n: usize, h: f64, theta_hat: &Values, dither: &Values) {
        let kept = if self.lag > 0.0 { (-h / self.lag).exp() } else { 0.0 };
        for i in 0..n {
            let mut pair = [theta_hat[i], dither[i]];
            if self.lag > 0.0 {
                pair[0] += kept * (self.lagged.theta_hat[i] - pair[0]);
                pair[1] += kept * (self.lagged.dither[i] - pair[1]);
                [self.lagged.theta_hat[i], self.lagged.dither[i]] = pair;
            }
            if let Some(slot) = self.line.get_mut(self.oldest + i) {
                std::mem::swap(slot, &mut pair);
            }
            [self.seen.theta_hat[i], self.seen.dither[i]] = pair;
        }
        self.oldest = if self.oldest + n < self.line.len() { self.oldest + n } else { 0 };
    }

    /// In continuous time, where there is no delay and the lag's states are the importer's.
    pub fn pass(&mut self, theta_hat: &Values, dither: &Values) {
        let direct = Signal { theta_hat: *theta_hat, dither: *dither };
        self.seen = if self.lag > 0.0 { self.lagged.clone() } else { direct };
    }

    pub fn serialize(&mut self, n: usize, serializer: &mut Serializer) {
        for signal in [&mut self.lagged, &mut self.seen] {
            serializer.finite(&mut signal.theta_hat[..n]);
            serializer.finite(&mut signal.dither[..n]);
        }
        serializer.finite(self.line.as_flattened_mut());
        serializer.count(&mut self.oldest, self.line.len());
    }
}
