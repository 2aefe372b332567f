//! What the FMU calculates at initialization, without an FMU.

use nalgebra::Complex;

use crate::design::{self, Matrix, Polytope, Vector};
use crate::model::{Block, Calculated, Clock, Parameters};

/// A gain, its certificate and the dither, for parameters that the FMU accepts.
pub struct Design {
    /// The start values that it was designed from.
    pub parameters: Parameters,
    /// The calculated parameters.
    pub calculated: Calculated,
    /// What the FMU would warn of at initialization.
    pub warnings: Vec<String>,
    polytope: Polytope,
}

/// A vertex as it was entered, times a factor at one end of its range.
pub struct Corner {
    /// Which of `H1`, `H2`, …, from 1.
    pub vertex: usize,
    /// The factor.
    pub scale: f64,
    /// The vertex times the factor.
    pub hessian: Matrix,
}

impl Design {
    /// Designs, or gives the FMU's message on what is wrong with the parameters.
    pub fn new(parameters: &Parameters) -> Result<Self, String> {
        let mut block = Block::new(Clock::Sampled, parameters.clone());
        let mut warnings = block.start()?.warnings;
        warnings.extend(std::iter::from_fn(|| Some(block.take_alarm()?.to_string())));
        let calculated = block.calculated().expect("the block has started").clone();
        Ok(Self {
            parameters: parameters.clone(),
            polytope: calculated.complete.polytope(),
            calculated,
            warnings,
        })
    }

    /// H̄, the mean of the distinct vertices.
    pub fn mean_hessian(&self) -> &Matrix {
        self.polytope.mean()
    }

    /// 1 when a minimum is sought, −1 for a maximum.
    pub fn sign(&self) -> f64 {
        self.polytope.sign()
    }

    /// Each vertex, at its flattest and then at its steepest if those differ.
    pub fn corners(&self) -> Vec<Corner> {
        let mut scales = self.polytope.scales().to_vec();
        scales.dedup();
        let vertices = (1..).zip(self.parameters.vertices());
        let corners = vertices.flat_map(|(vertex, hessian)| {
            scales.iter().map(move |&scale| Corner { vertex, scale, hessian: &hessian * scale })
        });
        corners.collect()
    }

    /// The least and the greatest value that an element of the Hessian may have.
    pub fn element_range(&self, i: usize, j: usize) -> [f64; 2] {
        let ends = |hessian: Matrix| {
            let radius = hessian[(i, i)].abs().sqrt() * hessian[(j, j)].abs().sqrt();
            [-1.0, 1.0].map(|side| hessian[(i, j)] + side * self.polytope.tolerance() * radius)
        };
        let widest = |a: [f64; 2], b: [f64; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        self.polytope.vertices().map(ends).fold([f64::MAX, f64::MIN], widest)
    }

    /// For each column of `offsets` from the optimum, the greatest GᵀPG over all Hessians that are
    /// allowed for. The offset is in the certified region if that is at most 1.
    pub fn greatest_levels(&self, offsets: &Matrix) -> Vector {
        self.polytope.greatest_levels(&self.calculated.p, offsets)
    }

    /// The poles of the unsaturated averaged loop at a corner, slowest first. `None` on overflow.
    pub fn poles(&self, corner: &Corner) -> Option<Vec<Complex<f64>>> {
        design::poles(&corner.hessian, &self.calculated.gain)
    }
}
