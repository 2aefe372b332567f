//! The classic scheme: a high-pass filter, demodulation and a low-pass filter.
//!
//! With the carrier M and the level of [`super::demodulator`]:
//!
//! ```text
//! r = y − c      dĜ/dt = lowPass · (M r − Ĝ)
//! ```

use super::{Demodulator, Estimate, Estimator, Finding, Step};
use crate::control::{Settings, Values};

#[derive(Clone)]
pub struct Filters {
    base: Demodulator,
}

impl Filters {
    pub fn new(settings: &Settings) -> Self {
        Self { base: Demodulator::new(settings) }
    }

    #[inline(always)]
    fn correction(&self, step: &Step, residual: f64) -> Estimate {
        let base = &self.base;
        let mut slope = base.level_correction(residual);
        for i in 0..step.n {
            slope.gradient[i] = base.low_pass * base.demodulated(i, residual, step.seen)
                - base.low_pass * base.now.gradient[i];
        }
        slope
    }
}

impl Estimator for Filters {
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
        let Some(residual) = self.base.gate(y, self.base.now.cost) else { return Finding::Jump };
        let slope = self.correction(step, residual);
        // The time for which an explicit step equals the implicit one, which is always stable.
        let span = step.h / (1.0 + step.h * (self.base.high_pass + self.base.low_pass));
        self.base.now.follow(step.n, span, &slope);
        Finding::Gradient
    }

    fn expected(&self, _: &Step) -> Option<f64> {
        Some(self.base.now.cost)
    }

    fn derivatives(&self, step: &Step, y: f64) -> (Estimate, Option<Values>) {
        (self.correction(step, self.base.clipped_residual(y, self.base.now.cost)), None)
    }

    fn finding(&self, _: &Step, _: f64) -> Finding {
        Finding::Gradient
    }
}
