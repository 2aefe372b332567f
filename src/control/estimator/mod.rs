//! The estimators: samples go in, and a belief about the cost comes out. They steer nothing.
//!
//! The observer, the filters and the raw law demodulate a fixed dither, behind one trait. The learning
//! estimator has more to say than a gradient, and a folder of its own.

mod demodulator;
mod filters;
mod learning;
mod observer;
mod raw;

pub use demodulator::{Demodulator, Estimate};
pub use filters::Filters;
pub use learning::{
    Bank, Belief, Frame, Learner, Local, MOST_FOR_SHAPE, Model, OutputModel, Small, Tick, Transform,
};
pub use observer::Observer;
pub use raw::Raw;

use super::law::Integrator;
use super::plant_model::Signal;
use super::{Core, Values};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Kind {
    Observer,
    Filters,
    Raw,
    Adaptive,
    Auto,
}

impl Kind {
    /// Whether it learns the plant, and does not only demodulate.
    pub fn learns(self) -> bool {
        matches!(self, Self::Adaptive | Self::Auto)
    }
}

/// The rest of the loop, as a demodulating estimator meets it in one step.
pub struct Step<'a> {
    /// The number of inputs.
    pub n: usize,
    /// The step's length.
    pub h: f64,
    /// θ̂ and the dither that the present measurement responds to.
    pub seen: &'a Signal,
    pub integrator: &'a Integrator,
}

impl<'a> Step<'a> {
    #[inline(always)]
    pub(super) fn new(core: &'a Core, n: usize, h: f64) -> Self {
        Self { n, h, seen: &core.plant.seen, integrator: &core.integrator }
    }
}

/// What a sample gives the monitor to judge.
#[derive(Clone, Copy)]
pub enum Finding {
    /// Nothing: it went into the level.
    Jump,
    /// A gradient.
    Gradient,
    /// A gradient, and this residual of a model that includes H̄.
    Residual(f64),
    /// A carrier that asks for this share of the rate limit.
    Carrier { demand: f64 },
}

/// An estimator that demodulates. It is both a recursion and a differential equation, whose states are
/// those of its [`Demodulator`].
pub trait Estimator {
    fn base(&self) -> &Demodulator;

    fn base_mut(&mut self) -> &mut Demodulator;

    /// Takes in a sample.
    fn correct(&mut self, step: &Step, y: f64) -> Finding;

    /// Follows the move that θ̂ has made.
    #[inline(always)]
    fn predict(&mut self, _step: &Step) {}

    /// The share of a `rate` of θ̂ that the estimate can follow.
    #[inline(always)]
    fn followable(&self, _n: usize, _rate: &Values) -> f64 {
        1.0
    }

    /// The squared amplitude with which the cost responds to the dither, by the estimate.
    #[inline(always)]
    fn response(&self, n: usize) -> f64 {
        let Demodulator { now, amplitude, .. } = self.base();
        (0..n).map(|i| (now.gradient[i] * amplitude[i]).powi(2)).sum()
    }

    /// What the estimator expects of y above its level; `None` if it keeps no level.
    fn expected(&self, step: &Step) -> Option<f64>;

    /// The derivatives of the states, and a gradient that drives θ̂ in place of the one among them.
    fn derivatives(&self, step: &Step, y: f64) -> (Estimate, Option<Values>);

    /// What y gives the monitor in continuous time.
    fn finding(&self, step: &Step, y: f64) -> Finding;
}
