//! The law in continuous time, for Model Exchange.
//!
//! The states are θ̂, the lagged θ̂ and the lagged dither, n of each, and then the estimator's.
//! The dither is a function of time. Every event indicator is positive
//! between events, and again after one. A sampled law leaves the states at zero; see `time_events`.

use super::estimator::{Continuous, Estimate};
use super::{AnyEstimator, Controller, Core, Law, Values, ZEROS, is_usable};

/// The width of the band, relative to the amplitude or limit, in which a discrete state stays as it is.
const HYSTERESIS: f64 = 1e-4;
/// For this share of the level's time constant, y is not believed: some importers have not set it
/// by the first event.
const WARM_UP: f64 = 2e-3;
/// A time within this share of the interval between time events is at that event.
const AT_TIME_EVENT: f64 = 1e-3;
/// An event counts as located once this share of its threshold is reached.
const LOCATED: f64 = 0.9;
/// If the importer lets a sample pass by this many intervals, an indicator calls for it.
const OVERDUE: f64 = 1.5;

/// How many continuous states there are for `n` inputs.
pub const fn states(n: usize) -> usize {
    4 * n + 4
}

/// How many event indicators Model Exchange has for `n` inputs: one for the bounds of each, one for
/// the rate limits and one for the measurement.
pub const fn event_indicators(n: usize) -> usize {
    n + 2
}

/// Lays out states, or anything of their shape, in their order.
fn lay_out(n: usize, vectors: [&Values; 3], mut estimate: Estimate, out: &mut [f64]) {
    let ordered =
        vectors.into_iter().flat_map(|vector| &vector[..n]).chain(estimate.numbers(n).map(|x| &*x));
    out.iter_mut().zip(ordered).for_each(|(out, value)| *out = *value);
}

impl Controller {
    pub fn get_states(&mut self, x: &mut [f64]) {
        let Law::Continuous(estimator) = self.estimator.law() else { return x.fill(0.0) };
        let (core, now) = (&self.core, estimator.demodulator().now.clone());
        let lagged = &core.plant.lagged;
        lay_out(core.n, [&core.integrator.theta_hat, &lagged.theta_hat, &lagged.dither], now, x);
    }

    pub fn set_states(&mut self, x: &[f64]) {
        let Law::Continuous(estimator) = self.estimator.law() else { return };
        let Core { n, integrator, plant, .. } = &mut self.core;
        let vectors =
            [&mut integrator.theta_hat, &mut plant.lagged.theta_hat, &mut plant.lagged.dither];
        let ordered = vectors.into_iter().flat_map(|vector| &mut vector[..*n]);
        let ordered = ordered.chain(estimator.demodulator().now.numbers(*n));
        ordered.zip(x).for_each(|(state, value)| *state = *value);
    }

    /// The size of each state that matters: what the dither does to it.
    pub fn get_nominals(&mut self, x: &mut [f64]) {
        let Law::Continuous(estimator) = self.estimator.law() else { return x.fill(1.0) };
        let (amplitude, demodulator) = (&self.core.integrator.margin, estimator.demodulator());
        let ripple = demodulator.ripple;
        let estimate = Estimate {
            gradient: amplitude.map(|amplitude| ripple / amplitude),
            cost: ripple,
            drift: ripple * demodulator.high_pass,
            residual_variance: ripple * ripple,
            gate_margin: ripple,
        };
        lay_out(self.core.n, [amplitude; 3], estimate, x);
    }

    /// Brings the outputs up to date with the time and the states.
    pub fn evaluate(&mut self, time: f64) {
        match self.estimator.law() {
            Law::Continuous(estimator) => self.core.evaluate(estimator, time),
            Law::Sampled(..) => self.core.age = time - self.core.epoch,
        }
    }

    /// θ at a time for which the outputs are up to date.
    pub fn theta_at(&self, i: usize, time: f64) -> f64 {
        match &self.estimator {
            AnyEstimator::Adaptive(_, sampler) => sampler.ramp(i, time, self.theta(i)),
            _ => self.theta(i),
        }
    }

    /// The derivatives, with the outputs up to date.
    pub fn get_derivatives(&mut self, y: f64, out: &mut [f64]) {
        let Law::Continuous(estimator) = self.estimator.law() else { return out.fill(0.0) };
        let core = &mut self.core;
        let (rate, slope) = match core.is_seeking(y) {
            true => estimator.derivatives(&mut core.split(core.n, 0.0).0, y),
            false => (ZEROS, Estimate::ZERO),
        };
        let Core { n, integrator, plant, dither, .. } = core;
        let speed = if plant.lag > 0.0 { plant.lag.recip() } else { 0.0 };
        let chase =
            |now: &Values, lagged: &Values| std::array::from_fn(|i| speed * (now[i] - lagged[i]));
        let lagged_theta_hat = chase(&integrator.theta_hat, &plant.lagged.theta_hat);
        let lagged_dither = chase(&dither.value, &plant.lagged.dither);
        lay_out(*n, [&rate, &lagged_theta_hat, &lagged_dither], slope, out);
    }

    /// Event indicator `k`, with the outputs up to date.
    pub fn indicator(&mut self, k: usize, y: f64) -> f64 {
        let core = &mut self.core;
        match self.estimator.law() {
            Law::Continuous(estimator) => core.indicator(estimator, k, y),
            Law::Sampled(_, sampler) if k == 0 => OVERDUE - sampler.progress(core.epoch + core.age),
            Law::Sampled(..) => 1.0,
        }
    }

