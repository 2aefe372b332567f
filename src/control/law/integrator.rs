//! dθ̂/dt = sat(K Ĝ), kept within bounds.
//!
//! Clipping an input at its bound is not enough with a full gain: the others would settle where
//! their rows of K Ĝ vanish, which is not where their gradients do. So a bound pushes back with a
//! multiplier λ, and the rate is K (Ĝ + λ). That is zero only at the constrained optimum.

use crate::control::output::OutputStage;
use crate::control::{MAX_INPUTS, Serializer, Settings, Values, ZEROS, dot, rows, values};
use crate::design::{Matrix, is_positive_definite};

/// Pivots in one step. The search goes on in the next if it needs more, which is rare.
const MAX_PIVOTS: usize = 2 * MAX_INPUTS;

#[derive(Clone)]
pub struct Integrator {
    pub gain: Vec<Values>,
    limits: Values,
    /// The bounds in force, which may be on their way to those of the output stage.
    lower: Values,
    upper: Values,
    pub has_new_bounds: bool,
    /// How far θ̂ keeps from the bounds: the dither's amplitude.
    pub margin: Values,
    headroom: f64,
    pub theta_hat: Values,
    pub rate: Values,
    /// 1 at the upper bound, −1 at the lower, 0 between.
    pub side: Values,
    pub limited: bool,
    /// The gain while a bound pushes. It is definite, so that the cost falls and λ is unique.
    bound_gain: Vec<Values>,
    /// The active set, a bit for each bound that pushes, and `bound_gain` with those rows solved for Ĝ + λ.
    active: usize,
    tableau: Vec<Values>,
}

impl Integrator {
    pub fn new(settings: &Settings) -> Self {
        let Settings { gain, hessian, start, lower, upper, amplitude, .. } = settings;
        let descends = is_positive_definite(&(gain * -hessian[0].signum()));
        // Otherwise Newton's gain, as fast as K is on average.
        let speed = (hessian * gain).trace().abs() / start.len() as f64;
        let newton = || {
            (hessian * hessian[0].signum())
                .cholesky()
                .map(|h| h.inverse() * -speed.copysign(hessian[0]))
        };
        let bound_gain = if descends { None } else { newton() };
        let bound_gain = rows(bound_gain.as_ref().unwrap_or(gain));
        let mut integrator = Self {
            gain: rows(gain),
            limits: values(&settings.limits),
            lower: values(lower),
            upper: values(upper),
            has_new_bounds: false,
            margin: values(amplitude),
            headroom: settings.headroom,
            theta_hat: values(start),
            rate: ZEROS,
            side: ZEROS,
            limited: false,
            tableau: bound_gain.clone(),
            bound_gain,
            active: 0,
        };
        // A start within an amplitude of a bound is like a bound that has come near.
        for (i, &start) in start.iter().enumerate() {
            if integrator.within_margins(i, start) != start {
                integrator.lower[i] = lower[i].min(start - amplitude[i]);
                integrator.upper[i] = upper[i].max(start + amplitude[i]);
                integrator.has_new_bounds = true;
            }
        }
        integrator
    }

    #[inline(always)]
    pub fn within_bounds(&self, i: usize, theta: f64) -> f64 {
        theta.max(self.lower[i]).min(self.upper[i])
    }

    /// θ̂ keeps an amplitude away from the bounds, which leaves the dither whole.
    #[inline(always)]
    pub fn within_margins(&self, i: usize, theta_hat: f64) -> f64 {
        theta_hat.max(self.lower[i] + self.margin[i]).min(self.upper[i] - self.margin[i])
    }

    /// Moves the bounds towards those of the `output`. They push θ̂ before them, for a time `h` at
    /// `uMax`. Returns whether they were not there yet.
    #[inline(always)]
    pub fn close_bounds(&mut self, n: usize, h: f64, output: &OutputStage) -> bool {
        if !std::mem::take(&mut self.has_new_bounds) {
            return false;
        }
        for i in 0..n {
            let (theta_hat, room) = (self.theta_hat[i], self.margin[i] - h * output.limits[i]);
            let [lower, upper] = [output.bounds[0][i], output.bounds[1][i]];
            (self.lower[i], self.upper[i]) =
                (lower.min(theta_hat - room), upper.max(theta_hat + room));
            self.has_new_bounds |= (lower, upper) != (self.lower[i], self.upper[i]);
            let (below, above) = self.room(i);
            self.side[i] = f64::from(above <= 0.0) - f64::from(below <= 0.0);
        }
        true
    }

