//! The three estimators of the gradient, as differential equations.
//!
//! The observer keeps a quadratic model of the cost about θ̂: its value, its gradient and the fixed
//! Hessian H̄. It predicts the measurement and the effect of θ̂'s own motion from that model, and
//! corrects the model with what is left. The classic filters are the same correction with no model.

use super::path::Signal;
use super::{Archive, Settings, Values, ZEROS, dot, rows, values};

/// A residual of this many times its running RMS is a jump in the cost's level, not a gradient.
const JUMP_RATIO: f64 = 6.0;
/// No change below this share of the ripple is a jump.
const SMALLEST_JUMP: f64 = 0.25;
/// θ̂ may outpace the dither by this many times the ratio of the dither's answer to the residual.
const TRUST: f64 = 0.4;
/// The share of its bandwidth that the observer keeps while the gradient is lost in noise.
const CALM: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Observer,
    Filters,
    /// M y, as the paper has it. Saturation clips its carrier and leaves almost no mean.
    Raw,
}

/// The continuous states, or their derivatives.
#[derive(Clone)]
pub struct Estimate {
    /// At θ̂.
    pub gradient: Values,
    /// At θ̂, above the level.
    pub cost: f64,
    /// How fast the cost changes of itself, as under a rising sun.
    pub drift: f64,
    /// The running mean square of the residual.
    pub power: f64,
    /// What the threshold for a jump is widened by, at the start and after a jump. It fades.
    pub leeway: f64,
}

impl Estimate {
    pub const ZERO: Self = Self { gradient: ZEROS, cost: 0.0, drift: 0.0, power: 0.0, leeway: 0.0 };

    /// Follows derivatives for a time `h`.
    #[inline(always)]
    pub fn follow(&mut self, n: usize, h: f64, slope: &Self) {
        for i in 0..n {
            self.gradient[i] += h * slope.gradient[i];
        }
        self.cost += h * slope.cost;
        self.drift += h * slope.drift;
        self.power += h * slope.power;
        self.leeway += h * slope.leeway;
    }

    /// All the numbers, in the order of the continuous states.
    pub fn numbers(&mut self, n: usize) -> impl Iterator<Item = &mut f64> {
        let Self { gradient, cost, drift, power, leeway } = self;
        gradient[..n].iter_mut().chain([cost, drift, power, leeway])
    }
}

#[derive(Clone)]
pub struct Estimator {
    pub kind: Kind,
    hessian: Vec<Values>,
    pub high_pass: f64,
    pub low_pass: f64,
    drift_gain: f64,
    /// M over the dither that the plant has seen: 2/a², over the lag's attenuation of power.
    demodulation: Values,
    /// The dither's amplitude after the lag.
    swing: Values,
    /// The inverse of the speed of θ̂ that the observer follows however poor its estimate is.
    slowness: Values,
    /// What the dither alone does to the cost at the optimum, roughly.
    pub ripple: f64,
    pub now: Estimate,
    /// The first measurement, moved by each jump. Apart from `cost`, so that an offset in y costs an
    /// integrator no accuracy.
    level: f64,
    has_level: bool,
}

impl Estimator {
    pub fn new(settings: &Settings) -> Self {
        let Settings { amplitude, omega, hessian, lag, .. } = settings;
        let swing = amplitude.zip_map(omega, |a, w| a / (w * lag).hypot(1.0));
        let demodulation = swing.map(|a| 2.0 / (a * a));
        let observes = f64::from(settings.estimator == Kind::Observer);
        let slowness = swing.zip_map(omega, |a, w| observes / (a * w));
        // Critical damping, and well below the dither whatever highPass is.
        let drift_corner = settings.high_pass.min(0.4 * omega.min()) / 2.0;
        // At the start, the gradient may well be that of ten time constants' travel at the limits.
        let travel = &settings.limits * (10.0 / settings.low_pass);
        let leeway = amplitude.dot(&(hessian.abs() * travel));
        Self {
            kind: settings.estimator,
            hessian: rows(hessian),
            high_pass: settings.high_pass,
            low_pass: settings.low_pass,
            drift_gain: if settings.estimator == Kind::Observer {
                drift_corner.powi(2)
            } else {
                0.0
            },
            ripple: hessian.diagonal().abs().component_div(&demodulation).sum() / 2.0,
            demodulation: values(&demodulation),
            swing: values(&swing),
            slowness: values(&slowness),
            now: Estimate { leeway, ..Estimate::ZERO },
            level: 0.0,
            has_level: false,
        }
    }

    /// What the model expects of y, above the level.
    #[inline(always)]
    fn expected(&self, n: usize, seen: &Signal, theta_hat: &Values) -> f64 {
        let mut expected = self.now.cost;
        if self.kind == Kind::Observer {
            let offset = |i: usize| seen.theta_hat[i] - theta_hat[i] + seen.dither[i];
            for (i, row) in self.hessian[..n].iter().enumerate() {
                let curve: f64 = (0..n).map(|j| row[j] * offset(j)).sum();
                expected += (self.now.gradient[i] + 0.5 * curve) * offset(i);
            }
        }
        expected
    }

