//! The observer: a quadratic model of the cost about θ̂, with the fixed Hessian H̄.
//!
//! θₛ is θ as the plant has seen it, and θ̂ₛ the same without the dither. With e = θₛ − θ̂, u = dθ̂/dt,
//! and the carrier M and the level of [`super::demodulator`]:
//!
//! ```text
//! r     = y − c − Ĝᵀe − ½ eᵀH̄e
//! dĜ/dt = H̄u + lowPass · M r
//! dc/dt = Ĝᵀu + δ + highPass · r + lowPass · r Mᵀ(θ̂ − θ̂ₛ)
//! dδ/dt = ¼ min(highPass, 0.4 min ω)² r
//! ```

use super::demodulator::lagged_amplitude;
use super::{Demodulator, Estimate, Estimator, Finding, Step};
use crate::control::{Settings, Values, dot, rows, values};

/// θ̂ may be faster than the dither by this many times the ratio of the response to the residual.
const TRUST: f64 = 0.4;
/// The gain scale while the gradient is lost in noise.
const GAIN_SCALE_IN_NOISE: f64 = 0.5;
/// The response is lost in noise below this many times the variance that noise gives its estimate.
const NOISE_MARGIN: f64 = 1.5;
/// The drift's loop stays below this share of the lowest frequency, whatever `highPass` is.
const DRIFT_CORNER: f64 = 0.4;

#[derive(Clone)]
pub struct Observer {
    base: Demodulator,
    hessian: Vec<Values>,
    drift_gain: f64,
    /// The inverse of the speed of θ̂ that the observer follows however poor its estimate is.
    slowness: Values,
}

impl Observer {
    pub fn new(settings: &Settings) -> Self {
        let amplitude = lagged_amplitude(settings);
        // Critical damping.
        let drift_corner = settings.high_pass.min(DRIFT_CORNER * settings.omega.min()) / 2.0;
        Self {
            base: Demodulator::new(settings),
            hessian: rows(&settings.hessian),
            drift_gain: drift_corner.powi(2),
            slowness: values(&amplitude.zip_map(&settings.omega, |a, w| 1.0 / (a * w))),
        }
    }

    /// What the model expects of y, above the level.
    #[inline(always)]
    fn model(&self, Step { n, seen, integrator, .. }: &Step) -> f64 {
        let (n, now) = (*n, &self.base.now);
        let offset = |i: usize| seen.theta_hat[i] - integrator.theta_hat[i] + seen.dither[i];
        let mut expected = now.cost;
        for (i, row) in self.hessian[..n].iter().enumerate() {
            let curve: f64 = (0..n).map(|j| row[j] * offset(j)).sum();
            expected += (now.gradient[i] + 0.5 * curve) * offset(i);
        }
        expected
    }

    /// The derivatives that a residual causes.
    #[inline(always)]
    fn correction(&self, step: &Step, residual: f64, gain_scale: f64) -> Estimate {
        let (base, seen) = (&self.base, step.seen);
        let mut slope = base.level_correction(residual);
        slope.drift = self.drift_gain * residual;
        for (i, theta_hat) in step.integrator.theta_hat[..step.n].iter().enumerate() {
            slope.gradient[i] = gain_scale * base.low_pass * base.demodulated(i, residual, seen);
            // The model tilts about the point that was measured, which θ̂ has left by now.
            slope.cost += slope.gradient[i] * (theta_hat - seen.theta_hat[i]);
        }
        slope
    }

    /// The derivatives that time and the rate of θ̂ cause. They are the mean over a step `h`, so that
    /// the step is exact on the model.
    #[inline(always)]
    fn prediction(&self, n: usize, rate: &Values, h: f64) -> Estimate {
        let mut slope = Estimate { cost: self.base.now.drift, ..Estimate::ZERO };
        for (i, row) in self.hessian[..n].iter().enumerate() {
            slope.gradient[i] = dot(n, row, rate);
            slope.cost += (self.base.now.gradient[i] + 0.5 * h * slope.gradient[i]) * rate[i];
        }
        slope
    }

    /// While the gradient is no larger than sampled noise would make it, there is more to gain from
    /// averaging than from speed.
    #[inline(always)]
    fn gain_scale(&self, n: usize, h: f64) -> f64 {
        let Demodulator { low_pass, now, .. } = &self.base;
        let noise = NOISE_MARGIN * n as f64 * h * low_pass * now.residual_variance;
        if self.response(n) < noise { GAIN_SCALE_IN_NOISE } else { 1.0 }
    }
}

impl Estimator for Observer {
    #[inline(always)]
    fn base(&self) -> &Demodulator {
        &self.base
    }

    #[inline(always)]
    fn base_mut(&mut self) -> &mut Demodulator {
        &mut self.base
    }

    #[inline(always)]
    fn correct(&mut self, step: &Step, y: f64) -> Finding {
        let Step { n, h, seen, .. } = *step;
        let Some(residual) = self.base.gate(y, self.model(step)) else { return Finding::Jump };
        let carriers: f64 = (0..n).map(|i| self.base.demodulated(i, seen.dither[i], seen)).sum();
        let stiffness = self.base.high_pass + h * self.drift_gain + self.base.low_pass * carriers;
        let slope = self.correction(step, residual, self.gain_scale(n, h));
        // The time for which an explicit step equals the implicit one, which is always stable.
        self.base.now.follow(n, h / (1.0 + h * stiffness), &slope);
        Finding::Residual(residual)
    }

    #[inline(always)]
    fn predict(&mut self, step: &Step) {
        let slope = self.prediction(step.n, &step.integrator.rate, step.h);
        self.base.now.follow(step.n, step.h, &slope);
    }

    /// Once θ̂ is faster than the dither, an error in the gradient reaches the residual more through
    /// that motion than through the dither, and the correction turns unstable. So θ̂ goes that fast
    /// only as far as the response stands above the residual.
    #[inline(always)]
    fn followable(&self, n: usize, rate: &Values) -> f64 {
        let speed: f64 = (0..n).map(|i| (rate[i] * self.slowness[i]).powi(2)).sum();
        if speed <= 1.0 {
            return 1.0;
        }
        let clarity = self.response(n) / self.base.now.residual_variance;
        ((TRUST * clarity.sqrt()).max(1.0) / speed.sqrt()).min(1.0)
    }

    fn expected(&self, step: &Step) -> Option<f64> {
        Some(self.model(step))
    }

    fn derivatives(&self, step: &Step, y: f64) -> (Estimate, Option<Values>) {
        let mut slope = self.correction(step, self.base.clipped_residual(y, self.model(step)), 1.0);
        slope.follow(step.n, 1.0, &self.prediction(step.n, &step.integrator.rate, 0.0));
        (slope, None)
    }

    fn finding(&self, step: &Step, y: f64) -> Finding {
        Finding::Residual(self.base.residual(y, self.model(step)))
    }
}