    /// The distance between the bounds in force.
    pub fn width(&self, i: usize) -> f64 {
        self.upper[i] - self.lower[i]
    }

    /// Changes a margin. θ̂ stays on it if it was there.
    pub fn set_margin(&mut self, i: usize, margin: f64) {
        self.margin[i] = margin;
        let wanted =
            if self.side[i] == 0.0 { self.theta_hat[i] } else { self.side[i] * f64::INFINITY };
        self.theta_hat[i] = self.within_margins(i, wanted);
    }

    /// Takes a new `gain`, which is definite.
    pub fn set_gain(&mut self, gain: &Matrix) {
        self.gain = rows(gain);
        self.bound_gain.copy_from_slice(&self.gain);
        self.tableau.copy_from_slice(&self.gain);
        let active = std::mem::take(&mut self.active);
        self.set_active(gain.nrows(), active);
    }

    pub fn limit(&self, i: usize) -> f64 {
        self.limits[i]
    }

    /// How far θ̂ is from its lower and its upper margin; negative beyond it.
    #[inline(always)]
    pub fn room(&self, i: usize) -> (f64, f64) {
        let (theta_hat, margin) = (self.theta_hat[i], self.margin[i]);
        (theta_hat - (self.lower[i] + margin), (self.upper[i] - margin) - theta_hat)
    }

    /// Puts θ̂ on a margin that it has reached or is within `tolerance` of, and notes the side.
    #[inline(always)]
    pub fn settle(&mut self, i: usize, tolerance: f64) {
        let (below, above) = self.room(i);
        self.side[i] = 0.0;
        if below.min(above) <= tolerance {
            self.side[i] = if below < above { -1.0 } else { 1.0 };
            self.theta_hat[i] = self.within_margins(i, self.side[i] * f64::INFINITY);
        }
    }

    #[inline(always)]
    pub fn is_at_bound(&self, n: usize) -> bool {
        self.side[..n].iter().any(|&side| side != 0.0)
    }

    pub fn stop(&mut self) {
        (self.rate, self.limited) = (ZEROS, false);
    }

    /// Sets the rate for a gradient, and returns whether a limit cut it.
    #[inline(always)]
    pub fn steer(&mut self, n: usize, gradient: &Values) -> bool {
        for (i, row) in self.gain[..n].iter().enumerate() {
            self.rate[i] = dot(n, row, gradient);
        }
        if self.is_at_bound(n) {
            self.steer_along_bounds(n, gradient);
        }
        let mut limited = false;
        for i in 0..n {
            if self.rate[i].abs() >= self.limits[i] {
                (self.rate[i], limited) = (self.limits[i].copysign(self.rate[i]), true);
            } else if self.rate[i].is_nan() {
                self.rate[i] = 0.0;
            }
        }
        limited
    }

    /// Sets the rate to a `wanted` one, slowed as a whole to fit the limits. Returns whether it was.
    pub fn steer_along(&mut self, n: usize, wanted: &Values) -> bool {
        let excess = (0..n).map(|i| wanted[i].abs() / self.limits[i]).fold(1.0, f64::max);
        for (rate, wanted) in self.rate[..n].iter_mut().zip(wanted) {
            *rate = if wanted.is_finite() { wanted / excess } else { 0.0 };
        }
        excess > 1.0
    }

    /// Sets the rate that takes θ̂ straight to a `target`, with this `pole`.
    pub fn steer_to(&mut self, n: usize, target: &Values, pole: f64) {
        let rate = |i| pole * (self.within_margins(i, target[i]) - self.theta_hat[i]);
        self.steer_along(n, &std::array::from_fn(rate));
    }

    /// Keeps a `share` of the rate, and returns whether that is less than all. This only stretches
    /// time, so the path stays the certified one.
    #[inline(always)]
    pub fn slow_down(&mut self, n: usize, share: f64) -> bool {
        if share < 1.0 {
            self.rate[..n].iter_mut().for_each(|rate| *rate *= share);
        }
        share < 1.0
    }

    /// The greatest share of its limit that K Ĝ asks of an input.
    pub fn demand(&self, n: usize, gradient: &Values) -> f64 {
        let shares = self
            .gain
            .iter()
            .zip(&self.limits)
            .map(|(row, limit)| dot(n, row, gradient).abs() / limit);
        shares.fold(0.0, f64::max)
    }

