//! A quadratic model of a map: measured by differences, and minimized in a box.

use anyhow::Result;
use nalgebra::{DMatrix, DVector};

/// A quadratic, by its value and derivatives at a point.
#[derive(Clone)]
pub struct Quadratic {
    pub centre: DVector<f64>,
    pub value: f64,
    pub gradient: DVector<f64>,
    pub hessian: DMatrix<f64>,
}

impl Quadratic {
    /// By central differences with these `spacings`, for each of the values that `measure` gives.
    /// Unless the inputs are `coupled`, only the Hessian's diagonal is measured.
    pub fn measure(
        centre: &DVector<f64>,
        spacings: &DVector<f64>,
        coupled: bool,
        measure: impl Fn(&DVector<f64>) -> Result<DVector<f64>>,
    ) -> Result<Vec<Self>> {
        let (n, values) = (centre.len(), measure(centre)?);
        let flat = |&value| Self {
            centre: centre.clone(),
            value,
            gradient: DVector::zeros(n),
            hessian: DMatrix::zeros(n, n),
        };
        let mut models = Vec::from_iter(values.iter().map(flat));
        let pairs = (0..n).flat_map(|i| (0..=i).rev().map(move |j| (i, j)));
        for (i, j) in pairs.filter(|(i, j)| coupled || i == j) {
            let along = DVector::from_fn(n, |k, _| spacings[k] * f64::from(k == i || k == j));
            let (ahead, behind) = (measure(&(centre + &along))?, measure(&(centre - &along))?);
            for (k, Self { value, gradient, hessian, .. }) in models.iter_mut().enumerate() {
                let second = ahead[k] - *value + behind[k] - *value;
                if i == j {
                    gradient[i] = (ahead[k] - behind[k]) / (2.0 * spacings[i]);
                    hessian[(i, i)] = second / spacings[i].powi(2);
                } else {
                    let own = |k: usize| hessian[(k, k)] * spacings[k].powi(2);
                    hessian[(i, j)] =
                        (second - own(i) - own(j)) / (2.0 * spacings[i] * spacings[j]);
                    hessian[(j, i)] = hessian[(i, j)];
                }
            }
        }
        Ok(models)
    }

    pub fn at(&self, point: &DVector<f64>) -> f64 {
        let offset = point - &self.centre;
        self.value + offset.dot(&(&self.gradient + &self.hessian * &offset / 2.0))
    }

    pub fn slope(&self, point: &DVector<f64>) -> DVector<f64> {
        &self.gradient + &self.hessian * (point - &self.centre)
    }

    /// Where `sign` times the quadratic is least, in the unit box and within `reach` of the centre.
    pub fn lowest(&self, sign: f64, reach: f64) -> DVector<f64> {
        let (low, high) =
            (self.centre.map(|x| (x - reach).max(0.0)), self.centre.map(|x| (x + reach).min(1.0)));
        self.lowest_between(sign, &low, &high)
    }

    /// The same in any box. It is a local minimum if the curvature is of mixed sign.
    pub fn lowest_between(
        &self,
        sign: f64,
        low: &DVector<f64>,
        high: &DVector<f64>,
    ) -> DVector<f64> {
        let (gradient, hessian) = (&self.gradient * sign, &self.hessian * sign);
        let (low, high) = (low - &self.centre, high - &self.centre);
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
