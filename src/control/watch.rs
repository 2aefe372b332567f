//! Notices the usual ways in which a loop goes wrong, once each.

use std::f64::consts::FRAC_PI_2;

use super::estimator::Estimator;
use super::integrator::Integrator;
use super::{Archive, Settings, Values, ZEROS, dot};

/// A leg of the path is judged once it spans this many of the estimator's time constants …
const LEG_TIME: f64 = 4.0;
/// … and this many amplitudes of some input. Noise alone does not carry θ̂ so far.
const LEG_LENGTH: f64 = 2.0;
/// So many wrong legs in a row raise the alarm.
const WRONG_LEGS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alarm {
    /// y is NaN or infinite.
    Blind,
    /// Fewer than four steps to a period of the dither.
    CoarseStep,
    /// The cost bends or moves against what the Hessians say.
    WrongSign,
    /// The raw estimator's carrier is beyond the rate limit.
    ClippedCarrier,
}

const ALARMS: [Alarm; 4] =
    [Alarm::Blind, Alarm::CoarseStep, Alarm::WrongSign, Alarm::ClippedCarrier];

#[derive(Clone)]
pub struct Watch {
    coarse_step: f64,
    leg_time: f64,
    /// A bit for each alarm.
    raised: usize,
    reported: usize,
    /// Where the present leg began, how long ago it was last looked at, and the wrong legs before it.
    theta_hat: Values,
    gradient: Values,
    cost: f64,
    elapsed: f64,
    wrong_legs: usize,
}

impl Watch {
    pub fn new(settings: &Settings) -> Self {
        Self {
            coarse_step: FRAC_PI_2 / settings.omega.max(),
            leg_time: LEG_TIME / settings.low_pass,
            raised: 0,
            reported: 0,
            theta_hat: super::values(&settings.start),
            gradient: ZEROS,
            cost: 0.0,
            elapsed: 0.0,
            wrong_legs: 0,
        }
    }

    #[inline(always)]
    pub fn raise(&mut self, alarm: Alarm) {
        self.raised |= 1 << alarm as usize;
    }

    #[inline(always)]
    pub fn take(&mut self) -> Option<Alarm> {
        let new = self.raised & !self.reported;
        let alarm = *ALARMS.get(new.trailing_zeros() as usize)?;
        self.reported |= 1 << alarm as usize;
        Some(alarm)
    }

    #[inline(always)]
    pub fn check_step(&mut self, h: f64) {
        if h > self.coarse_step {
            self.raise(Alarm::CoarseStep);
        }
    }

    #[inline(always)]
    pub fn check_sign(&mut self, n: usize, h: f64, integrator: &Integrator, estimator: &Estimator) {
        self.elapsed += h;
        if self.elapsed >= self.leg_time {
            self.elapsed = 0.0;
            self.judge_leg(n, integrator, estimator);
        }
    }

    /// On a maximum taken for a minimum, the gradient changes against H̄ along the path. With a lag
    /// that turns the dither's answer round it does too, and the cost also moves against the gradient.
    #[cold]
    fn judge_leg(&mut self, n: usize, integrator: &Integrator, estimator: &Estimator) {
        let d: Values = std::array::from_fn(|i| integrator.theta_hat[i] - self.theta_hat[i]);
        if !(0..n).any(|i| d[i].abs() >= LEG_LENGTH * integrator.amplitude[i]) {
            return;
        }
        let (before, after) = (dot(n, &self.gradient, &d), dot(n, &estimator.now.gradient, &d));
        let bend = (after - before) / estimator.curvature(n, &d);
        let progress = (estimator.now.cost - self.cost) / ((before + after) / 2.0);
        let wrong = bend < -0.05 || (bend < 0.0 && progress < -0.5);
        self.wrong_legs = if wrong { self.wrong_legs + 1 } else { 0 };
        if self.wrong_legs >= WRONG_LEGS {
            self.raise(Alarm::WrongSign);
            self.wrong_legs = 0;
        }
        (self.theta_hat, self.gradient, self.cost) =
            (integrator.theta_hat, estimator.now.gradient, estimator.now.cost);
    }

    pub fn archive(&mut self, n: usize, archive: &mut Archive) {
        for bits in [&mut self.raised, &mut self.reported] {
            archive.count(bits, (1 << ALARMS.len()) - 1);
        }
        archive.reals(&mut self.theta_hat[..n]);
        archive.reals(&mut self.gradient[..n]);
        archive.real(&mut self.cost);
        archive.real(&mut self.elapsed);
        archive.count(&mut self.wrong_legs, WRONG_LEGS);
    }
}
