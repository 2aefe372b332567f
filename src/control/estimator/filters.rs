//! The classic scheme: a high-pass filter, demodulation and a low-pass filter.
//!
//! With the carrier M and the level of [`super::demodulator`]:
//!
//! ```text
//! r = y − c      dĜ/dt = lowPass · (M r − Ĝ)
//! ```

use super::{Continuous, Demodulator, Estimate, Estimator, Step};
use crate::control::diagnostics::Alarm;
use crate::control::{Serializer, Settings, Values};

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

    #[inline(always)]
    fn check_sign(&mut self, step: &mut Step) {
        // The residual holds the whole response here, so it says nothing of that one's phase.
        if self.base.sign.is_wrong(step, &self.base.now, || f64::INFINITY) {
            step.alarms.raise(Alarm::WrongSign);
        }
    }
}

impl Estimator for Filters {
    #[inline(always)]
    fn gradient(&self) -> &Values {
        &self.base.now.gradient
    }

    #[inline(always)]
    fn correct(&mut self, step: &mut Step, y: f64) {
        self.base.check_response(step, y);
        let Some(residual) = self.base.gate(y, self.base.now.cost) else { return };
        let slope = self.correction(step, residual);
        // The time for which an explicit step equals the implicit one, which is always stable.
        let span = step.h / (1.0 + step.h * (self.base.high_pass + self.base.low_pass));
        self.base.now.follow(step.n, span, &slope);
        self.check_sign(step);
    }

    fn skip(&mut self, _: &mut Step, held: bool) {
        if held {
            self.base.forget_level();
        }
    }

    fn is_unresponsive(&self) -> bool {
        self.base.flat.is_flat
    }

    fn serialize(&mut self, n: usize, serializer: &mut Serializer) {
        self.base.serialize(n, serializer);
    }
}

impl Continuous for Filters {
    fn demodulator(&mut self) -> &mut Demodulator {
        &mut self.base
    }

    fn expected(&self, _: &Step) -> Option<f64> {
        Some(self.base.now.cost)
    }

    fn derivatives(&self, step: &mut Step, y: f64) -> (Values, Estimate) {
        let residual = self.base.clipped_residual(y, self.base.now.cost);
        (step.integrator.rate, self.correction(step, residual))
    }

    fn check(&mut self, step: &mut Step, y: f64) {
        self.base.check_response(step, y);
        self.check_sign(step);
    }
}
