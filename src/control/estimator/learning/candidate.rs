//! One kind of dynamics, with the robust extended Kalman filter that fits a model behind it.
//!
//! The model is linear in all states but a rigid candidate's lag and delay. A large innovation counts
//! less, a lone outlier not at all, and two in a row are a jump of the level.

use super::change::ChangeDetector;
use super::colour::{Shares, Unexplained};
use super::disturbance::TERMS;
use super::dynamics::{Dynamics, Response};
use super::frame::Frame;
use super::history::History;
use super::model::{AFTER, DELAY, DRIFT, LAG, LEVEL, Model, SCALE, Structure, Subject};
use super::noise::Noise;
use super::transform::Transform;
use super::window::{Reading, Tick};
use crate::control::tuning::{FilterTuning, Tuning};
use crate::control::{Serializer, Values, ZEROS};

/// What a tick has measured.
pub struct Observation<'a> {
    pub history: &'a History,
    /// How long before the newest record of the history the tick ended.
    pub age: f64,
    pub centre: &'a Values,
    pub tick: Tick,
    pub reading: Reading,
    /// The regressors of each measured disturbance.
    pub terms: &'a [[f64; TERMS]],
}

/// What all candidates are given in one tick.
pub struct Sample<'a> {
    pub observation: &'a Observation<'a>,
    pub shares: Shares,
    /// What is left of the two modes of the start-up transient.
    pub modes: [f64; 2],
    /// The least variance of the noise.
    pub floor: f64,
    /// How far the noise is from white, from 0 to 1.
    pub steepness: f64,
}

#[derive(Clone)]
pub struct Candidate {
    tuning: &'static FilterTuning,
    pub model: Model,
    pub noise: Noise,
    pub dynamics: Dynamics,
    change: ChangeDetector,
    follows_outlier: bool,
    /// The last corrections of the gradient pushed one way, far beyond chance.
    pub is_changing: bool,
    /// The level has jumped in this tick.
    pub has_jumped: bool,
    /// The last sample's residual after the update.
    residual: f64,
    /// Of the present tick, if it had a sample that counted.
    pub unexplained: Option<Unexplained>,
}

/// Room for a candidate's work, which all share.
pub struct Scratch {
    delayed: Values,
    response: Response,
}

impl Scratch {
    pub const ZERO: Self = Self { delayed: ZEROS, response: Response::ZERO };
}

impl Candidate {
    pub fn new(tuning: &'static Tuning, subject: Subject, structure: Structure) -> Self {
        let n = subject.n;
        Self {
            tuning: &tuning.filter,
            model: Model::new(&tuning.model, subject, structure),
            noise: Noise::new(&tuning.noise),
            dynamics: Dynamics::new(&tuning.model, n, structure.is_flexible),
            change: ChangeDetector::new(&tuning.filter, n),
            follows_outlier: false,
            is_changing: false,
            has_jumped: false,
            residual: 0.0,
            unexplained: None,
        }
    }

    pub fn recentre(&mut self, by: &Values) {
        self.model.recentre(by);
        self.dynamics.recentre(by);
    }

    /// Starts anew from what a `rival` knows of the dynamics, the level, the gradient and the noise.
    #[cold]
    pub fn adopt(&mut self, rival: &Self) {
        self.restart();
        self.model.adopt(&rival.model);
        self.dynamics.stages.copy_from_slice(&rival.dynamics.stages);
        (self.dynamics.spread, self.noise) = (rival.dynamics.spread, rival.noise.clone());
    }

    pub fn transform(&mut self, transform: &Transform, frame: &Frame) {
        self.model.transform(transform);
        self.model.align(frame);
        self.dynamics.transform(transform);
        self.change.restart();
        self.noise.variance *= transform.ratio.powi(2);
        self.residual *= transform.ratio;
    }

    /// Takes in a tick. Returns the sample's negative log-likelihood, up to a constant.
    pub fn step(&mut self, sample: &Sample, Scratch { delayed, response }: &mut Scratch) -> f64 {
        let Observation { history, age, centre, tick, reading, terms } = sample.observation;
        let [lag, delay] = [LAG, DELAY].map(|k| self.model.filter.state[k]);
        history.read(delay + age, delayed);
        self.dynamics.advance(lag, tick, delayed, centre, response);
        (self.unexplained, self.has_jumped) = (None, false);
        let Some(cost) = reading.value else { return 0.0 };

        self.predict(sample);
        let mut predicted = self.model.predict_cost(&response.x, &self.dynamics, &sample.modes);
        if !terms.is_empty() {
            predicted = self.model.disturb(predicted, &response.x, terms);
        }
        let innovation = cost - predicted;
        if reading.follows_gap && innovation.is_finite() {
            self.jump(innovation);
            return 0.0;
        }
        let measurement =
            sample.shares.measurement * self.noise.variance + self.linearize(response);
        let variance = self.model.filter.innovation_variance() + measurement;
        let normalized = innovation / variance.sqrt();
        if !(normalized * variance).is_finite() {
            self.restart();
            self.model.filter.state[LEVEL] = cost;
            return self.tuning.breakdown;
        }

        let is_starting = self.noise.is_starting();
        let growth = self.noise.learn(normalized, variance, sample.floor);
        let most = if is_starting { self.tuning.first_outlier } else { self.tuning.outlier };
        let is_outlier = normalized.abs() > most;
        if !is_outlier {
            self.update(innovation, variance, measurement, sample.steepness);
            self.keep_times(response, lag, delay);
        } else if self.follows_outlier {
            self.jump(innovation);
        }
        self.follows_outlier = is_outlier;
        if is_starting && growth > 1.0 {
            // The first samples were taken for better than they are.
            self.model.forget(growth);
        }
        let surprise = (1.0 + normalized * normalized / 4.0).min(self.tuning.largest_surprise);
        0.5 * (variance * surprise.powi(5)).ln()
    }

