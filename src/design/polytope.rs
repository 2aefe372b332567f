//! The polytope of Hessians, in a form that does not depend on how it was entered.

use super::linalg::{Matrix, he};

/// Distinct symmetric vertices, all positive or all negative definite, and a spread about each.
#[derive(Clone, Debug)]
pub struct Polytope {
    centres: Vec<Matrix>,
    spread: f64,
    mean: Matrix,
}

impl Polytope {
    /// Sorts the vertices and drops repeats, so that neither order nor repetition reaches the gain.
    /// There must be at least one, and all definite with one sign.
    pub fn new(vertices: &[Matrix], spread: f64) -> Self {
        // Adding zero turns −0 into 0.
        let mut centres: Vec<_> = vertices.iter().map(|H| he(&(H / 2.0)).add_scalar(0.0)).collect();
        centres.sort_by(|a, b| a.as_slice().partial_cmp(b.as_slice()).expect("finite vertices"));
        centres.dedup();
        let mean = centres.iter().map(|H| H / centres.len() as f64).sum();
        Self { centres, spread, mean }
    }

    /// H̄, the mean of the vertices.
    pub fn mean(&self) -> &Matrix {
        &self.mean
    }

    /// 1 when a minimum is sought, −1 for a maximum.
    pub fn sign(&self) -> f64 {
        self.mean[(0, 0)].signum()
    }

    /// Every vertex: first each as entered times 1 − spread, then, if there is one, times 1 + spread.
    pub fn vertices(&self) -> impl Iterator<Item = Matrix> {
        let factors = [1.0 - self.spread, 1.0 + self.spread];
        let factors = factors.into_iter().take(if self.spread > 0.0 { 2 } else { 1 });
        factors.flat_map(|factor| self.centres.iter().map(move |H| H * factor))
    }

    /// How many distinct vertices were entered.
    pub(super) fn entered(&self) -> usize {
        self.centres.len()
    }
}
