//! Notices a plant that responds with the wrong sign.
//!
//! A minimum sought on a maximum, or a lag that turns the dither's response round, sends θ̂ away, and on
//! the way the gradient grows where H̄ says that it falls. If a bound ends the flight first, the
//! curvature still shows in what the dither alone does to the cost. Both are judged on means over
//! legs of time, which leave out the ripple, and only where they stand clear of the residual.
//!
//! Weather changes the cost too. It differs from a flight in that it is out of all proportion to the
//! gradient, or changes its direction from one leg to the next.

use crate::control::estimator::{Estimate, Step};
use crate::control::law::Integrator;
use crate::control::{Serializer, Settings, Values, ZEROS, dot, rows, values};

/// A leg lasts this many of the estimator's time constants.
const LEG_TIME: f64 = 4.0;
/// θ̂ has moved once it is this many amplitudes from where it was last judged.
const LEG_LENGTH: f64 = 1.0;
/// So many more wrong legs than right ones make the verdict. The estimator's own settling can spoil three.
const WRONG_LEGS: usize = 5;
/// A slope is clear if it changes the cost over one amplitude by this many times the residual's RMS.
const CLEAR_SLOPE: f64 = 0.5;
/// A change of the cost over a leg is clear at this many times that RMS; a rise, at the second.
const CLEAR_CHANGE: f64 = 3.0;
const CLEAR_RISE: f64 = 2.0;
/// The curvature along a leg is against H̄ below this share of H̄'s. Zero would blame a straight slope.
const REVERSED: f64 = -0.02;
/// The response is out of phase if the residual has this share of its power.
const OUT_OF_PHASE: f64 = 0.25;
/// A change of the cost beyond this many times what the gradient predicts has another cause.
const PROPORTION: f64 = 30.0;
/// In a flight, that ratio differs by less than this factor from one leg to the next.
const STEADINESS: f64 = 3.0;
/// At a bound, the dither's own cost must correlate this well with the residual.
const CLEAR_CORRELATION: f64 = 0.5;

#[derive(Clone)]
pub struct SignCheck {
    hessian: Vec<Values>,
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
    /// The last leg's move, and its change of the cost over what the gradient predicted.
    heading: Values,
    proportion: f64,
}

impl SignCheck {
    pub fn new(settings: &Settings) -> Self {
        Self {
            hessian: rows(&settings.hessian),
            leg_time: LEG_TIME / settings.low_pass,
            elapsed: 0.0,
            gradient_sum: ZEROS,
            curvature_sums: [0.0; 4],
            theta_hat: values(&settings.start),
            gradient: ZEROS,
            cost: 0.0,
            wrong_legs: 0,
            heading: ZEROS,
            proportion: 0.0,
        }
    }

    /// dᵀH̄d.
    fn curvature(&self, n: usize, d: &Values) -> f64 {
        self.hessian.iter().zip(d).map(|(row, d_i)| d_i * dot(n, row, d)).sum()
    }

    /// Takes in the residual of a model that includes H̄.
    #[inline(always)]
    pub fn observe_residual(&mut self, step: &Step, residual: f64) {
        if step.integrator.is_at_bound(step.n) {
            let q = self.curvature(step.n, &step.seen.dither) / 2.0;
            let terms = [q, q * q, residual, residual * q];
            self.curvature_sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += step.h * term);
        }
    }

    /// Takes in a step, and returns whether it ends enough wrong legs. `response` gives the power of
    /// the response to the dither, where the residual should be free of it.
    #[inline(always)]
    pub fn is_wrong(
        &mut self,
        step: &Step,
        estimate: &Estimate,
        response: impl FnOnce() -> f64,
    ) -> bool {
        self.elapsed += step.h;
        for i in 0..step.n {
            self.gradient_sum[i] += step.h * estimate.gradient[i];
        }
        self.elapsed >= self.leg_time && self.end_leg(step.n, step.integrator, estimate, response())
    }

    #[cold]
    fn end_leg(
        &mut self,
        n: usize,
        integrator: &Integrator,
        estimate: &Estimate,
        response: f64,
    ) -> bool {
        let gradient = self.gradient_sum.map(|sum| sum / self.elapsed);
        let [q, q_square, r, r_q] = self.curvature_sums.map(|sum| sum / self.elapsed);
        (self.elapsed, self.gradient_sum, self.curvature_sums) = (0.0, ZEROS, [0.0; 4]);

        let d: Values = std::array::from_fn(|i| integrator.theta_hat[i] - self.theta_hat[i]);
        let length = (0..n).map(|i| (d[i] / integrator.margin[i]).abs()).fold(0.0, f64::max);
        let noise = estimate.residual_variance.sqrt();
        let wrong = if length >= LEG_LENGTH {
            let (before, after) = (dot(n, &self.gradient, &d), dot(n, &gradient, &d));
            let (curvature, change) = (self.curvature(n, &d), estimate.cost - self.cost);
            (self.theta_hat, self.gradient, self.cost) =
                (integrator.theta_hat, gradient, estimate.cost);
            let proportion = 2.0 * change / (before + after);
            let keeps_heading =
                (0..n).map(|i| d[i] * self.heading[i] / integrator.margin[i].powi(2)).sum::<f64>()
                    > 0.0;
            let is_steady =
                (1.0 / STEADINESS..STEADINESS).contains(&(proportion / self.proportion));
            (self.heading, self.proportion) = (d, proportion);
            if !(keeps_heading && is_steady && proportion.abs() < PROPORTION) {
                self.wrong_legs = 0;
            }
            let (slope_is_clear, change_is_clear) =
                (after.abs() > CLEAR_SLOPE * noise * length, change.abs() > CLEAR_CHANGE * noise);
            let bends_back = (after - before) / curvature < REVERSED;
            // A lag near a quarter period leaves the dither's response in the residual, and θ̂ drifts uphill.
            let out_of_phase = noise * noise > OUT_OF_PHASE * response;
            (bends_back && (slope_is_clear || change_is_clear))
                || (out_of_phase && change * curvature.signum() > CLEAR_RISE * noise)
        } else if integrator.is_at_bound(n) {
            // r is (ρ − 1) q on a plant with ρ times the curvature; and q must explain most of r.
            let (variance, covariance) = (q_square - q * q, r_q - r * q);
            covariance < -variance && -covariance > CLEAR_CORRELATION * noise * variance.sqrt()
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

    pub fn serialize(&mut self, n: usize, serializer: &mut Serializer) {
        serializer.real(&mut self.elapsed);
        serializer.real(&mut self.cost);
        for values in [&mut self.gradient_sum, &mut self.theta_hat, &mut self.gradient] {
            serializer.reals(&mut values[..n]);
        }
        serializer.reals(&mut self.curvature_sums);
        serializer.count(&mut self.wrong_legs, WRONG_LEGS);
        if serializer.version >= 2 {
            serializer.reals(&mut self.heading[..n]);
            serializer.real(&mut self.proportion);
        }
    }
}
