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
}

impl Report {
    pub fn new(tuning: &'static MonitorTuning, n: usize) -> Self {
        Self {
            tuning,
            hessian: vec![ZEROS; n],
            in_polytope: true,
            uncertainty: ZEROS,
            ratios: [1.0; 2],
        }
    }

    /// Brings all but `in_polytope` up to date.
    pub fn refresh(&mut self, frame: &Frame, model: &Model, belief: &Belief) {
        let n = self.hessian.len();
        let mut inverse = None;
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
                eigen
                    .eigenvalues
                    .apply(|value| *value = value.max(self.tuning.flattest * belief.scale).recip());
                inverse = Some(eigen.recompose());
            }
        } else {
            frame.multiple_of_mean(belief.curvature, &mut self.hessian);
        }

        for i in 0..n {
            // How the optimum of θᵢ depends on the gradient.
            let mut row = frame
                .axis(i)
                .map(|entry| entry / belief.curvature.max(self.tuning.flattest * belief.scale));
            if let Some(inverse) = &inverse {
                let solved = inverse * SVector::from_fn(|k, _| frame.axis(i)[k]);
                row[..n].copy_from_slice(&solved.as_slice()[..n]);
            }
            let by_curvature =
                dot(n, &row, &belief.gradient) * belief.curvature_error / belief.scale;
            let by_gradient =
                model.gradient_variance_along(&row) + belief.disagreement * dot(n, &row, &row);
            self.uncertainty[i] = (by_gradient.max(0.0) + by_curvature.powi(2)).sqrt();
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