    #[inline]
    fn predict(&mut self, Sample { shares, observation, .. }: &Sample) {
        let filter = &mut self.model.filter;
        filter.predict(LEVEL, DRIFT, 1.0);
        filter.add_noise(LEVEL, shares.level * self.noise.variance, f64::INFINITY);
        filter.add_noise(DRIFT, shares.drift * self.noise.variance, f64::INFINITY);
        self.model.age(observation.tick.interval.min(self.tuning.longest_ageing));
    }

    /// Sets the regressors of the lag and the delay. Returns the variance of what they leave out,
    /// the product of those times' errors and the gradient's.
    #[inline]
    fn linearize(&mut self, response: &Response) -> f64 {
        let model = &mut self.model;
        if model.structure.is_flexible {
            return 0.0;
        }
        for i in 0..self.dynamics.stages.len() {
            let slope = model.gradient(i, &response.x);
            model.filter.regressor[LAG] -= slope * response.by_lag[i];
            model.filter.regressor[DELAY] -= slope * response.by_delay[i];
        }
        let times = model.filter.variance(LAG) + model.filter.variance(DELAY);
        times * model.gradient_variance_along(&response.by_delay)
    }

    #[inline]
    fn update(&mut self, innovation: f64, total: f64, measurement: f64, steepness: f64) {
        let model = &mut self.model;
        let variance = total * (innovation.abs() / total.sqrt() / self.tuning.huber).max(1.0);
        self.unexplained = Some(Unexplained {
            normalized: innovation / variance.sqrt(),
            change: innovation + model.filter.state[DRIFT] - self.residual,
            weight: (self.noise.variance / variance).min(1.0),
            variance: self.noise.variance,
        });
        self.residual = innovation * (1.0 - (total - measurement) / variance);
        model.filter.update(innovation, variance);

        let growth = self.change.observe(model.gradient_gains(), innovation / variance.sqrt());
        self.is_changing = growth > self.tuning.short_growth;
        let growth = growth * (1.0 - self.tuning.less_if_coloured * steepness);
        if growth > 0.0 {
            let (gradient, scale) = (model.gradient_variance(), model.filter.variance(SCALE));
            model.doubt(
                [
                    gradient,
                    self.tuning.scale_by_change * scale,
                    self.tuning.tap_by_change * gradient,
                ]
                .map(|v| growth * v),
            );
        }
    }

    /// Keeps a rigid candidate near its own lag and delay, and its dynamics in step with them.
    #[inline]
    fn keep_times(&mut self, response: &Response, old_lag: f64, old_delay: f64) {
        let Model { structure: Structure { lag, delay, is_flexible: false }, filter, .. } =
            &mut self.model
        else {
            return;
        };
        let least_lag = ((*lag - self.tuning.delay_range / 2.0) / self.tuning.lag_range).max(0.0);
        filter.constrain(LAG, least_lag, self.tuning.lag_range * *lag + self.tuning.delay_range);
        filter.constrain(
            DELAY,
            (*delay - self.tuning.delay_range).max(0.0),
            *delay + self.tuning.delay_range,
        );
        filter.constrain(AFTER, self.tuning.least_after, f64::INFINITY);
        filter.state[LAG] = filter.state[LAG].max(least_lag);
        self.dynamics.revise(
            response,
            filter.state[LAG] - old_lag,
            filter.state[DELAY] - old_delay,
        );
    }

    fn jump(&mut self, innovation: f64) {
        let model = &mut self.model;
        model.filter.state[LEVEL] += innovation;
        let level =
            (innovation * innovation).min(self.tuning.level_after_jump * self.noise.variance);
        model.filter.add_noise(LEVEL, level, f64::INFINITY);
        let gradient = self.tuning.gradient_by_jump * innovation.abs() * model.size()
            / self.dynamics.stages.len() as f64;
        model.doubt(
            [1.0, self.tuning.scale_by_jump, self.tuning.tap_by_jump].map(|share| share * gradient),
        );
        (self.residual, self.has_jumped) = (0.0, true);
    }

    #[cold]
    pub fn restart(&mut self) {
        self.model.restart();
        self.change.restart();
        self.noise.restart();
        self.dynamics.stages.fill([0.0; 4]);
        (self.dynamics.spread, self.residual) = (0.0, 0.0);
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        self.model.serialize(serializer);
        self.noise.serialize(serializer);
        self.dynamics.serialize(serializer);
        self.change.serialize(serializer);
        serializer.flag(&mut self.follows_outlier);
        serializer.real(&mut self.residual);
    }
}
