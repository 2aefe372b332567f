//! What the estimator tells the user of the plant, in the user's units.

use nalgebra::SVector;

use crate::control::estimator::{Belief, Frame, Model, Small};
use crate::control::tuning::MonitorTuning;
use crate::control::{Serializer, Values, ZEROS, dot};

#[derive(Clone)]
pub struct Report {
    tuning: &'static MonitorTuning,
    pub hessian: Vec<Values>,
    pub in_polytope: bool,
    /// One standard deviation of the optimum's place.
    pub uncertainty: Values,
    /// The least and the greatest curvature along any direction, as multiples of H̄'s.
    pub ratios: [f64; 2],
    /// How far the estimated optimum is from θ̂.
    gap: Values,
}

impl Report {
    pub fn new(tuning: &'static MonitorTuning, n: usize) -> Self {
        Self {
            tuning,
            hessian: vec![ZEROS; n],
            in_polytope: false,
            uncertainty: ZEROS,
            ratios: [1.0; 2],
            gap: ZEROS,
        }
    }

    /// Brings all but `in_polytope` up to date.
    pub fn refresh(&mut self, frame: &Frame, model: &Model, belief: &Belief) {
        let n = self.hessian.len();
        let mut inverse = None;
        // The law divides by no less than a floor, but on a flatter plant the optimum is that much less sure.
        let scale =
            belief.scale.min(belief.curvature.abs().max(f64::EPSILON) / self.tuning.flattest);
        let flattest = self.tuning.flattest * scale;
        self.ratios = [belief.curvature; 2];
        if model.has_shape() {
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
            self.gap[i] = dot(n, &row, &belief.gradient).abs();
            let by_curvature = self.gap[i] * belief.curvature_error / scale;
            let by_gradient =
                model.gradient_variance_along(&row) + belief.disagreement * dot(n, &row, &row);
            self.uncertainty[i] = (by_gradient.max(0.0) + by_curvature.powi(2)).sqrt();
        }
    }

    /// The curvature is in the polytope if it was measured there, and its `misfit` has not exceeded one since.
    pub fn judge(&mut self, belief: &Belief, misfit: f64) {
        let is_measured = belief.clear * belief.curvature_error < belief.curvature.min(1.0);
        self.in_polytope = misfit <= 1.0 && (self.in_polytope || is_measured);
    }

    /// Multiplies the variances by a `factor`. If θ̂ `is_free`, the way that it has left is an error too.
    pub fn widen(&mut self, factor: f64, is_free: bool) {
        for (uncertainty, gap) in self.uncertainty.iter_mut().zip(self.gap) {
            *uncertainty = (factor * uncertainty.powi(2) + f64::from(is_free) * gap * gap).sqrt();
        }
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        let n = self.hessian.len();
        for row in self.hessian.iter_mut().chain([&mut self.uncertainty]) {
            serializer.reals(&mut row[..n]);
        }
        serializer.flag(&mut self.in_polytope);
        serializer.reals(&mut self.ratios);
    }
}
