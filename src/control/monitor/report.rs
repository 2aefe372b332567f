//! What the estimator tells the user of the plant, in the user's units.

use nalgebra::SVector;

use super::Outlook;
use crate::control::estimator::{Bank, Belief, Frame, MOST_FOR_SHAPE, Model, Small};
use crate::control::square::Square;
use crate::control::tuning::MonitorTuning;
use crate::control::{Serializer, Values, ZEROS, dot};

#[derive(Clone)]
pub struct Report {
    tuning: &'static MonitorTuning,
    pub hessian: Vec<Values>,
    /// At the start it is the guess, which is inside. From the first review on it must have been measured.
    pub in_polytope: bool,
    is_measured: bool,
    /// One standard deviation of the optimum's place.
    pub uncertainty: Values,
    /// The least and the greatest curvature along any direction, as multiples of H̄'s.
    pub ratios: [f64; 2],
    /// Only from `auto`: the share by which the true Hessian may differ, up to one; whether the gain is
    /// verified for that; and whether θ̂ is at an optimum.
    pub tolerance: f64,
    pub is_certified: bool,
    pub has_converged: bool,
    /// How far the estimated optimum is from θ̂.
    gap: Values,
}

impl Report {
    pub fn new(tuning: &'static MonitorTuning, n: usize, is_auto: bool, is_told: bool) -> Self {
        Self {
            tuning,
            hessian: vec![ZEROS; n],
            in_polytope: is_told,
            is_measured: false,
            uncertainty: ZEROS,
            ratios: [1.0; 2],
            gap: ZEROS,
            tolerance: is_auto.into(),
            is_certified: false,
            has_converged: false,
        }
    }

    /// Brings all but `in_polytope` up to date.
    pub fn refresh(&mut self, frame: &Frame, bank: &Bank, belief: &Belief) {
        let (n, model) = (self.hessian.len(), bank.shaped_model());
        let mut inverse = None;
        // The law divides by no less than a floor, but on a flatter plant the optimum is that much less sure.
        let scale =
            belief.scale.min(belief.curvature.abs().max(f64::EPSILON) / self.tuning.flattest);
        let flattest = self.tuning.flattest * scale;
        self.ratios = [belief.curvature; 2];
        let mut whitening = None;
        if model.has_shape() && n > MOST_FOR_SHAPE {
            let hessian = model.whole_hessian();
            frame.unscale_hessian(|i, j| hessian.rows[i][j], &mut self.hessian);
            whitening = hessian.whitening();
        } else if model.has_shape() {
            // Padded with the mean curvature, which is between the least and the greatest.
            let element = |i: usize, j: usize| {
                if i.max(j) < n {
                    model.hessian(i, j).0
                } else {
                    belief.curvature * f64::from(i == j)
                }
            };
            let hessian = Small::from_fn(element);
            frame.unscale_hessian(|i, j| hessian[(i, j)], &mut self.hessian);
            if let Some(mut eigen) = hessian.try_symmetric_eigen(1e-6, 100) {
                self.ratios = [eigen.eigenvalues.min(), eigen.eigenvalues.max()];
                eigen.eigenvalues.apply(|value| *value = value.max(flattest).recip());
                inverse = Some(eigen.recompose());
            }
        } else {
            frame.multiple_of_mean(belief.curvature, &mut self.hessian);
        }

        for i in 0..n {
            // How the optimum of θᵢ depends on the gradient.
            let mut row = frame.axis(i).map(|entry| entry / belief.curvature.max(flattest));
            if let Some(inverse) = &inverse {
                let solved = inverse * SVector::from_fn(|k, _| frame.axis(i)[k]);
                row[..n].copy_from_slice(&solved.as_slice()[..n]);
            }
            if let Some(Square { rows, .. }) = &whitening {
                let half: Values = std::array::from_fn(|k| dot(n, &rows[k], frame.axis(i)));
                (0..n).for_each(|j| row[j] = (j..n).map(|k| rows[k][j] * half[k]).sum());
            }
            self.gap[i] = dot(n, &row, &belief.gradient).abs();
            let by_curvature = self.gap[i] * belief.curvature_error / scale;
            let by_gradient = bank.model().gradient_variance_along(&row)
                + belief.disagreement * dot(n, &row, &row);
            self.uncertainty[i] = (by_gradient.max(0.0) + by_curvature.powi(2)).sqrt();
        }
    }

