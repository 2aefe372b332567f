//! The law in discrete time, for co-simulation.

use super::estimator::Estimator;
use super::{Controller, Core, with_estimator};

impl Controller {
    /// Takes the measurement `y` and moves on by a time `h` > 0.
    #[inline]
    pub fn step(&mut self, h: f64, y: f64, hold: bool) {
        use super::AnyEstimator::Observer;
        let core = &mut self.core;
        // With n known the compiler can unroll every loop of the default estimator.
        match (&mut self.estimator, core.n) {
            (Observer(observer), 1) => core.step(observer, 1, h, y, hold),
            (Observer(observer), 2) => core.step(observer, 2, h, y, hold),
            (Observer(observer), 3) => core.step(observer, 3, h, y, hold),
            (any, n) => with_estimator!(any, estimator => core.step(estimator, n, h, y, hold)),
        }
    }
}

impl Core {
    #[inline(always)]
    pub(super) fn step(
        &mut self,
        estimator: &mut impl Estimator,
        n: usize,
        h: f64,
        y: f64,
        hold: bool,
    ) {
        self.alarms.check_step(h);
        self.plant.advance(n, h, &self.integrator.theta_hat, &self.dither.value);
        let is_real = self.unreal_samples == 0;
        self.unreal_samples -= usize::from(!is_real);
        self.held = hold;
        let seeks = is_real && self.admit(y);

        let (mut step, dither) = self.split(n, h);
        if seeks {
            estimator.correct(&mut step, y);
            step.integrator.close_bounds(n, h);
            step.integrator.limited = estimator.steer(&mut step);
            step.integrator.advance(n, h);
            estimator.predict(&mut step);
        } else {
            estimator.skip(&mut step, hold);
            step.integrator.stop();
        }
        estimator.dither(&mut step, dither, hold);
    }
}
