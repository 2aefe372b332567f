//! The law in continuous time, for Model Exchange.
//!
//! The states are θ̂, the lagged θ̂ and the lagged dither, n of each, and then the estimator's.
//! The dither is a function of time. Every event indicator is positive
//! between events, and again after one. A sampled law leaves the states at zero; see `time_events`.
//!
//! A new bound moves the state θ̂ at once. The output stage then brings θ there at its rate limit, and
//! the estimator waits for it. An event that puts θ̂ back on a margin, which the importer's integrator has
//! overshot, does not make θ jump either.

use super::estimator::{Estimate, Estimator, Step};
use super::scheme::{Demodulating, Learning, Scheme};
use super::sensors::is_number;
use super::{AnyScheme, Controller, Core, LARGEST, Signals, Values, ZEROS};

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

type Continuous = Demodulating<dyn Estimator>;

/// How a scheme runs in Model Exchange.
enum Law<'a> {
    Continuous(&'a mut Continuous),
    Sampled(&'a mut Learning),
}

impl AnyScheme {
    fn law(&mut self) -> Law<'_> {
        match self {
            Self::Observer(scheme) => Law::Continuous(scheme),
            Self::Filters(scheme) => Law::Continuous(scheme),
            Self::Raw(scheme) => Law::Continuous(scheme),
            Self::Learning(scheme) => Law::Sampled(scheme),
        }
    }
}

/// Lays out states, or anything of their shape, in their order.
fn lay_out(n: usize, vectors: [&Values; 3], mut estimate: Estimate, out: &mut [f64]) {
    let ordered =
        vectors.into_iter().flat_map(|vector| &vector[..n]).chain(estimate.numbers(n).map(|x| &*x));
    out.iter_mut().zip(ordered).for_each(|(out, value)| *out = *value);
}

impl Controller {
    pub fn get_states(&mut self, x: &mut [f64]) {
        let Law::Continuous(scheme) = self.scheme.law() else { return x.fill(0.0) };
        let (core, now) = (&self.core, scheme.estimator.base().now.clone());
        let lagged = &core.plant.lagged;
        lay_out(core.n, [&core.integrator.theta_hat, &lagged.theta_hat, &lagged.dither], now, x);
    }

    /// A state that is NaN keeps its value, so that θ does.
    pub fn set_states(&mut self, x: &[f64]) {
        let Law::Continuous(scheme) = self.scheme.law() else { return };
        let Core { n, integrator, plant, .. } = &mut self.core;
        let vectors =
            [&mut integrator.theta_hat, &mut plant.lagged.theta_hat, &mut plant.lagged.dither];
        let ordered = vectors.into_iter().flat_map(|vector| &mut vector[..*n]);
        let ordered = ordered.chain(scheme.estimator.base_mut().now.numbers(*n));
        let numbers = ordered.zip(x).filter(|(_, value)| !value.is_nan());
        numbers
            .for_each(|(state, value)| *state = value.clamp(-LARGEST * LARGEST, LARGEST * LARGEST));
    }

    /// The size of each state that matters: what the dither does to it.
    pub fn get_nominals(&mut self, x: &mut [f64]) {
        let Law::Continuous(scheme) = self.scheme.law() else { return x.fill(1.0) };
        let (amplitude, demodulator) = (&self.core.integrator.margin, scheme.estimator.base());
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
        match self.scheme.law() {
            Law::Continuous(scheme) => self.core.evaluate(scheme, time),
            Law::Sampled(..) => self.core.time = time,
        }
    }

    /// θ and θ̂ at a time for which the outputs are up to date.
    pub fn theta_at(&self, i: usize, time: f64) -> [f64; 2] {
        let (core, theta_hat) = (&self.core, self.theta_hat(i));
        match &self.scheme {
            AnyScheme::Learning(scheme) => [scheme.sampler.ramp(i, time, &core.output), theta_hat],
            _ => [core.theta_now(i), theta_hat + core.way_left(i)],
        }
    }

    /// Takes new `bounds` of all inputs at a `time`. θ goes on from where it is then.
    pub fn set_bounds_at(&mut self, time: f64, bounds: impl Fn(usize) -> [f64; 2]) {
        if (0..self.core.n).all(|i| bounds(i) == self.bounds(i)) {
            return;
        }
        self.evaluate(time);
        self.core.latest_event = self.core.latest_event.max(time);
        let (n, ends) = (self.core.n, *self.core.output.theta());
        match self.scheme.law() {
            Law::Continuous(_) => {
                self.core.start_output_from_now();
                (self.core.limited_since, self.core.is_returning) = (time, true);
            }
            Law::Sampled(scheme) => scheme.sampler.restart(n, time, &mut self.core.output),
        }
        (0..n).for_each(|i| self.set_bounds(i, bounds(i)));
        if let Law::Sampled(Learning { sampler, .. }) = self.scheme.law() {
            (0..n).for_each(|i| self.core.send(i, ends[i], sampler.next_time() - time));
        }
    }

