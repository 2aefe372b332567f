//! A change of the frame: x′ = T x, and costs times a ratio. What was learnt is carried over, not lost.

use super::frame::Frame;
use crate::control::Values;
use crate::design::Matrix;

pub struct Transform {
    /// T, for places.
    places: Matrix,
    /// The ratio times T⁻ᵀ, for gradients.
    pub slopes: Matrix,
    /// The old unit of the cost over the new one.
    pub ratio: f64,
    /// The geometric mean curvature, in the new frame, of what was the identity in the old.
    pub identity: f64,
}

impl Transform {
    pub fn between(old: &Frame, new: &Frame) -> Self {
        let ((old_root, old_inverse), (new_root, new_inverse)) = (old.matrices(), new.matrices());
        let ratio = old.cost_unit / new.cost_unit;
        Self::new(new_root.tr_mul(&old_inverse), new_inverse.tr_mul(&old_root), ratio)
    }

    /// For T, T⁻ᵀ and the ratio.
    pub fn new(places: Matrix, inverse: Matrix, ratio: f64) -> Self {
        // A mean that is geometric returns to one when the frame does.
        let identity = ratio * inverse.determinant().abs().powf(2.0 / inverse.nrows() as f64);
        Self { places, slopes: inverse * ratio, ratio, identity }
    }

    /// The same for an output that keeps its own unit.
    pub fn for_output(&self) -> Self {
        let (slopes, identity) = (&self.slopes / self.ratio, self.identity / self.ratio);
        Self { places: self.places.clone(), slopes, ratio: 1.0, identity }
    }

    pub fn place(&self, x: &mut [f64]) {
        multiply(&self.places, x);
    }

    pub fn slope(&self, gradient: &mut [f64]) {
        multiply(&self.slopes, gradient);
    }
}

fn multiply(matrix: &Matrix, vector: &mut [f64]) {
    let (n, mut product): (_, Values) = (matrix.nrows(), Default::default());
    for (column, entry) in matrix.as_slice().chunks_exact(n).zip(&*vector) {
        product.iter_mut().zip(column).for_each(|(sum, weight)| *sum += weight * entry);
    }
    vector[..n].copy_from_slice(&product[..n]);
}
