//! Checks a certificate against the paper's analysis theorem and inclusion lemma.
//!
//! It sees only the user's numbers, and shares no code with the LMIs, their scaling or the solver,
//! so that a fault in those cannot certify itself.

use nalgebra::{DMatrix, DVector};

use super::{Certificate, Polytope};

/// Whether, at every vertex H and for every input ℓ,
///
/// ```text
/// [ KᵀHP + PHK + 2ηP    LᵀU − PH ]            [ P            ⋆   ]
/// [ UL − HP             −2U      ] < 0        [ (K − L)₍ℓ₎   ūℓ² ] > 0
/// ```
///
/// with more to spare than rounding in this check can account for.
pub fn holds(
    polytope: &Polytope,
    limits: &DVector<f64>,
    K: &DMatrix<f64>,
    certificate: &Certificate,
) -> bool {
    let Certificate { P, L, U, decay_rate: eta } = certificate;
    let n = limits.len();
    let finite = [K, P, L].iter().all(|A| A.iter().all(|x| x.is_finite()));
    if !(finite && *eta > 0.0 && *P == P.transpose() && U.iter().all(|&u| u > 0.0 && u.is_finite()))
    {
        return false;
    }
    // A congruence with P = R Rᵀ takes the units out: P becomes I.
    let I = DMatrix::identity(n, n);
    let Some(R) = P.clone().cholesky().map(|factor| factor.unpack().transpose()) else {
        return false;
    };
    let Some(S) = R.solve_upper_triangular(&I) else { return false };

    // First-order bounds on rounding: a product is off by `unit` times the product of absolute
    // values, and SᵀPS differs from I by `blur`.
    let unit = (n + 2) as f64 * f64::EPSILON;
    let blur = unit * (R.abs() * S.abs()).norm_squared();

    let (F, F_error) = ((K - L) * &S, (K.abs() + L.abs()) * S.abs() * unit);
    let included =
        (0..n).all(|l| (F.row(l).norm() + F_error.row(l).norm()) * (1.0 + blur) < limits[l]);

    let weight = DMatrix::from_diagonal(&U.map(|u| (u / eta).sqrt()));
    let unweight = DMatrix::from_diagonal(&U.map(|u| (u * eta).sqrt().recip()));
    let decays = |H: DMatrix<f64>| {
        let A = &R * (&H * K) * &S / *eta;
        let A_error = unit * (R.abs() * H.abs() * K.abs() * S.abs()).norm() / eta + blur * A.norm();
        let (drive, push) = (&weight * L * &S, &unweight * &H * R.transpose());
        let sector = &drive - &push;
        let sector_error = unit
            * (&weight * L.abs() * S.abs() + &unweight * H.abs() * R.abs().transpose()).norm()
            + blur * push.norm();
        // The Schur complement of −2U, over η.
        let block = &A + A.transpose() + &I * 2.0 + sector.tr_mul(&sector) / 2.0;
        let error = 2.0 * (A_error + blur)
            + sector_error * (sector.norm() + sector_error)
            + unit * block.norm();
        error.is_finite() && (-block - &I * (error + 1e-9)).cholesky().is_some()
    };
    blur < 0.25 && included && polytope.vertices().all(decays)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One input with H in [1, 2], ū = 1 and K = −3. With L = −1.5 and U = 1.5 the region P = 2.3 holds
    /// η = 1: the blocks' determinants are 6.9 and 22.1, and (K − L)² = 2.25 < P.
    fn scalar(change: impl Fn(&mut f64, &mut Certificate)) -> bool {
        let one = |x| DMatrix::from_element(1, 1, x);
        let mut K = -3.0;
        let mut certificate = Certificate {
            P: one(2.3),
            L: one(-1.5),
            U: DVector::from_element(1, 1.5),
            decay_rate: 1.0,
        };
        change(&mut K, &mut certificate);
        holds(
            &Polytope::new(&[one(1.0), one(2.0)], 0.0),
            &DVector::from_element(1, 1.0),
            &one(K),
            &certificate,
        )
    }

    #[test]
    fn accepts_a_certificate_worked_by_hand() {
        assert!(scalar(|_, _| ()));
    }

    #[test]
    fn refuses_each_way_of_being_wrong() {
        assert!(!scalar(|_, c| c.P[0] = 2.25), "the region touches the limit");
        assert!(!scalar(|_, c| c.P[0] = -2.3));
        assert!(!scalar(|_, c| c.decay_rate = 1.51), "faster than K − L");
        assert!(!scalar(|_, c| c.U[0] = 100.0));
        assert!(!scalar(|_, c| c.U[0] = 0.0));
        assert!(!scalar(|_, c| c.U[0] = 0.6), "holds at the first vertex only");
        assert!(!scalar(|_, c| c.L[0] = f64::NAN));
        assert!(!scalar(|K, _| *K = -0.5));
    }
}