    /// Whether a run can be in this state. A restored one must meet this.
    pub fn is_possible_between_events(&self) -> bool {
        let (core, latest) = (&self.core, self.core.latest_event);
        if let AnyScheme::Learning(Learning { sampler, .. }) = &self.scheme {
            return sampler.is_possible(core.n, latest, &core.output)
                && self.is_possible_after_step();
        }
        let is_state = |i: usize| self.theta(i).abs() <= 2.0 * LARGEST * LARGEST;
        match core.limited_since.is_nan() {
            true => !core.is_returning,
            false => core.limited_since <= latest && (0..core.n).all(is_state),
        }
    }

    /// The derivatives, with the outputs up to date.
    pub fn get_derivatives(&mut self, y: f64, out: &mut [f64]) {
        let Law::Continuous(scheme) = self.scheme.law() else { return out.fill(0.0) };
        let core = &mut self.core;
        let (mut rate, mut slope) = (ZEROS, Estimate::ZERO);
        if core.is_seeking(y) {
            let direct;
            (slope, direct) = scheme.estimator.derivatives(&Step::new(core, core.n, 0.0), y);
            rate = core.integrator.rate;
            if let Some(gradient) = direct {
                core.integrator.steer(core.n, &gradient);
                std::mem::swap(&mut rate, &mut core.integrator.rate);
            }
        }
        let Core { n, integrator, plant, dither, .. } = core;
        let speed = if plant.lag > 0.0 { plant.lag.recip() } else { 0.0 };
        let chase =
            |now: &Values, lagged: &Values| std::array::from_fn(|i| speed * (now[i] - lagged[i]));
        let lagged_theta_hat = chase(&integrator.theta_hat, &plant.lagged.theta_hat);
        let lagged_dither = chase(dither, &plant.lagged.dither);
        lay_out(*n, [&rate, &lagged_theta_hat, &lagged_dither], slope, out);
    }

    /// Event indicator `k`, with the outputs up to date.
    pub fn indicator(&mut self, k: usize, y: f64) -> f64 {
        let core = &mut self.core;
        match self.scheme.law() {
            Law::Continuous(scheme) => core.indicator(scheme, k, y),
            Law::Sampled(Learning { sampler, .. }) if k == 0 => {
                OVERDUE - sampler.progress(core.time)
            }
            Law::Sampled(..) => 1.0,
        }
    }

    /// The next sample, or else the first multiple of half the dither's shortest period after `time`.
    /// OpenModelica's imported block passes `hold` on only at events, so there must be some.
    pub fn next_event_time(&mut self, time: f64) -> Option<f64> {
        let after = |interval: f64| ((time / interval + AT_TIME_EVENT).floor() + 1.0) * interval;
        let next = match self.scheme.law() {
            Law::Continuous(scheme) => after(event_interval(scheme)),
            Law::Sampled(scheme) => scheme.sampler.next_time(),
        };
        (next > time).then_some(next)
    }

    /// Updates the discrete states at an event. It may move θ̂ onto a bound and widen the gate margin.
    pub fn handle_event(&mut self, time: f64, y: f64, signals: &Signals, hold: bool) {
        let core = &mut self.core;
        core.latest_event = core.latest_event.max(time);
        match self.scheme.law() {
            Law::Continuous(scheme) => core.handle_event(scheme, time, y, hold),
            Law::Sampled(scheme) => {
                if let Some(h) = scheme.sampler.take(core.n, time, &mut core.output) {
                    core.step(scheme, core.n, h, y, signals, hold);
                }
            }
        }
    }

    /// Takes note of an accepted step `h` of the importer's integrator, and returns whether an event
    /// is due that no indicator has announced by crossing zero.
    pub fn complete_step(&mut self, h: f64, y: f64, hold: bool) -> bool {
        let core = &mut self.core;
        match self.scheme.law() {
            Law::Continuous(scheme) => {
                if core.is_seeking(y) {
                    let finding = scheme.estimator.finding(&Step::new(core, core.n, h), y);
                    scheme.watch(core, core.n, h, y, finding);
                }
                core.is_due(scheme, y, hold)
            }
            Law::Sampled(scheme) => core.time >= scheme.sampler.next_time(),
        }
    }
}

fn event_interval(scheme: &Continuous) -> f64 {
    scheme.dither.shortest_period() / 2.0
}

impl Core {
    /// The time since the dither had its stored phases.
    fn age(&self) -> f64 {
        (self.time - self.epoch).clamp(-LARGEST, LARGEST)
    }

    fn is_seeking(&self, y: f64) -> bool {
        !self.held && !self.blind && !self.is_returning && is_number(y)
    }

    /// θ̂ plus the dither, within the bounds.
    fn wanted(&self, i: usize) -> f64 {
        self.output.bounded(i, self.integrator.theta_hat[i] + self.dither[i])
    }

