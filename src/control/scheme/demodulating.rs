//! The loop of the observer, the filters and the raw law: a fixed dither, and checks of y's response.

use super::Scheme;
use crate::control::estimator::{Estimator, Finding, Step};
use crate::control::excitation::Dither;
use crate::control::monitor::{Alarm, FlatCheck, SignCheck};
use crate::control::{Core, Serializer, Settings, Signals, Status, Values};

#[derive(Clone)]
pub struct Demodulating<E: ?Sized> {
    pub dither: Dither,
    sign: SignCheck,
    flat: FlatCheck,
    pub estimator: E,
}

impl<E: Estimator> Demodulating<E> {
    pub fn new(settings: &Settings, estimator: E) -> Self {
        let flat = FlatCheck::new(settings, estimator.base().ripple);
        Self { dither: Dither::new(settings), sign: SignCheck::new(settings), flat, estimator }
    }
}

impl<E: Estimator + ?Sized> Demodulating<E> {
    /// The monitor: takes in a sample, and what the estimator found in it.
    #[inline(always)]
    pub fn watch(&mut self, core: &mut Core, n: usize, h: f64, y: f64, finding: Finding) {
        self.flat.observe(h, y);
        if self.flat.is_flat {
            core.alarms.raise(Alarm::Unresponsive);
        }
        let (step, estimator) = (Step::new(core, n, h), &self.estimator);
        let estimate = &estimator.base().now;
        let (alarm, is_due) = match finding {
            Finding::Jump => return,
            Finding::Carrier { demand } => (Alarm::ClippedCarrier, demand >= 1.0),
            // The residual holds the whole response here, so it says nothing of that one's phase.
            Finding::Gradient => {
                (Alarm::WrongSign, self.sign.is_wrong(&step, estimate, || f64::INFINITY))
            }
            Finding::Residual(residual) => {
                self.sign.observe_residual(&step, residual);
                (Alarm::WrongSign, self.sign.is_wrong(&step, estimate, || estimator.response(n)))
            }
        };
        if is_due {
            core.alarms.raise(alarm);
        }
    }
}

impl<E: Estimator + ?Sized> Scheme for Demodulating<E> {
    #[inline(always)]
    fn estimate(&mut self, core: &mut Core, n: usize, h: f64, y: f64, _: &Signals) {
        let finding = self.estimator.correct(&Step::new(core, n, h), y);
        self.watch(core, n, h, y, finding);
    }

    fn skip(&mut self, core: &mut Core, _: usize, _: f64, _: Option<&Signals>) {
        if core.held {
            self.estimator.base_mut().forget_level();
        }
    }

    #[inline(always)]
    fn steer(&mut self, Core { integrator, .. }: &mut Core, n: usize) -> bool {
        let limited = integrator.steer(n, self.gradient());
        integrator.slow_down(n, self.estimator.followable(n, &integrator.rate)) || limited
    }

    #[inline(always)]
    fn follow(&mut self, core: &Core, n: usize, h: f64) {
        self.estimator.predict(&Step::new(core, n, h));
    }

    #[inline(always)]
    fn excite(&mut self, core: &mut Core, n: usize, h: f64) {
        self.dither.advance(n, h, core.held, &mut core.dither);
    }

    #[inline(always)]
    fn gradient(&self) -> &Values {
        &self.estimator.base().now.gradient
    }

    fn amplitude(&self, core: &Core, i: usize) -> f64 {
        if core.held { 0.0 } else { core.integrator.margin[i] }
    }

    fn status(&self) -> Option<Status> {
        self.flat.is_flat.then_some(Status::Unresponsive)
    }

    fn serialize(&mut self, core: &mut Core, serializer: &mut Serializer) {
        let n = core.n;
        self.dither.serialize(n, serializer);
        core.serialize_signals(serializer);
        self.estimator.base_mut().serialize(n, serializer);
        core.serialize_law(serializer);
        self.sign.serialize(n, serializer);
        if serializer.version >= 2 {
            self.flat.serialize(serializer);
        }
        core.serialize_mode(serializer);
        if serializer.version >= 3 {
            core.output.serialize(n, serializer);
        } else {
            core.infer_theta();
        }
    }
}
