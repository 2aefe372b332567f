//! Measured disturbances, as terms of the cost's model.
//!
//! With v a disturbance's offset from its first value, in a unit that grows with it, the model is
//!
//! ```text
//! y = c + p₁v + p₂v² + p₃v³ + p₄(v − v through the hinted lag) + (1 + p₅v) · (the part that θ causes)
//! ```
//!
//! So it may shift the cost and scale it. Several disturbances add their terms.

use super::window::Tick;
use crate::control::Serializer;

/// The states for each disturbance, and the power of v in each.
pub const TERMS: usize = 5;
pub const POWERS: [i32; TERMS] = [1, 2, 3, 1, 1];
/// The place of p₅.
pub const FACTOR: usize = 4;

#[derive(Clone)]
pub struct Disturbance {
    /// The first usable value and the last, and the unit; 0 until it has changed.
    reference: f64,
    last: f64,
    unit: f64,
    /// The factor by which the unit has grown in this tick.
    growth: f64,
    sums: [f64; 3],
    count: f64,
    lagged: f64,
}

impl Disturbance {
    pub fn new() -> Self {
        Self {
            reference: f64::NAN,
            last: 0.0,
            unit: 0.0,
            growth: 1.0,
            sums: [0.0; 3],
            count: 0.0,
            lagged: 0.0,
        }
    }

    /// Takes in the value that goes with a sample of the cost. A missing one counts as the last.
    pub fn add(&mut self, w: Option<f64>) {
        if let Some(w) = w {
            self.reference = if self.reference.is_nan() { w } else { self.reference };
            self.last = w - self.reference;
        }
        if self.last.abs() > self.unit {
            let (old, unit) = (self.unit, 2.0 * self.last.abs());
            if old > 0.0 {
                self.sums
                    .iter_mut()
                    .zip(POWERS)
                    .for_each(|(sum, power)| *sum *= (old / unit).powi(power));
                (self.growth, self.lagged) = (self.growth * unit / old, self.lagged * old / unit);
            }
            self.unit = unit;
        }
        let v = if self.unit > 0.0 { self.last / self.unit } else { 0.0 };
        self.sums.iter_mut().zip([v, v * v, v * v * v]).for_each(|(sum, term)| *sum += term);
        self.count += 1.0;
    }

    /// Ends a tick. Gives the terms' regressors, and the factor by which the unit has grown.
    pub fn take(&mut self, tick: &Tick, lag: f64) -> ([f64; TERMS], f64) {
        let [v, square, cube] = self.sums.map(|sum| sum / self.count.max(1.0));
        if self.count > 0.0 {
            self.lagged = v + (self.lagged - v) * (-tick.interval / lag).exp();
        }
        (self.sums, self.count) = ([0.0; 3], 0.0);
        ([v, square, cube, v - self.lagged, v], std::mem::replace(&mut self.growth, 1.0))
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        let Self { reference, last, unit, growth, count, lagged, sums } = self;
        serializer.each([reference, last, unit, growth, count, lagged]);
        serializer.reals(sums);
    }
}
