//! A Kalman filter with one measurement, whose transitions are sparse.

use crate::control::Serializer;

#[derive(Clone)]
pub struct Kalman {
    pub state: Vec<f64>,
    /// P, row by row.
    covariance: Vec<f64>,
    /// C: the measurement is Cᵀ state.
    pub regressor: Vec<f64>,
    /// P C after [`Kalman::innovation_variance`]; after the update, that over the innovation's RMS.
    pub cross_covariance: Vec<f64>,
}

impl Kalman {
    pub fn new(size: usize) -> Self {
        let zeros = vec![0.0; size];
        Self {
            state: zeros.clone(),
            covariance: vec![0.0; size * size],
            regressor: zeros.clone(),
            cross_covariance: zeros,
        }
    }

    pub fn len(&self) -> usize {
        self.state.len()
    }

    /// Sets the states to zero, with independent errors of these variances.
    pub fn restart(&mut self, variances: &[f64]) {
        self.state.fill(0.0);
        self.covariance.fill(0.0);
        self.covariance
            .iter_mut()
            .step_by(variances.len() + 1)
            .zip(variances)
            .for_each(|(entry, variance)| *entry = *variance);
    }

    #[inline]
    pub fn covariance(&self, i: usize, j: usize) -> f64 {
        self.covariance[i * self.len() + j]
    }

    #[inline]
    pub fn variance(&self, i: usize) -> f64 {
        self.covariance(i, i)
    }

    /// The variance of a weighted sum of the states from the `first` on.
    #[inline]
    pub fn variance_along(&self, first: usize, weights: &[f64]) -> f64 {
        let size = self.len();
        let row = |i: usize| {
            self.covariance[(first + i) * size + first..]
                .iter()
                .zip(weights)
                .map(|(p, w)| p * w)
                .sum::<f64>()
        };
        weights.iter().enumerate().map(|(i, weight)| weight * row(i)).sum()
    }

    /// Process noise on one state, as far as its variance stays within a `ceiling`.
    #[inline]
    pub fn add_noise(&mut self, i: usize, variance: f64, ceiling: f64) {
        let size = self.len();
        let entry = &mut self.covariance[i * size + i];
        *entry = (*entry + variance).min(ceiling).max(*entry);
    }

    /// Multiplies the error of one state by a `factor`.
    pub fn scale_error(&mut self, i: usize, factor: f64) {
        let size = self.len();
        self.covariance[i * size..][..size].iter_mut().for_each(|entry| *entry *= factor);
        self.covariance.chunks_exact_mut(size).for_each(|row| row[i] *= factor);
    }

    /// The transition in which state `to` gains `weight` times state `from`.
    #[inline]
    pub fn predict(&mut self, to: usize, from: usize, weight: f64) {
        let size = self.len();
        self.state[to] += weight * self.state[from];
        let own = self.variance(to)
            + weight * (2.0 * self.covariance(to, from) + weight * self.variance(from));
        for k in 0..size {
            let entry = self.covariance[to * size + k] + weight * self.covariance[from * size + k];
            (self.covariance[to * size + k], self.covariance[k * size + to]) = (entry, entry);
        }
        self.covariance[to * size + to] = own;
    }

    /// The transition by any linear `map` of the states.
    pub fn transform(&mut self, mut map: impl FnMut(&mut [f64])) {
        let size = self.len();
        map(&mut self.state);
        self.covariance.chunks_exact_mut(size).for_each(&mut map);
        let pairs = || (0..size).flat_map(|i| (0..i).map(move |j| (i * size + j, j * size + i)));
        pairs().for_each(|(below, above)| self.covariance.swap(below, above));
        self.covariance.chunks_exact_mut(size).for_each(&mut map);
        pairs().for_each(|(below, above)| self.covariance[above] = self.covariance[below]);
    }

    /// Sets one state to a `value` whose error has this `variance`, and is independent of the others'.
    pub fn reset(&mut self, i: usize, value: f64, variance: f64) {
        self.state[i] = value;
        self.scale_error(i, 0.0);
        self.add_noise(i, variance, f64::INFINITY);
    }

    /// Brings one state within limits, and moves the others as their errors go with its own.
    #[inline]
    pub fn constrain(&mut self, i: usize, least: f64, most: f64) {
        let (size, wanted) = (self.len(), self.state[i].max(least).min(most));
        if wanted != self.state[i] && self.variance(i) > 0.0 {
            let weight = (wanted - self.state[i]) / self.variance(i);
            self.state
                .iter_mut()
                .zip(&self.covariance[i * size..])
                .for_each(|(state, entry)| *state += weight * entry);
        }
        self.state[i] = wanted;
    }

    /// CᵀPC: the variance of the innovation, without the measurement's noise.
    #[inline]
    pub fn innovation_variance(&mut self) -> f64 {
        let size = self.len();
        self.cross_covariance.fill(0.0);
        for (row, &weight) in self.covariance.chunks_exact(size).zip(&self.regressor) {
            if weight != 0.0 {
                self.cross_covariance
                    .iter_mut()
                    .zip(row)
                    .for_each(|(sum, entry)| *sum += weight * entry);
            }
        }
        self.cross_covariance.iter().zip(&self.regressor).map(|(a, b)| a * b).sum()
    }

    /// Takes in an `innovation` whose whole variance, noise included, is `variance`.
    #[inline]
    pub fn update(&mut self, innovation: f64, variance: f64) {
        let (size, root) = (self.len(), variance.sqrt().recip());
        self.cross_covariance.iter_mut().for_each(|entry| *entry *= root);
        // Subtracting a vector times itself keeps P symmetric to the last bit.
        let rows = self.covariance.chunks_exact_mut(size).zip(&mut self.state);
        for ((row, state), &weight) in rows.zip(&self.cross_covariance) {
            *state += weight * root * innovation;
            row.iter_mut()
                .zip(&self.cross_covariance)
                .for_each(|(entry, other)| *entry -= weight * other);
        }
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        serializer.reals(&mut self.state);
        serializer.reals(&mut self.covariance);
    }
}
