//! The nearest point that meets linear constraints, or breaks them least.
//!
//! ```text
//! minimize ½ |d − wanted|² + Σ max(0, aₖᵀd − bₖ)² / (2 εₖ)
//! ```
//!
//! Its dual is a linear complementarity problem with the definite matrix A Aᵀ + ε. Murty's least-index
//! rule solves it, from the active set of the last call.

use crate::control::{Serializer, Values, dot};

/// Pivots in one call. The search goes on in the next if it needs more.
const MOST_PIVOTS: usize = 40;

/// aᵀd ≤ b, with |a| near one. An infinite b is no constraint.
#[derive(Clone, Copy)]
pub struct Row {
    pub normal: Values,
    pub room: f64,
    pub softness: f64,
}

#[derive(Clone)]
pub struct Projection {
    n: usize,
    /// Zero where a row is not active.
    pub multipliers: Vec<f64>,
    is_active: Vec<bool>,
    /// Room for the active rows' places, and for the Cholesky factor of their matrix.
    places: Vec<usize>,
    factor: Vec<f64>,
}

impl Projection {
    pub fn new(n: usize, rows: usize) -> Self {
        Self {
            n,
            multipliers: vec![0.0; rows],
            is_active: vec![false; rows],
            places: vec![0; rows],
            factor: vec![0.0; rows * rows],
        }
    }

    pub fn project(&mut self, rows: &[Row], wanted: &Values) -> Values {
        let mut point = *wanted;
        self.is_active
            .iter_mut()
            .zip(rows)
            .for_each(|(active, row)| *active &= row.room.is_finite());
        for _ in 0..MOST_PIVOTS {
            point = self.solve(rows, wanted);
            let is_wrong = |(k, row): (usize, &Row)| match self.is_active[k] {
                true => self.multipliers[k] < 0.0,
                false => dot(self.n, &row.normal, &point) > row.room + 1e-9,
            };
            let Some(wrong) = rows.iter().enumerate().position(is_wrong) else { break };
            self.is_active[wrong] ^= true;
        }
        point
    }

    /// Sets the multipliers of the active rows, and gives the point.
    fn solve(&mut self, rows: &[Row], wanted: &Values) -> Values {
        let (n, width, mut count) = (self.n, rows.len(), 0);
        let Self { multipliers, is_active, places, factor, .. } = self;
        multipliers.fill(0.0);
        for k in (0..width).filter(|&k| is_active[k]) {
            let (i, row) = (count, &rows[k]);
            (places[i], count) = (k, count + 1);
            let mut right = dot(n, &row.normal, wanted) - row.room;
            for j in 0..=i {
                let known: f64 =
                    (0..j).map(|l| factor[i * width + l] * factor[j * width + l]).sum();
                let entry = dot(n, &row.normal, &rows[places[j]].normal) - known;
                if j < i {
                    factor[i * width + j] = entry / factor[j * width + j];
                    right -= factor[i * width + j] * multipliers[places[j]];
                } else {
                    factor[i * width + i] = (entry.max(0.0) + row.softness).sqrt();
                }
            }
            multipliers[k] = right / factor[i * width + i];
        }
        let mut point = *wanted;
        for i in (0..count).rev() {
            let later: f64 =
                (i + 1..count).map(|j| factor[j * width + i] * multipliers[places[j]]).sum();
            let multiplier = (multipliers[places[i]] - later) / factor[i * width + i];
            multipliers[places[i]] = multiplier;
            (0..n).for_each(|l| point[l] -= multiplier * rows[places[i]].normal[l]);
        }
        point
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        serializer.reals(&mut self.multipliers);
        self.is_active.iter_mut().for_each(|active| serializer.flag(active));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::values;

    fn row(normal: [f64; 2], room: f64) -> Row {
        Row { normal: values(&normal), room, softness: 1e-9 }
    }

    fn assert_near(found: &[f64], expected: &[f64]) {
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6), "{found:?}");
    }

    #[test]
    fn points_and_multipliers_are_those_of_the_geometry() {
        let rows = [row([1.0, 0.0], 1.0), row([0.6, 0.8], 1.0), row([0.0, 1.0], f64::INFINITY)];
        let mut projection = Projection::new(2, rows.len());
        // In the corner, on a face, and inside; each from the active set of the one before.
        for (wanted, point, multipliers) in [
            ([3.6, 1.3], [1.0, 0.5], [2.0, 1.0, 0.0]),
            ([1.2, 2.85], [0.0, 1.25], [0.0, 2.0, 0.0]),
            ([0.3, -5.0], [0.3, -5.0], [0.0; 3]),
        ] {
            assert_near(&projection.project(&rows, &values(&wanted))[..2], &point);
            assert_near(&projection.multipliers, &multipliers);
        }
    }

    #[test]
    fn rows_that_conflict_are_broken_equally() {
        let rows =
            [row([1.0, 0.0], 1.0), row([-1.0, 0.0], -3.0)].map(|row| Row { softness: 1e-7, ..row });
        assert_near(&Projection::new(2, 2).project(&rows, &values(&[0.0, 7.0]))[..2], &[2.0, 7.0]);
    }
}
