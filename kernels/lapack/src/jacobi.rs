//! Singular values by one-sided Jacobi rotations.
//!
//! nalgebra's SVD loses digits on some matrices, and the interior-point method feeds it
//! ill-conditioned ones. Jacobi's method is accurate to rounding on all of them.

use nalgebra::DMatrix;

/// Convergence is quadratic and takes under 15 sweeps; the limit only ends the loop on overflow.
const MAX_SWEEPS: usize = 60;

pub struct Svd {
    pub u: DMatrix<f64>,
    pub values: Vec<f64>,
    pub v: DMatrix<f64>,
}

/// Rotates pairs of columns until all are orthogonal; their lengths are the singular values.
pub fn svd(mut a: DMatrix<f64>) -> Svd {
    let n = a.ncols();
    let mut v = DMatrix::identity(n, n);
    let tolerance = f64::EPSILON * (n as f64).sqrt();
    for _ in 0..MAX_SWEEPS {
        let mut rotated = false;
        let mut squares: Vec<f64> = a.column_iter().map(|c| c.norm_squared()).collect();
        for q in 1..n {
            for p in 0..q {
                let overlap = a.column(p).dot(&a.column(q));
                if overlap.abs() > tolerance * squares[p].sqrt() * squares[q].sqrt() {
                    let zeta = (squares[q] - squares[p]) / (2.0 * overlap);
                    let tan = zeta.signum() / (zeta.abs() + (1.0 + zeta * zeta).sqrt());
                    let cos = (1.0 + tan * tan).sqrt().recip();
                    rotate(&mut a, p, q, cos, cos * tan);
                    rotate(&mut v, p, q, cos, cos * tan);
                    squares[p] = (squares[p] - tan * overlap).abs();
                    squares[q] = (squares[q] + tan * overlap).abs();
                    rotated = true;
                }
            }
        }
        if !rotated {
            break;
        }
    }
    let lengths: Vec<f64> = a.column_iter().map(|c| c.norm()).collect();
    let mut order: Vec<usize> = (0..n).collect();
    order.sort_by(|&i, &j| lengths[j].total_cmp(&lengths[i]));
    Svd {
        u: DMatrix::from_fn(n, n, |i, j| a[(i, order[j])] / lengths[order[j]]),
        values: order.iter().map(|&j| lengths[j]).collect(),
        v: v.select_columns(&order),
    }
}

fn rotate(matrix: &mut DMatrix<f64>, p: usize, q: usize, cos: f64, sin: f64) {
    let n = matrix.nrows();
    let (left, right) = matrix.as_mut_slice().split_at_mut(q * n);
    for (x, y) in left[p * n..][..n].iter_mut().zip(&mut right[..n]) {
        (*x, *y) = (cos * *x - sin * *y, sin * *x + cos * *y);
    }
}
