//! Finds the outliers among independent points.

use super::cloud::{self, Point};
use super::robust::{self, median};
use crate::identify::map::Input;

/// A cost is an outlier so many standard deviations from the fit, unless its neighbours share that.
pub const DEVIATIONS: f64 = 6.0;
/// On a slope that the fit misses, the neighbours have at least this share of a point's residual.
const SHARED: f64 = 0.25;
/// Outliers can be told only among so many more points than the fit has terms.
const LEAST_FREEDOM: f64 = 10.0;
/// Errors below this share of the cost's spread are rounding.
pub const ROUNDING: f64 = 1e-3;
const ROUNDS: usize = 8;

/// For each point, whether its cost is an outlier.
pub fn outliers(inputs: &[Input], points: &[Point]) -> Vec<bool> {
    let near = cloud::neighbours(points);
    let (centre, spread) = robust::centre_and_spread(points.iter().map(|point| point.cost));
    // A logger that is off often writes zero. Such rows must earn their place, and so must far ones.
    let is_suspect =
        |point: &Point| point.cost == 0.0 || (point.cost - centre).abs() > DEVIATIONS * spread;
    let mut is_out = Vec::from_iter(points.iter().map(is_suspect));
    for round in 0..ROUNDS {
        let kept = || (0..points.len()).filter(|&k| !is_out[k]);
        let fitted = cloud::fit(inputs, kept().map(|k| &points[k])).finish();
        let Some(estimate) = fitted.ok().filter(|estimate| estimate.freedom >= LEAST_FREEDOM)
        else {
            if round > 0 {
                break;
            }
            is_out.fill(false);
            continue;
        };
        let residuals = Vec::from_iter(
            points.iter().map(|point| point.cost - estimate.quadratic.at(&point.place)),
        );
        let offset = median(kept().map(|k| residuals[k]));
        // A fit takes its share of each error out of the residuals.
        let count = kept().count() as f64;
        let deviation =
            robust::deviation(kept().map(|k| residuals[k] - offset)) * count / estimate.freedom;
        let limit = DEVIATIONS * deviation.max(ROUNDING * spread);
        let is_alone = |k: usize| {
            let own = residuals[k] - offset;
            let shares = near[k]
                .iter()
                .filter(|&&j| points[j].cost != points[k].cost)
                .map(|&j| (residuals[j] - offset) / own);
            own.abs() > limit && median(shares) < SHARED
        };
        let next = Vec::from_iter((0..points.len()).map(is_alone));
        if std::mem::replace(&mut is_out, next) == is_out {
            break;
        }
    }
    is_out
}
