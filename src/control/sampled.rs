//! The law in discrete time, for co-simulation.

use super::estimator::{Estimate, Kind};
use super::{Alarm, Controller};

impl Controller {
    /// Takes the measurement `y` and moves on by a time `h` > 0.
    #[inline]
    pub fn step(&mut self, h: f64, y: f64, hold: bool) {
        // With n known the compiler can unroll every loop.
        match self.n {
            1 => self.step_with(1, h, y, hold),
            2 => self.step_with(2, h, y, hold),
            3 => self.step_with(3, h, y, hold),
            n => self.step_with(n, h, y, hold),
        }
    }

    #[inline(always)]
    fn step_with(&mut self, n: usize, h: f64, y: f64, hold: bool) {
        self.watch.check_step(h);
        self.path.advance(n, h, &self.integrator.theta_hat, &self.dither.value);
        self.dither.advance(n, h, hold);
        if self.unreal_samples > 0 {
            self.unreal_samples -= 1;
            self.held = hold;
        } else if self.admit(y, hold) {
            self.seek(n, h, y);
        } else {
            self.integrator.stop();
        }
    }

    #[inline(always)]
    fn seek(&mut self, n: usize, h: f64, y: f64) {
        let Self { estimator, integrator, path, watch, sign, .. } = self;
        let (seen, theta_hat) = (&path.seen, &integrator.theta_hat);
        let mut slope = Estimate::ZERO;
        if estimator.kind == Kind::Raw {
            for i in 0..n {
                estimator.now.gradient[i] = estimator.demodulated(i, y, seen);
            }
        } else {
            let residual = estimator.residual(n, y, seen, theta_hat);
            if residual.abs() < estimator.jump_threshold() {
                // The time for which an explicit step equals the implicit one, which is always stable.
                let span = h / (1.0 + h * estimator.stiffness(n, h, seen));
                estimator.correction(
                    n,
                    residual,
                    estimator.alertness(n, h),
                    seen,
                    theta_hat,
                    &mut slope,
                );
                estimator.now.follow(n, span, &slope);
                if sign.is_wrong(n, h, residual, seen, integrator, estimator) {
                    watch.raise(Alarm::WrongSign);
                }
            } else {
                estimator.jump(n, y, seen, theta_hat);
            }
        }

        integrator.limited = integrator.steer(n, &estimator.now.gradient);
        integrator.limited |= integrator.slow_down(n, estimator.followable(n, &integrator.rate));
        integrator.advance(n, h);
        if estimator.kind == Kind::Observer {
            estimator.prediction(n, &integrator.rate, h, &mut slope);
            estimator.now.follow(n, h, &slope);
        }

        if estimator.kind == Kind::Raw && integrator.limited {
            watch.raise(Alarm::ClippedCarrier);
        }
    }
}
