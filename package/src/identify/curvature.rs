//! Judges and compares Hessians, and finds the lowest point of a quadratic.

use nalgebra::{DMatrix, DVector};

use super::map::{Input, direction};

/// Why a Hessian shows no optimum.
pub enum Defect {
    Flat(DVector<f64>),
    Saddle { up: DVector<f64>, down: DVector<f64> },
}

impl Defect {
    /// The defect and its direction, to follow "the cost is".
    pub fn describe(&self, inputs: &[Input]) -> String {
        match self {
            Self::Flat(along) => {
                format!("flat (without curvature) along {}", direction(inputs, along))
            }
            Self::Saddle { up, down } => format!(
                "a saddle: it curves up along {} and down along {}",
                direction(inputs, up),
                direction(inputs, down)
            ),
        }
    }
}

/// 1 for a minimum, -1 for a maximum. `doubt` is the error of the curvature along a unit vector.
pub fn sign(hessian: &DMatrix<f64>, doubt: impl Fn(&DVector<f64>) -> f64) -> Result<f64, Defect> {
    let eigen = hessian.clone().symmetric_eigen();
    let axis = |k: usize| eigen.eigenvectors.column(k).into_owned();
    let rounding = 1e-9 * eigen.eigenvalues.amax();
    let clarity = DVector::from_fn(hessian.nrows(), |k, _| {
        eigen.eigenvalues[k] / (doubt(&axis(k)) + rounding).max(f64::MIN_POSITIVE)
    });
    match (clarity.min(), clarity.max()) {
        (least, _) if least > 1.0 => Ok(1.0),
        (_, most) if most < -1.0 => Ok(-1.0),
        (least, most) if least < -1.0 && most > 1.0 => {
            Err(Defect::Saddle { up: axis(clarity.imax()), down: axis(clarity.imin()) })
        }
        _ => Err(Defect::Flat(axis(clarity.iamin()))),
    }
}

/// Coordinates in which a definite Hessian is the identity.
pub struct Frame {
    sign: f64,
    root: DMatrix<f64>,
    inverse: DMatrix<f64>,
}

impl Frame {
    /// `None` unless the Hessian is definite.
    pub fn new(hessian: &DMatrix<f64>) -> Option<Self> {
        let sign = hessian[0].signum();
        let root = (hessian * sign).cholesky()?.unpack();
        let inverse =
            root.solve_lower_triangular(&DMatrix::identity(root.nrows(), root.nrows()))?;
        Some(Self { sign, root, inverse })
    }

    /// A Hessian in these coordinates.
    pub fn relative(&self, hessian: &DMatrix<f64>) -> DMatrix<f64> {
        &self.inverse * hessian * self.inverse.transpose() * self.sign
    }

    /// The inverse of [`Frame::relative`].
    pub fn absolute(&self, relative: &DMatrix<f64>) -> DMatrix<f64> {
        &self.root * relative * self.root.transpose() * self.sign
    }

    /// The largest factor by which any of `others` is steeper or flatter than the frame's own
    /// Hessian, and along which direction. It is infinite for a change of sign.
    pub fn mismatch(&self, others: &[DMatrix<f64>]) -> (f64, DVector<f64>) {
        let mut worst = (1.0, DVector::zeros(self.root.nrows()));
        for other in others {
            let eigen = self.relative(other).symmetric_eigen();
            for (&ratio, axis) in eigen.eigenvalues.iter().zip(eigen.eigenvectors.column_iter()) {
                let factor = if ratio > 0.0 { ratio.max(1.0 / ratio) } else { f64::INFINITY };
                if factor > worst.0 {
                    worst = (factor, self.inverse.tr_mul(&axis));
                }
            }
        }
        worst
    }
}

/// A quadratic, by its value and derivatives at a point.
pub struct Quadratic {
    pub centre: DVector<f64>,
    pub value: f64,
    pub gradient: DVector<f64>,
    pub hessian: DMatrix<f64>,
}

impl Quadratic {
    pub fn at(&self, point: &DVector<f64>) -> f64 {
        let offset = point - &self.centre;
        self.value + offset.dot(&(&self.gradient + &self.hessian * &offset / 2.0))
    }

    pub fn slope(&self, point: &DVector<f64>) -> DVector<f64> {
        &self.gradient + &self.hessian * (point - &self.centre)
    }

    /// Where `sign` times the quadratic is least, in the unit box and within `reach` of the centre.
    /// It is a local minimum if the curvature is of mixed sign.
    pub fn lowest(&self, sign: f64, reach: f64) -> DVector<f64> {
        let (gradient, hessian) = (&self.gradient * sign, &self.hessian * sign);
        let low = self.centre.map(|x| (-x).max(-reach));
        let high = self.centre.map(|x| (1.0 - x).min(reach));
        let newton = hessian.clone().cholesky().map(|factor| -factor.solve(&gradient));
        let mut offset = newton.unwrap_or_else(|| &gradient * 0.0).sup(&low).inf(&high);
        for _ in 0..1000 {
            for k in 0..offset.len() {
                let curvature = hessian[(k, k)];
                let slope = gradient[k] + hessian.column(k).dot(&offset) - curvature * offset[k];
                offset[k] = if curvature > 0.0 {
                    (-slope / curvature).max(low[k]).min(high[k])
                } else if slope + curvature * (low[k] + high[k]) / 2.0 > 0.0 {
                    low[k]
                } else {
                    high[k]
                };
            }
        }
        &self.centre + offset
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_moves_the_other_input_to_the_constrained_optimum() {
        // The free optimum is (1.5, 0.25). At x = 1 the slope in y is zero for y = 0.25 + 0.5/2.
        let hessian = DMatrix::from_row_slice(2, 2, &[-2.0, -1.0, -1.0, -2.0]);
        let gradient = &hessian * DVector::from(vec![-1.5, -0.25]);
        let hill =
            Quadratic { centre: DVector::from(vec![0.0, 0.0]), value: 0.0, gradient, hessian };
        assert!((hill.lowest(-1.0, 1.0) - DVector::from(vec![1.0, 0.5])).norm() < 1e-12);
    }
}
