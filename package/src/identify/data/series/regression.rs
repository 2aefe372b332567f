//! Least squares in which each time scale has its own noise.
//!
//! With Gⱼ the products of the terms at scale j, and σⱼ² the variance of its residuals, the weights are
//! wⱼ = 1/σⱼ². With A = Σ wⱼGⱼ, the coefficients have the covariance A⁻¹ (Σ wⱼ²σⱼ²Gⱼ) A⁻¹. A slow load
//! makes the coarse scales noisy, so the fit then rests on the fine ones.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::scales::{OCTAVE, Scales};
use crate::identify::data::confidence::chance_of_ratio;

/// The weights have settled when none changes by more than this share.
const SETTLED: f64 = 0.02;
const ROUNDS: usize = 12;
/// A coarse scale has few contrasts. The trend of the finer scales counts as so many more.
const TREND: f64 = 2.0;
/// The variance of a random walk grows by this factor in an octave.
const WALK: f64 = 4.0;
/// Sums of products are exact to this share.
const PRECISION: f64 = 1e-12;

/// The residuals at one scale.
#[derive(Clone, Copy)]
pub struct Noise {
    pub weight: f64,
    pub variance: f64,
    squares: f64,
    /// The number of contrasts, less the share of the coefficients that they decide.
    freedom: f64,
}

pub struct Solution {
    pub coefficients: DVector<f64>,
    pub constant: f64,
    /// Of each term.
    pub means: DVector<f64>,
    /// A, and its inverse.
    pub information: DMatrix<f64>,
    pub inverse: DMatrix<f64>,
    /// The scales below this one are not used.
    pub finest: usize,
    /// For each scale from the finest on.
    pub noise: Vec<Noise>,
    /// −2 log of the likelihood, but for a constant.
    pub deviance: f64,
}

/// Of a sum of products. A term that depends on the others gets a huge variance.
pub fn inverse(matrix: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let sizes = matrix.diagonal().map(|square| if square > 0.0 { square.sqrt() } else { 1.0 });
    let scaled =
        |matrix: &DMatrix<f64>| matrix.map_with_location(|i, j, x| x / (sizes[i] * sizes[j]));
    let ridge = DMatrix::identity(sizes.len(), sizes.len()) * PRECISION;
    Some(scaled(&(scaled(matrix) + ridge).cholesky()?.inverse()))
}

impl Solution {
    /// With equal weights.
    pub fn ordinary(scales: &Scales) -> Option<Self> {
        Self::weighted(scales, 0, &vec![1.0; scales.scales.len()])
    }

    /// With the weights that its own residuals ask for.
    pub fn generalized(scales: &Scales, finest: usize) -> Option<Self> {
        let mut weights = vec![1.0; scales.scales.len().checked_sub(finest)?];
        let mut solution = Self::weighted(scales, finest, &weights)?;
        for _ in 0..ROUNDS {
            weights = solution.noise.iter().map(|noise| 1.0 / noise.variance).collect();
            solution = Self::weighted(scales, finest, &weights)?;
            if solution
                .noise
                .iter()
                .all(|noise| (noise.weight * noise.variance - 1.0).abs() < SETTLED)
            {
                break;
            }
        }
        Some(solution)
    }

