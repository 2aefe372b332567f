//! A gain and a certificate in closed form, for one Hessian and a tolerance. No solver runs, so a
//! controller can call this between two steps.
//!
//! For a symmetric K of the sign opposite to H's, P = c |K| gives d(GᵀPG)/dt = −2c (KG)ᵀ |H| (KG) as long
//! as no input saturates. That is negative for every definite H. So L = 0, and c makes the region the
//! largest in which K G keeps the rate limits. The same P is tried for a K that is not symmetric.

use super::linalg::{Matrix, Vector, cholesky, eigenvalue_range, he, invert_lower};
use super::problem::{Certificate, Problem};
use super::{Polytope, verify};

/// The share of the region and of the decay rate that is claimed. The rest pays for a finite U.
const CLAIMED: f64 = 0.5;
/// U is so many times the least that can do.
const MULTIPLIER: f64 = 20.0;

/// Newton's gain with its poles at `pole`, for a definite Hessian of either sign.
pub fn newton_gain(hessian: &Matrix, pole: f64) -> Option<Matrix> {
    let sign = hessian[0].signum();
    let root = invert_lower(&cholesky(&(hessian * sign))?)?;
    Some(he(&root.tr_mul(&root)) * (-0.5 * sign * pole))
}

/// A certificate of `K` for the ball of a `tolerance` around a `hessian`, if the verifier accepts it.
pub fn certify_again(
    hessian: &Matrix,
    tolerance: f64,
    limits: &Vector,
    K: &Matrix,
) -> Option<Certificate> {
    let polytope = Polytope::new(std::slice::from_ref(hessian), 0.0, tolerance);
    let (H, shape) = (polytope.mean() * polytope.sign(), he(K) * (-0.5 * polytope.sign()));
    let R = cholesky(&shape)?;
    let (slowest, fastest) = eigenvalue_range(&R.tr_mul(&(&H * &R)));
    let problem =
        Problem { polytope: &polytope, limits, eta: CLAIMED * (1.0 - tolerance) * slowest };

    let peaks = K * invert_lower(&R)?.transpose();
    let usage = peaks.row_iter().zip(limits).map(|(row, limit)| row.norm_squared() / limit.powi(2));
    let c = usage.fold(0.0, f64::max) / CLAIMED;
    // 2U must outweigh H, times the ratio of the fastest decay to the one that is to spare.
    let weight = MULTIPLIER * c * H.nrows() as f64 * fastest / problem.eta;
    let certificate =
        Certificate { P: shape * c, L: K * 0.0, U: H.diagonal() * weight, decay_rate: problem.eta };
    verify::holds(problem.polytope, limits, K, &certificate).then_some(certificate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn newtons_gain_is_certified_for_any_tolerance_and_a_wrong_sign_for_none() {
        let limits = Vector::from(vec![1e-3, 50.0]);
        for sign in [1.0, -1.0] {
            let hessian = Matrix::from_row_slice(2, 2, &[4e6, 1990.0, 1990.0, 1.0]) * sign;
            let K = newton_gain(&hessian, 0.5).unwrap();
            assert!((&hessian * &K + Matrix::identity(2, 2) * 0.5).amax() < 1e-6);
            for tolerance in [0.01, 0.5, 0.97] {
                let proof = certify_again(&hessian, tolerance, &limits, &K).unwrap();
                // The slowest pole in the ball is 0.5 (1 − ρ), which no true certificate can beat.
                assert!(proof.decay_rate <= 0.5 * (1.0 - tolerance));
                assert!(certify_again(&hessian, tolerance, &limits, &-&K).is_none());
            }
        }
    }
}
