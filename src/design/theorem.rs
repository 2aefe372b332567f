//! The paper's design theorem. Block (3,1) is the Y − V Hᵀ that its proof derives: the printed
//! Z + Y − V Hᵀ returns an L that fails the paper's own analysis theorem.

use super::affine::Affine;
use super::frame::{Frame, Scaled};
use super::linalg::{Matrix, he};
use super::lmi::Program;

const TOLERANCE: f64 = 1e-8;

/// The most vertices, those of the spread included, that the theorem is solved for with `n` inputs.
/// Each adds a dense block of side 3n(3n + 1)/2 to the solver's system; this keeps it near 1 GB.
pub fn max_vertices(n: usize) -> usize {
    15_000_000 / (3 * n * (3 * n + 1) / 2).pow(2)
}

/// The theorem's design, and its own W, whose log det it maximises. `epsilon` is in the frame's time.
pub fn solve(frame: Frame, epsilon: f64, margin: f64) -> Option<(Scaled, Matrix)> {
    let (frame, [W, V, Z, Y, T]) = frame.refine(|frame| {
        let n = frame.n();
        let mut lmi = Program::default();
        let (W, V) = (lmi.symmetric(n), lmi.diagonal(n));
        let (Z, Y, T) = (lmi.full(n), lmi.full(n), lmi.full(n));
        for H in &frame.H() {
            let (HZ, VH) = (H * &Z, (H * &V).t());
            lmi.negative(&Affine::blocks(&[
                &[&(HZ.he() + (2.0 + 2.0 * margin) * &W)],
                &[&(epsilon * &HZ + &W - T.t()), &((margin - 1.0) * epsilon * &T.he())],
                &[&(-&VH + &Y), &(-epsilon * &VH), &(-2.0 * &V)],
            ]));
        }
        frame.require_inclusion(&mut lmi, &W, &(Z.clone() - &Y));
        let size = lmi.root_det(&W);
        let solution = lmi.maximise(&size, TOLERANCE)?;
        let values = [W, V, Z, Y, T].map(|X| solution.value(&X));
        Some((values.clone(), values[0].clone(), solution.converged))
    })?;

    // K = Z T⁻¹, L = Y T⁻¹ and P = T⁻ᵀ W T⁻¹.
    let T_inverse = T.clone().try_inverse()?;
    let region = he(&(&T * W.clone().cholesky()?.solve(&T.transpose()))) / 2.0;
    Some((Scaled { frame, K: Z * &T_inverse, L: Y * &T_inverse, W: region, V: V.diagonal() }, W))
}
