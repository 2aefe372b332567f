//! Averages the master's steps into the estimator's ticks, so that short steps cost little time.

use crate::control::tuning::TimingTuning;
use crate::control::{Serializer, Values, ZEROS};

/// The mean of a measured signal over one tick.
#[derive(Clone, Copy, Default)]
pub struct Reading {
    /// In the signal's own unit, from its reference. `None` if no new sample came.
    pub value: Option<f64>,
    /// Its level may have jumped since the last reading.
    pub follows_gap: bool,
}

/// The timing of a tick, in radians of the dither.
#[derive(Clone, Copy)]
pub struct Tick {
    pub length: f64,
    /// The time from the last tick's samples to this one's.
    pub interval: f64,
    /// The share of the tick that one step of the master takes.
    pub step_share: f64,
}

/// Sums the samples of a signal. One that repeats the last exactly is held, and tells nothing new.
#[derive(Clone)]
pub struct Mean {
    tuning: &'static TimingTuning,
    pub unit: f64,
    /// A sample further from the reference, in units, becomes the reference.
    pub farthest: f64,
    reference: f64,
    pub last: f64,
    sum: f64,
    count: f64,
    has_gap: bool,
}

impl Mean {
    pub fn new(tuning: &'static TimingTuning, unit: f64) -> Self {
        Self {
            tuning,
            unit,
            farthest: tuning.farthest_level,
            reference: f64::NAN,
            last: f64::NAN,
            sum: 0.0,
            count: 0.0,
            has_gap: false,
        }
    }

    pub fn restart(&mut self, unit: f64) {
        *self = Self { farthest: self.farthest, ..Self::new(self.tuning, unit) };
    }

    /// Takes a unit that is `factor` times this one, and a reference that is `level` of this one higher.
    pub fn rescale(&mut self, factor: f64, level: f64) {
        self.reference += level * self.unit;
        (self.unit, self.sum) = (self.unit * factor, (self.sum - level * self.count) / factor);
    }

    /// A reading as the signal has it.
    pub fn in_users_unit(&self, value: f64) -> f64 {
        self.reference + value * self.unit
    }

    /// Returns whether the sample counts. The signal is known to be `excess` below it.
    #[inline]
    pub fn add(&mut self, sample: f64, excess: f64) -> bool {
        if sample == std::mem::replace(&mut self.last, sample) {
            return false;
        }
        let value = (sample - excess - self.reference) / self.unit;
        if value.abs() < self.farthest {
            (self.sum, self.count) = (self.sum + value, self.count + 1.0);
            return true;
        }
        (self.reference, self.sum, self.count, self.has_gap) = (sample, 0.0, 0.0, true);
        false
    }

    /// The last sample, in units.
    pub fn level(&self) -> f64 {
        self.last / self.unit
    }

    /// A value as a reading would have it.
    pub fn in_units(&self, value: f64) -> f64 {
        (value - self.reference) / self.unit
    }

    pub fn note_gap(&mut self) {
        self.has_gap = true;
    }

    pub fn take(&mut self) -> Reading {
        let value = (self.count > 0.0).then(|| self.sum / self.count);
        let reading = Reading { value, follows_gap: self.has_gap };
        (self.sum, self.count, self.has_gap) = (0.0, 0.0, self.has_gap && value.is_none());
        reading
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        serializer.each([
            &mut self.unit,
            &mut self.reference,
            &mut self.last,
            &mut self.sum,
            &mut self.count,
        ]);
        serializer.flag(&mut self.has_gap);
    }
}

/// The inputs and the times at which the samples of a tick were taken.
#[derive(Clone)]
pub struct Window {
    /// The time after which a tick ends.
    pub tick: f64,
    elapsed: f64,
    steps: f64,
    count: f64,
    time_sum: f64,
    input_sum: Values,
    /// How long before its end the last tick's samples were, on average.
    last_age: f64,
}

impl Window {
    pub fn new(tick: f64) -> Self {
        Self {
            tick,
            elapsed: 0.0,
            steps: 0.0,
            count: 0.0,
            time_sum: 0.0,
            input_sum: ZEROS,
            last_age: 0.0,
        }
    }

    /// Takes in a step. At the end of a tick, replaces the `inputs` by their mean over its samples.
    #[inline]
    pub fn add(&mut self, length: f64, has_sample: bool, inputs: &mut [f64]) -> Option<Tick> {
        (self.elapsed, self.steps) = (self.elapsed + length, self.steps + 1.0);
        if has_sample {
            (self.count, self.time_sum) = (self.count + 1.0, self.time_sum + self.elapsed);
            self.input_sum.iter_mut().zip(&*inputs).for_each(|(sum, input)| *sum += input);
        }
        if self.elapsed < self.tick {
            return None;
        }
        let (length, mut age) = (self.elapsed, 0.0);
        if self.count > 0.0 {
            age = (length - self.time_sum / self.count).max(0.0);
            inputs
                .iter_mut()
                .zip(&self.input_sum)
                .for_each(|(input, sum)| *input = sum / self.count);
        }
        let interval = (length + self.last_age - age).max(1e-6 * length);
        let tick = Tick { length, interval, step_share: 1.0 / self.steps };
        *self = Self { last_age: age, ..Self::new(self.tick) };
        Some(tick)
    }

    pub fn serialize(&mut self, n: usize, serializer: &mut Serializer) {
        let Self { elapsed, steps, count, time_sum, last_age, .. } = self;
        serializer.each([elapsed, steps, count, time_sum, last_age]);
        serializer.reals(&mut self.input_sum[..n]);
    }
}
