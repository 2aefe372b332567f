//! A candidate's model of the cost about the centre, as the states of a Kalman filter.
//!
//! ```text
//! y = c + mᵀe + gᵀx + ½ xᵀ(s I + D)x + ½ γ · spread + Σₖ [bₖᵀ(xₖ₋₁ − xₖ) + ½ βₖ (|xₖ₋₁|² − |xₖ|²)]
//! ```
//!
//! x, x₀ = u, …, x₃ and the spread come from [`super::dynamics`]. The level c follows a drift, and e
//! holds two decaying modes, for a plant that does not start at rest. Only a
//! flexible candidate has the sum, whose terms vanish at rest: so g is the steady gradient. The
//! symmetric D is learnt for 2 to [`MOST_FOR_SHAPE`] inputs, and by `auto` for more. Otherwise it is zero.

use std::ops::Range;

use super::disturbance::{FACTOR, POWERS, TERMS};
use super::dynamics::Dynamics;
use super::frame::Frame;
use super::kalman::Kalman;
use super::transform::Transform;
use crate::control::square::{Square, triangle};
use crate::control::tuning::ModelTuning;
use crate::control::{MAX_SIGNALS, Serializer, Values, ZEROS};
use crate::design::Matrix;

/// D has n(n + 1)/2 states, and the filter's work grows as their square.
pub const MOST_FOR_SHAPE: usize = 6;
/// Room for such a Hessian.
pub type Small = nalgebra::SMatrix<f64, MOST_FOR_SHAPE, MOST_FOR_SHAPE>;

// The places of the states. After g come D's lower triangle, β, b and the disturbances' terms.
pub const LEVEL: usize = 0;
pub const DRIFT: usize = 1;
pub const SCALE: usize = 2;
pub const LAG: usize = 3;
pub const DELAY: usize = 4;
pub const AFTER: usize = 5;
const TRANSIENT: usize = 6;
pub const GRADIENT: usize = 8;
const TAPS: usize = 3;

/// What is modelled: the number of inputs, the curvature that is expected, and the number of
/// measured disturbances.
#[derive(Clone, Copy)]
pub struct Subject {
    pub n: usize,
    pub curvature: f64,
    pub disturbances: usize,
    /// The part of their priors that s and D start with.
    pub prior_share: f64,
    /// D is learnt for any number of inputs, and not only for a few.
    pub has_any_shape: bool,
}

/// The kind of dynamics that a candidate stands for. Times are in radians.
#[derive(Clone, Copy, PartialEq)]
pub struct Structure {
    pub lag: f64,
    pub delay: f64,
    pub is_flexible: bool,
}

#[derive(Clone)]
pub struct Model {
    tuning: &'static ModelTuning,
    n: usize,
    pub structure: Structure,
    pub filter: Kalman,
    /// The prior variances, at which ordinary process noise stops. A steep gradient widens them.
    prior: Vec<f64>,
    /// Where β starts, which is after D.
    taps: usize,
    /// Where the disturbances' terms start.
    effects: usize,
    /// Where m starts, which is empty if it is not learnt; and each disturbance's present v.
    moves: usize,
    loads: [f64; MAX_SIGNALS],
    /// For each axis: the factor on its process noise by travel.
    weights: Vec<f64>,
    pub prior_share: f64,
    curvature: f64,
}

