//! The learning estimator: a bank of Kalman filters that learn the steady gradient g, the curvature,
//! the dynamics and the noise. Samples go in and a [`Belief`] comes out. It steers nothing.
//!
//! | File | Job |
//! | --- | --- |
//! | `frame`, `window`, `history` | units, ticks, and the inputs' past |
//! | `dynamics`, `model`, `kalman`, `noise`, `change`, `candidate` | one filter |
//! | `bank`, `colour`, `belief` | which filter and which noise to believe |
//! | `disturbance`, `output` | the terms for w, and the model of a z |
//!
//! Time is in radians of the dither's mean frequency.

mod bank;
mod belief;
mod candidate;
mod change;
mod colour;
mod disturbance;
mod dynamics;
mod frame;
mod history;
mod kalman;
mod look;
mod model;
mod noise;
mod output;
mod transform;
mod window;

pub use bank::Bank;
pub use belief::Belief;
pub use frame::Frame;
pub use model::{MOST_FOR_SHAPE, Model, Small};
pub use output::{Local, OutputModel};
pub use transform::Transform;
pub use window::Tick;

use crate::control::tuning::Tuning;
use crate::control::{EstimatorKind, MAX_SIGNALS, Serializer, Settings, Values, ZEROS, dot};
use candidate::Observation;
use disturbance::{Disturbance, TERMS};
use history::History;
use look::{KEPT_TICKS, Look};
use model::Subject;
use window::{Mean, Reading, Window};

#[derive(Clone)]
pub struct Learner {
    tuning: &'static Tuning,
    n: usize,
    pub frame: Frame,
    window: Window,
    pub cost: Mean,
    history: History,
    /// The point about which the models are quadratic.
    pub centre: Values,
    pub bank: Bank,
    /// The power with which the cost should respond to the dither.
    pub response: f64,
    /// The power of the response that the believed model shows.
    shown: f64,
    pub disturbances: Vec<Disturbance>,
    disturbance_lag: f64,
    pub outputs: Vec<OutputModel>,
    /// A tick at the dither's own frequency.
    tick: f64,
    /// Only where the cost's unit is taken from its response.
    look: Option<Look>,
}

impl Learner {
    /// For a dither of the mean frequency `omega`.
    pub fn new(settings: &Settings, omega: f64) -> Self {
        let (n, tuning) = (settings.start.len(), settings.tuning);
        let (is_auto, is_told) =
            (settings.estimator == EstimatorKind::Auto, !settings.vertices.is_empty());
        let frame = if is_auto { Frame::new(settings).aligned() } else { Frame::new(settings) };
        // The work on a large D grows as n⁴, so it is done less often.
        let sparing = (n as f64 / tuning.timing.sparing_inputs).max(1.0);
        let tick = tuning.timing.tick * sparing * omega / settings.omega.max();
        let lag = settings.lag * omega;
        let delay = (settings.dead_time * omega).min(tuning.timing.longest_delay);
        let subject = Subject {
            n,
            curvature: 1.0,
            disturbances: settings.disturbances,
            prior_share: if is_told { tuning.model.told_share } else { 1.0 },
            has_any_shape: is_auto,
        };
        let mut bank = Bank::new(tuning, subject, lag, delay);
        bank.models().for_each(|model| model.align(&frame));
        bank.models().filter(|_| is_auto).for_each(|model| model.doubt_flat_axes(&frame));
        let mut cost = Mean::new(&tuning.timing, frame.cost_unit);
        if !is_told {
            cost.farthest = f64::INFINITY;
        }
        // A look is replayed, and a faster dither shortens the ticks.
        let (span, shortest) = match is_auto {
            true => (bank.longest_delay() + KEPT_TICKS as f64 * tick, tick / 5.0),
            false => (bank.longest_delay(), tick),
        };
        let output = |_| OutputModel::new(tuning, subject, lag, delay);
        Self {
            tuning,
            n,
            window: Window::new(tuning.timing.early * tick),
            cost,
            tick,
            look: is_auto.then(|| Look::new(&tuning.auto, is_told)),
            history: History::new(&tuning.timing, n, span, shortest),
            centre: ZEROS,
            bank,
            response: 1.0,
            shown: 0.0,
            disturbances: vec![Disturbance::new(); settings.disturbances],
            disturbance_lag: lag.max(1.0),
            outputs: settings.output_limits.iter().map(output).collect(),
            frame,
        }
    }

