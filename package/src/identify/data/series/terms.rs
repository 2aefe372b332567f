//! The terms whose weighted sum is fitted to the cost.
//!
//! The variables are the inputs, in unit coordinates less ½, and then the disturbances, in standard
//! deviations from their means. So the first terms are the quadratic at the disturbances' means.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::regression::Solution;
use crate::identify::data::fit::{self, Estimate};
use crate::quadratic::Quadratic;

/// A daily cycle is fitted with so many harmonics.
pub const HARMONICS: usize = 3;
/// The ways in which disturbances act, each with those before it: they add a cubic, they move the
/// optimum, they scale the cost, and they scale it by their squares too.
pub const COUPLINGS: usize = 4;
/// Up to so many inputs, the terms beyond the quadratic include the mixed ones.
const MIXED: usize = 3;

#[derive(Clone, PartialEq)]
pub struct Terms {
    pub n: usize,
    pub disturbances: usize,
    /// Each is the product of the variables at these places.
    pub products: Vec<Vec<usize>>,
    pub is_daily: bool,
}

/// All products of so many of these variables.
fn products(variables: Range<usize>, degree: usize) -> Vec<Vec<usize>> {
    let longer = |product: Vec<usize>| {
        let from = product.last().copied().unwrap_or(variables.start);
        (from..variables.end).map(move |k| [&product[..], &[k]].concat())
    };
    (0..degree).fold(vec![Vec::new()], |shorter, _| shorter.into_iter().flat_map(longer).collect())
}

impl Terms {
    pub fn quadratic(n: usize) -> Self {
        let second = fit::pairs(n).into_iter().map(|(i, j)| vec![i, j]);
        Self {
            n,
            disturbances: 0,
            products: products(0..n, 1).into_iter().chain(second).collect(),
            is_daily: false,
        }
    }

    /// With so many disturbances, which act in the first `couplings` ways.
    pub fn disturbed(mut self, count: usize, couplings: usize) -> Self {
        let (n, places) = (self.n, self.n..self.n + count);
        let times = |own: &[Vec<usize>], power: usize| {
            Vec::from_iter(
                places
                    .clone()
                    .flat_map(|w| own.iter().map(move |own| [&own[..], &vec![w; power]].concat())),
            )
        };
        let own = &self.products[..self.curvatures().end];
        let ways: [_; COUPLINGS] = [
            [products(places.clone(), 1), products(places.clone(), 2), times(&[Vec::new()], 3)]
                .concat(),
            times(&own[..n], 1),
            times(&own[n..], 1),
            times(own, 2),
        ];
        self.products.extend(ways.into_iter().take(couplings).flatten());
        Self { disturbances: count, ..self }
    }

    /// With the inputs' products of this degree too.
    pub fn with_degree(mut self, degree: usize) -> Self {
        let all = self.n <= MIXED;
        self.products.extend(match all {
            true => products(0..self.n, degree),
            false => (0..self.n).map(|k| vec![k; degree]).collect(),
        });
        self
    }

    /// After the products come the disturbances without their lag, and the daily cycle.
    pub fn count(&self) -> usize {
        self.products.len() + self.disturbances + if self.is_daily { 2 * HARMONICS } else { 0 }
    }

    /// The places of the daily cycle's terms.
    pub fn daily(&self) -> Range<usize> {
        self.products.len() + self.disturbances..self.count()
    }

    /// The places of the second-order terms.
    pub fn curvatures(&self) -> Range<usize> {
        self.n..self.n * (self.n + 3) / 2
    }

    pub fn hessian(&self, coefficients: &DVector<f64>) -> DMatrix<f64> {
        fit::hessian(self.n, &coefficients.as_slice()[self.curvatures()])
    }

    /// The sum of the inputs' own terms at a place in unit coordinates.
    pub fn steady(&self, solution: &Solution, place: &DVector<f64>) -> f64 {
        let terms = self.products.iter().zip(&solution.coefficients);
        let own = terms.filter(|(factors, _)| factors.iter().all(|&k| k < self.n));
        own.map(|(factors, size)| size * factors.iter().map(|&k| place[k] - 0.5).product::<f64>())
            .sum()
    }

    /// With the daily cycle at its mean over the rows. In hours that have none, the cycle may be anything.
    pub fn fitted(&self, solution: &Solution) -> Quadratic {
        let cycle: f64 = self.daily().map(|k| solution.coefficients[k] * solution.means[k]).sum();
        Quadratic {
            centre: DVector::repeat(self.n, 0.5),
            value: solution.constant + cycle,
            gradient: solution.coefficients.rows(0, self.n).into_owned(),
            hessian: self.hessian(&solution.coefficients),
        }
    }

    /// With this covariance of the second-order terms, and its degrees of freedom.
    pub fn estimate(
        &self,
        solution: &Solution,
        (covariance, freedom): (DMatrix<f64>, f64),
    ) -> Estimate {
        let eigen = covariance.symmetric_eigen();
        let axes = eigen.eigenvectors.column_iter().zip(&eigen.eigenvalues);
        let errors = axes
            .map(|(axis, variance)| fit::hessian(self.n, axis.as_slice()) * variance.abs().sqrt());
        Estimate {
            quadratic: self.fitted(solution),
            noise: solution.residual().0,
            freedom,
            errors: errors.collect(),
        }
    }
}