impl Model {
    pub fn new(
        tuning: &'static ModelTuning,
        Subject { n, curvature, disturbances, prior_share, has_any_shape }: Subject,
        structure: Structure,
    ) -> Self {
        let mut prior = vec![
            tuning.level_prior,
            tuning.drift_prior,
            tuning.scale_prior,
            0.0,
            0.0,
            tuning.lag_after_prior,
            0.0,
            0.0,
        ];
        prior.extend(vec![tuning.gradient_prior; n]);
        // The eigenvalues of a larger D spread further for the same variance of its elements.
        let is_large = n > MOST_FOR_SHAPE && has_any_shape;
        if (2..=MOST_FOR_SHAPE).contains(&n) || is_large {
            let variance = tuning.shape_prior * if has_any_shape { 2.0 / n as f64 } else { 1.0 };
            prior.extend(vec![variance; n * (n + 1) / 2]);
        }
        let taps = prior.len();
        if structure.is_flexible {
            prior.extend([tuning.tap_curvature_prior; TAPS]);
            prior.extend(vec![tuning.tap_prior; TAPS * n]);
        } else {
            prior[LAG] = (tuning.lag_share * structure.lag + tuning.lag_error).powi(2);
            prior[DELAY] = tuning.delay_error.powi(2);
        }
        let (effects, wide) = (prior.len(), tuning.effect_prior);
        let effect_priors: [f64; TERMS] =
            [wide, wide / 10.0, wide / 100.0, wide / 100.0, tuning.factor_prior];
        prior.extend(effect_priors.repeat(disturbances));
        let moves = prior.len();
        if tuning.move_prior > 0.0 {
            prior.extend(vec![tuning.move_prior; n * disturbances]);
        }
        let mut model = Self {
            tuning,
            n,
            structure,
            filter: Kalman::new(prior.len()),
            prior,
            taps,
            effects,
            moves,
            loads: [0.0; _],
            weights: vec![1.0; n],
            prior_share,
            curvature,
        };
        model.restart();
        model
    }

    pub fn restart(&mut self) {
        self.filter.restart(&self.prior);
        for i in [SCALE].into_iter().chain(GRADIENT + self.n..self.taps) {
            self.filter.scale_error(i, self.prior_share.sqrt());
        }
        [LAG, DELAY].into_iter().for_each(|i| self.filter.scale_error(i, self.times_share()));
        let state = &mut self.filter.state;
        (state[SCALE], state[LAG], state[DELAY]) =
            (self.curvature, self.structure.lag, self.structure.delay);
    }

    /// A shorter lag makes every slope smaller, which their priors favour. So while the slopes are unsure,
    /// at the start and on the way, the lag and the delay get only this share of their error.
    fn times_share(&self) -> f64 {
        (self.n as f64).powf(-self.tuning.times_by_inputs)
    }

    #[inline]
    pub fn has_shape(&self) -> bool {
        self.taps > GRADIENT + self.n
    }

    /// The place of Dᵢⱼ, if there is a D.
    #[inline]
    fn shape(&self, i: usize, j: usize) -> usize {
        let (low, high) = (i.min(j), i.max(j));
        GRADIENT + self.n + high * (high + 1) / 2 + low
    }

    /// The places of b.
    fn tap_slopes(&self) -> Range<usize> {
        (self.taps + TAPS).min(self.effects)..self.effects
    }

    /// An element of s I + D, and its variance.
    pub fn hessian(&self, i: usize, j: usize) -> (f64, f64) {
        let (filter, own) = (&self.filter, f64::from(i == j));
        let (scale, variance) = (own * filter.state[SCALE], own * filter.variance(SCALE));
        if !self.has_shape() {
            return (scale, variance);
        }
        let k = self.shape(i, j);
        (
            scale + filter.state[k],
            variance + 2.0 * own * filter.covariance(k, SCALE) + filter.variance(k),
        )
    }

    /// All of s I + D.
    pub fn whole_hessian(&self) -> Square {
        Square::from_fn(self.n, |i, j| self.hessian(i, j).0)
    }

    /// The sum of the variances in its row `i`.
    pub fn row_variance(&self, i: usize) -> f64 {
        (0..self.n).map(|j| self.hessian(i, j).1).sum()
    }

    /// The mean curvature, s + tr D / n, and its standard deviation.
    pub fn scale(&self) -> (f64, f64) {
        let (filter, share) = (&self.filter, (self.n as f64).recip());
        let (mut mean, mut variance) = (filter.state[SCALE], filter.variance(SCALE));
        let diagonal = || (0..self.n).filter(|_| self.has_shape()).map(|i| self.shape(i, i));
        for k in diagonal() {
            let others: f64 = diagonal().map(|l| filter.covariance(k, l)).sum();
            mean += share * filter.state[k];
            variance += share * (2.0 * filter.covariance(k, SCALE) + share * others);
        }
        (mean, variance.max(0.0).sqrt())
    }