    /// Takes in a step of a `length`, in which the plant had these `inputs`. Gives the tick that it ends.
    #[inline]
    pub fn advance(&mut self, length: f64, has_sample: bool, inputs: &mut Values) -> Option<Tick> {
        let tick = self.window.add(length, has_sample, &mut inputs[..self.n])?;
        *inputs = self.frame.place(inputs);
        self.history.push(tick.interval, inputs);
        Some(tick)
    }

    /// Lets the ticks keep pace with a dither that has this `slowdown`.
    pub fn keep_pace(&mut self, slowdown: f64) {
        self.window.tick = self.tuning.timing.early * self.tick * slowdown;
    }

    /// Whether the cost's unit is known, so that the filters run.
    pub fn has_unit(&self) -> bool {
        self.look.as_ref().is_none_or(|look| look.has_unit)
    }

    /// Fits the models to a tick with these `inputs`, in which the dither had this `schedule`.
    pub fn learn(
        &mut self,
        tick: Tick,
        inputs: &Values,
        [theta_hat, home]: [&Values; 2],
        [share, slowdown]: [f64; 2],
    ) -> Belief {
        let reading = self.cost.take();
        let centre_move = self.recentre(home);
        let offset = self.offset(theta_hat);
        let mut terms = [[0.0; TERMS]; MAX_SIGNALS];
        for (k, disturbance) in self.disturbances.iter_mut().enumerate() {
            let growth;
            (terms[k], growth) = disturbance.take(&tick, self.disturbance_lag);
            if growth > 1.0 {
                self.bank.models().for_each(|model| model.rescale(k, growth));
            }
        }
        let (history, centre) = (&self.history, &self.centre);
        let terms = &terms[..self.disturbances.len()];
        if self.has_unit() {
            let observation = Observation { history, age: 0.0, centre, tick, reading, terms };
            self.bank.step(&observation, self.response);
        } else {
            self.bank.silence =
                if reading.value.is_some() { 0.0 } else { self.bank.silence + tick.length };
        }
        self.outputs.iter_mut().for_each(|output| output.learn(history, centre, tick, share));
        let mut belief = Belief::new(&self.tuning.law, &self.bank, offset);
        if let Some(look) = &mut self.look {
            look.add(tick, tick.length / slowdown, reading.value, self.n, inputs);
            if let Some(factor) = self.better_unit(&belief) {
                self.take_unit(factor);
                belief = Belief {
                    has_new_unit: true,
                    ..Belief::new(&self.tuning.law, &self.bank, offset)
                };
            }
        }
        let residual = reading.value.unwrap_or(f64::NAN) - self.bank.model().fitted();
        Belief {
            centre_move,
            residual,
            has_sample: reading.value.is_some() && self.has_unit(),
            ..belief
        }
    }

    /// The factor for the cost's unit, if there is none yet or nothing can be learnt in the present one.
    fn better_unit(&mut self, belief: &Belief) -> Option<f64> {
        let (look, stale) = (self.look.as_mut()?, self.tuning.auto.stale_unit);
        if !look.has_unit {
            if look.is_overdue() && look.unit().is_none() {
                // The first sample may have been so wild that the others are lost to rounding beside it.
                look.clear();
                self.cost.rescale(1.0, f64::NAN);
            }
            return look.unit();
        }
        let is_unknown = self.bank.model().gradient_left() > 0.5;
        let is_flat =
            !belief.has_clear_slope() && belief.curvature < belief.clear * belief.curvature_error;
        let unit = (is_unknown || is_flat).then(|| look.unit())??;
        (is_unknown && unit > stale || is_flat && look.is_overdue() && unit < stale.powi(-2))
            .then_some(unit)
    }

    /// Multiplies the cost's unit by a `factor`, and starts the filters anew from the latest ticks.
    #[cold]
    fn take_unit(&mut self, factor: f64) {
        let Self { look: Some(look), history, centre, bank, .. } = self else { return };
        bank.models().for_each(|model| model.prior_share = 1.0);
        let mut replay = |factor: f64| {
            bank.restart();
            // The terms of the disturbances are not kept.
            for (tick, value, age) in look.ticks().filter(|_| self.disturbances.is_empty()) {
                let value = value.map(|value| (value - look.level()) / factor);
                let reading = Reading { value, follows_gap: false };
                bank.step(&Observation { history, age, centre, tick, reading, terms: &[] }, 1.0);
            }
            Belief::new(&self.tuning.law, bank, ZEROS)
        };
        // The filters tell the gradient from the noise and the dynamics, so they improve the unit.
        let (first, tuning) = (replay(factor), &self.tuning.auto);
        let gradient = first.scale * (first.distance + first.variance).sqrt();
        let curvature = first.curvature - first.clear * first.curvature_error;
        let factor =
            factor * (gradient / tuning.first_step).max(curvature).max(tuning.most_fall / 2.0);
        replay(factor);
        self.frame.scale(factor);
        self.cost.rescale(factor, look.level());
        self.cost.farthest = self.tuning.timing.farthest_level;
        look.clear();
        (look.has_unit, self.response, self.shown) = (true, 1.0, 0.0);
    }

