//! Whether the curvature seen agrees with the polytope.
//!
//! Each element's error is measured in its tolerance: three standard deviations, plus a share of the
//! curvature for what a quadratic model leaves out. The nearest point of the hull is kept between
//! calls, and improved by the Frank-Wolfe method. It must be within tolerance in every element.

use super::model::{MOST_FOR_SHAPE, Model};
use crate::control::Serializer;
use crate::design::Matrix;

const DEVIATIONS: f64 = 3.0;
const ALLOWANCE: f64 = 0.1;
/// A flexible model has the steady curvature from a slow part of the response only.
const FLEXIBLE_ALLOWANCE: f64 = 0.25;
const ITERATIONS: usize = 8;

/// The lower triangle of a Hessian; or only its mean curvature, where no more is learnt.
type Point = [f64; MOST_FOR_SHAPE * (MOST_FOR_SHAPE + 1) / 2];

fn triangle(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(|i| (0..=i).map(move |j| (i, j)))
}

#[derive(Clone)]
pub struct Hull {
    n: usize,
    vertices: Vec<Point>,
    nearest: Point,
    /// The least mean curvature of a vertex.
    pub flattest: f64,
}

impl Hull {
    /// For vertices in the estimator's units.
    pub fn new(vertices: &[Matrix]) -> Self {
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
        Self {
            n: if n > MOST_FOR_SHAPE { 1 } else { n },
            vertices: vertices.iter().map(point).collect(),
            nearest: point(&Matrix::identity(n, n)),
            flattest: vertices.iter().map(mean).fold(f64::INFINITY, f64::min),
        }
    }

    /// The largest error of an element, in tolerances.
    pub fn misfit(&mut self, model: &Model, scale: f64) -> f64 {
        let (mut seen, mut weights, count) =
            (Point::default(), Point::default(), self.n * (self.n + 1) / 2);
        let allowance = if model.structure.is_flexible { FLEXIBLE_ALLOWANCE } else { ALLOWANCE };
        for (k, (i, j)) in triangle(self.n).enumerate() {
            let (value, variance) = model.hessian(i, j);
            let tolerance = DEVIATIONS * variance.max(0.0).sqrt() + allowance * scale;
            (seen[k], weights[k]) = (value, tolerance.powi(-2));
        }
        for _ in 0..ITERATIONS {
            let nearest = self.nearest;
            let product = |a: &Point, b: &Point| {
                (0..count)
                    .map(|k| weights[k] * (a[k] - nearest[k]) * (b[k] - nearest[k]))
                    .sum::<f64>()
            };
            let gains = self.vertices.iter().map(|vertex| (product(vertex, &seen), vertex));
            let best = gains.max_by(|a, b| a.0.total_cmp(&b.0));
            let Some((gain, vertex)) = best.filter(|(gain, _)| *gain > 1e-6) else { break };
            let share = (gain / product(vertex, vertex)).min(1.0);
            (0..count).for_each(|k| self.nearest[k] += share * (vertex[k] - nearest[k]));
        }
        (0..count)
            .map(|k| (seen[k] - self.nearest[k]).abs() * weights[k].sqrt())
            .fold(0.0, f64::max)
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        serializer.reals(&mut self.nearest);
    }
}
