//! Checks that fast and slow changes of the inputs show the same curvature.
//!
//! They do not if the lag is misjudged, if an input is read with noise, or if an unmeasured load moves
//! the inputs too. The first two spoil only the fine scales, which can then be left out (Lepski's method).

use nalgebra::{DMatrix, DVector};

use super::regression::Solution;
use super::scales::{OCTAVE, Scales};
use super::terms::Terms;
use crate::identify::data::confidence::standard_errors;

/// Two fits disagree if a curvature differs by this share, and by more than chance makes it so seldom.
const MATERIAL: f64 = 0.03;
const CHANCE: f64 = 1e-3;
/// The scales that are left out may hold this share of an input's variance. More is no noise of a sensor.
const SPARE: f64 = 0.2;
/// A fit to the coarse scales needs so many degrees of freedom.
const FREEDOM: f64 = 12.0;

/// The fit from the finest scale on that the coarser ones agree with. If there is none, it is the fit to
/// all, with the difference to the coefficients of the fit that disagrees most.
///
/// `lag` is the plant's, in rows.
pub fn fit(scales: &Scales, terms: &Terms, lag: f64) -> Option<(Solution, Option<DVector<f64>>)> {
    let all = Solution::generalized(scales, 0)?;
    let Some(difference) = disagreement(scales, terms, &all) else { return Some((all, None)) };
    let open = (OCTAVE..scales.scales.len())
        .step_by(OCTAVE)
        .take_while(|&finest| may_leave_out(scales, terms.n, finest, lag));
    let mut fits = open.map_while(|finest| Solution::generalized(scales, finest));
    Some(match fits.find(|fit| disagreement(scales, terms, fit).is_none()) {
        // What is left of the error may be just too small to show, so one more octave goes.
        Some(fit) => (fits.next().unwrap_or(fit), None),
        None => (all, Some(difference)),
    })
}

/// Whether the lag or a sensor's noise can be what spoils the scales below the `finest`.
fn may_leave_out(scales: &Scales, n: usize, finest: usize, lag: f64) -> bool {
    let squares =
        |part: &[(f64, DMatrix<f64>)], k| part.iter().map(|scale| scale.1[(k, k)]).sum::<f64>();
    let variance = |part: &[(f64, DMatrix<f64>)], k| {
        squares(part, k) / part.iter().map(|scale| scale.0).sum::<f64>()
    };
    let (first, last) = (&scales.scales[..1], &scales.scales[finest - OCTAVE..finest]);
    // White noise adds the same to each scale, so it is at most what the first one has.
    let may_be_noise = (0..n).any(|k| variance(first, k) > MATERIAL * variance(last, k));
    let may_be_lag = 2f64.powi((finest / OCTAVE) as i32) < 4.0 * lag;
    (may_be_noise || may_be_lag)
        && (0..n)
            .all(|k| squares(&scales.scales[..finest], k) <= SPARE * squares(&scales.scales, k))
}

/// How the coefficients change in the coarser fit that disagrees most with this one, if any does.
fn disagreement(scales: &Scales, terms: &Terms, fit: &Solution) -> Option<DVector<f64>> {
    let (own, _) = fit.covariance(scales, terms.curvatures());
    let excess = |coarse: Solution| {
        let (covariance, freedom) = coarse.covariance(scales, terms.curvatures());
        let errors = standard_errors(freedom, CHANCE / 2.0);
        let one = |k: usize| {
            let [a, b] = [fit, &coarse].map(|fit| fit.coefficients[terms.curvatures().start + k]);
            // The fine fit includes the coarse one, so the variances subtract.
            let variance = (covariance[(k, k)] - own[(k, k)]).max(covariance[(k, k)] / 4.0);
            if (a - b).abs() > MATERIAL * a.abs() {
                (a - b).abs() / (errors * variance.sqrt())
            } else {
                0.0
            }
        };
        ((0..terms.n).map(one).fold(0.0, f64::max), coarse.coefficients - &fit.coefficients)
    };
    let coarser =
        (1..).map_while(|octaves| Solution::generalized(scales, fit.finest + OCTAVE * octaves));
    let excesses = coarser.take_while(|coarse| coarse.residual().1 >= FREEDOM).map(excess);
    let worst = excesses.filter(|(excess, _)| *excess > 1.0).max_by(|a, b| a.0.total_cmp(&b.0));
    worst.map(|(_, difference)| difference)
}
