//! Fits a quadratic to a stream of points by least squares, in constant memory.
//!
//! Each point is rotated into the triangular factor of a QR decomposition, so the condition number
//! is not squared. Points are measured from the first, so a large offset costs no digits.

use anyhow::{Result, bail, ensure};
use nalgebra::{DMatrix, DVector};

use crate::identify::map::{Input, direction};
use crate::quadratic::Quadratic;

/// The independent share of a term below which a fit is impossible, and below which it is poor.
const SINGULAR: f64 = 1e-7;
const POOR: f64 = 0.01;

/// A fit in progress.
pub struct Fit {
    /// Each input with the range seen so far.
    pub inputs: Vec<Input>,
    pairs: Vec<(usize, usize)>,
    first: Vec<f64>,
    first_cost: f64,
    pub count: u64,
    /// The transposed factor of the terms: constant, linear, second-order, and last the cost.
    factor: DMatrix<f64>,
    row: Vec<f64>,
}

/// The result of a fit, in unit coordinates.
pub struct Estimate {
    pub quadratic: Quadratic,
    /// The standard deviation of the residuals, and its degrees of freedom.
    pub noise: f64,
    pub freedom: f64,
    /// The error of the Hessian is the sum of these, each times a standard normal number.
    pub errors: Vec<DMatrix<f64>>,
}

/// The inputs of each second-order term: squares, then products.
pub fn pairs(n: usize) -> Vec<(usize, usize)> {
    let products = (0..n).flat_map(|j| (0..j).map(move |i| (i, j)));
    (0..n).map(|i| (i, i)).chain(products).collect()
}

/// The Hessian of a quadratic with these coefficients of its second-order terms.
pub fn hessian(n: usize, coefficients: &[f64]) -> DMatrix<f64> {
    let mut half = DMatrix::zeros(n, n);
    for (pair, &coefficient) in pairs(n).into_iter().zip(coefficients) {
        half[pair] = coefficient;
    }
    half.transpose() + half
}

impl Fit {
    pub fn new(names: &[&str]) -> Self {
        let n = names.len();
        let unseen = |name: &&str| Input { name: name.to_string(), low: f64::MAX, high: f64::MIN };
        let pairs = pairs(n);
        let size = n + pairs.len() + 2;
        Self {
            inputs: names.iter().map(unseen).collect(),
            pairs,
            first: Vec::new(),
            first_cost: 0.0,
            count: 0,
            factor: DMatrix::zeros(size, size),
            row: Vec::new(),
        }
    }

    /// For points in these ranges, which give the unit coordinates.
    pub fn within(inputs: &[Input]) -> Self {
        Self { inputs: inputs.to_vec(), ..Self::new(&vec![""; inputs.len()]) }
    }

    pub fn add(&mut self, point: &[f64], cost: f64) {
        if self.count == 0 {
            (self.first, self.first_cost) = (point.to_vec(), cost);
        }
        self.count += 1;
        for (input, &x) in self.inputs.iter_mut().zip(point) {
            (input.low, input.high) = (input.low.min(x), input.high.max(x));
        }
        let x = |i: usize| point[i] - self.first[i];
        let row = &mut self.row;
        row.clear();
        row.push(1.0);
        row.extend((0..point.len()).map(x));
        row.extend(self.pairs.iter().map(|&(i, j)| x(i) * x(j)));
        row.push(cost - self.first_cost);

        for (k, stored) in self.factor.as_mut_slice().chunks_exact_mut(row.len()).enumerate() {
            let length = (stored[k] * stored[k] + row[k] * row[k]).sqrt();
            if length > 0.0 {
                let (cos, sin) = (stored[k] / length, row[k] / length);
                for (old, new) in stored[k..].iter_mut().zip(&mut row[k..]) {
                    (*old, *new) = (cos * *old + sin * *new, cos * *new - sin * *old);
                }
            }
        }
    }

