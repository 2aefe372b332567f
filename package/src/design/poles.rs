//! The poles of the averaged loop while it is not saturated: the eigenvalues of H K.

use anyhow::{Context, Result};
use nalgebra::{Complex, DMatrix, DVector, Schur};

/// The eigenvalues of `hessian * gain`, slowest first, for a definite Hessian.
pub fn poles(hessian: &DMatrix<f64>, gain: &DMatrix<f64>) -> Result<Vec<Complex<f64>>> {
    // In units that give H a unit diagonal, the product no longer depends on the user's.
    let scale = hessian.diagonal().map(|h| h.abs().sqrt());
    let scale = &scale * scale.transpose();
    let product = hessian.component_div(&scale) * gain.component_mul(&scale);
    let triangle = schur_form(&product).context("cannot compute the poles; rescale the gain")?;

    let mut poles = Vec::new();
    while poles.len() < triangle.nrows() {
        let i = poles.len();
        let at = |row: usize, column: usize| triangle[(i + row, i + column)];
        if i + 1 == triangle.nrows() || at(1, 0) == 0.0 {
            poles.push(Complex::from(at(0, 0)));
            continue;
        }
        let (mean, half) = ((at(0, 0) + at(1, 1)) / 2.0, (at(0, 0) - at(1, 1)) / 2.0);
        let square = half * half + at(0, 1) * at(1, 0);
        let root = Complex::new(square.max(0.0).sqrt(), (-square).max(0.0).sqrt());
        poles.extend([Complex::from(mean) + root, Complex::from(mean) - root]);
    }
    poles.sort_by(|a, b| b.re.total_cmp(&a.re).then(b.im.total_cmp(&a.im)));
    Ok(poles)
}

/// nalgebra's iteration can cycle on structured matrices and on repeated poles, which good gains
/// have. A reflection keeps the eigenvalues and breaks the cycle.
fn schur_form(matrix: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let n = matrix.nrows();
    if matrix.amax() == 0.0 {
        return Some(matrix.clone());
    }
    let mut similar = matrix.clone();
    for tolerance in [1e-15, 1e-14, 1e-13, 1e-12, 1e-10] {
        if let Some(schur) = Schur::try_new(similar.clone(), tolerance, 200 * n) {
            return Some(schur.unpack().1);
        }
        let normal = DVector::from_fn(n, |i, _| (i as f64 - tolerance.ln()).sin()).normalize();
        let reflection = DMatrix::identity(n, n) - 2.0 * &normal * normal.transpose();
        similar = &reflection * similar * &reflection;
    }
    None
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn placed_poles_are_found_in_units_twenty_decades_apart() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        for trial in 0..240 {
            let n = 1 + trial % 24;
            let root = DMatrix::from_fn(n, n, |_, _| random.random_range(-1.0..1.0));
            let hessian = &root * root.transpose() + DMatrix::identity(n, n);
            // Every other round of sizes has one repeated pole.
            let spacing = (trial / 24 % 2) as f64;
            let placed = DVector::from_fn(n, |i, _| -4.0 - spacing * i as f64);
            let gain = hessian.clone().try_inverse().unwrap() * DMatrix::from_diagonal(&placed);
            let units = DVector::from_fn(n, |_, _| 10f64.powf(random.random_range(-10.0..10.0)));
            let units = &units * units.transpose();
            let found = poles(&hessian.component_div(&units), &gain.component_mul(&units)).unwrap();
            assert_eq!(found.len(), n);
            for (found, placed) in found.iter().zip(&placed) {
                assert!((found.re - placed).hypot(found.im) < 1e-9, "{found} for {placed}");
            }
        }
    }

    #[test]
    fn a_cyclic_gain_has_the_roots_of_unity_and_no_gain_has_zeros() {
        for n in 2..=6 {
            let identity = DMatrix::identity(n, n);
            let cycle = DMatrix::from_fn(n, n, |i, j| f64::from(i == (j + 1) % n));
            let found = poles(&identity, &cycle).unwrap();
            let error = |z: Complex<f64>| z.re.hypot(z.im);
            assert!(found.iter().all(|pole| error(pole.powu(n as u32) - 1.0) < 1e-11));
            assert!(error(found.iter().sum()) < 1e-12);
            assert_eq!(poles(&identity, &(cycle * 0.0)).unwrap(), vec![Complex::from(0.0); n]);
        }
    }
}