    /// Element `i` of the steady gradient at an `offset` from the centre.
    #[inline]
    pub fn gradient(&self, i: usize, offset: &Values) -> f64 {
        let state = &self.filter.state;
        let mut gradient = state[GRADIENT + i] + state[SCALE] * offset[i];
        if self.has_shape() {
            gradient += (0..self.n).map(|j| state[self.shape(i, j)] * offset[j]).sum::<f64>();
        }
        for (slopes, load) in state[self.moves..].chunks_exact(self.n).zip(&self.loads) {
            gradient += slopes[i] * load;
        }
        gradient
    }

    /// The steady value at an `offset` from the centre.
    pub fn value(&self, offset: &Values) -> f64 {
        let state = &self.filter.state;
        state[LEVEL]
            + (0..self.n)
                .map(|i| 0.5 * (self.gradient(i, &ZEROS) + self.gradient(i, offset)) * offset[i])
                .sum::<f64>()
    }

    /// What the inputs added to the last sample.
    pub fn response(&self) -> f64 {
        let Kalman { regressor, state, .. } = &self.filter;
        let terms = [SCALE, AFTER].into_iter().chain(GRADIENT..self.effects);
        terms.map(|k| regressor[k] * state[k]).sum()
    }

    /// The last sample as the model has it now.
    pub fn fitted(&self) -> f64 {
        let Kalman { regressor, state, .. } = &self.filter;
        let others = (TRANSIENT..GRADIENT).chain(self.effects..state.len());
        state[LEVEL] + self.response() + others.map(|k| regressor[k] * state[k]).sum::<f64>()
    }

    /// The variance of gᵀv.
    #[inline]
    pub fn gradient_variance_along(&self, v: &[f64]) -> f64 {
        self.filter.variance_along(GRADIENT, &v[..self.n])
    }

    #[inline]
    pub fn gradient_variances(&self) -> impl Iterator<Item = f64> {
        (0..self.n).map(|i| self.filter.variance(GRADIENT + i))
    }

    /// The mean variance of the gradient's elements.
    pub fn gradient_variance(&self) -> f64 {
        self.gradient_variances().sum::<f64>() / self.n as f64
    }

    /// How the last update moved the gradient, for an innovation of one standard deviation.
    #[inline]
    pub fn gradient_gains(&self) -> &[f64] {
        &self.filter.cross_covariance[GRADIENT..][..self.n]
    }

    /// The share of its prior variance that the gradient still has.
    #[inline]
    pub fn gradient_left(&self) -> f64 {
        self.gradient_variance() / self.prior[GRADIENT]
    }

    /// Widens the priors of the cost's slopes and curvatures together, until the gradient's is `variance`.
    pub fn widen(&mut self, variance: f64) {
        let factor = (variance.min(self.tuning.widest_prior) / self.prior[GRADIENT]).max(1.0);
        let states = [SCALE, AFTER].into_iter().chain(GRADIENT..self.effects);
        states.for_each(|i| self.prior[i] *= factor);
    }

    /// How long the plant takes to respond.
    pub fn response_time(&self) -> f64 {
        self.filter.state[LAG] + self.filter.state[DELAY]
    }

    #[inline]
    pub fn size(&self) -> f64 {
        self.filter.state[SCALE].abs().max(self.tuning.least_size)
    }

    /// Sets the filter's regressor for the linear states, and gives the cost that they predict.
    #[inline]
    pub fn predict_cost(&mut self, x: &Values, dynamics: &Dynamics, modes: &[f64; 2]) -> f64 {
        let (n, taps, has_shape) = (self.n, self.taps, self.has_shape());
        let Kalman { regressor, state, .. } = &mut self.filter;
        let square: f64 = x[..n].iter().map(|x| x * x).sum();
        regressor[TRANSIENT..GRADIENT].copy_from_slice(modes);
        regressor[..TRANSIENT].copy_from_slice(&[
            1.0,
            0.0,
            0.5 * square,
            0.0,
            0.0,
            0.5 * dynamics.spread,
        ]);
        regressor[GRADIENT..][..n].copy_from_slice(&x[..n]);
        if has_shape {
            let mut k = GRADIENT + n;
            for i in 0..n {
                (0..i).for_each(|j| regressor[k + j] = x[i] * x[j]);
                regressor[k + i] = 0.5 * x[i] * x[i];
                k += i + 1;
            }
        }
        for k in (0..TAPS).filter(|_| self.structure.is_flexible) {
            regressor[taps + k] = 0.0;
            for (i, stages) in dynamics.stages.iter().enumerate() {
                regressor[taps + TAPS + k * n + i] = stages[k] - stages[k + 1];
                regressor[taps + k] += 0.5 * (stages[k].powi(2) - stages[k + 1].powi(2));
            }
        }
        let effects = self.effects;
        regressor[..effects].iter().zip(&*state).map(|(c, x)| c * x).sum()
    }

