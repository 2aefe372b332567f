//! The first step of the direct design: the largest region.
//!
//! The region depends only on F = K − L, the gain that never saturates in it. So this solves for F
//! alone, with LMIs half the size of the analysis theorem's.

use super::affine::{Affine, congruence};
use super::frame::Frame;
use super::linalg::{Matrix, proven_rate};
use super::lmi::Program;
use super::speed::REGION_FOR_SPEED;

/// The solver's tolerance in the direct design. What it leaves undone is repaired exactly, at about
/// that relative cost in region, so large problems, whose iterations are dear, stop sooner.
pub fn tolerance(n: usize) -> f64 {
    1e-6 * (n * n) as f64
}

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
        // With one vertex and a spread every Bᵢ is a multiple of I, and the LMIs need no solver: by
        // Hadamard's inequality the largest region is the ellipsoid inscribed in the box of rate limits.
        return Some(newton(frame.of_limits()));
    }
    let free = solve(frame, None)?;
    if free.frame.pole_range(&free.F).1 <= cap {
        return Some(free);
    }
    solve(free.frame.clone(), Some(cap)).or(Some(free))
}

/// Newton's gain on the frame's unit ball, which it proves if the Bᵢ are symmetric there.
pub fn newton(frame: Frame) -> Region {
    Region { F: -frame.C_inverse(), frame }
}

fn solve(frame: Frame, cap: Option<f64>) -> Option<Region> {
    let (frame, (W, Z)) = frame.refine(|frame| {
        let mut lmi = Program::default();
        let (W, Z) = (lmi.symmetric(frame.n()), lmi.full(frame.n()));
        let H = frame.H();
        for H in &H[..frame.slow] {
            lmi.negative(&((H * &Z).he() + 2.0 * &W));
        }
        frame.require_inclusion(&mut lmi, &W, &Z);
        if let Some(cap) = cap {
            // H Z W⁻¹ Zᵀ Hᵀ ≤ cap² W puts the poles in a disc.
            let X = lmi.symmetric(frame.n());
            lmi.positive(&Affine::blocks(&[&[&W], &[&(&frame.C() * &Z), &X]]));
            for B in &frame.B[frame.B.len() - frame.slow..] {
                lmi.negative(&(congruence(&(B / cap), &X) - &W));
            }
        }
        let size = lmi.root_det(&W);
        let solution = lmi.maximise(&size, tolerance(frame.n()))?;
        let (W, Z) = (solution.value(&W), frame.C() * solution.value(&Z));
        Some(((W.clone(), Z), W, solution.converged))
    })?;

    let (frame, R_inverse) = frame.centred(&W)?;
    let F = &R_inverse * Z * R_inverse.transpose();
    let rate = proven_rate(frame.B.iter().map(|B| B * &F));
    (rate > 0.0).then(|| Region { F: frame.C_inverse() * F / rate, frame })
}