    /// The part of y that the model does not explain.
    #[inline(always)]
    pub fn residual(&self, n: usize, y: f64, seen: &Signal, theta_hat: &Values) -> f64 {
        y - self.level - self.expected(n, seen, theta_hat)
    }

    /// The residual from which on y has jumped; zero before there is a level to jump from.
    #[inline(always)]
    pub fn jump_threshold(&self) -> f64 {
        let Estimate { power, leeway, .. } = self.now;
        if self.has_level {
            SMALLEST_JUMP * self.ripple + leeway.abs() + JUMP_RATIO * power.abs().sqrt()
        } else {
            0.0
        }
    }

    /// Puts all of the residual into the level. Each jump widens the threshold, so that a steep
    /// gradient or new noise, which look like one jump after another, soon get through.
    #[cold]
    pub fn jump(&mut self, n: usize, y: f64, seen: &Signal, theta_hat: &Values) {
        self.now.leeway += 0.5 * self.jump_threshold();
        (self.level, self.has_level) = (y - self.expected(n, seen, theta_hat), true);
    }

    pub fn forget_level(&mut self) {
        self.has_level = false;
    }

    /// M y for input `i`.
    #[inline(always)]
    pub fn demodulated(&self, i: usize, y: f64, seen: &Signal) -> f64 {
        self.demodulation[i] * seen.dither[i] * y
    }

    /// How fast the correction takes a residual away.
    #[inline(always)]
    pub fn stiffness(&self, n: usize, h: f64, seen: &Signal) -> f64 {
        let carriers: f64 = match self.kind {
            Kind::Observer => (0..n).map(|i| self.demodulated(i, seen.dither[i], seen)).sum(),
            _ => 1.0,
        };
        self.high_pass + h * self.drift_gain + self.low_pass * carriers
    }

    /// The derivatives that a residual causes.
    #[inline(always)]
    pub fn correction(
        &self,
        n: usize,
        residual: f64,
        alertness: f64,
        seen: &Signal,
        theta_hat: &Values,
        slope: &mut Estimate,
    ) {
        slope.cost = self.high_pass * residual;
        slope.drift = self.drift_gain * residual;
        slope.leeway = -self.low_pass * self.now.leeway;
        slope.power = self.low_pass * (residual * residual - self.now.power);
        for (i, theta_hat) in theta_hat[..n].iter().enumerate() {
            slope.gradient[i] = alertness * self.low_pass * self.demodulated(i, residual, seen);
            if self.kind == Kind::Observer {
                // The model tilts about the point that was measured, which θ̂ has left by now.
                slope.cost += slope.gradient[i] * (theta_hat - seen.theta_hat[i]);
            } else {
                slope.gradient[i] -= self.low_pass * self.now.gradient[i];
            }
        }
    }

    /// The observer's derivatives that the passing of time and θ̂'s `rate` cause. They are the mean over a step
    /// `h`, so that the step is exact on the model.
    #[inline(always)]
    pub fn prediction(&self, n: usize, rate: &Values, h: f64, slope: &mut Estimate) {
        (slope.cost, slope.drift, slope.power, slope.leeway) = (self.now.drift, 0.0, 0.0, 0.0);
        for (i, row) in self.hessian[..n].iter().enumerate() {
            slope.gradient[i] = dot(n, row, rate);
            slope.cost += (self.now.gradient[i] + 0.5 * h * slope.gradient[i]) * rate[i];
        }
    }

    /// The squared amplitude with which the cost answers the dither, by the estimate.
    #[inline(always)]
    pub fn answer(&self, n: usize) -> f64 {
        (0..n).map(|i| (self.now.gradient[i] * self.swing[i]).powi(2)).sum()
    }

    /// The share of its bandwidth that the observer uses on samples a time `h` apart. While the gradient
    /// is no larger than noise of the residual's power would make it, there is more to gain from
    /// averaging than from speed.
    #[inline(always)]
    pub fn alertness(&self, n: usize, h: f64) -> f64 {
        let noise = 1.5 * n as f64 * h * self.low_pass * self.now.power;
        if self.kind == Kind::Observer && self.answer(n) < noise { CALM } else { 1.0 }
    }

    /// The share of a `rate` that the observer can follow.
    ///
    /// Once θ̂ outpaces the dither, an error in the gradient reaches the residual more through that
    /// motion than through the dither, and the correction turns unstable. So θ̂ goes that fast only as
    /// far as the dither's answer stands above the residual.
    #[inline(always)]
    pub fn followable(&self, n: usize, rate: &Values) -> f64 {
        let pace: f64 = (0..n).map(|i| (rate[i] * self.slowness[i]).powi(2)).sum();
        if pace <= 1.0 {
            return 1.0;
        }
        let allowed = (TRUST * (self.answer(n) / self.now.power).sqrt()).max(1.0);
        (allowed / pace.sqrt()).min(1.0)
    }

    /// dᵀH̄d.
    pub fn curvature(&self, n: usize, d: &Values) -> f64 {
        self.hessian.iter().zip(d).map(|(row, d_i)| d_i * dot(n, row, d)).sum()
    }

    pub fn archive(&mut self, n: usize, archive: &mut Archive) {
        self.now.numbers(n).for_each(|value| archive.real(value));
        archive.real(&mut self.level);
        archive.flag(&mut self.has_level);
    }
}
