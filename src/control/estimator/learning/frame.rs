//! The estimator's own units, in which nothing depends on the user's.
//!
//! The cost's unit is the mean of |H̄ᵢᵢ| aᵢ² over the inputs, and its sign makes the optimum a minimum.
//! With ±H̄ = unit · R Rᵀ, the inputs are x = Rᵀ(θ − start). So H̄ is the identity, and the dither's size is 1.

use crate::control::{Serializer, Settings, Values, ZEROS, dot, rows, values};
use crate::design::Matrix;

#[derive(Clone)]
pub struct Frame {
    n: usize,
    origin: Values,
    pub mean_hessian: Vec<Values>,
    /// With the sign of H̄.
    pub cost_unit: f64,
    /// R, Rᵀ and R⁻ᵀ.
    root: Vec<Values>,
    transposed: Vec<Values>,
    inverse: Vec<Values>,
}

impl Frame {
    pub fn new(settings: &Settings) -> Self {
        let (n, hessian) = (settings.start.len(), &settings.hessian);
        let cost_unit = hessian.diagonal().dot(&settings.amplitude.map(|a| a * a)) / n as f64;
        let identity = Matrix::identity(n, n);
        let root =
            (hessian / cost_unit).cholesky().map_or(identity.clone(), |factor| factor.unpack());
        let inverse = root.solve_lower_triangular(&identity).unwrap_or(identity);
        Self {
            n,
            origin: values(&settings.start),
            mean_hessian: rows(hessian),
            cost_unit,
            transposed: rows(&root.transpose()),
            root: rows(&root),
            inverse: rows(&inverse.transpose()),
        }
    }

    #[inline]
    fn times(&self, matrix: &[Values], vector: &Values) -> Values {
        let mut product = ZEROS;
        product.iter_mut().zip(matrix).for_each(|(entry, row)| *entry = dot(self.n, row, vector));
        product
    }

    /// x for a change of θ.
    #[inline]
    pub fn scaled(&self, theta: &Values) -> Values {
        self.times(&self.transposed, theta)
    }

    /// x for θ.
    #[inline]
    pub fn place(&self, theta: &Values) -> Values {
        let mut change = ZEROS;
        (0..self.n).for_each(|i| change[i] = theta[i] - self.origin[i]);
        self.scaled(&change)
    }

    /// How θᵢ depends on x.
    pub fn axis(&self, i: usize) -> &Values {
        &self.inverse[i]
    }

    /// The change of θ for one of x.
    pub fn unscaled(&self, step: &Values) -> Values {
        self.times(&self.inverse, step)
    }

    /// A gradient over x as one over θ.
    pub fn slopes(&self, gradient: &Values) -> Values {
        self.times(&self.root, gradient)
    }

    /// The cost's gradient in the user's units.
    #[inline]
    pub fn unscaled_gradient(&self, gradient: &Values) -> Values {
        let mut unscaled = self.slopes(gradient);
        unscaled[..self.n].iter_mut().for_each(|entry| *entry *= self.cost_unit);
        unscaled
    }

    /// A Hessian in the user's units.
    pub fn unscale_hessian(&self, element: impl Fn(usize, usize) -> f64, out: &mut [Values]) {
        for (row, root) in out.iter_mut().zip(&self.root) {
            let mut product = ZEROS;
            (0..self.n)
                .for_each(|i| product[i] = (0..self.n).map(|j| element(i, j) * root[j]).sum());
            *row = self.unscaled_gradient(&product);
        }
    }

    pub fn multiple_of_mean(&self, factor: f64, out: &mut [Values]) {
        out.iter_mut()
            .zip(&self.mean_hessian)
            .for_each(|(row, mean)| *row = mean.map(|entry| factor * entry));
    }

    /// A Hessian of the user's in these units.
    pub fn scaled_hessian(&self, hessian: &Matrix) -> Matrix {
        let inverse = Matrix::from_fn(self.n, self.n, |i, j| self.inverse[i][j]);
        inverse.transpose() * hessian * inverse / self.cost_unit
    }

    /// The origin is stored because the bounds that moved it may have changed since.
    pub fn serialize(&mut self, serializer: &mut Serializer) {
        serializer.finite(&mut self.origin[..self.n]);
    }
}