    fn weighted(all: &Scales, finest: usize, weights: &[f64]) -> Option<Self> {
        let (scales, terms) = (&all.scales[finest..], all.mean.len() - 1);
        let mut sum = DMatrix::zeros(terms + 1, terms + 1);
        for ((_, products), weight) in scales.iter().zip(weights) {
            sum.as_mut_slice()
                .iter_mut()
                .zip(products.as_slice())
                .for_each(|(sum, x)| *sum += weight * x);
        }
        let information = sum.view((0, 0), (terms, terms)).into_owned();
        let inverse = inverse(&information)?;
        let coefficients = &inverse * sum.view((0, terms), (terms, 1)).column(0);
        let residual = coefficients.push(-1.0);
        let (square, padded) =
            (&residual * residual.transpose(), inverse.clone().resize(terms + 1, terms + 1, 0.0));
        let rounding = all.scales.iter().map(|(_, products)| products[(terms, terms)]).sum::<f64>()
            / all.scales.iter().map(|(count, _)| count).sum::<f64>()
            * PRECISION;
        let own = |((count, products), &weight): (&(f64, DMatrix<f64>), &f64)| Noise {
            weight,
            variance: 0.0,
            squares: square.dot(products).max(count * rounding).max(f64::MIN_POSITIVE),
            freedom: (count - weight * padded.dot(products)).max(0.0),
        };
        let mut noise = Vec::from_iter(scales.iter().zip(weights).map(own));
        let (squares, freedom) = pooled(&noise);
        if freedom < 0.5 || !squares.is_finite() {
            return None;
        }
        // Noise is taken to be no weaker at a coarser scale, and to go on growing as it did.
        for k in 0..noise.len() {
            let back = |scales: usize| Some(noise[k.checked_sub(scales)?].variance);
            let growth = back(1).zip(back(1 + OCTAVE)).map_or(1.0, |(now, before)| now / before);
            let (expected, weight) = match back(OCTAVE).or(back(1)) {
                Some(before) => (before * growth.min(WALK), TREND),
                None => (squares / freedom, (1.0 - noise[k].freedom).max(0.0)),
            };
            let own = (noise[k].squares + weight * expected) / (noise[k].freedom + weight);
            noise[k].variance = own.max(back(1).unwrap_or(0.0));
        }
        let deviance = scales
            .iter()
            .zip(&noise)
            .map(|((count, _), own)| count * own.variance.ln() + own.squares / own.variance)
            .sum();
        let constant = -residual.dot(&DVector::from_row_slice(&all.mean));
        let means = DVector::from_row_slice(&all.mean[..terms]);
        Some(Self { coefficients, constant, means, information, inverse, finest, noise, deviance })
    }

    /// The standard deviation of the residuals, and its degrees of freedom.
    pub fn residual(&self) -> (f64, f64) {
        let (squares, freedom) = pooled(&self.noise);
        ((squares / freedom).sqrt(), freedom)
    }

    /// The chance that independent errors leave coarse scales so much noisier than the fine ones.
    pub fn chance_if_independent(&self) -> f64 {
        let cuts = (1..self.noise.len()).filter_map(|cut| {
            let [fine, coarse] = [&self.noise[..cut], &self.noise[cut..]].map(pooled);
            let ratio = (coarse.0 / coarse.1) / (fine.0 / fine.1);
            (fine.1.min(coarse.1) > 0.5).then(|| chance_of_ratio(ratio, coarse.1, fine.1))
        });
        let (tests, least) =
            cuts.fold((0.0, 1.0), |(tests, least), chance| (tests + 1.0, chance.min(least)));
        f64::max(tests, 1.0) * least
    }

    /// The covariance of some coefficients and its degrees of freedom, if the errors are independent.
    /// The weights must be equal.
    pub fn plain_covariance(&self, terms: Range<usize>) -> (DMatrix<f64>, f64) {
        let (noise, freedom) = self.residual();
        (self.inverse.view_range(terms.clone(), terms) * noise.powi(2), freedom)
    }

    /// The same with each scale's own noise. The freedom is by Satterthwaite's formula.
    pub fn covariance(&self, scales: &Scales, terms: Range<usize>) -> (DMatrix<f64>, f64) {
        let (rows, all) = (self.inverse.rows_range(terms), self.coefficients.len());
        let part = |((_, products), noise): (&(f64, DMatrix<f64>), &Noise)| {
            rows * products.view((0, 0), (all, all))
                * rows.transpose()
                * (noise.weight.powi(2) * noise.variance)
        };
        let parts = Vec::from_iter(scales.scales[self.finest..].iter().zip(&self.noise).map(part));
        let covariance: DMatrix<f64> = parts.iter().sum();
        let doubt = |(part, noise): (&DMatrix<f64>, &Noise)| {
            part.diagonal().component_div(&covariance.diagonal()).mean().powi(2)
                / (noise.freedom + TREND)
        };
        let freedom = 1.0 / parts.iter().zip(&self.noise).map(doubt).sum::<f64>();
        (covariance, freedom.min(self.residual().1).max(1.0))
    }
}

/// The sum of the squares, and its degrees of freedom.
fn pooled(noise: &[Noise]) -> (f64, f64) {
    noise.iter().fold((0.0, 0.0), |sum, own| (sum.0 + own.squares, sum.1 + own.freedom))
}