    /// Finds which bounds push by Murty's least-index rule, starting from those that did before.
    #[cold]
    fn steer_along_bounds(&mut self, n: usize, gradient: &Values) {
        if (0..n).any(|i| self.side[i] * self.rate[i] > 0.0) {
            let touching: usize = (0..n).map(|i| usize::from(self.side[i] != 0.0) << i).sum();
            self.set_active(n, self.active & touching);
            for _ in 0..MAX_PIVOTS {
                let Some(wrong) = self.try_active(n, gradient) else { break };
                self.set_active(n, self.active ^ (1 << wrong));
            }
        }
        // Slowing all inputs alike keeps the direction, and with it the descent.
        let excess = (0..n).map(|i| self.rate[i].abs() / self.limits[i]).fold(1.0, f64::max);
        for i in 0..n {
            let outward = self.side[i] * self.rate[i] > 0.0;
            self.rate[i] = if outward { 0.0 } else { self.rate[i] / excess };
        }
    }

    /// Sets the rate for the present active set, and returns the first bound that should
    /// push and does not, or that pulls.
    fn try_active(&mut self, n: usize, gradient: &Values) -> Option<usize> {
        let pushes = |i: usize| self.active >> i & 1 == 1;
        let free: Values = std::array::from_fn(|i| if pushes(i) { 0.0 } else { gradient[i] });
        let mut wrong = None;
        for i in (0..n).rev() {
            let solved = dot(n, &self.tableau[i], &free);
            self.rate[i] = if pushes(i) { 0.0 } else { solved };
            let outward =
                if pushes(i) { self.bound_gain[i][i] * (solved - gradient[i]) } else { solved };
            if self.side[i] * outward > 0.0 {
                wrong = Some(i);
            }
        }
        wrong
    }

    /// Rebuilds the tableau from the gain each time, so that no rounding accumulates in it.
    fn set_active(&mut self, n: usize, active: usize) {
        if active == self.active {
            return;
        }
        self.active = active;
        self.tableau.copy_from_slice(&self.bound_gain);
        for k in (0..n).filter(|k| active >> k & 1 == 1) {
            // Row k's input is known to be zero, so its column is never needed again.
            let solved = self.tableau[k].map(|entry| -entry / self.tableau[k][k]);
            for row in &mut self.tableau {
                let weight = row[k];
                row[..n]
                    .iter_mut()
                    .zip(solved)
                    .for_each(|(entry, solved)| *entry += weight * solved);
            }
            self.tableau[k] = solved;
            self.tableau.iter_mut().for_each(|row| row[k] = 0.0);
        }
    }

    /// Follows the rate for a time `h`, and cuts the rate to what the bounds left of it.
    #[inline(always)]
    pub fn advance(&mut self, n: usize, h: f64) {
        for i in 0..n {
            let before = self.theta_hat[i];
            self.theta_hat[i] += h * self.rate[i];
            self.settle(i, 0.0);
            if self.side[i] != 0.0 {
                self.rate[i] = (self.theta_hat[i] - before) / h;
            }
        }
    }

    pub fn serialize(&mut self, n: usize, serializer: &mut Serializer) {
        serializer.finite(&mut self.theta_hat[..n]);
        serializer.reals(&mut self.rate[..n]);
        serializer.within(&mut self.side[..n], -1.0..=1.0);
        serializer.flag(&mut self.limited);
        let mut active = self.active;
        serializer.count(&mut active, (1 << n) - 1);
        self.set_active(n, active);
    }

    /// The bounds in force, and those that are `wanted`.
    pub fn serialize_bounds(
        &mut self,
        n: usize,
        wanted: &mut [Values; 2],
        serializer: &mut Serializer,
    ) {
        let amplitude = self.margin.map(|first| first * self.headroom);
        let (Self { lower, upper, margin, .. }, [first, second]) = (&mut *self, wanted);
        for values in [&mut *lower, upper, first, second, margin] {
            serializer.reals(&mut values[..n]);
        }
        serializer.flag(&mut self.has_new_bounds);
        for i in 0..n {
            let (low, high) = (self.lower[i], self.upper[i]);
            serializer.require((0.0..=amplitude[i] * (1.0 + 1e-9)).contains(&self.margin[i]));
            serializer.require(low < high && first[i] < second[i]);
            serializer.require(self.has_new_bounds || (low, high) == (first[i], second[i]));
        }
    }
}
