//! Whether the filter's variance P of the gradient can be believed.
//!
//! Each correction δ takes the share κ off P. Under the filter's own assumptions the corrections are
//! independent. Two tests of that find an error which P does not have, and widen what is reported.
//!
//! - A disturbance with its power near the dither's frequencies, such as a cycling load, makes short
//!   sums of the corrections larger than their terms would.
//! - An optimum that drifts at a rate v leaves the estimate behind by v b, where b is the mean age of
//!   what the filter remembers. Least squares give v from the corrections:
//!
//! ```text
//! b ← (1 − κ) b + time        v = Σ (b δ / P) / Σ (b² κ / P)
//! ```

use crate::control::Serializer;
use crate::control::estimator::Bank;
use crate::control::tuning::MonitorTuning;

/// What is kept for one element of the gradient.
#[derive(Clone, Default)]
struct Sums {
    /// The short sum, and the variance that it should have.
    short: f64,
    variance: f64,
    /// b, and the numerator and the denominator of v.
    age: f64,
    score: f64,
    information: f64,
}

#[derive(Clone)]
pub struct Consistency {
    tuning: &'static MonitorTuning,
    sums: Vec<Sums>,
    /// The mean square of the short sums, over what it should be.
    ratio: f64,
    /// It rises at once and falls slowly, for the error outlasts its signs.
    factor: f64,
    time: f64,
}

impl Consistency {
    pub fn new(tuning: &'static MonitorTuning, n: usize) -> Self {
        Self { tuning, sums: vec![Sums::default(); n], ratio: 1.0, factor: 1.0, time: 0.0 }
    }

    /// The gradient has other elements now.
    pub fn restart(&mut self) {
        self.sums.fill(Sums::default());
    }

    /// Takes in the corrections of a tick that lasted a `time`.
    #[inline]
    pub fn observe(&mut self, bank: &Bank, time: f64) {
        let (normalized, gains) = bank.corrections();
        let elements = self.sums.iter_mut().zip(gains).zip(bank.model().gradient_variances());
        for ((sums, gain), left) in elements {
            let precision = (left + gain * gain).recip();
            let (correction, share) = (gain * normalized, gain * gain * precision);
            let kept = (1.0 - share * self.tuning.memory_factor).max(0.5);
            sums.short = kept * sums.short + correction;
            sums.variance = kept * kept * sums.variance + gain * gain;
            sums.score += sums.age * correction * precision;
            sums.information += sums.age * sums.age * share * precision;
            sums.age = (1.0 - share) * sums.age + time;
        }
    }

    /// Takes in a `time`, and gives the factor for the variance, at least one. There is none at first,
    /// while the corrections say only how good the prior was.
    pub fn factor(&mut self, bank: &Bank, time: f64) -> Option<f64> {
        let (tuning, count) = (self.tuning, self.sums.len() as f64);
        let [mut short, mut drift, mut lag_variance] = [0.0; 3];
        let kept = (1.0 - time * tuning.drift_pace).max(0.0);
        for (sums, variance) in self.sums.iter_mut().zip(bank.model().gradient_variances()) {
            short += sums.short * sums.short / sums.variance / count;
            drift += sums.score * sums.score / sums.information / count;
            lag_variance += sums.age * sums.age / sums.information / variance / count;
            (sums.score, sums.information) = (kept * sums.score, kept * sums.information);
        }
        self.time += time;
        self.factor += (tuning.widening_pace * time).min(1.0) * (1.0 - self.factor);
        if !(short + drift + lag_variance).is_finite() {
            self.restart();
        } else if self.is_known() {
            self.ratio += (tuning.load_pace * time).min(1.0) * (short - self.ratio);
            let by_load = tuning.memory_factor * (self.ratio - tuning.chance_load);
            let by_drift = tuning.lag_margin * lag_variance * (drift - tuning.chance_drift);
            self.factor = self.factor.max(1.0 + by_load.max(by_drift)).min(tuning.largest_widening);
        }
        self.is_known().then_some(self.factor)
    }

    /// Whether there is a factor yet.
    pub fn is_known(&self) -> bool {
        self.time > self.tuning.flat_time
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        for Sums { short, variance, age, score, information } in &mut self.sums {
            serializer.each([short, variance, age, score, information]);
        }
        serializer.each([&mut self.ratio, &mut self.factor, &mut self.time]);
    }
}
