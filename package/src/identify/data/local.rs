//! Fits near the best points, for a map that is not quadratic over its whole range.

use nalgebra::DMatrix;

use super::cloud::{self, Judged, Point};
use crate::identify::map::{Input, is_inside};

/// Each window has this share of the last one's points, and at least so many for each term of the fit.
const SHRINK: f64 = 0.7;
const POINTS_PER_TERM: f64 = 2.3;
/// A window is narrow enough once its residuals are noise, or below this share of its depth.
const GOOD_FIT: f64 = 0.03;

pub struct Window {
    pub points: Vec<Point>,
    pub judged: Judged,
    pub is_interior: bool,
}

/// The widest window around the minimum of `sign` times the cost that a quadratic describes, or
/// else the narrowest in which `is_clear` accepts the curvature.
pub fn window(
    inputs: &[Input],
    points: &[Point],
    sign: f64,
    is_clear: impl Fn(&Judged) -> bool,
) -> Option<Window> {
    let near = cloud::neighbours(points);
    let smoothed =
        |k: usize| sign * (points[k].cost + near[k].iter().map(|&j| points[j].cost).sum::<f64>());
    let mut centre = points
        [(0..points.len()).min_by(|&a, &b| smoothed(a).total_cmp(&smoothed(b)))?]
    .place
    .clone();
    let n = inputs.len();
    let least = (POINTS_PER_TERM * ((n + 1) * (n + 2) / 2) as f64).ceil() as usize;
    let (mut metric, mut points, mut found) = (DMatrix::identity(n, n), points.to_vec(), None);
    let (best, mut count) = (centre.clone(), points.len());
    while count > least {
        count = ((SHRINK * count as f64) as usize).max(least);
        let distance =
            |point: &Point| (&point.place - &centre).dot(&(&metric * (&point.place - &centre)));
        let mut ranked = Vec::from_iter(points.into_iter().map(|point| (distance(&point), point)));
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let edge = ranked[count - 1].0;
        points = ranked.into_iter().map(|(_, point)| point).collect();
        let Ok(judged) = cloud::judge(inputs, &points[..count]) else { break };
        let quadratic = &judged.estimate.quadratic;
        if quadratic.hessian[0] * sign <= 0.0 || !is_clear(&judged) {
            continue;
        }
        let optimum = quadratic.lowest(sign, 1.0);
        let is_within = (&optimum - &centre).dot(&(&metric * (&optimum - &centre))) <= edge;
        let values = || points[..count].iter().map(|point| sign * quadratic.at(&point.place));
        let depth = values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min);
        // Few points cannot show whether neighbours share their residuals.
        let is_good = is_within
            && (judged.estimate.noise < GOOD_FIT * depth
                || !judged.lacks_fit && count >= 4 * least);
        let is_interior = is_within && optimum.iter().all(|&x| is_inside(x));
        (centre, metric) = ((&best + optimum) / 2.0, &quadratic.hessian * sign);
        found = Some(Window { points: points[..count].to_vec(), judged, is_interior });
        if is_good {
            break;
        }
    }
    found
}
