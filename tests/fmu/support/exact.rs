//! The paper's analysis theorem and inclusion lemma in exact rational arithmetic.

use nalgebra::DMatrix;
use num_rational::BigRational;

use super::{Fmu, Matrix, Setup};

type Exact = DMatrix<BigRational>;

fn exact(A: &Matrix) -> Exact {
    A.map(|x| BigRational::from_float(x).unwrap())
}

/// Whether [A, Bᵀ; B, C] is positive definite: all pivots of its elimination are positive.
fn is_positive(A: &Exact, B: &Exact, C: &Exact) -> bool {
    let (n, size) = (A.nrows(), A.nrows() + C.nrows());
    let mut M = Exact::from_fn(size, size, |i, j| match (i < n, j < n) {
        (true, true) => A[(i, j)].clone(),
        (false, true) => B[(i - n, j)].clone(),
        (true, false) => B[(j - n, i)].clone(),
        (false, false) => C[(i - n, j - n)].clone(),
    });
    assert_eq!(M, M.transpose());
    for k in 0..size {
        if M[(k, k)] <= BigRational::default() {
            return false;
        }
        for i in k + 1..size {
            let factor = &M[(i, k)] / &M[(k, k)];
            for j in k + 1..=i {
                M[(i, j)] = &M[(i, j)] - &factor * &M[(j, k)];
            }
        }
    }
    true
}

/// Whether the FMU's K, P, L and U prove the decay rate `eta` for the polytope and limits.
pub fn proves(fmu: &Fmu, setup: &Setup, eta: f64) -> bool {
    let [K, P, L] = ["K", "P", "L"].map(|name| exact(&fmu.matrix(name)));
    let U = exact(&Matrix::from_diagonal(&fmu.vector("U")));
    let two_eta = BigRational::from_float(2.0 * eta).unwrap();
    let mut vertices = setup.vertices();
    vertices.dedup();
    let decays = vertices.iter().map(exact).all(|H| {
        let PHK = &P * &H * &K;
        is_positive(
            &-(PHK.transpose() + PHK + &P * two_eta.clone()),
            &(&H * &P - &U * &L),
            &(&U + &U),
        )
    });
    let F = &K - &L;
    let included = setup.values("uMax").iter().enumerate().all(|(l, &limit)| {
        let limit = exact(&Matrix::from_element(1, 1, limit));
        is_positive(&P, &F.rows(l, 1).into(), &(&limit * &limit))
    });
    decays && included
}