    /// Adds the disturbances, whose `terms` are these, to the regressor and to the `predicted` cost.
    pub fn disturb(&mut self, predicted: f64, x: &Values, terms: &[[f64; TERMS]]) -> f64 {
        let Kalman { regressor, state, .. } = &mut self.filter;
        let base =
            state[LEVEL] + (TRANSIENT..GRADIENT).map(|k| regressor[k] * state[k]).sum::<f64>();
        let (caused, mut factor, mut shift) = (predicted - base, 1.0, 0.0);
        for (first, terms) in (self.effects..).step_by(TERMS).zip(terms) {
            regressor[first..][..TERMS].copy_from_slice(terms);
            regressor[first + FACTOR] *= caused;
            factor += state[first + FACTOR] * terms[FACTOR];
            shift += (0..FACTOR).map(|k| state[first + k] * terms[k]).sum::<f64>();
        }
        for (k, terms) in terms.iter().enumerate().filter(|_| self.moves < state.len()) {
            self.loads[k] = terms[FACTOR];
            for (place, x) in (self.moves + k * self.n..).zip(&x[..self.n]) {
                regressor[place] = terms[FACTOR] * x;
                shift += regressor[place] * state[place];
            }
        }
        let factor = factor.clamp(self.tuning.largest_factor.recip(), self.tuning.largest_factor);
        (SCALE..TRANSIENT).chain(GRADIENT..self.effects).for_each(|k| regressor[k] *= factor);
        base + factor * caused + shift
    }

    /// The unit of disturbance `k` has grown by a `factor`. Its terms' priors apply anew, in that unit.
    pub fn rescale(&mut self, k: usize, factor: f64) {
        for (i, power) in self.effect_states(k).zip(POWERS.into_iter().chain(std::iter::repeat(1)))
        {
            let factor = factor.min(self.tuning.most_rescale).powi(power);
            self.filter.state[i] *= factor;
            self.filter.scale_error(i, factor);
            self.filter.regressor.fill(0.0);
            self.filter.regressor[i] = 1.0;
            let variance = self.filter.innovation_variance() + self.prior[i];
            self.filter.update(-self.filter.state[i], variance);
        }
    }

    /// Forgets the effect of disturbance `k`.
    pub fn restart_effect(&mut self, k: usize) {
        self.effect_states(k).for_each(|i| self.filter.reset(i, 0.0, self.prior[i]));
    }

    /// The places of the terms of disturbance `k`, and then those of its m.
    fn effect_states(&self, k: usize) -> impl Iterator<Item = usize> + use<> {
        let moves = (self.moves + k * self.n..self.filter.len()).take(self.n);
        (self.effects + k * TERMS..).take(TERMS).chain(moves)
    }

    /// Changes the frame. The model stays the same function, as far as it has the states for that.
    pub fn transform(&mut self, transform: &Transform) {
        let (n, taps, has_shape) = (self.n, self.taps, self.has_shape());
        let (tap_slopes, effects, moves) = (self.tap_slopes(), self.effects, self.moves);
        let [mut hessian, mut half] = [(); 2].map(|()| Matrix::zeros(n, n));
        let turned = transform.slopes.transpose() / transform.ratio;
        self.filter.transform(|state| {
            let shifts = (effects..moves).filter(|i| (i - effects) % TERMS != FACTOR);
            let costs = [LEVEL, DRIFT].into_iter().chain(TRANSIENT..GRADIENT).chain(shifts);
            costs.for_each(|i| state[i] *= transform.ratio);
            let slopes = tap_slopes.clone().chain(moves..state.len()).step_by(n);
            slopes.chain([GRADIENT]).for_each(|first| transform.slope(&mut state[first..][..n]));
            (taps..tap_slopes.start).chain([AFTER]).for_each(|i| state[i] *= transform.identity);
            if !has_shape {
                return state[SCALE] *= transform.identity;
            }
            for (k, (i, j)) in (GRADIENT + n..).zip(triangle(n)) {
                let entry = state[k] + state[SCALE] * f64::from(i == j);
                (hessian[(i, j)], hessian[(j, i)]) = (entry, entry);
            }
            transform.slopes.mul_to(&hessian, &mut half);
            half.mul_to(&turned, &mut hessian);
            state[SCALE] = hessian.trace() / n as f64;
            for (k, (i, j)) in (GRADIENT + n..).zip(triangle(n)) {
                state[k] = hessian[(i, j)] - state[SCALE] * f64::from(i == j);
            }
        });
        if !has_shape && n > 1 {
            // It cannot hold the old shape in the new frame, so it takes the new one on trust.
            self.filter.reset(SCALE, self.curvature, self.prior_share * self.prior[SCALE]);
        }
    }

