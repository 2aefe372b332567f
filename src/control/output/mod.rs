//! The output stage: the only code that writes θ.
//!
//! From θ, after a time h, the next θ is the nearest point to the wanted one that meets
//!
//! ```text
//! |next − θ| ≤ h · speed        and        lower ≤ next ≤ upper, or as near to that as the speed allows
//! ```
//!
//! The speed is `uMax` if the limit includes the dither, or if θ is outside its bounds.

mod actuators;
mod travel;

pub use actuators::Actuators;

use super::{Serializer, Settings, Values, values};

#[derive(Clone)]
pub struct OutputStage {
    /// The lower bounds and the upper.
    pub bounds: [Values; 2],
    /// `uMax`, and the speed inside the bounds.
    pub limits: Values,
    speeds: Values,
    theta: Values,
}

impl OutputStage {
    /// Where the limit does not include the dither, that may add `dither_speed` to it.
    pub fn new(settings: &Settings, dither_speed: impl Fn(usize) -> f64) -> Self {
        let limits = values(&settings.u_max);
        let mut speeds = limits;
        if !settings.limit_includes_dither {
            (0..settings.start.len()).for_each(|i| speeds[i] += dither_speed(i));
        }
        let bounds = [&settings.lower, &settings.upper].map(values);
        Self { bounds, limits, speeds, theta: values(&settings.start) }
    }

    #[inline(always)]
    pub fn theta(&self) -> &Values {
        &self.theta
    }

    /// The nearest point to `wanted` within the bounds of input `i`. What is not finite stays where θ is.
    #[inline(always)]
    pub fn bounded(&self, i: usize, wanted: f64) -> f64 {
        let wanted = if wanted.is_finite() { wanted } else { self.theta[i] };
        clip(wanted, self.bounds[0][i], self.bounds[1][i])
    }

    /// What input `i` would be after a time `h`.
    #[inline(always)]
    pub fn next(&self, i: usize, wanted: f64, h: f64) -> f64 {
        self.towards(i, self.theta[i], wanted, h)
    }

    /// The same from another `theta`.
    #[inline(always)]
    pub fn towards(&self, i: usize, theta: f64, wanted: f64, h: f64) -> f64 {
        // An unlimited speed for no time is no move.
        let reach = if h > 0.0 { h * self.speed(i, theta) } else { 0.0 };
        clip(self.bounded(i, wanted), theta - reach, theta + reach)
    }

    /// How fast input `i` may move from `theta`.
    #[inline(always)]
    pub fn speed(&self, i: usize, theta: f64) -> f64 {
        let is_inside = self.bounds[0][i] <= theta && theta <= self.bounds[1][i];
        if is_inside { self.speeds[i] } else { self.limits[i] }
    }

    /// Moves input `i` on by a time `h`, and gives its value.
    #[inline(always)]
    pub fn write(&mut self, i: usize, wanted: f64, h: f64) -> f64 {
        self.theta[i] = self.next(i, wanted, h);
        self.theta[i]
    }

    /// Takes the value that input `i` has reached in continuous time as the start of what follows.
    pub fn start_from(&mut self, i: usize, theta: f64) {
        self.theta[i] = theta;
    }

    pub fn serialize(&mut self, n: usize, serializer: &mut Serializer) {
        serializer.finite(&mut self.theta[..n]);
    }
}

/// As `clamp`, but it ignores an end that is NaN.
#[inline(always)]
fn clip(x: f64, low: f64, high: f64) -> f64 {
    if x < low {
        low
    } else if x > high {
        high
    } else {
        x
    }
}
