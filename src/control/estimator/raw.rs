//! The paper's law, Ĝ = M y, with the carrier M of [`super::demodulator`].
//!
//! Saturation clips that carrier and leaves almost no mean, so the law stalls. It is here to show that.

use super::{Continuous, Demodulator, Estimate, Estimator, Step};
use crate::control::diagnostics::Alarm;
use crate::control::{Serializer, Settings, Values};

#[derive(Clone)]
pub struct Raw {
    base: Demodulator,
}

impl Raw {
    pub fn new(settings: &Settings) -> Self {
        Self { base: Demodulator::new(settings) }
    }

    fn demodulated(&self, step: &Step, y: f64) -> Values {
        std::array::from_fn(|i| self.base.demodulated(i, y, step.seen))
    }
}

impl Estimator for Raw {
    #[inline(always)]
    fn gradient(&self) -> &Values {
        &self.base.now.gradient
    }

    #[inline(always)]
    fn correct(&mut self, step: &mut Step, y: f64) {
        self.base.check_response(step, y);
        for i in 0..step.n {
            self.base.now.gradient[i] = self.base.demodulated(i, y, step.seen);
        }
    }

    #[inline(always)]
    fn predict(&mut self, step: &mut Step) {
        if step.integrator.limited {
            step.alarms.raise(Alarm::ClippedCarrier);
        }
    }

    fn skip(&mut self, _: &mut Step, _: bool) {}

    fn is_unresponsive(&self) -> bool {
        self.base.flat.is_flat
    }

    fn serialize(&mut self, n: usize, serializer: &mut Serializer) {
        self.base.serialize(n, serializer);
    }
}

impl Continuous for Raw {
    fn demodulator(&mut self) -> &mut Demodulator {
        &mut self.base
    }

    fn expected(&self, _: &Step) -> Option<f64> {
        None
    }

    /// No output may follow y directly. So M y drives θ̂, and the outputs show its mean.
    fn derivatives(&self, step: &mut Step, y: f64) -> (Values, Estimate) {
        let (raw, mut rate) = (self.demodulated(step, y), step.integrator.rate);
        step.integrator.steer(step.n, &raw);
        std::mem::swap(&mut rate, &mut step.integrator.rate);
        let Demodulator { low_pass, now, .. } = &self.base;
        let gradient = std::array::from_fn(|i| low_pass * (raw[i] - now.gradient[i]));
        (rate, Estimate { gradient, ..Estimate::ZERO })
    }

    fn check(&mut self, step: &mut Step, y: f64) {
        self.base.check_response(step, y);
        if step.integrator.demand(step.n, &self.demodulated(step, y)) > 1.0 {
            step.alarms.raise(Alarm::ClippedCarrier);
        }
    }
}
