//! The check of every signal: it says of each sample whether it can be used.
//!
//! A signal has no known unit, so a sample is judged by the range of those before it. One far outside is
//! an outlier, until several different ones in a row confirm a jump. A value that only repeats itself
//! confirms nothing, which tells a logger's stand-in from a measurement. The first samples have nothing
//! to be judged by. They are judged afterwards, by the range of those that follow.

mod span;

pub use span::Span;

use super::monitor::{Alarm, Alarms, Fault, Source};
use super::tuning::SensorTuning;
use super::{MAX_SIGNALS, Serializer, Values, ZEROS};

/// A measurement beyond this size is treated as infinite, for its square would be.
const LARGEST_MEASUREMENT: f64 = 1e150;
/// The sizes of what loggers and field buses write for "no value", and the size from which all are.
const STAND_INS: [f64; 9] =
    [999.0, 999.25, 999.9, 9999.0, 99999.0, 3276.7, 6553.5, 32767.0, 65535.0];
const OVERRANGE: f64 = 1e30;
/// Two changes are the same step of a coarse sensor if they differ by less than this share.
const SAME_STEP: f64 = 1e-4;

/// The inputs besides y: limited outputs, disturbances, and where the actuators are.
#[derive(Clone, Copy)]
pub struct Signals {
    pub z: [f64; MAX_SIGNALS],
    pub w: [f64; MAX_SIGNALS],
    pub theta: Values,
}

impl Signals {
    pub const ZERO: Self = Self { z: [0.0; _], w: [0.0; _], theta: ZEROS };
}

#[inline(always)]
pub fn is_number(sample: f64) -> bool {
    sample.abs() < LARGEST_MEASUREMENT
}

fn is_stand_in(sample: f64) -> bool {
    sample.abs() >= OVERRANGE || sample == -32768.0 || STAND_INS.contains(&sample.abs())
}

/// What a sample is worth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quality {
    Usable,
    /// It repeats the last sample exactly.
    Stale,
    Outlier,
    /// NaN or infinite.
    Missing,
}

impl Quality {
    /// Whether the sample is a value that the signal has or had.
    pub fn is_believed(self) -> bool {
        matches!(self, Self::Usable | Self::Stale)
    }
}

#[derive(Clone)]
pub struct Sensor {
    tuning: &'static SensorTuning,
    source: Source,
    /// The last number, believed or not.
    last: f64,
    /// The range of the samples that were believed, and that of the latest of them.
    range: Span,
    recent: Span,
    /// How many changes were believed since the start or a jump, and at how many the ranges are compared.
    changes: f64,
    next_review: f64,
    /// How many different outliers have come in a row.
    outliers: f64,
    /// For how long the signal has stood still, and for how long it lately did between changes.
    rest: f64,
    usual_rest: f64,
    /// The least change so far.
    resolution: f64,
    has_jumped: bool,
    follows_gap: bool,
    /// Half of the last change if that repeated the least one, and otherwise zero. The signal is
    /// then in steps, and has just crossed the edge between two of them.
    pub beyond_edge: f64,
    /// The last sample showed that the range had been far too wide.
    pub has_narrowed: bool,
}

impl Sensor {
    pub fn new(tuning: &'static SensorTuning, source: Source) -> Self {
        Self {
            tuning,
            source,
            last: f64::NAN,
            range: Span::EMPTY,
            recent: Span::EMPTY,
            changes: 0.0,
            next_review: tuning.first_samples,
            outliers: 0.0,
            rest: 0.0,
            usual_rest: 0.0,
            resolution: f64::INFINITY,
            has_jumped: false,
            follows_gap: false,
            beyond_edge: 0.0,
            has_narrowed: false,
        }
    }

    /// Takes a `value` into the range, as one that the signal may well have.
    pub fn expect(&mut self, value: f64) {
        self.range.add(value);
    }

    /// After a hold the plant may be anywhere, so the next sample is no outlier.
    pub fn note_gap(&mut self) {
        (self.follows_gap, self.outliers) = (true, 0.0);
    }

