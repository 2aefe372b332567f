//! The two ways to wire the blocks, and the step that both share.
//!
//! ```text
//! y, z, w, thetaMeasured → sensors → estimator → law → constraints → output stage → theta
//!                                       ↓                                 ↑
//!                                    monitor                          excitation
//! ```

mod demodulating;
mod inputs;
mod learning;

pub use demodulating::Demodulating;
pub use learning::Learning;

use super::{Core, Serializer, Signals, Status, Values};

/// The blocks that differ with the estimator. [`Core::step`] calls them in this order.
pub trait Scheme {
    /// Sensors, estimator and monitor, for a step `h` with a usable y.
    fn estimate(&mut self, core: &mut Core, n: usize, h: f64, y: f64, signals: &Signals);

    /// The same without one. The `signals` are `None` before the loop is closed.
    fn skip(&mut self, core: &mut Core, n: usize, h: f64, signals: Option<&Signals>);

    /// Law and constraints: sets the rate of θ̂, and returns whether a limit cut it.
    fn steer(&mut self, core: &mut Core, n: usize) -> bool;

    /// Sets the rate of a θ̂ that does not seek, if it must move all the same. Returns whether it must.
    #[inline(always)]
    fn idle(&mut self, _core: &mut Core, _n: usize, _h: f64) -> bool {
        false
    }

    /// Lets the estimate follow the move that θ̂ has made.
    fn follow(&mut self, core: &Core, n: usize, h: f64);

    /// Excitation: sets what is to be added to θ̂.
    fn excite(&mut self, core: &mut Core, n: usize, h: f64);

    /// Ĝ, at θ̂.
    fn gradient(&self) -> &Values;

    /// The dither's present amplitude.
    fn amplitude(&self, core: &Core, i: usize) -> f64;

    /// The status, if the monitor or the constraints have one.
    fn status(&self) -> Option<Status>;

    /// Saves or restores the scheme and the core, whose numbers the format interleaves.
    fn serialize(&mut self, core: &mut Core, serializer: &mut Serializer);
}

impl Core {
    /// One step `h` of the sampled loop, with `n` inputs.
    #[inline(always)]
    pub(super) fn step(
        &mut self,
        scheme: &mut impl Scheme,
        n: usize,
        h: f64,
        y: f64,
        signals: &Signals,
        hold: bool,
    ) {
        self.alarms.check_step(h);
        self.plant.advance(n, h, &self.integrator.theta_hat, &self.dither);
        let is_real = self.unreal_samples == 0;
        self.unreal_samples -= usize::from(!is_real);
        self.held = hold;

        let seeks = is_real && self.admit(y);
        match seeks {
            true => scheme.estimate(self, n, h, y, signals),
            false => scheme.skip(self, n, h, is_real.then_some(signals)),
        }
        let is_pushed = self.integrator.close_bounds(n, h, &self.output);
        if seeks {
            self.integrator.limited = scheme.steer(self, n);
        } else {
            self.integrator.stop();
        }
        if seeks || scheme.idle(self, n, h) || is_pushed {
            self.integrator.advance(n, h);
            scheme.follow(self, n, h);
        }
        scheme.excite(self, n, h);
        (0..n).for_each(|i| self.send(i, self.integrator.theta_hat[i] + self.dither[i], h));
    }

    /// Hands the `wanted` θ to the output stage. The estimator learns from what is really sent.
    #[inline(always)]
    pub(super) fn send(&mut self, i: usize, wanted: f64, h: f64) {
        let theta = self.output.write(i, wanted, h);
        if theta != wanted {
            self.dither[i] = theta - self.integrator.theta_hat[i];
        }
    }
}
