//! Learns how the disturbance on the cost is correlated in time.
//!
//! The disturbance is white noise on a level that wanders and drifts. The best predictor of such a
//! signal is an α-β filter: of each innovation, the share α stays in the level and β in the drift.
//! Several of those run on what the plant's model leaves unexplained, and the one with the smallest
//! innovations names the colour.
//!
//! An error of the model is smooth too, and calling it a disturbance would hide the slow response
//! that corrects it. It cannot be much larger than the response to the dither, though. So the smaller
//! the residual, the more a white colour is favoured.

use crate::control::Serializer;
use crate::control::tuning::{COLOURS, ColourTuning};

/// The colour at the start.
const WHITISH: usize = 1;

/// The variances of the three parts of the disturbance, for innovations of variance one.
#[derive(Clone, Copy)]
pub struct Shares {
    pub measurement: f64,
    pub level: f64,
    pub drift: f64,
}

/// What a model leaves unexplained of one sample.
#[derive(Clone, Copy)]
pub struct Unexplained {
    /// The innovation over its standard deviation.
    pub normalized: f64,
    /// The residual's change since the last sample.
    pub change: f64,
    /// The share of that which is not the error of the states.
    pub weight: f64,
    /// The noise's variance.
    pub variance: f64,
}

#[derive(Clone)]
pub struct Colour {
    tuning: &'static ColourTuning,
    /// For each filter: its last innovation, its drift, and the innovations' normalized mean square.
    filters: [[f64; 3]; COLOURS.len()],
    best: usize,
    samples: f64,
    /// The residual's power over the response's.
    power: f64,
    /// The residual, less its slow mean.
    residual: f64,
}

impl Colour {
    pub fn new(tuning: &'static ColourTuning) -> Self {
        Self {
            tuning,
            filters: [[0.0; 3]; _],
            best: WHITISH,
            samples: 0.0,
            power: 0.0,
            residual: 0.0,
        }
    }

    pub fn restart(&mut self) {
        *self = Self::new(self.tuning);
    }

    /// Costs are multiplied by a `ratio`.
    pub fn rescale(&mut self, ratio: f64) {
        self.filters.iter_mut().flat_map(|filter| &mut filter[..2]).for_each(|x| *x *= ratio);
        self.residual *= ratio;
    }

    pub fn shares(&self) -> Shares {
        let (alpha, beta) = COLOURS[self.best];
        Shares {
            measurement: 1.0 - alpha,
            level: alpha * alpha + alpha * beta - 2.0 * beta,
            drift: beta * beta,
        }
    }

    /// From 0 for white noise to 1 for a disturbance that has most of its power at low frequencies.
    pub fn steepness(&self) -> f64 {
        COLOURS[self.best].0
    }

    /// How likely the residual is to come from outside, from 0 to 1.
    pub fn outside(&self) -> f64 {
        1.0 - 1.0 / (1.0 + (self.power / self.tuning.outside_power).powi(2))
    }

    /// Whether the residual is stronger than the response to the dither.
    pub fn hides_response(&self) -> bool {
        self.power > 1.0
    }

    /// Takes in a sample, and the power of the `response` to the dither. Returns the factor by which
    /// a new choice changes the innovations' variance.
    pub fn learn(
        &mut self,
        Unexplained { change, weight, variance, .. }: Unexplained,
        response: f64,
    ) -> f64 {
        self.samples = (self.samples + weight).min(self.tuning.memory);
        let rate = (self.tuning.recency * weight / self.samples).min(1.0);
        let change =
            change.abs().min(self.tuning.largest_square * variance.sqrt()).copysign(change);
        let farthest = self.tuning.farthest * variance.sqrt();
        for ([innovation, drift, square], (alpha, beta)) in self.filters.iter_mut().zip(COLOURS) {
            *innovation = change - *drift + (1.0 - alpha) * *innovation;
            *drift += beta * innovation.min(farthest).max(-farthest);
            *square +=
                rate * ((innovation.powi(2) / variance).min(self.tuning.largest_square) - *square);
            *innovation = innovation.min(farthest).max(-farthest);
        }
        self.residual = change + (1.0 - COLOURS[WHITISH].0) * self.residual;
        let power = (self.residual.powi(2) / response).min(self.tuning.largest_power);
        self.power += rate * (power - self.power);

        let own = 1.0 - self.outside();
        let (floor, penalty) = (
            own * self.tuning.model_error * response / variance,
            self.tuning.penalty + own * self.tuning.small_penalty,
        );
        let score = |k: usize| {
            (self.filters[k][2] + floor) * (1.0 + penalty * (COLOURS[k].0 + COLOURS[k].1))
        };
        let least = (0..COLOURS.len()).min_by(|&a, &b| score(a).total_cmp(&score(b))).unwrap_or(0);
        let factor = self.filters[least][2] / self.filters[self.best][2];
        let is_better = score(least) * (1.0 + self.tuning.hysteresis) < score(self.best);
        if !(is_better && self.samples >= self.tuning.first_choice && factor.is_finite()) {
            return 1.0;
        }
        let factor = factor.clamp(0.1, 10.0);
        self.best = least;
        self.filters.iter_mut().for_each(|filter| filter[2] /= factor);
        factor
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        serializer.reals(self.filters.as_flattened_mut());
        serializer.count(&mut self.best, COLOURS.len() - 1);
        serializer.each([&mut self.samples, &mut self.power, &mut self.residual]);
    }
}