    /// Sets the tolerance from the covariance of the `model`'s Hessian. The gradient's is too small by a `factor`.
    ///
    /// The error E relative to the Hessian is a symmetric random matrix. Its norm is about twice the
    /// root of the largest sum of variances in a row, and for a few inputs up to `tail` more.
    pub fn bound_hessian(&mut self, model: &Model, factor: f64) {
        let (n, tuning) = (self.hessian.len(), self.tuning);
        let whitening = model.whole_hessian().whitening();
        let Some(Square { rows, .. }) = whitening else { return self.tolerance = 1.0 };
        let (mut weights, mut variances) = (ZEROS, ZEROS);
        (0..n).for_each(|l| weights[l] = rows[..n].iter().map(|row| row[l] * row[l]).sum());
        (0..n)
            .for_each(|k| variances[k] = (0..n).map(|l| model.hessian(k, l).1 * weights[l]).sum());
        let sums = rows[..n].iter().map(|row| dot(n, &row.map(|x| x * x), &variances));
        let deviation = (factor.powf(tuning.curvature_widening) * sums.fold(0.0, f64::max)).sqrt();
        let unmodelled =
            if model.structure.is_flexible { tuning.flexible_allowance } else { tuning.allowance };
        self.tolerance = (deviation * (2.0 + tuning.tail / n as f64)).hypot(unmodelled).min(1.0);
    }

    /// θ̂ is at an optimum if it has little way left, that is sure, and the cost rises in every direction.
    pub fn judge_optimum(&mut self, frame: &Frame, belief: &Belief, outlook: &Outlook) {
        let slack = if self.has_converged { 4.0 } else { 1.0 };
        // The belief's variance is a mean over the frame's axes, so it can hide one flat direction.
        let doubt =
            if outlook.is_free { frame.in_amplitudes(&self.uncertainty, &ZEROS) } else { 0.0 };
        let is_near =
            outlook.way.max(belief.variance).max(doubt * doubt) < slack * self.tuning.converged;
        let is_enclosed = self.tolerance < 1.0 || !outlook.is_free && belief.has_clear_slope();
        self.has_converged = is_near && is_enclosed && !outlook.is_held;
    }

    /// The curvature is in the polytope if it was measured there, to less than the polytope's `own`, and
    /// its `misfit` has not exceeded one since.
    pub fn judge(&mut self, belief: &Belief, misfit: f64, own: f64) {
        let is_measured = belief.clear * belief.curvature_error < belief.curvature.min(own);
        self.is_measured = misfit <= 1.0 && (self.is_measured || is_measured);
        self.in_polytope = self.is_measured;
    }

    /// Multiplies the variances by a `factor`. If θ̂ `is_free`, the way that it has left is an error too.
    pub fn widen(&mut self, factor: f64, is_free: bool) {
        for (uncertainty, gap) in self.uncertainty.iter_mut().zip(self.gap) {
            *uncertainty = (*uncertainty * factor.sqrt()).max(f64::from(is_free) * gap);
        }
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        let n = self.hessian.len();
        for row in self.hessian.iter_mut().chain([&mut self.uncertainty]) {
            serializer.reals(&mut row[..n]);
        }
        serializer.flag(&mut self.in_polytope);
        serializer.reals(&mut self.ratios);
        if serializer.version >= 3 {
            serializer.within(std::slice::from_mut(&mut self.tolerance), 0.0..=1.0);
            serializer.flag(&mut self.is_measured);
            serializer.flag(&mut self.is_certified);
            serializer.flag(&mut self.has_converged);
        }
    }
}
