//! The law dθ̂/dt = sat(K G), and what a learning estimator's belief gives it for G.

mod gate;
mod integrator;
mod steering;

pub use integrator::Integrator;
pub use steering::Steering;
