//! Symmetric matrices of up to [`MAX_INPUTS`] rows, on the stack. The work grows with the rows in use.

use super::{MAX_INPUTS, Values, ZEROS};

/// Jacobi's method stops once every entry off the diagonal is below this share of its two on it.
const DIAGONAL: f64 = 1e-7;
const MOST_SWEEPS: usize = 12;

/// The places of a lower triangle, row by row.
pub fn triangle(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(|i| (0..=i).map(move |j| (i, j)))
}

#[derive(Clone)]
pub struct Square {
    pub n: usize,
    pub rows: [Values; MAX_INPUTS],
}

impl Square {
    pub fn from_fn(n: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut rows = [ZEROS; _];
        (0..n).for_each(|i| (0..n).for_each(|j| rows[i][j] = entry(i, j)));
        Self { n, rows }
    }

    /// T A Tᵀ, where T has these rows.
    pub fn congruence(&self, transform: &[Values]) -> Self {
        let n = self.n;
        let half = Self::from_fn(n, |i, j| super::dot(n, &transform[i], &self.rows[j]));
        Self::from_fn(n, |i, j| super::dot(n, &half.rows[i.max(j)], &transform[i.min(j)]))
    }

    /// The lower triangular L with A = L Lᵀ, if A is positive definite.
    pub fn cholesky(mut self) -> Option<Self> {
        for i in 0..self.n {
            for j in 0..=i {
                let rest = self.rows[i][j] - super::dot(j, &self.rows[i], &self.rows[j]);
                self.rows[i][j] = match j < i {
                    true => rest / self.rows[j][j],
                    false => (rest > 0.0 && rest.is_finite()).then(|| rest.sqrt())?,
                };
            }
            self.rows[i][i + 1..].fill(0.0);
        }
        Some(self)
    }

    /// L⁻¹ for that L, so that L⁻¹ A L⁻ᵀ = I.
    pub fn whitening(&self) -> Option<Self> {
        let (root, mut inverse) = (self.clone().cholesky()?, Self::from_fn(self.n, |_, _| 0.0));
        for (i, row) in root.rows[..self.n].iter().enumerate() {
            for j in 0..=i {
                let known: f64 = (j..i).map(|k| row[k] * inverse.rows[k][j]).sum();
                inverse.rows[i][j] = (f64::from(i == j) - known) / row[i];
            }
        }
        Some(inverse)
    }

    /// Whether a A − b B is positive definite.
    pub fn exceeds(&self, a: f64, b: f64, other: impl Fn(usize, usize) -> f64) -> bool {
        Self::from_fn(self.n, |i, j| a * self.rows[i][j] - b * other(i, j)).cholesky().is_some()
    }

    /// The eigenvalues, and the eigenvectors as rows.
    pub fn eigen(mut self) -> (Values, Self) {
        let (n, a) = (self.n, &mut self.rows);
        let mut vectors = Self::from_fn(n, |i, j| f64::from(i == j));
        for _ in 0..MOST_SWEEPS {
            let mut has_turned = false;
            for (p, q) in (0..n).flat_map(|q| (0..q).map(move |p| (p, q))) {
                if a[p][q].abs() <= DIAGONAL * (a[p][p].abs() + a[q][q].abs()) {
                    continue;
                }
                let cotangent = (a[q][q] - a[p][p]) / (2.0 * a[p][q]);
                let tangent =
                    cotangent.signum() / (cotangent.abs() + (1.0 + cotangent.powi(2)).sqrt());
                let cosine = (1.0 + tangent * tangent).sqrt().recip();
                let turn =
                    |x: f64, y: f64| (cosine * (x - tangent * y), cosine * (tangent * x + y));
                for rows in [&mut *a, &mut vectors.rows] {
                    let (before, after) = rows.split_at_mut(q);
                    let pairs = before[p][..n].iter_mut().zip(&mut after[0]);
                    pairs.for_each(|(x, y)| (*x, *y) = turn(*x, *y));
                }
                a[..n].iter_mut().for_each(|row| (row[p], row[q]) = turn(row[p], row[q]));
                has_turned = true;
            }
            if !has_turned {
                break;
            }
        }
        (std::array::from_fn(|i| a[i][i]), vectors)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The second differences of n points, whose eigenvalues are 2 − 2 cos(kπ / (n + 1)).
    fn differences(n: usize) -> Square {
        Square::from_fn(n, |i, j| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)])
    }

    fn assert_diagonal(matrix: &Square, values: &[f64]) {
        for (i, j) in (0..matrix.n).flat_map(|i| (0..matrix.n).map(move |j| (i, j))) {
            assert!((matrix.rows[i][j] - values[i] * f64::from(i == j)).abs() < 1e-6, "{i} {j}");
        }
    }

    #[test]
    fn eigenvalues_and_whitening_are_the_known_ones() {
        for n in [1, 2, 7, MAX_INPUTS] {
            let (mut values, vectors) = differences(n).eigen();
            assert_diagonal(&differences(n).congruence(&vectors.rows), &values);
            values[..n].sort_by(f64::total_cmp);
            let known = |k: usize| {
                2.0 - 2.0 * (std::f64::consts::PI * (k + 1) as f64 / (n + 1) as f64).cos()
            };
            assert!((0..n).all(|k| (values[k] - known(k)).abs() < 1e-9));

            let whitening = differences(n).whitening().unwrap();
            assert_diagonal(&differences(n).congruence(&whitening.rows), &[1.0; MAX_INPUTS]);
            let exceeds = |b: f64| differences(n).exceeds(1.0, b, |i, j| f64::from(i == j));
            assert!(exceeds(0.999 * known(0)) && !exceeds(1.001 * known(0)));
        }
    }
}
