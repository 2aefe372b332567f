//! Measures of place and spread that a few wild values do not move.

/// The median size of a standard normal number.
const MEDIAN_SIZE: f64 = 0.6745;

/// The value that has this share of the others below it; 0 if there are none.
pub fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values = Vec::from_iter(values);
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    let place = ((values.len() as f64 * share) as usize).min(last);
    *values.select_nth_unstable_by(place, f64::total_cmp).1
}

pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    quantile(values, 0.5)
}

/// The standard deviation of errors.
pub fn deviation(errors: impl Iterator<Item = f64>) -> f64 {
    median(errors.map(f64::abs)) / MEDIAN_SIZE
}

/// The median of values, and their standard deviation around it.
pub fn centre_and_spread(values: impl Iterator<Item = f64> + Clone) -> (f64, f64) {
    let centre = median(values.clone());
    (centre, deviation(values.map(|value| value - centre)))
}

/// The different values, in order.
pub fn distinct(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}
