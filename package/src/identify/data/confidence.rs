//! Turns the uncertainty of a fitted Hessian into a polytope that holds the true one.
//!
//! A Hessian has m = n(n+1)/2 free elements, so a polytope around it needs more than m vertices.

use std::f64::consts::SQRT_2;

use esfmu_fmu::MAX_VERTICES;
use nalgebra::{DMatrix, DVector};
use statrs::distribution::{ContinuousCDF, FisherSnedecor, StudentsT};

use super::fit::Estimate;
use crate::identify::curvature::Frame;
use crate::identify::map::MARGIN;

/// The chances of missing the true Hessian that are tried, until the polytope is definite.
pub const RISKS: [f64; 5] = [0.005, 0.05, 0.1, 0.2, 0.5];
/// The least half-width relative to the estimate, so that rounding the vertices loses nothing.
const THINNEST: f64 = 0.01;
/// How far the polytope may reach from the estimate towards a singular matrix.
const WIDEST: f64 = 0.8;

/// A spread doubles the vertices. Beyond this many, the design would take too long for a margin.
const MOST_WITH_MARGIN: usize = 20;

/// The values of `hessians` and `hessianSpread`.
pub struct Polytope {
    pub vertices: Vec<DMatrix<f64>>,
    pub spread: f64,
}

/// The uncertainty is `excess` times what a definite polytope can hold.
pub struct TooUncertain {
    pub excess: f64,
    pub along: DVector<f64>,
}

/// Whether a polytope can enclose a region of Hessians for `n` inputs.
pub fn can_enclose(n: usize) -> bool {
    n * (n + 1) / 2 < MAX_VERTICES
}

/// How many standard errors a fitted number exceeds only with the chance `risk`.
pub fn standard_errors(freedom: f64, risk: f64) -> f64 {
    let student = StudentsT::new(0.0, 1.0, capped(freedom)).expect("a fit has freedom");
    student.inverse_cdf(1.0 - risk)
}

/// Quantiles hardly change beyond this, and get hard to compute.
fn capped(freedom: f64) -> f64 {
    freedom.min(1000.0)
}

/// The polytope around an estimate whose Hessian is the identity in `frame`.
pub fn polytope(estimate: &Estimate, frame: &Frame, risk: f64) -> Result<Polytope, TooUncertain> {
    let n = estimate.quadratic.centre.len();
    let identity = DMatrix::identity(n, n);
    let errors: Vec<_> = estimate.errors.iter().map(|error| frame.relative(error)).collect();
    let offsets = if can_enclose(n) {
        enclosing(&errors, estimate.freedom, risk)
    } else {
        vec![-norm_bound(&errors, estimate.freedom, risk)]
    };
    let reach = |offset: &DMatrix<f64>| -offset.symmetric_eigenvalues().min();
    let furthest = offsets.iter().max_by(|a, b| reach(a).total_cmp(&reach(b))).expect("m is not 0");
    if reach(furthest) > WIDEST {
        let singular = frame.absolute(&(&identity + furthest / reach(furthest)));
        let (_, along) = frame.mismatch(&[singular]);
        return Err(TooUncertain { excess: reach(furthest) / WIDEST, along });
    }
    Ok(if can_enclose(n) {
        let spread = if offsets.len() <= MOST_WITH_MARGIN { MARGIN } else { 0.0 };
        let vertex = |offset| frame.absolute(&(&identity + offset));
        Polytope { vertices: offsets.iter().map(vertex).collect(), spread }
    } else {
        let spread = (reach(furthest) * 100.0).ceil() / 100.0;
        Polytope { vertices: vec![frame.absolute(&identity)], spread: spread.max(MARGIN) }
    })
}

/// Offsets from the estimate whose convex hull holds the true Hessian.
fn enclosing(errors: &[DMatrix<f64>], freedom: f64, risk: f64) -> Vec<DMatrix<f64>> {
    let m = errors.len();
    let columns: Vec<_> = errors.iter().map(packed).collect();
    let root = DMatrix::from_columns(&columns);
    let principal = (&root * root.transpose()).symmetric_eigen();
    let (corners, scale) = if 2 * m <= MAX_VERTICES {
        // The cross-polytope that touches the confidence ellipsoid.
        let fisher = FisherSnedecor::new(m as f64, capped(freedom)).expect("a fit has freedom");
        let corner = |i: usize, k: usize| [1.0, -1.0][k % 2] * f64::from(i == k / 2);
        (DMatrix::from_fn(m, 2 * m, corner), m as f64 * fisher.inverse_cdf(1.0 - risk).sqrt())
    } else {
        // A simplex whose facets share the risk. They are m times nearer than its corners.
        (regular_simplex(m), m as f64 * standard_errors(freedom, risk / (m + 1) as f64))
    };
    let lengths =
        principal.eigenvalues.map(|variance| (scale * variance.max(0.0).sqrt()).max(THINNEST));
    let offsets = principal.eigenvectors * DMatrix::from_diagonal(&lengths) * corners;
    offsets.column_iter().map(|offset| unpacked(offset.as_slice(), errors[0].nrows())).collect()
}

/// A matrix whose norm exceeds that of the error, by the tail bound for Gaussian matrix series.
fn norm_bound(errors: &[DMatrix<f64>], freedom: f64, risk: f64) -> DMatrix<f64> {
    let n = errors[0].nrows();
    let variance: DMatrix<f64> = errors.iter().map(|error| error * error).sum();
    let for_unknown_noise = standard_errors(freedom, risk) / standard_errors(f64::MAX, risk);
    let factor = for_unknown_noise * (2.0 * (2.0 * n as f64 / risk).ln()).sqrt();
    let mut eigen = variance.symmetric_eigen();
    eigen.eigenvalues.apply(|value| *value = factor * value.max(0.0).sqrt());
    eigen.recompose()
}

/// The m + 1 corners, of length 1, as columns.
fn regular_simplex(m: usize) -> DMatrix<f64> {
    let helmert = |i: usize, k: usize| {
        let size = (i + 1) as f64;
        (f64::from(k <= i) - size * f64::from(k == i + 1)) / (size * (size + 1.0)).sqrt()
    };
    DMatrix::from_fn(m, m + 1, helmert) * ((m + 1) as f64 / m as f64).sqrt()
}

/// The free elements of a symmetric matrix, weighted to have its Frobenius norm.
fn packed(matrix: &DMatrix<f64>) -> DVector<f64> {
    let column = |j| (0..=j).map(move |i| matrix[(i, j)] * if i == j { 1.0 } else { SQRT_2 });
    (0..matrix.nrows()).flat_map(column).collect::<Vec<_>>().into()
}

fn unpacked(elements: &[f64], n: usize) -> DMatrix<f64> {
    DMatrix::from_fn(n, n, |i, j| {
        let (row, column) = (i.min(j), i.max(j));
        elements[column * (column + 1) / 2 + row] / if i == j { 1.0 } else { SQRT_2 }
    })
}