    /// The next sample, or else the first multiple of half the dither's shortest period after `time`.
    /// OpenModelica's imported block passes `hold` on only at events, so there must be some.
    pub fn next_event_time(&self, time: f64) -> Option<f64> {
        let interval = self.core.event_interval();
        let next = match &self.estimator {
            AnyEstimator::Adaptive(_, sampler) => sampler.next_time(),
            _ => ((time / interval + AT_TIME_EVENT).floor() + 1.0) * interval,
        };
        (next > time).then_some(next)
    }

    /// Updates the discrete states at an event. It may move θ̂ onto a bound and widen the gate margin.
    pub fn handle_event(&mut self, time: f64, y: f64, hold: bool) {
        let core = &mut self.core;
        match self.estimator.law() {
            Law::Continuous(estimator) => core.handle_event(estimator, time, y, hold),
            Law::Sampled(adaptive, sampler) => {
                if let Some(h) = sampler.take(time, |i| core.theta(i)) {
                    core.step(adaptive, core.n, h, y, hold);
                }
            }
        }
    }

    /// Takes note of an accepted step `h` of the importer's integrator, and returns whether an event
    /// is due that no indicator has announced by crossing zero.
    pub fn complete_step(&mut self, h: f64, y: f64, hold: bool) -> bool {
        let core = &mut self.core;
        match self.estimator.law() {
            Law::Continuous(estimator) => {
                if core.is_seeking(y) {
                    estimator.check(&mut core.split(core.n, h).0, y);
                }
                core.is_due(estimator, y, hold)
            }
            Law::Sampled(_, sampler) => core.epoch + core.age >= sampler.next_time(),
        }
    }
}

impl Core {
    fn is_seeking(&self, y: f64) -> bool {
        !self.held && !self.blind && is_usable(y)
    }

    fn event_interval(&self) -> f64 {
        self.dither.shortest_period() / 2.0
    }

    fn evaluate(&mut self, estimator: &mut dyn Continuous, time: f64) {
        self.age = time - self.epoch;
        self.dither.preview(self.n, self.age, self.held);
        self.plant.pass(&self.integrator.theta_hat, &self.dither.value);
        if self.held || self.blind {
            self.integrator.rate = ZEROS;
        } else {
            estimator.steer(&mut self.split(self.n, 0.0).0);
        }
    }

    fn indicator(&mut self, estimator: &mut dyn Continuous, k: usize, y: f64) -> f64 {
        let integrator = &self.integrator;
        if k < self.n {
            let (below, above) = integrator.room(k);
            let room = (below.min(above) / integrator.margin[k]).min(1.0);
            if integrator.side[k] == 0.0 { room } else { HYSTERESIS - room }
        } else if self.held {
            1.0
        } else if k == self.n {
            let excess = integrator.demand(self.n, estimator.gradient()) - 1.0;
            HYSTERESIS + if integrator.limited { excess } else { -excess }
        } else if self.unreal_samples > 0 {
            1.0 - self.warmth(estimator).min(2.0)
        } else if self.blind == is_usable(y) {
            -1.0
        } else {
            1.0 - self.surprise(estimator, y).min(2.0)
        }
    }

    /// The share of the warm-up that has passed.
    fn warmth(&self, estimator: &mut dyn Continuous) -> f64 {
        self.age * estimator.demodulator().high_pass / WARM_UP
    }

    fn expected(&mut self, estimator: &dyn Continuous) -> Option<f64> {
        estimator.expected(&self.split(self.n, 0.0).0).filter(|_| !self.blind)
    }

    /// The residual over the threshold for a jump.
    fn surprise(&mut self, estimator: &mut dyn Continuous, y: f64) -> f64 {
        let Some(expected) = self.expected(estimator) else { return 0.0 };
        let demodulator = estimator.demodulator();
        (demodulator.residual(y, expected).abs() / demodulator.jump_threshold()).min(f64::MAX)
    }

    fn is_due(&mut self, estimator: &mut dyn Continuous, y: f64, hold: bool) -> bool {
        hold != self.held
            || self.integrator.has_new_bounds
            || (0..event_indicators(self.n)).any(|k| self.indicator(estimator, k, y) <= 0.0)
    }

    fn handle_event(&mut self, estimator: &mut dyn Continuous, time: f64, y: f64, hold: bool) {
        let (n, count) = (self.n, time / self.event_interval());
        let is_time_event = time > self.epoch && (count - count.round()).abs() < AT_TIME_EVENT;
        if is_time_event && !self.is_due(estimator, y, hold) {
            return;
        }
        if hold != self.held {
            self.dither.advance(n, time - self.epoch, self.held);
            self.epoch = time;
        }
        self.age = time - self.epoch;
        if self.warmth(estimator) > LOCATED {
            self.unreal_samples = 0;
        }
        self.held = hold;
        let seeks = self.unreal_samples == 0 && self.admit(y);
        if !seeks {
            estimator.skip(&mut self.split(n, 0.0).0, hold);
        }
        self.integrator.close_bounds(n, f64::INFINITY);
        for i in 0..n {
            self.integrator.settle(i, 0.5 * HYSTERESIS * self.integrator.margin[i]);
        }
        self.integrator.limited = self.integrator.demand(n, estimator.gradient()) > 1.0;
        self.evaluate(estimator, time);
        if seeks
            && self.surprise(estimator, y) > LOCATED
            && let Some(expected) = self.expected(estimator)
        {
            estimator.demodulator().jump(y, expected);
        }
    }
}
