//! The estimator's own units, in which nothing depends on the user's.
//!
//! The frame belongs to a Hessian B, which is H̄ until `auto` has learnt a better one. The cost's unit is
//! the mean of |Bᵢᵢ| aᵢ² over the inputs, and its sign makes the optimum a minimum. With ±B = unit · R Rᵀ,
//! the inputs are x = Rᵀ(θ − start). So B is the identity, and the dither's size is 1.

use crate::control::square::Square;
use crate::control::{Serializer, Settings, Values, ZEROS, dot, matrix, rows, values};
use crate::design::Matrix;

#[derive(Clone)]
pub struct Frame {
    n: usize,
    origin: Values,
    amplitude: Values,
    /// B.
    pub mean_hessian: Vec<Values>,
    /// With the sign of B.
    pub cost_unit: f64,
    /// R, Rᵀ and R⁻ᵀ.
    root: Vec<Values>,
    transposed: Vec<Values>,
    inverse: Vec<Values>,
}

impl Frame {
    /// With R lower triangular.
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
            amplitude: values(&settings.amplitude),
            mean_hessian: rows(hessian),
            cost_unit,
            transposed: rows(&root.transpose()),
            root: rows(&root),
            inverse: rows(&inverse.transpose()),
        }
    }

    /// The frame of a Hessian with these `axes`, in amplitudes, and these `curvatures`, in this one's unit.
    /// Its own axes are those. `None` if the numbers overflow.
    pub fn along(&self, axes: &Square, curvatures: &Values) -> Option<Self> {
        let (n, a) = (self.n, &self.amplitude);
        let mean = curvatures[..n].iter().sum::<f64>() / n as f64;
        let (roots, cost_unit) = (curvatures.map(|c| (c / mean).sqrt()), self.cost_unit * mean);
        let root = Matrix::from_fn(n, n, |i, k| axes.rows[k][i] * roots[k] / a[i]);
        let inverse = Matrix::from_fn(n, n, |i, k| axes.rows[k][i] / roots[k] * a[i]);
        let hessian = (&root * root.transpose()).symmetric_part() * cost_unit;
        let is_sound =
            cost_unit.is_normal() && hessian.iter().chain(&inverse).all(|x| x.is_finite());
        is_sound.then(|| Self {
            mean_hessian: rows(&hessian),
            cost_unit,
            transposed: rows(&root.transpose()),
            root: rows(&root),
            inverse: rows(&inverse),
            ..*self
        })
    }

    /// The same Hessian, with the frame's axes along its own.
    pub fn aligned(self) -> Self {
        let identity = Square::from_fn(self.n, |i, j| f64::from(i == j));
        let (curvatures, axes) = identity.congruence(&self.by_amplitude().rows).eigen();
        self.along(&axes, &curvatures).unwrap_or(self)
    }

    /// Multiplies B, and so the cost's unit, by a `factor`.
    pub fn scale(&mut self, factor: f64) {
        self.cost_unit *= factor;
        self.mean_hessian.iter_mut().flatten().for_each(|entry| *entry *= factor);
    }

    /// R and R⁻ᵀ.
    pub fn matrices(&self) -> (Matrix, Matrix) {
        (matrix(&self.root), matrix(&self.inverse))
    }

    /// For each input, the x of one amplitude.
    pub fn by_amplitude(&self) -> Square {
        Square::from_fn(self.n, |i, k| self.amplitude[i] * self.root[i][k])
    }

    /// x for a change of θ in amplitudes.
    pub fn of_amplitudes(&self, change: &Values) -> Values {
        self.scaled(&std::array::from_fn(|i| change[i] * self.amplitude[i]))
    }

    /// A gradient over θ in amplitudes as one over x.
    pub fn slope_of_amplitudes(&self, slopes: &Values) -> Values {
        let mut gradient = ZEROS;
        for (i, row) in self.inverse.iter().enumerate() {
            let weight = slopes[i] / self.amplitude[i];
            gradient.iter_mut().zip(&row[..self.n]).for_each(|(sum, entry)| *sum += weight * entry);
        }
        gradient
    }

    /// The squared amplitudes in a unit along axis `k`. It is large where the cost is flat.
    pub fn stretch(&self, k: usize) -> f64 {
        self.inverse.iter().zip(self.amplitude).map(|(row, a)| (row[k] / a).powi(2)).sum()
    }

    /// The largest difference of an input between two θ, in amplitudes.
    pub fn in_amplitudes(&self, a: &Values, b: &Values) -> f64 {
        (0..self.n).map(|i| (a[i] - b[i]).abs() / self.amplitude[i]).fold(0.0, f64::max)
    }

    /// θ for x.
    pub fn theta(&self, x: &Values) -> Values {
        let change = self.unscaled(x);
        std::array::from_fn(|i| self.origin[i] + change[i])
    }

    /// All that a new Hessian changes.
    pub fn serialize_shape(&mut self, serializer: &mut Serializer) {
        serializer.finite(std::slice::from_mut(&mut self.cost_unit));
        let Self { n, mean_hessian, root, transposed, inverse, .. } = self;
        let all = [mean_hessian, root, transposed, inverse].into_iter().flatten();
        all.for_each(|row| serializer.finite(&mut row[..*n]));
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
        let inverse = matrix(&self.inverse);
        inverse.transpose() * hessian * inverse / self.cost_unit
    }

    /// The origin is stored because the bounds that moved it may have changed since.
    pub fn serialize(&mut self, serializer: &mut Serializer) {
        serializer.finite(&mut self.origin[..self.n]);
    }
}
