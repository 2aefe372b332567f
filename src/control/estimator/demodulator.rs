//! What the observer, the filters and the raw law share: a sinusoidal carrier, a level and its jumps.
//!
//! With Sₛ the dither as the plant has seen it, and âᵢ its amplitude there, the carrier is
//! Mᵢ = 2 Sₛᵢ / âᵢ². For a residual r, the level's states follow
//!
//! ```text
//! dc/dt = highPass · r      dv/dt = lowPass · (r² − v)      dm/dt = −lowPass · m
//! ```
//!
//! A residual above ripple/4 + m + 6√v is a jump. It moves the level alone, and adds half that
//! threshold to the gate margin m.

use crate::control::plant_model::Signal;
use crate::control::{Serializer, Settings, Values, ZEROS, values};
use crate::design::Vector;

/// A residual of this many times its running RMS is a jump in the cost's level, not a gradient.
const JUMP_RATIO: f64 = 6.0;
/// No change below this share of the ripple is a jump.
const SMALLEST_JUMP: f64 = 0.25;
/// At the start, the gradient may well be that of so many time constants' travel at the limits.
const FIRST_TRAVEL: f64 = 10.0;

/// The continuous states, or their derivatives.
#[derive(Clone)]
pub struct Estimate {
    /// At θ̂.
    pub gradient: Values,
    /// At θ̂, above the level.
    pub cost: f64,
    /// How fast the cost changes of itself, as under a rising sun.
    pub drift: f64,
    pub residual_variance: f64,
    /// What the threshold for a jump is widened by, at the start and after a jump. It fades.
    pub gate_margin: f64,
}

impl Estimate {
    pub const ZERO: Self =
        Self { gradient: ZEROS, cost: 0.0, drift: 0.0, residual_variance: 0.0, gate_margin: 0.0 };

    /// Follows derivatives for a time `h`.
    #[inline(always)]
    pub fn follow(&mut self, n: usize, h: f64, slope: &Self) {
        for i in 0..n {
            self.gradient[i] += h * slope.gradient[i];
        }
        self.cost += h * slope.cost;
        self.drift += h * slope.drift;
        self.residual_variance += h * slope.residual_variance;
        self.gate_margin += h * slope.gate_margin;
    }

    /// All the numbers, in the order of the continuous states.
    pub fn numbers(&mut self, n: usize) -> impl Iterator<Item = &mut f64> {
        let Self { gradient, cost, drift, residual_variance, gate_margin } = self;
        gradient[..n].iter_mut().chain([cost, drift, residual_variance, gate_margin])
    }
}

#[derive(Clone)]
pub struct Demodulator {
    pub high_pass: f64,
    pub low_pass: f64,
    /// â, and 2/â².
    pub amplitude: Values,
    demodulation: Values,
    /// What the dither alone does to the cost at the optimum, roughly.
    pub ripple: f64,
    pub now: Estimate,
    /// The first measurement, moved by each jump. Apart from `cost`, so that an offset in y costs an
    /// integrator no accuracy.
    level: f64,
    has_level: bool,
}

/// â, the dither's amplitude after the lag.
pub fn lagged_amplitude(settings: &Settings) -> Vector {
    settings.amplitude.zip_map(&settings.omega, |a, w| a / (w * settings.lag).hypot(1.0))
}

impl Demodulator {
    pub fn new(settings: &Settings) -> Self {
        let Settings { amplitude, hessian, .. } = settings;
        let demodulation = lagged_amplitude(settings).map(|a| 2.0 / (a * a));
        let travel = &settings.limits * (FIRST_TRAVEL / settings.low_pass);
        let gate_margin = amplitude.dot(&(hessian.abs() * travel));
        let ripple = hessian.diagonal().abs().component_div(&demodulation).sum() / 2.0;
        Self {
            high_pass: settings.high_pass,
            low_pass: settings.low_pass,
            ripple,
            amplitude: values(&lagged_amplitude(settings)),
            demodulation: values(&demodulation),
            now: Estimate { gate_margin, ..Estimate::ZERO },
            level: 0.0,
            has_level: false,
        }
    }

    /// M y for input `i`.
    #[inline(always)]
    pub fn demodulated(&self, i: usize, y: f64, seen: &Signal) -> f64 {
        self.demodulation[i] * seen.dither[i] * y
    }

    /// The part of y that is not `expected`.
    #[inline(always)]
    pub fn residual(&self, y: f64, expected: f64) -> f64 {
        y - self.level - expected
    }

    /// The residual of a sample, unless that is a jump and has gone into the level.
    #[inline(always)]
    pub fn gate(&mut self, y: f64, expected: f64) -> Option<f64> {
        let residual = self.residual(y, expected);
        if residual.abs() < self.jump_threshold() {
            return Some(residual);
        }
        self.jump(y, expected);
        None
    }

    /// In continuous time, no more of a jump gets in than the threshold until it has been located.
    pub fn clipped_residual(&self, y: f64, expected: f64) -> f64 {
        let most = self.jump_threshold();
        self.residual(y, expected).max(-most).min(most)
    }

    /// The residual from which on y has jumped; zero before there is a level to jump from.
    #[inline(always)]
    pub fn jump_threshold(&self) -> f64 {
        let Estimate { residual_variance, gate_margin, .. } = self.now;
        if self.has_level {
            SMALLEST_JUMP * self.ripple
                + gate_margin.abs()
                + JUMP_RATIO * residual_variance.abs().sqrt()
        } else {
            0.0
        }
    }

    /// Puts all of the residual into the level. Each jump widens the threshold, so that a steep
    /// gradient or new noise, which look like one jump after another, soon get through.
    #[cold]
    pub fn jump(&mut self, y: f64, expected: f64) {
        self.now.gate_margin += 0.5 * self.jump_threshold();
        (self.level, self.has_level) = (y - expected, true);
    }

    pub fn forget_level(&mut self) {
        self.has_level = false;
    }

    /// The derivatives that a residual gives the level's states.
    #[inline(always)]
    pub fn level_correction(&self, residual: f64) -> Estimate {
        Estimate {
            cost: self.high_pass * residual,
            gate_margin: -self.low_pass * self.now.gate_margin,
            residual_variance: self.low_pass * (residual * residual - self.now.residual_variance),
            ..Estimate::ZERO
        }
    }

    pub fn serialize(&mut self, n: usize, serializer: &mut Serializer) {
        self.now.numbers(n).for_each(|value| serializer.real(value));
        serializer.real(&mut self.level);
        serializer.flag(&mut self.has_level);
    }
}
