//! Whether the curvature seen agrees with the polytope.
//!
//! Each element's error is measured in its allowance: three standard deviations, plus a share of the
//! curvature for what a quadratic model leaves out. The nearest point of the hull is kept between
//! calls, and improved by the Frank-Wolfe method. It must be within the allowance in every element.

use crate::control::Serializer;
use crate::control::estimator::{MOST_FOR_SHAPE, Model, Small};
use crate::control::square::{Square, triangle};
use crate::control::tuning::Tuning;
use crate::design::Matrix;

const ITERATIONS: usize = 8;

/// The lower triangle of a Hessian; or only its mean curvature, where no more is learnt.
type Point = [f64; MOST_FOR_SHAPE * (MOST_FOR_SHAPE + 1) / 2];

#[derive(Clone)]
pub struct Hull {
    tuning: &'static Tuning,
    n: usize,
    vertices: Vec<Point>,
    /// `hessianTolerance`.
    tolerance: f64,
    pub nearest: Point,
    /// The least mean curvature in the hull, and that of its middle.
    pub flattest: f64,
    pub middle: f64,
    /// What turns the vertices' mean into the identity.
    whitening: Option<Square>,
}

impl Hull {
    /// For vertices in the estimator's units.
    pub fn new(tuning: &'static Tuning, vertices: &[Matrix], tolerance: f64) -> Self {
        let n = vertices[0].nrows();
        let mean = |vertex: &Matrix| vertex.trace() / n as f64;
        let point = |vertex: &Matrix| {
            let mut point = Point::default();
            match n {
                ..=MOST_FOR_SHAPE => {
                    point.iter_mut().zip(triangle(n)).for_each(|(entry, at)| *entry = vertex[at])
                }
                _ => point[0] = mean(vertex),
            }
            point
        };
        let middle = vertices.iter().sum::<Matrix>() / vertices.len() as f64;
        Self {
            tuning,
            n: if n > MOST_FOR_SHAPE { 1 } else { n },
            vertices: vertices.iter().map(point).collect(),
            tolerance,
            nearest: point(&middle),
            middle: mean(&middle),
            whitening: Square::from_fn(n, |i, j| middle[(i, j)]).whitening(),
            flattest: (1.0 - tolerance) * vertices.iter().map(mean).fold(f64::INFINITY, f64::min),
        }
    }

    /// The `model`'s least and greatest curvature along any direction, as multiples of the vertices' mean's.
    pub fn ratios(&self, model: &Model) -> Option<[f64; 2]> {
        let Square { n, rows } = self.whitening.as_ref()?;
        let relative = model.whole_hessian().congruence(rows);
        let ratios = relative.eigen().0.into_iter().take(*n);
        Some([ratios.clone().reduce(f64::min)?, ratios.reduce(f64::max)?])
    }

    /// The largest error of an element, in allowances.
    pub fn misfit(&mut self, model: &Model, scale: f64) -> f64 {
        let (mut seen, mut weights, count) =
            (Point::default(), Point::default(), self.n * (self.n + 1) / 2);
        let share = if model.structure.is_flexible {
            self.tuning.monitor.flexible_allowance
        } else {
            self.tuning.monitor.allowance
        };
        for (k, (i, j)) in triangle(self.n).enumerate() {
            let (value, variance) = model.hessian(i, j);
            let allowance = self.tuning.law.clear * variance.max(0.0).sqrt() + share * scale;
            (seen[k], weights[k]) = (value, allowance.powi(-2));
        }
        for _ in 0..ITERATIONS {
            let nearest = self.nearest;
            let product = |a: &Point, b: &Point| {
                (0..count)
                    .map(|k| weights[k] * (a[k] - nearest[k]) * (b[k] - nearest[k]))
                    .sum::<f64>()
            };
            let gains = self.vertices.iter().map(|vertex| (product(vertex, &seen), vertex));
            let best = gains.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, vertex)| {
                let direction = std::array::from_fn(|k| weights[k] * (seen[k] - nearest[k]));
                let furthest = self.furthest(vertex, &direction).unwrap_or(*vertex);
                (product(&furthest, &seen), furthest)
            });
            let Some((gain, vertex)) = best.filter(|(gain, _)| *gain > 1e-6) else { break };
            let share = (gain / product(&vertex, &vertex)).min(1.0);
            (0..count).for_each(|k| self.nearest[k] += share * (vertex[k] - nearest[k]));
        }
        (0..count)
            .map(|k| (seen[k] - self.nearest[k]).abs() * weights[k].sqrt())
            .fold(0.0, f64::max)
    }

    /// The point of the ball around a vertex N Nᵀ that is furthest in a direction G, if there is a ball.
    /// That is N (I + ρ sign(NᵀGN)) Nᵀ.
    fn furthest(&self, vertex: &Point, direction: &Point) -> Option<Point> {
        (self.tolerance > 0.0).then_some(())?;
        let (mut hessian, mut slope) = (Small::identity(), Small::zeros());
        for (k, at) in triangle(self.n).enumerate() {
            (hessian[at], slope[at]) = (vertex[k], direction[k]);
        }
        let root = hessian.cholesky()?.unpack();
        let relative = root.tr_mul(&((slope + slope.transpose()) * root));
        let mut eigen = relative.try_symmetric_eigen(1e-6, 100)?;
        eigen.eigenvalues.apply(|value| *value = 1.0 + self.tolerance * value.signum());
        let (furthest, mut point) = (root * eigen.recompose() * root.transpose(), *vertex);
        point.iter_mut().zip(triangle(self.n)).for_each(|(entry, at)| *entry = furthest[at]);
        Some(point)
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        serializer.reals(&mut self.nearest);
    }
}
