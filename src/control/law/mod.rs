//! The law dθ̂/dt = sat(K G), and what a learning estimator's belief gives it for G.

mod gate;
mod integrator;
mod retreat;
mod steering;
mod trust;

pub use integrator::Integrator;
pub use steering::Steering;
pub use trust::Trust;
