//! The law in discrete time, for co-simulation.

use super::AnyScheme::Observer;
use super::{Controller, LARGEST, ROUNDING, Signals, with_scheme};

impl Controller {
    /// Takes the measurement `y` and the other `signals`, and moves on by a time `h` > 0.
    #[inline]
    pub fn step(&mut self, h: f64, y: f64, signals: &Signals, hold: bool) {
        let (core, h) = (&mut self.core, h.min(LARGEST));
        // With n known the compiler can unroll every loop of the default estimator.
        match (&mut self.scheme, core.n) {
            (Observer(scheme), 1) => core.step(scheme, 1, h, y, signals, hold),
            (Observer(scheme), 2) => core.step(scheme, 2, h, y, signals, hold),
            (Observer(scheme), 3) => core.step(scheme, 3, h, y, signals, hold),
            (any, n) => with_scheme!(any, scheme => core.step(scheme, n, h, y, signals, hold)),
        }
    }

    /// Whether θ is θ̂ plus the dither, as every step leaves it. A restored state must meet this.
    pub fn is_possible_after_step(&self) -> bool {
        let core = &self.core;
        (0..core.n).all(|i| {
            let (theta_hat, dither) = (core.integrator.theta_hat[i], core.dither[i]);
            let error = (theta_hat + dither - self.theta(i)).abs();
            error <= ROUNDING * theta_hat.abs().max(dither.abs())
        })
    }
}
