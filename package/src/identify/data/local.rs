//! Fits near the best points, for a map that is not quadratic over its whole range.

use anyhow::{Result, bail};
use nalgebra::{DMatrix, DVector};

use super::cloud::{Judged, Point};
use super::shape;
use crate::identify::map::{Input, is_inside};
use crate::number::short;

/// Each window has this share of the last one's points, and at least so many for each term of the fit.
const SHRINK: f64 = 0.7;
const POINTS_PER_TERM: f64 = 2.3;
/// An optimum is none beside one of the other kind, if it has less than this share of that one's depth.
const SHALLOW: f64 = 0.25;

#[derive(Clone)]
pub struct Ellipsoid {
    centre: DVector<f64>,
    metric: DMatrix<f64>,
    edge: f64,
}

impl Ellipsoid {
    fn distance(&self, place: &DVector<f64>) -> f64 {
        let offset = place - &self.centre;
        offset.dot(&(&self.metric * &offset))
    }

    pub fn wider(&self, factor: f64) -> Self {
        Self { edge: self.edge * factor * factor, ..self.clone() }
    }

    pub fn holds(&self, place: &DVector<f64>) -> bool {
        self.distance(place) <= self.edge
    }
}

pub struct Window {
    pub shape: Ellipsoid,
    pub points: Vec<Point>,
    pub judged: Judged,
    is_interior: bool,
}

/// The fewest different points in a window.
pub fn fewest(n: usize) -> usize {
    (POINTS_PER_TERM * ((n + 1) * (n + 2) / 2) as f64).ceil() as usize
}

/// The window around the optimum of the `wanted` sign, or around the only one.
///
/// `smoothed` has the points' costs with less noise. `judge` fits the points inside an ellipsoid.
pub fn near_the_best(
    points: &[Point],
    smoothed: &[f64],
    wanted: Option<f64>,
    judge: impl Fn(&[Point], &Ellipsoid) -> Result<Judged>,
    notes: &mut Vec<String>,
) -> Result<Option<Window>> {
    let around_best = |sign: f64| {
        let best = (0..points.len())
            .min_by(|&a, &b| (sign * smoothed[a]).total_cmp(&(sign * smoothed[b])))?;
        window(points, &points[best].place, sign, &judge)
    };
    let signs = [1.0, -1.0].into_iter().filter(|own| wanted.is_none_or(|sign| sign == *own));
    let mut windows = Vec::from_iter(signs.filter_map(around_best));
    windows.sort_by_key(|window| (window.is_interior, window.points.len()));
    // A parabola through the flat foot of a peak has a shallow optimum of the other kind.
    let depth = |window: &Window| window.depth(points, smoothed);
    let deepest = windows.iter().filter(|window| window.is_interior).map(depth).fold(0.0, f64::max);
    windows.retain(|window| depth(window) >= SHALLOW * deepest);
    match &windows[..] {
        [first, second] if first.is_interior && second.is_interior => bail!(
            "the points show both a minimum and a maximum. Say which you want with --seek minimum or --seek maximum"
        ),
        [] => notes.push("a quadratic does not describe these points, and no part of them shows a clearer optimum. Check the result with care".into()),
        _ => {}
    }
    Ok(windows.pop())
}

/// The widest window around the minimum of `sign` times the cost that a quadratic describes, or
/// else the narrowest in which the curvature is clear.
fn window(
    points: &[Point],
    best: &DVector<f64>,
    sign: f64,
    judge: impl Fn(&[Point], &Ellipsoid) -> Result<Judged>,
) -> Option<Window> {
    let (n, least) = (best.len(), fewest(best.len()));
    let mut shape = Ellipsoid { centre: best.clone(), metric: DMatrix::identity(n, n), edge: 0.0 };
    let (mut count, mut points, mut found) = (points.len(), points.to_vec(), None);
    while count > least {
        count = ((SHRINK * count as f64) as usize).max(least);
        let mut ranked =
            Vec::from_iter(points.into_iter().map(|point| (shape.distance(&point.place), point)));
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        shape.edge = ranked[count - 1].0;
        points = ranked.into_iter().map(|(_, point)| point).collect();
        let Ok(judged) = judge(&points[..count], &shape) else { break };
        let quadratic = &judged.estimate.quadratic;
        if quadratic.hessian[0] * sign <= 0.0 || !shape::is_clear(&judged.estimate) {
            continue;
        }
        let optimum = quadratic.lowest(sign, 1.0);
        let is_within = shape.holds(&optimum);
        let values = || points[..count].iter().map(|point| sign * quadratic.at(&point.place));
        let depth = values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min);
        // Few points cannot show whether neighbours share their residuals.
        let is_good = is_within
            && (judged.estimate.noise < judged.good_fit * depth
                || !judged.lacks_fit && count >= 4 * least);
        let is_interior = is_within && optimum.iter().all(|&x| is_inside(x));
        let next = Ellipsoid {
            centre: (best + optimum) / 2.0,
            metric: &quadratic.hessian * sign,
            edge: 0.0,
        };
        let shape = std::mem::replace(&mut shape, next);
        found = Some(Window { shape, points: points[..count].to_vec(), judged, is_interior });
        if is_good {
            break;
        }
    }
    found
}

impl Window {
    /// How much worse than the best the `costs` get, on the side of its optimum where that is least.
    fn depth(&self, points: &[Point], costs: &[f64]) -> f64 {
        let quadratic = &self.judged.estimate.quadratic;
        let sign = quadratic.hessian[0].signum();
        let (optimum, best) = (
            quadratic.lowest(sign, 1.0),
            costs.iter().map(|cost| sign * cost).fold(f64::MAX, f64::min),
        );
        let rise = |(k, side): (usize, f64)| {
            let beyond = points
                .iter()
                .zip(costs)
                .filter(|(point, _)| side * (point.place[k] - optimum[k]) > 0.0);
            beyond.map(|(_, cost)| sign * cost - best).fold(0.0, f64::max)
        };
        (0..optimum.len()).flat_map(|k| [(k, -1.0), (k, 1.0)]).map(rise).fold(f64::MAX, f64::min)
    }

    /// The lowest and the highest unit coordinate of each input.
    fn extents(&self) -> impl Iterator<Item = (f64, f64)> {
        (0..self.shape.centre.len()).map(|k| {
            let places = || self.points.iter().map(|point| point.place[k]);
            (places().fold(1.0, f64::min), places().fold(0.0, f64::max))
        })
    }

    pub fn radius(&self) -> f64 {
        self.extents().map(|(low, high)| (high - low) / 2.0).fold(0.0, f64::max)
    }

    /// For a fit to so many points.
    pub fn note(&self, inputs: &[Input], count: u64) -> String {
        let part = |(input, (low, high)): (&Input, _)| {
            format!("{} from {} to {}", input.name, short(input.at(low)), short(input.at(high)))
        };
        format!(
            "a quadratic does not describe the whole range, so the fit is to the {count} points nearest the best: {}",
            Vec::from_iter(inputs.iter().zip(self.extents()).map(part)).join(", ")
        )
    }
}