    /// Changes to another `frame`, and gives the change. The `belief` is brought along.
    #[cold]
    pub fn reframe(&mut self, frame: Frame, belief: &mut Belief) -> Transform {
        let transform = Transform::between(&self.frame, &frame);
        self.history.transform(&transform);
        self.bank.transform(&transform, &frame);
        self.cost.rescale(transform.ratio.recip(), 0.0);
        let for_output = transform.for_output();
        self.outputs.iter_mut().for_each(|output| output.bank.transform(&for_output, &frame));
        self.look.iter_mut().for_each(Look::clear);
        for place in [&mut self.centre, &mut belief.offset, &mut belief.centre_move] {
            transform.place(place);
        }
        self.frame = frame;
        self.shown *= transform.ratio.powi(2);
        let Belief { centre_move, has_sample, offset, .. } = *belief;
        *belief =
            Belief { centre_move, has_sample, ..Belief::new(&self.tuning.law, &self.bank, offset) };
        transform
    }

    /// θ for an `offset` from the centre.
    pub fn theta_at(&self, offset: &Values) -> Values {
        self.frame.theta(&self.place(offset))
    }

    /// Notes how the cost should respond to a `share` of the dither, with this `confidence` in the slope.
    pub fn expect(&mut self, belief: &Belief, share: f64, confidence: f64) {
        let slope = self.tuning.law.slope_response * belief.distance * confidence;
        self.response = belief.scale.powi(2) * share.powi(2) * (slope + share.powi(2));
        if self.tuning.law.shown_response > 0.0 {
            self.shown +=
                self.tuning.law.shown_pace * (self.bank.model().response().powi(2) - self.shown);
            self.response = self.response.max(self.tuning.law.shown_response * self.shown);
        }
    }

    /// The point of the frame at an `offset` from the centre.
    pub fn place(&self, offset: &Values) -> Values {
        std::array::from_fn(|i| self.centre[i] + offset[i])
    }

    /// Moving the centre of a large D is dear, and less needed.
    fn recentre_factor(&self) -> f64 {
        if self.look.is_some() && self.n > MOST_FOR_SHAPE { self.n as f64 } else { 1.0 }
    }

    /// The offset of `theta` from the centre.
    fn offset(&self, theta: &Values) -> Values {
        let mut offset = self.frame.place(theta);
        (0..self.n).for_each(|i| offset[i] -= self.centre[i]);
        offset
    }

    /// Keeps the centre near a `home`. Gives how far it has moved.
    fn recentre(&mut self, home: &Values) -> Values {
        let (n, offset) = (self.n, self.offset(home));
        if dot(n, &offset, &offset) <= self.tuning.timing.recentre * self.recentre_factor() {
            return ZEROS;
        }
        self.bank.recentre(&offset);
        self.outputs.iter_mut().for_each(|output| output.recentre(&offset));
        (0..n).for_each(|i| self.centre[i] += offset[i]);
        offset
    }

    /// Forgets all that is known of the cost, but its unit.
    pub fn restart_cost(&mut self) {
        self.bank.restart();
        self.look.iter_mut().for_each(Look::clear);
        self.cost.restart(self.cost.unit);
        (self.response, self.shown) = (1.0, 0.0);
    }

    /// Forgets the unit and the effect of disturbance `k`.
    pub fn restart_disturbance(&mut self, k: usize) {
        self.disturbances[k] = Disturbance::new();
        self.bank.models().for_each(|model| model.restart_effect(k));
        self.cost.note_gap();
    }

    /// Every signal's level may jump before its next sample.
    pub fn note_gap(&mut self) {
        self.cost.note_gap();
        self.outputs.iter_mut().for_each(|output| output.mean.note_gap());
    }

    /// The window, the cost, the history and the bank.
    pub fn serialize(&mut self, serializer: &mut Serializer) {
        self.window.serialize(self.n, serializer);
        self.cost.serialize(serializer);
        self.history.serialize(serializer);
        self.bank.serialize(serializer);
        if let Some(look) = &mut self.look {
            look.serialize(self.n, serializer);
            self.frame.serialize_shape(serializer);
            serializer.each([&mut self.window.tick, &mut self.cost.farthest, &mut self.shown]);
        }
    }
}

#[cfg(test)]
mod tests;
