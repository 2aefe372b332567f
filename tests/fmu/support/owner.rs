//! What a plant's owner tells `auto`, and random quadratic plants behind a lag of one second.

use super::random::Random;
use super::{Fmu, Loop, Matrix, Setup, Vector};

pub const STEP: f64 = 0.05;

/// Ranges of ±4, a time constant, and a guess of the Hessian.
pub fn told(hessian: &Matrix) -> Setup {
    Setup::new(std::slice::from_ref(hessian), &vec![0.0; hessian.nrows()])
        .with("estimator", 5.0)
        .with("hessianTolerance", 0.3)
        .with("thetaMin", -4.0)
        .with("thetaMax", 4.0)
        .with("plantTimeConstant", 1.0)
        .with("stepSize", STEP)
        .with("limitIncludesDither", 1.0)
        .with("theta0", 1e30)
        .with("amplitude", 0.0)
        .with("eta", 0.0)
}

/// The same for `n` inputs, without the guess.
pub fn least(n: usize) -> Setup {
    told(&Matrix::identity(n, n)).untold().with("hessianTolerance", 0.0)
}

pub fn close(fmu: &Fmu) -> Loop<'_> {
    Loop::new(fmu).step(STEP).lag(1.0)
}

/// By what share a `true_one` differs from a positive definite `hessian`, in the worst direction.
pub fn miss(hessian: &Matrix, true_one: &Matrix) -> f64 {
    let Some(root) = hessian.clone().cholesky() else { return f64::INFINITY };
    let inverse = root.l().try_inverse().unwrap();
    (&inverse * true_one * inverse.transpose()).symmetric_eigenvalues().add_scalar(-1.0).amax()
}

pub struct Bowl {
    pub hessian: Matrix,
    pub best: Vector,
    /// The cost at the middle of the ranges.
    improvement: f64,
    noise: f64,
    random: Random,
}

impl Bowl {
    /// With curvatures this `condition` apart, and `noise` as a share of the improvement.
    pub fn new(seed: u64, n: usize, condition: f64, noise: f64) -> Self {
        let mut random = Random::new(seed);
        let hessian = random.polytope(n, 1, condition, 0.0).remove(0);
        let best = random.vector(n, |r| r.between(1.0, 2.5) * r.normal().signum());
        let improvement = 0.5 * best.dot(&(&hessian * &best));
        Self { hessian, best, improvement, noise: noise * improvement, random }
    }

    pub fn cost(&self, theta: &Vector) -> f64 {
        0.5 * (theta - &self.best).dot(&(&self.hessian * (theta - &self.best)))
    }

    pub fn measure(&mut self, theta: &Vector) -> f64 {
        self.cost(theta) + self.noise * self.random.normal()
    }

    /// The share of the improvement that `theta` lacks.
    pub fn lacks(&self, theta: &Vector) -> f64 {
        self.cost(theta) / self.improvement
    }
}
