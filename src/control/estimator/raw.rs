//! The paper's law, Ĝ = M y, with the carrier M of [`super::demodulator`].
//!
//! Saturation clips that carrier and leaves almost no mean, so the law stalls. It is here to show that.

use super::{Demodulator, Estimate, Estimator, Finding, Step};
use crate::control::{Settings, Values};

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
    fn base(&self) -> &Demodulator {
        &self.base
    }

    #[inline(always)]
    fn base_mut(&mut self) -> &mut Demodulator {
        &mut self.base
    }

    #[inline(always)]
    fn correct(&mut self, step: &Step, y: f64) -> Finding {
        for i in 0..step.n {
            self.base.now.gradient[i] = self.base.demodulated(i, y, step.seen);
        }
        Finding::Carrier { demand: step.integrator.demand(step.n, &self.base.now.gradient) }
    }

    fn expected(&self, _: &Step) -> Option<f64> {
        None
    }

    /// No output may follow y directly. So M y drives θ̂, and the outputs show its mean.
    fn derivatives(&self, step: &Step, y: f64) -> (Estimate, Option<Values>) {
        let (raw, Demodulator { low_pass, now, .. }) = (self.demodulated(step, y), &self.base);
        let gradient = std::array::from_fn(|i| low_pass * (raw[i] - now.gradient[i]));
        (Estimate { gradient, ..Estimate::ZERO }, Some(raw))
    }

    fn finding(&self, step: &Step, y: f64) -> Finding {
        Finding::Carrier { demand: step.integrator.demand(step.n, &self.demodulated(step, y)) }
    }
}
