//! The first step of the direct design: the largest region.
//!
//! The region depends only on F = K − L, the gain that never saturates in it. So this solves for F
//! alone, with LMIs half the size of the analysis theorem's.

use super::affine::congruence;
use super::frame::Frame;
use super::linalg::{Matrix, eigenvalue_range, he};
use super::lmi::Program;
use super::speed::REGION_FOR_SPEED;

/// Whatever the solver leaves undone is repaired exactly, at this relative cost in region.
const TOLERANCE: f64 = 1e-5;

/// A frame in which the region is the unit ball, and a gain w = F x with a decay rate of one there.
pub struct Region {
    pub frame: Frame,
    pub F: Matrix,
}

/// The largest region, among gains with no pole beyond `limit` as far as the polytope allows.
pub fn largest(frame: Frame, limit: f64) -> Option<Region> {
    // Newton's gain has poles from 1 to the frame's ratio, so a cap above that can always be met.
    let cap = (limit / (1.0 + 2.0 * REGION_FOR_SPEED)).max(1.02 * frame.ratio);
    if frame.slow == 1 {
        return Some(one_guess(&frame));
    }
    let free = solve(frame, None)?;
    if free.frame.pole_range(&free.F).1 <= cap {
        return Some(free);
    }
    solve(free.frame.clone(), Some(cap)).or(Some(free))
}

/// With one vertex and a spread every Bᵢ is a multiple of I, and the LMIs need no solver: by
/// Hadamard's inequality the largest region is the ellipsoid inscribed in the box of rate limits.
fn one_guess(frame: &Frame) -> Region {
    let frame = frame.of_limits();
    Region { F: -frame.C_inverse(), frame }
}

fn solve(frame: Frame, cap: Option<f64>) -> Option<Region> {
    let (frame, (W, Z)) = frame.refine(|frame| {
        let mut lmi = Program::default();
        let (W, Z) = (lmi.symmetric(frame.n()), lmi.full(frame.n()));
        for B in &frame.B[..frame.slow] {
            lmi.negative(&((B * &Z).he() + 2.0 * &W));
        }
        let X = frame.require_inclusion(&mut lmi, &W, &Z);
        if let Some(cap) = cap {
            for B in &frame.B[frame.B.len() - frame.slow..] {
                lmi.negative(&(congruence(&(B / cap), &X) - &W));
            }
        }
        let size = lmi.root_det(&W);
        let solution = lmi.maximise(&size, TOLERANCE)?;
        let (W, Z) = (solution.value(&W), solution.value(&Z));
        Some(((W.clone(), Z), W, solution.converged))
    })?;

    let (frame, R_inverse) = frame.centred(&W)?;
    let F = &R_inverse * Z * R_inverse.transpose();
    let rates = frame.B.iter().map(|B| -eigenvalue_range(&he(&(B * &F))).1 / 2.0);
    let rate = rates.fold(f64::INFINITY, f64::min);
    (rate > 0.0).then(|| Region { F: frame.C_inverse() * F / rate, frame })
}