    /// Judges a sample that comes a `time` after the last. The caller may know a `least_range`.
    #[inline]
    pub fn check(
        &mut self,
        sample: f64,
        time: f64,
        least_range: f64,
        alarms: &mut Alarms,
    ) -> Quality {
        self.has_narrowed = false;
        if !is_number(sample) {
            self.raise(Fault::Missing, alarms);
            return Quality::Missing;
        }
        let step = sample - std::mem::replace(&mut self.last, sample);
        let change = step.abs();
        if change == 0.0 {
            self.rest += time;
            if self.outliers > 0.0 && self.is_frozen(f64::INFINITY) {
                self.raise(Fault::Outlier, alarms);
            }
            return if self.outliers > 0.0 { Quality::Outlier } else { Quality::Stale };
        }
        let is_least = (change / self.resolution - 1.0).abs() < SAME_STEP;
        self.beyond_edge = if is_least { step / 2.0 } else { 0.0 };
        self.usual_rest = std::mem::take(&mut self.rest).max(0.5 * self.usual_rest);
        if self.is_outlier(sample, least_range) {
            self.outliers += 1.0;
            if self.outliers < self.tuning.confirming {
                return Quality::Outlier;
            }
            // A signal that starts far from what was expected has not jumped. It may be a transient.
            self.has_jumped |= self.changes > 0.0;
            (self.changes, self.next_review) = (0.0, self.tuning.first_samples);
            (self.recent, self.outliers) = (Span::EMPTY, 0.0);
        } else if std::mem::take(&mut self.outliers) > 0.0 {
            self.raise(Fault::Outlier, alarms);
        } else {
            self.resolution = self.resolution.min(change);
        }
        self.range.add(sample);
        self.recent.add(sample);
        (self.changes, self.follows_gap) = (self.changes + 1.0, false);
        if self.changes >= self.next_review {
            self.review(alarms);
        }
        Quality::Usable
    }

    #[inline]
    fn is_outlier(&self, sample: f64, least_range: f64) -> bool {
        let (distance, width) = (self.range.distance(sample), self.range.width().max(least_range));
        let is_told = least_range > 0.0 && !self.range.is_empty();
        let is_known = (is_told || self.has_varied()) && !self.follows_gap;
        distance > self.tuning.outlier * width && (is_known || is_stand_in(sample))
    }

    /// Compares the later half of the samples with all of them.
    #[cold]
    fn review(&mut self, alarms: &mut Alarms) {
        let SensorTuning { first_samples, stale_range, .. } = *self.tuning;
        let excess = self.range.width() / self.recent.width();
        self.has_narrowed = self.changes > first_samples && excess > stale_range;
        if self.has_narrowed {
            self.range = self.recent;
            // Later on the signal may simply have come to rest.
            let is_early = self.changes <= 2.0 * first_samples && !self.has_jumped;
            if is_early && excess > stale_range * stale_range {
                self.raise(Fault::Outlier, alarms);
            }
        }
        (self.recent, self.next_review) = (Span::EMPTY, 2.0 * self.changes);
    }

    /// Whether the signal stands still for unusually long, although it should have changed by `expected`.
    pub fn is_frozen(&self, expected: f64) -> bool {
        let SensorTuning { frozen_time, frozen_factor, .. } = *self.tuning;
        self.rest > frozen_time.max(frozen_factor * self.usual_rest)
            && expected >= frozen_factor * self.resolution
    }

    /// For how long the signal has stood still.
    pub fn rest(&self) -> f64 {
        self.rest
    }

    /// Whether it has changed often enough for its habits to be known.
    pub fn has_varied(&self) -> bool {
        self.changes >= self.tuning.first_samples
    }

    pub fn raise(&self, fault: Fault, alarms: &mut Alarms) {
        alarms.raise(Alarm::Signal(fault, self.source));
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        let Self { last, changes, next_review, outliers, rest, usual_rest, resolution, .. } = self;
        serializer.each([last, changes, next_review, outliers, rest, usual_rest, resolution]);
        self.range.serialize(serializer);
        self.recent.serialize(serializer);
        serializer.flag(&mut self.has_jumped);
        serializer.flag(&mut self.follows_gap);
    }
}

#[cfg(test)]
mod tests;
