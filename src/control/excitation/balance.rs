//! Shapes the dither so that it costs the same along every axis of the Hessian.
//!
//! With the inputs in amplitudes, let the frame's Hessian have the axes vₖ and the eigenvalues λₖ, whose
//! mean is one. For a `share` of the amplitude, the inputs' own waves d are mixed into
//!
//! ```text
//! M d        M = Σₖ sₖ vₖ vₖᵀ        sₖ = share / √λₖ, from the floor to one
//! ```
//!
//! So a flat direction is shown as well as a steep one, also where it is not that of one input.

use crate::control::estimator::Frame;
use crate::control::{Values, ZEROS, dot};

/// The other inputs' waves seldom add up to more than this times their root sum of squares.
const CREST: f64 = 1.5;

#[derive(Clone)]
pub struct Balance {
    n: usize,
    floor: f64,
    /// The vₖ as rows, and 1 / √λₖ.
    axes: Vec<Values>,
    weights: Values,
    /// The sₖ.
    shares: Values,
    /// The largest share of its amplitude that each input gets.
    pub peaks: Values,
}

impl Balance {
    pub fn new(n: usize, floor: f64) -> Self {
        Self { n, floor, axes: vec![ZEROS; n], weights: ZEROS, shares: ZEROS, peaks: ZEROS }
    }

    /// Takes the axes of a `frame` that lies along those of its Hessian.
    pub fn turn(&mut self, frame: &Frame) {
        let (n, roots) = (self.n, frame.by_amplitude().rows);
        for (k, axis) in self.axes.iter_mut().enumerate() {
            (0..n).for_each(|i| axis[i] = roots[i][k]);
            self.weights[k] = dot(n, axis, axis).sqrt().recip();
            axis.iter_mut().for_each(|entry| *entry *= self.weights[k]);
        }
    }

    pub fn resize(&mut self, share: f64) {
        let (n, mut own, mut all) = (self.n, ZEROS, ZEROS);
        for (k, axis) in self.axes.iter().enumerate() {
            let share = (share * self.weights[k]).min(1.0).max(share.min(self.floor));
            self.shares[k] = share;
            for i in 0..n {
                own[i] += axis[i] * axis[i] * share;
                all[i] += (axis[i] * share).powi(2);
            }
        }
        for i in 0..n {
            let others = (all[i] - own[i] * own[i]).max(0.0).sqrt();
            self.peaks[i] = (own[i] + CREST.min(((n - 1) as f64).sqrt()) * others).min(1.0);
        }
    }

    /// Mixes the `waves`. Each stays from −1 to 1, as a share of its input's peak.
    #[inline]
    pub fn mix(&self, waves: &mut Values) {
        let (n, mut mixed) = (self.n, ZEROS);
        for (axis, share) in self.axes.iter().zip(self.shares) {
            let along = share * dot(n, axis, waves);
            mixed.iter_mut().zip(&axis[..n]).for_each(|(sum, entry)| *sum += along * entry);
        }
        for i in 0..n {
            waves[i] = (mixed[i] / self.peaks[i].max(f64::MIN_POSITIVE)).clamp(-1.0, 1.0);
        }
    }
}