    pub fn finish(&self) -> Result<Estimate> {
        let (n, terms) = (self.inputs.len(), self.factor.nrows() - 1);
        ensure!(
            self.count > terms as u64,
            "{} usable points are too few: a quadratic in {n} inputs and its uncertainty need {}. \
             Measure {} or more, with each input at a low, a middle and a high value, \
             in varied combinations",
            self.count,
            terms + 1,
            2 * terms
        );
        self.check_variety(SINGULAR).map_err(|fault| self.poor_variety().unwrap_or(fault))?;
        let inverse = self.inverse(terms);
        let coefficients = &inverse * self.factor.view((terms, 0), (1, terms)).transpose();
        let freedom = (self.count - terms as u64) as f64;
        let noise = self.factor[(terms, terms)] / freedom.sqrt();
        let unit = |i: usize| (self.first[i] - self.inputs[i].low) / self.inputs[i].width();
        let quadratic = Quadratic {
            centre: DVector::from_fn(n, |i, _| unit(i)),
            value: self.first_cost + coefficients[0],
            gradient: DVector::from_fn(n, |i, _| coefficients[1 + i] * self.inputs[i].width()),
            hessian: self.hessian(coefficients.as_slice()),
        };
        let error = |k| self.hessian(inverse.column(k).as_slice()) * noise;
        let errors: Vec<_> = (n + 1..terms).map(error).collect();
        ensure!(
            errors.iter().chain([&quadratic.hessian]).flatten().all(|x| x.abs() < 1e100),
            "the numbers are too large or too small to fit; give them in other units"
        );
        Ok(Estimate { quadratic, noise, freedom, errors })
    }

    /// What to measure, if the points are badly placed.
    pub fn poor_variety(&self) -> Option<anyhow::Error> {
        self.check_variety(POOR).err()
    }

    /// Says what to measure if less than `share` of some term is independent of those before it.
    fn check_variety(&self, share: f64) -> Result<()> {
        let n = self.inputs.len();
        if let Some(Input { name, low, .. }) = self.inputs.iter().find(|input| input.width() <= 0.0)
        {
            bail!("{name} is {low} in every row. Measure at three or more values of it");
        }
        let independent =
            |k: usize| self.factor[(k, k)] > share * self.factor.view((k, 1), (1, k)).norm();
        let Some(k) = (1..self.factor.nrows() - 1).find(|&k| !independent(k)) else {
            return Ok(());
        };
        if k <= n {
            let weights = self.inverse(k) * self.factor.view((k, 0), (1, k)).transpose();
            let across = DVector::from_fn(n, |i, _| match i + 1 {
                term if term < k => -weights[term] * self.inputs[i].width(),
                term if term == k => self.inputs[i].width(),
                _ => 0.0,
            });
            bail!(
                "the points are collinear: {0} only moves together with other inputs. \
                 Measure points that lie apart along {1}, for example by changing {0} alone",
                self.inputs[k - 1].name,
                direction(&self.inputs, &across)
            );
        }
        let (i, j) = self.pairs[k - n - 1];
        let (first, second) = (&self.inputs[i].name, &self.inputs[j].name);
        if i == j {
            bail!(
                "the points do not show the curvature along {first}. Measure at a low, a middle \
                 and a high value of {first} while the other inputs stay the same"
            );
        }
        bail!(
            "the points do not show how {first} and {second} interact. Measure all four \
             combinations of a low and a high value of the two, and the middle"
        )
    }

    /// The inverse of the factor of the first `terms` terms, whose pivots are not zero.
    fn inverse(&self, terms: usize) -> DMatrix<f64> {
        let mut inverse = DMatrix::identity(terms, terms);
        self.factor
            .view((0, 0), (terms, terms))
            .tr_solve_lower_triangular_unchecked_mut(&mut inverse);
        inverse
    }

    /// The Hessian, in unit coordinates, of the quadratic with these coefficients.
    fn hessian(&self, coefficients: &[f64]) -> DMatrix<f64> {
        let n = self.inputs.len();
        let width = |i: usize| self.inputs[i].width();
        hessian(n, &coefficients[n + 1..])
            .map_with_location(|i, j, own| own * (width(i) * width(j)))
    }
}
