//! From a polytope of Hessians to a gain and its certificate. Knows nothing of time steps or FMI.
//!
//! What is proven is about the averaged loop dG/dt = H sat(K G): from inside GᵀPG ≤ 1 it decays at
//! a stated rate, for every H in the polytope. `docs/theory.md` derives the LMIs.

// Matrices have the capital letters they have on paper.
#![allow(non_snake_case)]

mod affine;
mod analysis;
mod frame;
mod linalg;
mod lmi;
mod polytope;
mod region;
mod speed;
mod theorem;
mod verify;

pub use linalg::{Matrix, Vector, is_positive_definite};
pub use polytope::Polytope;
pub use theorem::max_vertices as max_vertices_of_theorem;

use frame::{Frame, Scaled};
use region::Region;

/// The shares of decay rate and region that are given up, in turn, until the verifier is convinced.
/// The later ones are for ill-conditioned Hessians.
const MARGINS: [f64; 5] = [2e-5, 1e-3, 1e-2, 1e-1, 0.5];

/// What a gain is designed for.
pub struct Problem<'a> {
    pub polytope: &'a Polytope,
    /// The rate limits ū.
    pub limits: &'a Vector,
    /// The decay rate η.
    pub eta: f64,
}

/// How a gain is found.
pub enum Method {
    /// The largest region first, then the most speed.
    Direct,
    /// The paper's design theorem, as its proof derives it.
    Theorem { epsilon: f64 },
    /// The user's gain, analysed.
    Manual(Matrix),
}

/// How fast the closed-loop poles may be, in rad/s.
#[derive(Clone, Copy, Debug)]
pub struct PoleBudget {
    /// A gain is sped up until its fastest pole is here.
    pub preferred: f64,
    /// No designed pole is faster: the region, and then the decay rate, give way first.
    pub limit: f64,
}

/// The matrices of the paper's analysis theorem, in the user's units.
#[derive(Clone, Debug, PartialEq)]
pub struct Certificate {
    pub P: Matrix,
    pub L: Matrix,
    pub U: Vector,
    pub decay_rate: f64,
}

/// A gain, with what is known about it.
#[derive(Clone, Debug)]
pub struct Design {
    pub K: Matrix,
    /// Present only if the verifier accepted it. Its decay rate may be below η.
    pub certificate: Option<Certificate>,
    /// The least decay rate, −Re λ, among the poles at the vertices.
    pub slowest_pole: f64,
    /// The largest modulus among them.
    pub fastest_pole: f64,
    /// log det W, the objective of the paper's theorem, for that method.
    pub objective: Option<f64>,
}

/// The design for a problem. `None` if no gain could be certified; never for a finite manual gain.
pub fn design(problem: &Problem, method: &Method, budget: PoleBudget) -> Option<Design> {
    let frame = Frame::new(problem)?;
    let (preferred, limit) = (budget.preferred / problem.eta, budget.limit / problem.eta);
    match method {
        Method::Direct => {
            let speed_up = |region: Region, cap: f64| {
                MARGINS.iter().find_map(|&margin| {
                    certify(problem, &speed::fastest(&region, cap, margin), limit, margin)
                })
            };
            // The largest region's P has about the square of H̄'s condition number, which may be beyond double
            // precision. A smaller region with P a multiple of H̄⁻¹ never is.
            (region::largest(frame, limit).and_then(|region| speed_up(region, preferred)))
                .or_else(|| speed_up(region::newton(Frame::symmetric(problem)?), 0.0))
        }
        Method::Theorem { epsilon } => MARGINS.iter().find_map(|&margin| {
            let (scaled, W) = theorem::solve(frame.clone(), epsilon * problem.eta, margin)?;
            let design = certify(problem, &scaled, limit, margin)?;
            let eta = design.certificate.as_ref()?.decay_rate;
            Some(Design { objective: Some(scaled.frame.log_det_unscaled(&W, eta)?), ..design })
        }),
        Method::Manual(K) => {
            let (slowest, fastest) = frame.pole_range(&frame.scale_gain(K, problem.eta));
            Some(Design {
                K: K.clone(),
                certificate: analysis::certify(problem, frame, K),
                slowest_pole: slowest * problem.eta,
                fastest_pole: fastest * problem.eta,
                objective: None,
            })
        }
    }
}

/// Brings a scaled design to the user's units and has it verified. A scaled design holds for any
/// unit of time, so one with poles beyond the `limit` is slowed down until they fit.
fn certify(problem: &Problem, scaled: &Scaled, limit: f64, margin: f64) -> Option<Design> {
    let (slowest, fastest) = scaled.frame.pole_range(&scaled.K);
    let eta = problem.eta * (limit / fastest).min(1.0);
    let (K, certificate) = scaled.unscale(eta, margin)?;
    verify::holds(problem.polytope, problem.limits, &K, &certificate).then_some(Design {
        K,
        certificate: Some(certificate),
        slowest_pole: slowest * eta,
        fastest_pole: fastest * eta,
        objective: None,
    })
}

impl Certificate {
    /// −½ log det P: the logarithm of the region's volume, up to a constant.
    pub fn log_volume(&self) -> f64 {
        linalg::log_det(&self.P).map_or(0.0, |log_det| -0.5 * log_det)
    }

    /// How far each input alone may be from the optimum, with the gradient inside the region for
    /// every Hessian. (HPH)ᵢᵢ is convex in H, so a vertex is the worst case.
    pub fn reach(&self, polytope: &Polytope) -> Vector {
        let worst = polytope.vertices().map(|H| (&H * &self.P * &H).diagonal());
        worst.fold(Vector::zeros(self.U.len()), |a, b| a.sup(&b)).map(|x| x.sqrt().recip())
    }
}
