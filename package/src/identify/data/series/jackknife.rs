//! Checks the covariance of a fit by leaving out each stretch of the log in turn.
//!
//! The regression takes the contrasts of one scale to be independent and alike. They are not if the noise
//! comes with the steps, grows with the load, or is periodic. The stretches need no such assumption.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::regression::{Solution, inverse};
use super::scales::{Products, Wavelets};

/// The log is cut into at least so many stretches, and fewer than twice as many.
const STRETCHES: u64 = 32;

pub struct Jackknife<'a> {
    wavelets: Wavelets,
    sums: Sums<'a>,
    rows: u64,
    /// A power of two, so that a fine contrast lies within one stretch.
    length: u64,
}

struct Sums<'a> {
    solution: &'a Solution,
    terms: Range<usize>,
    /// Of the present stretch.
    products: Products,
    /// For each stretch, what it adds to each coefficient's variance, and its share of the fit.
    variances: Vec<DVector<f64>>,
    shares: Vec<f64>,
}

impl Sums<'_> {
    fn add(&mut self, scale: usize, contrast: &[f64]) {
        if let Some(scale) = scale.checked_sub(self.solution.finest) {
            self.products.add(contrast, self.solution.noise[scale].weight);
        }
    }

    /// A stretch's pull on the fit understates its error, and the change without it overstates that.
    /// Their product is right on average.
    fn close(&mut self) {
        let Solution { coefficients, information, inverse: whole, .. } = self.solution;
        let all = coefficients.len();
        let products = std::mem::replace(&mut self.products, Products::new(all + 1)).matrix();
        let (own, rows) = (products.view((0, 0), (all, all)), whole.rows_range(self.terms.clone()));
        let score = products.view((0, all), (all, 1)).column(0) - own * coefficients;
        let pull = rows * &score;
        let without =
            inverse(&(information - own)).map(|rest| rest.rows_range(self.terms.clone()) * &score);
        self.variances.push(pull.component_mul(without.as_ref().unwrap_or(&pull)));
        let held: DMatrix<f64> = rows * own * rows.transpose();
        self.shares.push(
            self.terms
                .clone()
                .enumerate()
                .map(|(k, term)| held[(k, k)] / whole[(term, term)])
                .sum(),
        );
    }
}

impl<'a> Jackknife<'a> {
    /// For some `terms` of a solution to so many `rows`.
    pub fn new(solution: &'a Solution, terms: Range<usize>, rows: u64) -> Self {
        let width = solution.coefficients.len() + 1;
        let sums = Sums {
            solution,
            terms,
            products: Products::new(width),
            variances: Vec::new(),
            shares: Vec::new(),
        };
        Self {
            wavelets: Wavelets::new(width),
            sums,
            rows: 0,
            length: 1 << (rows / STRETCHES).max(4).ilog2(),
        }
    }

    pub fn add(&mut self, row: &[f64]) {
        self.wavelets.add(row, |scale, contrast| self.sums.add(scale, contrast));
        self.rows += 1;
        if self.rows.is_multiple_of(self.length) {
            self.sums.close();
        }
    }

    /// The variance of each coefficient, and to how many equal stretches the stretches amount.
    pub fn finish(mut self) -> (DVector<f64>, f64) {
        self.wavelets.finish(|scale, contrast| self.sums.add(scale, contrast));
        self.sums.close();
        let shares = DVector::from(self.sums.shares);
        (self.sums.variances.iter().sum(), shares.sum().powi(2) / shares.norm_squared())
    }
}
