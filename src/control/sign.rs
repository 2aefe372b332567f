//! Notices a plant that answers with the wrong sign.
//!
//! A minimum sought on a maximum, or a lag that turns the dither's answer round, sends θ̂ away, and on
//! the way the gradient grows where H̄ says that it falls. If a bound ends the flight first, the
//! curvature still shows in what the dither alone does to the cost. Both are judged on means over
//! legs of time, which leave out the ripple, and only where they stand clear of the residual.

use super::estimator::{Estimator, Kind};
use super::integrator::Integrator;
use super::path::Signal;
use super::{Archive, Settings, Values, ZEROS, dot, values};

/// A leg lasts this many of the estimator's time constants.
const LEG_TIME: f64 = 4.0;
/// θ̂ has moved once it is this many amplitudes from where it was last judged.
const LEG_LENGTH: f64 = 1.0;
/// So many more wrong legs than right ones make the verdict. The estimator's own settling can spoil three.
const WRONG_LEGS: usize = 5;

#[derive(Clone)]
pub struct SignCheck {
    leg_time: f64,
    elapsed: f64,
    /// Integrals over the present leg: of Ĝ; and at a bound of q = ½SᵀH̄S, q², the residual r and r q.
    gradient_sum: Values,
    curvature_sums: [f64; 4],
    /// θ̂ at the end of the leg last judged, the mean Ĝ over it, and the cost.
    theta_hat: Values,
    gradient: Values,
    cost: f64,
    wrong_legs: usize,
}

impl SignCheck {
    pub fn new(settings: &Settings) -> Self {
        Self {
            leg_time: LEG_TIME / settings.low_pass,
            elapsed: 0.0,
            gradient_sum: ZEROS,
            curvature_sums: [0.0; 4],
            theta_hat: values(&settings.start),
            gradient: ZEROS,
            cost: 0.0,
            wrong_legs: 0,
        }
    }

    /// Takes in a step `h`, and returns whether it ends enough wrong legs.
    #[inline(always)]
    pub fn is_wrong(
        &mut self,
        n: usize,
        h: f64,
        residual: f64,
        seen: &Signal,
        integrator: &Integrator,
        estimator: &Estimator,
    ) -> bool {
        self.elapsed += h;
        for i in 0..n {
            self.gradient_sum[i] += h * estimator.now.gradient[i];
        }
        if integrator.is_at_bound(n) && estimator.kind == Kind::Observer {
            let q = estimator.curvature(n, &seen.dither) / 2.0;
            let terms = [q, q * q, residual, residual * q];
            self.curvature_sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += h * term);
        }
        self.elapsed >= self.leg_time && self.end_leg(n, integrator, estimator)
    }

    #[cold]
    fn end_leg(&mut self, n: usize, integrator: &Integrator, estimator: &Estimator) -> bool {
        let gradient = self.gradient_sum.map(|sum| sum / self.elapsed);
        let [q, q_square, r, r_q] = self.curvature_sums.map(|sum| sum / self.elapsed);
        (self.elapsed, self.gradient_sum, self.curvature_sums) = (0.0, ZEROS, [0.0; 4]);

        let d: Values = std::array::from_fn(|i| integrator.theta_hat[i] - self.theta_hat[i]);
        let length = (0..n).map(|i| (d[i] / integrator.amplitude[i]).abs()).fold(0.0, f64::max);
        let noise = estimator.now.power.sqrt();
        let wrong = if length >= LEG_LENGTH {
            let (before, after) = (dot(n, &self.gradient, &d), dot(n, &gradient, &d));
            let (curvature, change) = (estimator.curvature(n, &d), estimator.now.cost - self.cost);
            (self.theta_hat, self.gradient, self.cost) =
                (integrator.theta_hat, gradient, estimator.now.cost);
            let (slope_is_clear, change_is_clear) =
                (after.abs() > 0.5 * noise * length, change.abs() > 3.0 * noise);
            let bends_back = (after - before) / curvature < -0.02;
            // A lag near a quarter period leaves the dither's answer in the residual, and θ̂ drifts uphill.
            let out_of_phase =
                estimator.kind == Kind::Observer && noise * noise > 0.25 * estimator.answer(n);
            (bends_back && (slope_is_clear || change_is_clear))
                || (out_of_phase && change * curvature.signum() > 2.0 * noise)
        } else if integrator.is_at_bound(n) {
            // r is (ρ − 1) q on a plant with ρ times the curvature; and q must explain most of r.
            let (variance, covariance) = (q_square - q * q, r_q - r * q);
            covariance < -variance && -covariance > 0.5 * noise * variance.sqrt()
        } else {
            return false;
        };
        self.wrong_legs = if wrong {
            (self.wrong_legs + 1).min(WRONG_LEGS)
        } else {
            self.wrong_legs.saturating_sub(1)
        };
        self.wrong_legs == WRONG_LEGS
    }

    pub fn archive(&mut self, n: usize, archive: &mut Archive) {
        archive.real(&mut self.elapsed);
        archive.real(&mut self.cost);
        for values in [&mut self.gradient_sum, &mut self.theta_hat, &mut self.gradient] {
            archive.reals(&mut values[..n]);
        }
        archive.reals(&mut self.curvature_sums);
        archive.count(&mut self.wrong_legs, WRONG_LEGS);
    }
}
