//! Turns the uncertainty of a fitted Hessian into a `hessianTolerance` that covers the true one.

use nalgebra::{DMatrix, DVector};
use statrs::distribution::{ContinuousCDF, FisherSnedecor, StudentsT};

use super::fit::Estimate;
use crate::identify::curvature::Frame;
use crate::identify::map::MARGIN;

/// The chances of missing the true Hessian that are tried, until the tolerance is small enough.
pub const RISKS: [f64; 5] = [0.005, 0.05, 0.1, 0.2, 0.5];
/// What is added for the rounding of the Hessian in the configuration.
const ROUNDING: f64 = 0.002;
/// The largest tolerance. At 1 it would reach a singular matrix.
const WIDEST: f64 = 0.8;

/// The uncertainty is `excess` times what a tolerance can cover.
pub struct TooUncertain {
    pub excess: f64,
    pub along: DVector<f64>,
}

/// How many standard errors a fitted number exceeds only with the chance `risk`.
pub fn standard_errors(freedom: f64, risk: f64) -> f64 {
    let student = StudentsT::new(0.0, 1.0, capped(freedom)).expect("a fit has freedom");
    student.inverse_cdf(1.0 - risk)
}

/// The chance that two estimates of one variance, with these degrees of freedom, have this ratio or more.
pub fn chance_of_ratio(ratio: f64, above: f64, below: f64) -> f64 {
    let fisher = FisherSnedecor::new(capped(above), capped(below));
    fisher.ok().filter(|_| ratio.is_finite()).map_or(1.0, |fisher| fisher.sf(ratio))
}

/// Quantiles hardly change beyond this, and get hard to compute.
fn capped(freedom: f64) -> f64 {
    freedom.min(1000.0)
}

/// The tolerance around an estimate whose Hessian is the identity in `frame`.
///
/// The error is a sum of matrices Eₖ with Gaussian weights. Its norm exceeds t with a chance of at most
/// 2n exp(−t² / 2v), for v = ‖Σ Eₖ²‖. With the noise estimated on ν degrees of freedom, the mean of that
/// bound is 2n (1 + t² / νv)^(−ν/2).
pub fn tolerance(estimate: &Estimate, frame: &Frame, risk: f64) -> Result<f64, TooUncertain> {
    let (n, freedom) = (estimate.quadratic.centre.len(), estimate.freedom);
    let variance: DMatrix<f64> = estimate.errors.iter().map(|e| frame.relative(e).pow(2)).sum();
    let eigen = variance.symmetric_eigen();
    let factor = freedom * (2.0 / freedom * (2.0 * n as f64 / risk).ln()).exp_m1();
    let bound = (factor * eigen.eigenvalues.max().max(0.0)).sqrt();
    if bound <= WIDEST {
        return Ok((((bound + ROUNDING) * 100.0).ceil() / 100.0).max(MARGIN));
    }
    let along = frame.direction(&eigen.eigenvectors.column(eigen.eigenvalues.imax()).into());
    Err(TooUncertain { excess: bound / WIDEST, along })
}
