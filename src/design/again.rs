//! A gain and a certificate in closed form, for one Hessian and a tolerance. No solver runs, so a
//! controller can call this between two steps.
//!
//! For a symmetric K of the sign opposite to H's, P = c |K| gives d(GᵀPG)/dt = −2c (KG)ᵀ |H| (KG) as long
//! as no input saturates. That is negative for every definite H. So L = 0, and c makes the region the
//! largest in which K G keeps the rate limits. For a K that is not symmetric, P solves a Riccati equation.

use super::linalg::{Matrix, Vector, cholesky, eigenvalue_range, he, identity, invert_lower};
use super::problem::Certificate;
use super::{Polytope, verify};

/// The share of the region and of the decay rate that is claimed. The rest pays for a finite U.
const CLAIMED: f64 = 0.5;
/// U is so many times the least that can do.
const MULTIPLIER: f64 = 20.0;

/// Roberts' iteration takes about ten rounds, and more only at the edge of what the gain can stand.
const SIGN_ROUNDS: usize = 25;
const SIGN_ERROR: f64 = 1e-8;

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
    let H = polytope.mean() * polytope.sign();
    let verified = |P: Option<Matrix>| {
        propose(&polytope, limits, K, P?).filter(|proof| verify::holds(&polytope, limits, K, proof))
    };
    // The equation is for a wider ball, so that a decay is left on this one.
    let wider = tolerance + 0.05 * (1.0 - tolerance);
    verified(Some(he(K) * (-0.5 * polytope.sign())))
        .or_else(|| verified(robust_shape(&H, &(K * polytope.sign()), wider)))
}

/// A P that does not grow on the ball of `rho` around a positive `H`, if there is any.
///
/// With H = R Rᵀ and A = Rᵀ K R it is R⁻ᵀ X R⁻¹, where X solves the equation of the bounded real lemma,
///
/// ```text
/// X A + Aᵀ X + ρ (AᵀA + X²) = 0
/// ```
///
/// X comes from the sign of the Hamiltonian matrix, by Roberts' iteration.
fn robust_shape(H: &Matrix, K: &Matrix, rho: f64) -> Option<Matrix> {
    let (n, root) = (H.nrows(), cholesky(H)?);
    let A = (root.tr_mul(K) * &root).normalize();
    let blocks = [[A.clone(), identity(n) * rho], [A.tr_mul(&A) * -rho, -A.transpose()]];
    let mut sign = Matrix::from_fn(2 * n, 2 * n, |i, j| blocks[i / n][j / n][(i % n, j % n)]);
    for _ in 0..SIGN_ROUNDS {
        let inverse = sign.clone().try_inverse()?;
        if (&sign - &inverse).norm() < SIGN_ERROR * sign.norm() {
            // The stable subspace [I; X] is the null space of sign + I.
            let shifted = sign + identity(2 * n);
            let (left, right) = (shifted.columns(0, n), shifted.columns(n, n));
            let X = right.tr_mul(&right).cholesky()?.solve(&-right.tr_mul(&left));
            let whiten = invert_lower(&root)?;
            return Some(he(&whiten.tr_mul(&(X * &whiten))));
        }
        let scale = (inverse.norm() / sign.norm()).sqrt();
        sign = (sign * scale + inverse / scale) / 2.0;
    }
    None
}

/// The certificate with a multiple of `P`, if that decays on the whole ball while nothing saturates.
fn propose(polytope: &Polytope, limits: &Vector, K: &Matrix, P: Matrix) -> Option<Certificate> {
    let (H, whiten) =
        (polytope.mean() * polytope.sign(), invert_lower(&cholesky(&P)?)?.transpose());
    // In coordinates where P is the identity, with Petersen's τ such that its two terms are as large.
    let (gain, state) = (K * &whiten, &P * &whiten);
    let [by_gain, by_state] = [&gain, &state].map(|X| X.tr_mul(&(&H * X)));
    let tau = (by_state.trace() / by_gain.trace()).sqrt();
    let nominal = he(&state.tr_mul(&(polytope.mean() * &gain)));
    let worst = &nominal + (by_gain * tau + by_state / tau) * polytope.tolerance();
    let (decay_rate, fastest) =
        (-CLAIMED * eigenvalue_range(&worst).1 / 2.0, -eigenvalue_range(&nominal).0);

    let usage = gain.row_iter().zip(limits).map(|(row, limit)| row.norm_squared() / limit.powi(2));
    let c = usage.fold(0.0, f64::max) / CLAIMED;
    // 2U must outweigh τH, times the ratio of the fastest decay to the one that is to spare.
    let weight = MULTIPLIER * c * tau * H.nrows() as f64 * fastest / decay_rate;
    (decay_rate > 0.0).then(|| Certificate {
        P: P * c,
        L: K * 0.0,
        U: H.diagonal() * weight,
        decay_rate,
    })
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

    /// For H = I and K = [−1 w; −w −1], the perturbation Δ sees K (sI − K)⁻¹, whose peak is √(1 + w²).
    #[test]
    fn a_gain_that_turns_is_certified_up_to_its_robustness_margin() {
        let (limits, skew) =
            (Vector::repeat(2, 1.0), Matrix::from_row_slice(2, 2, &[1.0, 5.0, 0.0, 0.1]));
        let K = Matrix::from_row_slice(2, 2, &[-1.0, 2.0, -2.0, -1.0]);
        let inverse = skew.clone().try_inverse().unwrap();
        let is_certified = |tolerance: f64| {
            let K = &inverse * &K * inverse.transpose();
            certify_again(&skew.tr_mul(&skew), tolerance, &limits, &K).is_some()
        };
        assert!(is_certified(0.9 / 5f64.sqrt()) && !is_certified(1.01 / 5f64.sqrt()));
    }
}
