//! The law in continuous time, for Model Exchange.
//!
//! The states are θ̂, the lagged θ̂ and the lagged dither, n of each, and then the estimator's.
//! The dither is a function of time. Every event indicator is positive
//! between events, and again after one.

use super::estimator::{Estimate, Kind};
use super::{Alarm, Controller, Values, ZEROS, is_usable};

/// The width of the band, relative to the amplitude or limit, in which a discrete state stays as it is.
const HYSTERESIS: f64 = 1e-4;
/// For this share of the level's time constant, y is not believed: some importers have not set it
/// by the first event.
const WARM_UP: f64 = 2e-3;
/// A time within this share of the interval between time events is at that event.
const AT_TIME_EVENT: f64 = 1e-3;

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
    pub fn get_states(&self, x: &mut [f64]) {
        let lagged = &self.path.lagged;
        lay_out(
            self.n,
            [&self.integrator.theta_hat, &lagged.theta_hat, &lagged.dither],
            self.estimator.now.clone(),
            x,
        );
    }

    pub fn set_states(&mut self, x: &[f64]) {
        let (n, lagged) = (self.n, &mut self.path.lagged);
        let vectors = [&mut self.integrator.theta_hat, &mut lagged.theta_hat, &mut lagged.dither];
        let ordered = vectors
            .into_iter()
            .flat_map(|vector| &mut vector[..n])
            .chain(self.estimator.now.numbers(n));
        ordered.zip(x).for_each(|(state, value)| *state = *value);
    }

    /// The size of each state that matters: what the dither does to it.
    pub fn get_nominals(&self, x: &mut [f64]) {
        let (amplitude, ripple) = (&self.integrator.amplitude, self.estimator.ripple);
        let estimate = Estimate {
            gradient: amplitude.map(|amplitude| ripple / amplitude),
            cost: ripple,
            drift: ripple * self.estimator.high_pass,
            power: ripple * ripple,
            leeway: ripple,
        };
        lay_out(self.n, [amplitude; 3], estimate, x);
    }

    /// Brings the outputs up to date with the time and the states.
    pub fn evaluate(&mut self, time: f64) {
        self.age = time - self.epoch;
        self.dither.preview(self.n, self.age, self.held);
        self.path.pass(&self.integrator.theta_hat, &self.dither.value);
        if self.held || self.blind {
            self.integrator.rate = ZEROS;
        } else {
            self.integrator.steer(self.n, &self.estimator.now.gradient);
            self.integrator
                .slow_down(self.n, self.estimator.followable(self.n, &self.integrator.rate));
        }
    }

    /// The derivatives, with the outputs up to date.
    pub fn get_derivatives(&mut self, y: f64, out: &mut [f64]) {
        let Self { n, estimator, integrator, path, .. } = self;
        let (n, seen) = (*n, &path.seen);
        let (mut rate, mut slope) = (ZEROS, Estimate::ZERO);
        if !self.held && !self.blind && is_usable(y) {
            rate = integrator.rate;
            if estimator.kind == Kind::Raw {
                // No output may follow y directly. So M y drives θ̂, and the outputs show its mean.
                let raw = std::array::from_fn(|i| estimator.demodulated(i, y, seen));
                integrator.steer(n, &raw);
                std::mem::swap(&mut rate, &mut integrator.rate);
                slope.gradient = std::array::from_fn(|i| {
                    estimator.low_pass * (raw[i] - estimator.now.gradient[i])
                });
            } else {
                // Until the importer has located a jump, no more of it gets in than the threshold.
                let most = estimator.jump_threshold();
                let residual =
                    estimator.residual(n, y, seen, &integrator.theta_hat).max(-most).min(most);
                estimator.correction(n, residual, 1.0, seen, &integrator.theta_hat, &mut slope);
            }
            if estimator.kind == Kind::Observer {
                let mut motion = Estimate::ZERO;
                estimator.prediction(n, &rate, 0.0, &mut motion);
                slope.follow(n, 1.0, &motion);
            }
        }
        let speed = if path.lag > 0.0 { path.lag.recip() } else { 0.0 };
        let chase =
            |now: &Values, lagged: &Values| std::array::from_fn(|i| speed * (now[i] - lagged[i]));
        let lagged_theta_hat = chase(&integrator.theta_hat, &path.lagged.theta_hat);
        let lagged_dither = chase(&self.dither.value, &path.lagged.dither);
        lay_out(n, [&rate, &lagged_theta_hat, &lagged_dither], slope, out);
    }

    /// Event indicator `k`, with the outputs up to date.
    pub fn indicator(&self, k: usize, y: f64) -> f64 {
        let integrator = &self.integrator;
        if k < self.n {
            let (below, above) = integrator.room(k);
            let room = (below.min(above) / integrator.amplitude[k]).min(1.0);
            if integrator.side[k] == 0.0 { room } else { HYSTERESIS - room }
        } else if self.held {
            1.0
        } else if k == self.n {
            let excess = integrator.demand(self.n, &self.estimator.now.gradient) - 1.0;
            HYSTERESIS + if integrator.limited { excess } else { -excess }
        } else if self.unreal_samples > 0 {
            1.0 - self.warmth().min(2.0)
        } else if self.blind == is_usable(y) {
            -1.0
        } else {
            1.0 - self.surprise(y).min(2.0)
        }
    }

    /// The share of the warm-up that has passed.
    fn warmth(&self) -> f64 {
        self.age * self.estimator.high_pass / WARM_UP
    }

    /// The residual over the threshold for a jump.
    fn surprise(&self, y: f64) -> f64 {
        if self.blind || self.estimator.kind == Kind::Raw {
            return 0.0;
        }
        let residual =
            self.estimator.residual(self.n, y, &self.path.seen, &self.integrator.theta_hat);
        (residual.abs() / self.estimator.jump_threshold()).min(f64::MAX)
    }

    /// The first multiple of half the dither's shortest period after `time`. OpenModelica's imported
    /// block passes `hold` on only at events, so there must be one every so often.
    pub fn next_event_time(&self, time: f64) -> Option<f64> {
        let interval = self.dither.shortest_period() / 2.0;
        Some(((time / interval + AT_TIME_EVENT).floor() + 1.0) * interval)
            .filter(|&next| next > time)
    }

    /// Whether this is a time event with nothing to do, which must leave the trajectory as it is.
    fn is_idle_event(&self, time: f64, y: f64, hold: bool) -> bool {
        let count = 2.0 * time / self.dither.shortest_period();
        time > self.epoch && (count - count.round()).abs() < AT_TIME_EVENT && !self.is_due(y, hold)
    }

    fn is_due(&self, y: f64, hold: bool) -> bool {
        hold != self.held || (0..event_indicators(self.n)).any(|k| self.indicator(k, y) <= 0.0)
    }

    /// Updates the discrete states at an event. It may move θ̂ onto a bound and widen the leeway.
    pub fn handle_event(&mut self, time: f64, y: f64, hold: bool) {
        if self.is_idle_event(time, y, hold) {
            return;
        }
        let n = self.n;
        if hold != self.held {
            self.dither.advance(n, time - self.epoch, self.held);
            self.epoch = time;
        }
        self.age = time - self.epoch;
        if self.warmth() > 0.9 {
            self.unreal_samples = 0;
        }
        self.held = hold;
        let seeking = self.unreal_samples == 0 && self.admit(y, hold);
        for i in 0..n {
            self.integrator.settle(i, 0.5 * HYSTERESIS * self.integrator.amplitude[i]);
        }
        self.integrator.limited = self.integrator.demand(n, &self.estimator.now.gradient) > 1.0;
        self.evaluate(time);
        if seeking && self.surprise(y) > 0.9 {
            self.estimator.jump(n, y, &self.path.seen, &self.integrator.theta_hat);
        }
    }

    /// Takes note of an accepted step `h` of the importer's integrator, and returns whether an event
    /// is due that no indicator has announced by crossing zero.
    pub fn complete_step(&mut self, h: f64, y: f64, hold: bool) -> bool {
        let Self { n, estimator, integrator, watch, sign, .. } = self;
        if !self.held && !self.blind && is_usable(y) {
            if estimator.kind != Kind::Raw {
                let residual = estimator.residual(*n, y, &self.path.seen, &integrator.theta_hat);
                if sign.is_wrong(*n, h, residual, &self.path.seen, integrator, estimator) {
                    watch.raise(Alarm::WrongSign);
                }
            } else if integrator
                .demand(*n, &std::array::from_fn(|i| estimator.demodulated(i, y, &self.path.seen)))
                > 1.0
            {
                watch.raise(Alarm::ClippedCarrier);
            }
        }
        self.is_due(y, hold)
    }
}
