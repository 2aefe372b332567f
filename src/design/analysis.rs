//! The paper's analysis theorem made convex, and its use on a gain that the user gives.

use super::affine::{Affine, congruence};
use super::frame::{Frame, Scaled};
use super::linalg::{Matrix, Vector, eigenvalue_range, he, identity, proven_rate};
use super::lmi::Program;
use super::{Certificate, MARGINS, Problem, verify};

const TOLERANCE: f64 = 1e-8;

/// The analysis theorem in W = P⁻¹, Z = K W, Y = L W and V = U⁻¹:
///
/// ```text
/// [ H Z + Zᵀ Hᵀ + 2 η W    ⋆  ]
/// [ Y − V Hᵀ             −2 V ] ≤ 0   at every vertex.
/// ```
///
/// The only nonlinear term of its Schur complement, Yᵀ V⁻¹ Y, is the same at all vertices. Bounding
/// it once by Q loses nothing, and leaves each vertex an LMI of half the size.
pub fn require_decay(
    lmi: &mut Program,
    H: &[Matrix],
    eta: f64,
    W: &Affine,
    Z: &Affine,
    Y: &Affine,
    V: &Affine,
) {
    let Q = lmi.symmetric(W.rows);
    lmi.positive(&Affine::blocks(&[&[&Q], &[Y, V]]));
    for H in H {
        let sector = congruence(H, V) - (H * Y).he() + &Q;
        lmi.negative(&((H * Z).he() + (2.0 * eta) * W + 0.5 * &sector));
    }
}

/// The greatest η for which that theorem holds with W = I.
pub fn decay_rate(H: &[Matrix], K: &Matrix, L: &Matrix, V: &Vector) -> f64 {
    let root = V.map(f64::sqrt);
    let (up, down) = (Matrix::from_diagonal(&root), Matrix::from_diagonal(&root.map(f64::recip)));
    let rates = H.iter().map(|H| {
        let sector = &down * L - &up * H.transpose();
        -eigenvalue_range(&(he(&(H * K)) + sector.tr_mul(&sector) / 2.0)).1 / 2.0
    });
    rates.fold(f64::INFINITY, f64::min)
}

/// A V that takes no more than `cost` from the decay rate of a gain with L = 0.
pub fn small_multiplier(H: &[Matrix], cost: f64) -> Vector {
    let greatest = H.iter().map(|H| eigenvalue_range(&H.tr_mul(H)).1).fold(0.0, f64::max);
    Vector::repeat(H[0].nrows(), 4.0 * cost / greatest)
}

/// The certificate with the largest region for a given gain: at η, or else near the best rate it has.
pub fn certify(problem: &Problem, frame: Frame, K: &Matrix) -> Option<Certificate> {
    let (linear, best) = best_linear_rate(frame.clone(), K, problem.eta)?;
    // The best rate itself has no certificate, for the inequality is strict.
    let rates = [problem.eta, 0.99 * best.min(problem.eta)].into_iter().filter(|&eta| eta < best);
    let mut attempts = rates.flat_map(|eta| MARGINS.map(|margin| (eta, margin)));
    attempts.find_map(|(eta, margin)| {
        let verified = |scaled: Scaled| {
            let (_, certificate) = scaled.unscale(eta, margin)?;
            verify::holds(problem.polytope, problem.limits, K, &certificate).then_some(certificate)
        };
        let slack = best / eta - 1.0;
        if margin >= slack {
            return None;
        }
        let saturating =
            |frame: &Frame| largest_region(frame.clone(), K, eta, margin).and_then(verified);
        saturating(&frame).or_else(|| saturating(&linear)).or_else(|| {
            let n = linear.n();
            let V = small_multiplier(&linear.H(), slack / 2.0);
            let K = linear.scale_gain(K, eta);
            verified(Scaled { frame: linear.clone(), K, L: Matrix::zeros(n, n), W: identity(n), V })
        })
    })
}

fn largest_region(frame: Frame, K: &Matrix, eta: f64, margin: f64) -> Option<Scaled> {
    let (frame, (W, Y, V)) = frame.refine(|frame| {
        let n = frame.n();
        let mut lmi = Program::default();
        let (W, Y, V) = (lmi.symmetric(n), lmi.full(n), lmi.diagonal(n));
        let Z = &frame.scale_gain(K, eta) * &W;
        require_decay(&mut lmi, &frame.H(), 1.0 + 2.0 * margin, &W, &Z, &Y, &V);
        frame.require_inclusion(&mut lmi, &W, &(Z - &Y));
        let size = lmi.root_det(&W);
        let solution = lmi.maximise(&size, TOLERANCE)?;
        let [W, Y, V] = [W, Y, V].map(|X| solution.value(&X));
        Some(((W.clone(), Y, V), W, solution.converged))
    })?;
    let L = Y * W.clone().cholesky()?.inverse();
    Some(Scaled { K: frame.scale_gain(K, eta), frame, L, W, V: V.diagonal() })
}

/// The best rate that one quadratic function proves for the gain without saturation, by bisection,
/// and a frame in which that function is xᵀx. It stops early, once the rate is clearly above `eta`.
fn best_linear_rate(mut frame: Frame, K: &Matrix, eta: f64) -> Option<(Frame, f64)> {
    let loops = |frame: &Frame| -> Vec<Matrix> {
        let K = frame.scale_gain(K, 1.0);
        frame.H().iter().map(|H| H * &K).collect()
    };
    let (mut best, mut high) =
        (proven_rate(loops(&frame)), frame.pole_range(&frame.scale_gain(K, 1.0)).0);
    for round in 0..24 {
        if high <= 0.0 || best >= (0.9999 * high).min(2.0 * eta) {
            break;
        }
        // One function often proves the slowest pole itself, so that is tried first.
        let rate = if round == 0 { 0.99995 * high } else { (best.max(0.0) + high) / 2.0 };
        let next = lyapunov(&loops(&frame), rate).and_then(|W| frame.centred(&W));
        let next = next.map(|(next, _)| (proven_rate(loops(&next)), next));
        if let Some(better) = next.filter(|&(proven, _)| proven > best) {
            (best, frame) = better;
        }
        if best < rate {
            high = rate;
        }
    }
    (best > 0.0).then_some((frame, best))
}

/// The W, near I in size, that comes nearest to proving `rate` for all the closed loops.
fn lyapunov(loops: &[Matrix], rate: f64) -> Option<Matrix> {
    let I = identity(loops[0].nrows());
    let mut lmi = Program::default();
    let (W, room) = (lmi.symmetric(I.nrows()), lmi.scalar());
    for A in loops {
        lmi.negative(&((&(A / rate) * &W).he() + 2.0 * &W + room.times(&I)));
    }
    lmi.positive(&(W.clone() - Affine::constant(&(&I * 1e-4))));
    lmi.negative(&(W.clone() - Affine::constant(&I)));
    Some(lmi.maximise(&room, TOLERANCE)?.value(&W))
}