    /// Takes the dynamics of a rigid `rival`, and its states up to the gradient as first guesses.
    pub fn adopt(&mut self, rival: &Self) {
        self.structure = rival.structure;
        self.filter.state[..GRADIENT + self.n]
            .copy_from_slice(&rival.filter.state[..GRADIENT + self.n]);
        self.prior[LAG] = rival.prior[LAG];
        self.filter.reset(
            LAG,
            rival.filter.state[LAG],
            self.times_share().powi(2) * self.prior[LAG],
        );
    }

    /// Takes the lengths of the axes of a `frame`.
    pub fn align(&mut self, frame: &Frame) {
        let weights = self.weights.iter_mut().enumerate();
        weights.for_each(|(k, weight)| *weight = frame.stretch(k).powf(self.tuning.isotropy));
    }

    /// A user's Hessian, which has this `frame`, may be as far off in a flat direction as in a steep one.
    pub fn doubt_flat_axes(&mut self, frame: &Frame) {
        for (k, (i, j)) in (GRADIENT + self.n..self.taps).zip(triangle(self.n)) {
            self.filter.scale_error(k, (frame.stretch(i) * frame.stretch(j)).sqrt());
        }
    }

    /// Moves the centre by `d`. The model stays the same function, but is less sure.
    pub fn recentre(&mut self, d: &Values) {
        let (n, taps) = (self.n, self.taps);
        let square: f64 = d[..n].iter().map(|d| d * d).sum();
        for first in (self.effects..self.moves).step_by(TERMS) {
            let change = self.value(d) - self.filter.state[LEVEL];
            self.filter.predict(first, first + FACTOR, change);
            self.add_noise(
                first..first + FACTOR,
                (self.tuning.effect_by_travel * change).powi(2) / square.sqrt(),
            );
        }
        for (k, place) in (self.moves..self.filter.len()).enumerate() {
            self.filter.predict(self.effects + k / n * TERMS, place, d[k % n]);
        }
        (0..n).for_each(|i| self.filter.predict(LEVEL, GRADIENT + i, d[i]));
        self.filter.predict(LEVEL, SCALE, 0.5 * square);
        for i in 0..n {
            self.filter.predict(GRADIENT + i, SCALE, d[i]);
            for j in 0..if self.has_shape() { n } else { 0 } {
                let k = self.shape(i, j);
                self.filter.predict(GRADIENT + i, k, d[j]);
                if j <= i {
                    self.filter.predict(LEVEL, k, d[i] * d[j] * if i == j { 0.5 } else { 1.0 });
                }
            }
            for k in 0..if self.structure.is_flexible { TAPS } else { 0 } {
                self.filter.predict(taps + TAPS + k * n + i, taps + k, d[i]);
            }
        }
        let distance =
            d.iter().zip(&self.weights).map(|(d, weight)| d * d * weight).sum::<f64>().sqrt();
        let travel = self.size().powi(2) * distance;
        let unlearnt = if n > 1 && !self.has_shape() { self.tuning.without_shape } else { 1.0 };
        self.filter.add_noise(LEVEL, self.tuning.level_by_travel * travel, f64::INFINITY);
        self.doubt_shape(self.tuning.shape_by_travel * travel);
        self.add_noise(
            LAG..DELAY + 1,
            self.tuning.times_by_travel * self.times_share().powi(2) * distance,
        );
        self.add_noise(taps..self.tap_slopes().start, self.tuning.tap_curvature_by_travel * travel);
        self.doubt_slopes(
            [
                unlearnt * self.tuning.gradient_by_travel,
                self.tuning.scale_by_travel,
                self.tuning.tap_by_travel,
            ]
            .map(|rate| rate * travel),
        );
    }