    fn theta_now(&self, i: usize) -> f64 {
        let time = self.time - self.limited_since;
        if time.is_nan() { self.wanted(i) } else { self.output.next(i, self.wanted(i), time) }
    }

    fn start_output_from_now(&mut self) {
        (0..self.n).for_each(|i| self.output.start_from(i, self.theta_now(i)));
    }

    /// How far θ still is from where the states have it.
    fn way_left(&self, i: usize) -> f64 {
        let is_behind = self.is_returning && !self.integrator.has_new_bounds;
        if is_behind { self.theta_now(i) - self.wanted(i) } else { 0.0 }
    }

    fn has_returned(&self) -> bool {
        self.is_returning && (0..self.n).all(|i| self.theta_now(i) == self.wanted(i))
    }

    fn evaluate(&mut self, scheme: &mut Continuous, time: f64) {
        self.time = time;
        scheme.dither.preview(self.n, self.age(), self.held, &mut self.dither);
        self.plant.pass(&self.integrator.theta_hat, &self.dither);
        if self.held || self.blind || self.is_returning {
            self.integrator.rate = ZEROS;
        } else {
            scheme.steer(self, self.n);
        }
    }

    fn indicator(&mut self, scheme: &mut Continuous, k: usize, y: f64) -> f64 {
        let integrator = &self.integrator;
        if k < self.n {
            let (below, above) = integrator.room(k);
            let room = (below.min(above) / integrator.margin[k]).min(1.0);
            if integrator.side[k] == 0.0 { room } else { HYSTERESIS - room }
        } else if self.held || self.is_returning {
            1.0
        } else if k == self.n {
            let excess = integrator.demand(self.n, scheme.gradient()) - 1.0;
            HYSTERESIS + if integrator.limited { excess } else { -excess }
        } else if self.unreal_samples > 0 {
            1.0 - self.warmth(scheme).min(2.0)
        } else if self.blind == is_number(y) {
            -1.0
        } else {
            1.0 - self.surprise(scheme, y).min(2.0)
        }
    }

    /// The share of the warm-up that has passed.
    fn warmth(&self, scheme: &mut Continuous) -> f64 {
        self.age() * scheme.estimator.base().high_pass / WARM_UP
    }

    fn expected(&self, scheme: &Continuous) -> Option<f64> {
        scheme.estimator.expected(&Step::new(self, self.n, 0.0)).filter(|_| !self.blind)
    }

    /// The residual over the threshold for a jump.
    fn surprise(&mut self, scheme: &mut Continuous, y: f64) -> f64 {
        let Some(expected) = self.expected(scheme) else { return 0.0 };
        let demodulator = scheme.estimator.base();
        (demodulator.residual(y, expected).abs() / demodulator.jump_threshold()).min(f64::MAX)
    }

    fn is_due(&mut self, scheme: &mut Continuous, y: f64, hold: bool) -> bool {
        hold != self.held
            || self.integrator.has_new_bounds
            || self.has_returned()
            || (0..event_indicators(self.n)).any(|k| self.indicator(scheme, k, y) <= 0.0)
    }

    fn handle_event(&mut self, scheme: &mut Continuous, time: f64, y: f64, hold: bool) {
        let (n, count) = (self.n, time / event_interval(scheme));
        let is_time_event = time > self.epoch && (count - count.round()).abs() < AT_TIME_EVENT;
        if is_time_event && !self.is_due(scheme, y, hold) {
            return;
        }
        self.evaluate(scheme, time);
        self.start_output_from_now();
        if hold != self.held {
            scheme.dither.advance(n, self.age(), self.held, &mut self.dither);
            self.epoch = time;
        }
        if self.warmth(scheme) > LOCATED {
            self.unreal_samples = 0;
        }
        self.held = hold;
        let seeks = self.unreal_samples == 0 && self.admit(y);
        if !seeks {
            scheme.skip(self, n, 0.0, None);
        }
        self.is_returning |= self.integrator.close_bounds(n, f64::INFINITY, &self.output);
        for i in 0..n {
            self.integrator.settle(i, 0.5 * HYSTERESIS * self.integrator.margin[i]);
        }
        self.integrator.limited = self.integrator.demand(n, scheme.gradient()) > 1.0;
        self.evaluate(scheme, time);
        let lags = (0..n).any(|i| self.output.theta()[i] != self.wanted(i));
        self.limited_since = if lags { time } else { f64::NAN };
        if self.has_returned() {
            self.is_returning = false;
            self.evaluate(scheme, time);
        } else if self.is_returning {
            scheme.estimator.base_mut().forget_level();
        }
        if seeks
            && !self.is_returning
            && self.surprise(scheme, y) > LOCATED
            && let Some(expected) = self.expected(scheme)
        {
            scheme.estimator.base_mut().jump(y, expected);
        }
    }
}
