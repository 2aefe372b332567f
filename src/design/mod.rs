//! From a polytope of Hessians to a gain and its certificate. Knows nothing of time steps or FMI.
//!
//! What is proven is about the averaged loop dG/dt = H sat(K G): from inside GᵀPG ≤ 1 it decays at
//! a stated rate, for every H in the polytope. `docs/theory.md` derives the LMIs.

// Matrices have the capital letters they have on paper.
#![allow(non_snake_case)]

mod affine;
mod again;
mod analysis;
mod frame;
mod linalg;
mod lmi;
mod modes;
mod poles;
mod polytope;
mod problem;
mod region;
mod scaled;
mod size;
mod speed;
mod theorem;
mod verify;
mod vertex;

pub use again::{certify_again, newton_gain};
pub use linalg::{Matrix, Vector, is_positive_definite};
pub use poles::poles;
pub use polytope::Polytope;
pub use problem::{Certificate, Problem};

use frame::Frame;
use modes::Modes;
use problem::MARGINS;
use region::Region;
use scaled::Scaled;
use size::{Size, THEOREM_ATTEMPTS};

/// How a gain is found.
pub enum Method {
    /// The largest region first, then the most speed.
    Direct,
    /// The paper's design theorem, as its proof derives it.
    Theorem { epsilon: f64 },
    /// The user's gain, analysed.
    Manual(Matrix),
}

impl Method {
    /// The LMIs that the solver gets, or `None` if a closed form stands in for them.
    pub fn size<'a>(&self, polytope: &'a Polytope) -> Option<Size<'a>> {
        let has_tolerance = polytope.tolerance() > 0.0;
        let blocks = match (self, has_tolerance) {
            (Self::Theorem { .. }, _) => 3 + usize::from(has_tolerance),
            (_, true) => 3,
            (_, false) => 1,
        };
        let attempts = if matches!(self, Self::Theorem { .. }) { THEOREM_ATTEMPTS } else { 1.0 };
        let size = Size { polytope, blocks, attempts };
        let is_closed =
            if has_tolerance { size.needs_closed_form() } else { polytope.entered() == 1 };
        (!(is_closed && matches!(self, Self::Direct))).then_some(size)
    }
}

/// How fast the closed-loop poles may be, in rad/s.
#[derive(Clone, Copy, Debug)]
pub struct PoleBudget {
    /// A gain is sped up until its fastest pole is here.
    pub preferred: f64,
    /// No designed pole is faster: the region, and then the decay rate, give way first.
    pub limit: f64,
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
        Method::Direct => direct(problem, frame, preferred, limit),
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
    let (K, certificate) = scaled.verified(problem, eta, margin, None)?;
    Some(Design {
        K,
        certificate: Some(certificate),
        slowest_pole: slowest * eta,
        fastest_pole: fastest * eta,
        objective: None,
    })
}

/// The largest region, then the most speed. The poles' budget is in multiples of η.
fn direct(problem: &Problem, frame: Frame, preferred: f64, limit: f64) -> Option<Design> {
    let polytope = problem.polytope;
    let first_certified = |scaled: &dyn Fn(f64) -> Option<Scaled>| {
        MARGINS.iter().find_map(|&margin| certify(problem, &scaled(margin)?, limit, margin))
    };
    let speed_up = |region: Region, cap: f64| {
        first_certified(&|margin| Some(speed::fastest(&region, cap, margin)))
    };
    let has_solver = Method::Direct.size(polytope).is_some();
    let by_modes = || {
        let one = if polytope.entered() == 1 { polytope } else { &polytope.enclosing_ball()? };
        let modes =
            Modes::largest(Frame::symmetric(&Problem { polytope: one, ..*problem })?, limit)?;
        match has_solver {
            true => speed_up(modes.region()?, preferred),
            false => first_certified(&|margin| modes.fastest(preferred, margin)),
        }
    };
    let best = match polytope.tolerance() > 0.0 && (polytope.entered() == 1 || !has_solver) {
        true => by_modes(),
        false => region::largest(frame, limit).and_then(|region| speed_up(region, preferred)),
    };
    // The largest region's P has about the square of H̄'s condition number, which may be beyond double
    // precision. A smaller region with P a multiple of H̄⁻¹ never is.
    best.or_else(|| speed_up(region::newton(Frame::symmetric(problem)?), 0.0))
}
