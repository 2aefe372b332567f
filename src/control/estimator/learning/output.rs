//! The model of one limited output z: a bank of its own learns it from the same dither.
//!
//! Its unit is not known, so a first look only measures how much it varies. A start-up transient may
//! spoil that unit. So the looks go on, and one that shows a much smaller range can replace it.

use super::bank::Bank;
use super::candidate::Observation;
use super::history::History;
use super::model::Subject;
use super::window::{Mean, Tick};
use crate::control::sensors::Span;
use crate::control::tuning::{LimitTuning, Tuning};
use crate::control::{Serializer, Values, ZEROS, dot};

/// What the model says of z at θ̂, in units.
pub struct Local {
    pub value: f64,
    pub gradient: Values,
    /// The gradient's length, and the standard deviation of its elements.
    pub length: f64,
    pub error: f64,
    pub curvature: f64,
}

#[derive(Clone)]
pub struct OutputModel {
    tuning: &'static LimitTuning,
    pub bank: Bank,
    pub mean: Mean,
    /// The range of the first look, and then of the present tick.
    pub range: Span,
    /// The time for which the present look has lasted.
    pub looked: f64,
    pub is_known: bool,
    /// The last sample could not be used.
    pub is_missing: bool,
    /// The standard deviation of a sample, in units.
    pub noise: f64,
    /// Of the present later look: the range, how many ticks had a sample, and the dither's least share.
    later_range: Span,
    later_samples: f64,
    least_share: f64,
    /// What the model said at the last tick with a sample, and how far it has strayed from that since.
    last_value: f64,
    pub unseen_change: f64,
}

impl OutputModel {
    pub fn new(tuning: &'static Tuning, subject: Subject, lag: f64, delay: f64) -> Self {
        Self {
            tuning: &tuning.limits,
            bank: Bank::new(
                tuning,
                Subject {
                    curvature: 0.0,
                    disturbances: 0,
                    prior_share: 1.0,
                    has_any_shape: false,
                    ..subject
                },
                lag,
                delay,
            ),
            mean: Mean::new(&tuning.timing, 1.0),
            range: Span::EMPTY,
            looked: 0.0,
            is_known: false,
            is_missing: false,
            noise: 0.0,
            later_range: Span::EMPTY,
            later_samples: 0.0,
            least_share: 1.0,
            last_value: 0.0,
            unseen_change: 0.0,
        }
    }

    /// Takes in a sample, if there is one. Returns whether it is a new one.
    pub fn add(&mut self, sample: Option<f64>) -> bool {
        self.is_missing = sample.is_none();
        sample.is_some_and(|z| {
            self.range.add(z);
            self.later_range.add(z);
            self.mean.add(z, 0.0)
        })
    }

    /// The range that z had in the look that gave its unit; zero before that.
    pub fn usual_range(&self) -> f64 {
        if self.is_known { self.tuning.range * self.mean.unit } else { 0.0 }
    }

    /// Whether the first look has yet to end. One at a constant z ends without a model.
    pub fn is_looking(&self) -> bool {
        !self.is_known && (self.looked < self.tuning.first_look || self.is_missing)
    }

    /// Starts the first look again, because its samples so far were not to be believed.
    pub fn look_again(&mut self) {
        if !self.is_known {
            (self.range, self.looked) = (Span::EMPTY, 0.0);
        }
    }

    pub fn recentre(&mut self, by: &Values) {
        if self.is_known {
            self.bank.recentre(by);
        }
    }

    /// Takes in a tick with the dither at a `share` of its amplitude.
    pub fn learn(&mut self, history: &History, centre: &Values, tick: Tick, share: f64) {
        let reading = self.mean.take();
        if !self.is_known {
            self.looked += tick.length * f64::from(!self.range.is_empty() && !self.is_missing);
            if self.looked >= self.tuning.first_look && self.range.width() > 0.0 {
                self.take_unit(self.range.width());
            }
            return;
        }
        let (n, slope) = (self.bank.n, self.bank.gradient(&ZEROS));
        let response = share * share * (dot(n, &slope, &slope) / n as f64).max(1.0);
        self.bank
            .step(&Observation { history, centre, tick, reading, terms: &[], age: 0.0 }, response);
        self.noise = (self.bank.noise() / tick.step_share).sqrt();

        let value = self.bank.model().value(&self.bank.felt_input());
        if reading.value.is_some() {
            (self.last_value, self.unseen_change) = (value, 0.0);
            self.later_samples += 1.0;
        }
        self.unseen_change =
            self.unseen_change.max((value - self.last_value).abs() * self.mean.unit);
    }

    /// Takes in an `angle` of the dither, which had this `share` of the amplitude that it started with.
    /// If the unit `matters` and has proved far too large, the model starts anew, and this returns true.
    pub fn review_unit(&mut self, angle: f64, share: f64, matters: bool) -> bool {
        (self.looked, self.least_share) = (self.looked + angle, self.least_share.min(share));
        if self.looked < self.tuning.first_look || self.later_samples < self.tuning.first_look {
            return false;
        }
        let range = self.later_range.width() / self.least_share;
        let is_stale =
            matters && range > 0.0 && self.tuning.stale_unit * range < self.usual_range();
        if is_stale {
            self.bank.restart();
            self.take_unit(range);
        }
        self.start_look();
        is_stale
    }

    fn take_unit(&mut self, range: f64) {
        self.mean.restart(range / self.tuning.range);
        (self.is_known, self.range, self.noise) = (true, Span::EMPTY, 0.0);
        self.start_look();
    }

    fn start_look(&mut self) {
        (self.later_range, self.looked) = (Span::EMPTY, 0.0);
        (self.later_samples, self.least_share) = (0.0, 1.0);
    }

    pub fn local(&self, offset: &Values) -> Local {
        let (model, gradient) = (self.bank.model(), self.bank.gradient(offset));
        let error = (model.gradient_variance() + self.bank.disagreement(offset, &gradient)).sqrt();
        Local {
            value: model.value(offset),
            length: dot(self.bank.n, &gradient, &gradient).sqrt(),
            gradient,
            error,
            curvature: model.scale().0,
        }
    }

    /// The format has the `limits` and the `reserve` of this output among its numbers.
    pub fn serialize(
        &mut self,
        limits: &mut [f64],
        reserve: &mut f64,
        serializer: &mut Serializer,
    ) {
        self.bank.serialize(serializer);
        self.mean.serialize(serializer);
        serializer.reals(limits);
        self.range.serialize(serializer);
        serializer.each([&mut self.looked, reserve, &mut self.noise]);
        serializer.flag(&mut self.is_known);
        serializer.flag(&mut self.is_missing);
        if serializer.version >= 3 {
            let Self { later_samples, least_share, last_value, unseen_change, .. } = self;
            serializer.each([later_samples, least_share, last_value, unseen_change]);
            self.later_range.serialize(serializer);
        }
    }
}