    /// Adds the process noise of a `time`.
    #[inline]
    pub fn age(&mut self, time: f64) {
        let (n, scaled) = (self.n, self.size().powi(2) * time);
        self.add_noise(GRADIENT..GRADIENT + n, self.tuning.gradient_by_time * scaled);
        self.add_noise(SCALE..SCALE + 1, self.tuning.scale_by_time * scaled);
        self.add_noise(GRADIENT + n..self.effects, self.tuning.others_by_time * scaled);
        for first in (self.effects..self.moves).step_by(TERMS) {
            self.add_noise(first..first + FACTOR, self.tuning.effect_by_time * scaled);
        }
        self.add_noise(self.moves..self.filter.len(), self.tuning.gradient_by_time * scaled);
        self.add_noise(LAG..AFTER + 1, self.tuning.times_by_time * time);
    }

    /// Adds process noise to g, to the curvature and to b.
    pub fn doubt(&mut self, variances: [f64; 3]) {
        self.doubt_slopes(variances);
        if self.tuning.shape_by_doubt > 0.0 {
            self.doubt_shape(self.tuning.shape_by_doubt * variances[1]);
        }
    }

    /// Adds process noise to g, to s and to b.
    fn doubt_slopes(&mut self, [gradient, scale, taps]: [f64; 3]) {
        for (i, weight) in (GRADIENT..).zip(&self.weights) {
            self.filter.add_noise(i, gradient * weight, self.prior[i]);
        }
        self.add_noise(SCALE..SCALE + 1, scale);
        self.add_noise(self.tap_slopes(), taps);
    }

    fn doubt_shape(&mut self, variance: f64) {
        for (k, (i, j)) in (GRADIENT + self.n..self.taps).zip(triangle(self.n)) {
            self.filter.add_noise(k, variance * self.weights[i] * self.weights[j], self.prior[k]);
        }
    }

    /// Gives the sizes of the start-up transient's modes this variance.
    pub fn expect_transient(&mut self, variance: f64) {
        (TRANSIENT..GRADIENT)
            .for_each(|i| self.filter.add_noise(i, variance, self.tuning.level_prior));
    }

    /// Makes the curvature as uncertain as it was at the start.
    pub fn doubt_curvature(&mut self) {
        for i in (SCALE..SCALE + 1)
            .chain(AFTER..TRANSIENT)
            .chain(GRADIENT + self.n..self.tap_slopes().start)
        {
            self.filter.add_noise(i, self.prior[i], f64::INFINITY);
        }
    }

    /// Divides the information from all samples so far by a `factor` above one. Each state of the
    /// cost's shape falls back towards its prior as if it were alone.
    pub fn forget(&mut self, factor: f64) {
        for (i, prior) in self.prior.iter().enumerate().filter(|(_, prior)| **prior > 0.0) {
            let kept = 1.0 / (1.0 + (factor - 1.0) * (self.filter.variance(i) / prior).min(1.0));
            self.filter.scale_error(i, (factor * kept).sqrt());
            if i >= SCALE && i != LAG && i != DELAY {
                let mean = self.curvature * f64::from(i == SCALE);
                self.filter.state[i] =
                    mean + kept.powf(self.tuning.forgetting_power) * (self.filter.state[i] - mean);
            }
        }
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        self.filter.serialize(serializer);
        if serializer.version >= 3 {
            serializer.within(&mut self.prior, 0.0..=f64::MAX);
            serializer.reals(&mut self.weights);
            serializer.each([
                &mut self.prior_share,
                &mut self.structure.lag,
                &mut self.structure.delay,
            ]);
            serializer.reals(&mut self.loads[..(self.moves - self.effects) / TERMS]);
        }
    }

    #[inline]
    fn add_noise(&mut self, states: Range<usize>, variance: f64) {
        states.for_each(|i| self.filter.add_noise(i, variance, self.prior[i]));
    }
}
