//! Finds the rows that are not measurements of the map: loggers' stand-ins, and other outliers.

use super::cloud::{self, Point, median, robust_deviation};
use super::rows::Row;
use crate::identify::map::Input;

/// What loggers write for a missing value, with either sign.
const STAND_INS: [f64; 13] = [
    99.99,
    999.0,
    999.9,
    999.99,
    9999.0,
    9999.9,
    9999.99,
    99999.0,
    999999.0,
    32767.0,
    32768.0,
    65535.0,
    4294967295.0,
];
/// Such a value is one if it lies this many spans beyond the middle four fifths of the other values.
const STAND_IN_SPANS: f64 = 1.0;
/// Any value of an input is wild so many spans out.
const WILD_SPANS: f64 = 30.0;
/// A cost is an outlier so many standard deviations from the fit, unless its neighbours share that.
const DEVIATIONS: f64 = 6.0;
/// On a slope that the fit misses, the neighbours have at least this share of a point's residual.
const SHARED: f64 = 0.25;
/// Outliers can be told only among so many more points than the fit has terms.
const LEAST_FREEDOM: f64 = 10.0;
/// Errors below this share of the cost's spread are rounding.
const ROUNDING: f64 = 1e-3;
const ROUNDS: usize = 8;

/// For each row, the first column that holds a stand-in or a wild input.
pub fn stand_ins(rows: &[Row]) -> Vec<Option<usize>> {
    let columns = rows.first().map_or(0, |row| row.values.len());
    let is_listed = |value: f64| STAND_INS.contains(&value.abs());
    let middle = |column: usize| {
        let mut values = Vec::from_iter(
            rows.iter().map(|row| row.values[column]).filter(|&value| !is_listed(value)),
        );
        values.sort_by(f64::total_cmp);
        Some((*values.get(values.len() / 10)?, values[values.len() - 1 - values.len() / 10]))
            .filter(|(low, high)| low < high)
    };
    let middles = Vec::from_iter((0..columns).map(middle));
    let is_wrong = |row: &Row, column: usize| {
        let (value, Some((low, high))) = (row.values[column], middles[column]) else {
            return false;
        };
        let spans = (low - value).max(value - high) / (high - low);
        is_listed(value) && spans > STAND_IN_SPANS || column + 1 < columns && spans > WILD_SPANS
    };
    rows.iter().map(|row| (0..columns).find(|&column| is_wrong(row, column))).collect()
}

/// For each point, whether its cost is an outlier.
pub fn outliers(inputs: &[Input], points: &[Point]) -> Vec<bool> {
    let near = cloud::neighbours(points);
    let centre = median(points.iter().map(|point| point.cost));
    let spread = robust_deviation(points.iter().map(|point| point.cost - centre));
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
            robust_deviation(kept().map(|k| residuals[k] - offset)) * count / estimate.freedom;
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
