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
mod model;
mod noise;
mod output;
mod window;

pub use bank::Bank;
pub use belief::Belief;
pub use frame::Frame;
pub use model::{MOST_FOR_SHAPE, Model, Small};
pub use output::{Local, OutputModel};
pub use window::Tick;

use crate::control::tuning::Tuning;
use crate::control::{MAX_SIGNALS, Serializer, Settings, Values, ZEROS, dot};
use bank::Observation;
use disturbance::{Disturbance, TERMS};
use history::History;
use model::Subject;
use window::{Mean, Window};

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
    pub disturbances: Vec<Disturbance>,
    disturbance_lag: f64,
    pub outputs: Vec<OutputModel>,
}

impl Learner {
    /// For a dither of the mean frequency `omega`.
    pub fn new(settings: &Settings, omega: f64) -> Self {
        let (n, tuning, frame) = (settings.start.len(), settings.tuning, Frame::new(settings));
        let tick = tuning.timing.tick * omega / settings.omega.max();
        let lag = settings.lag * omega;
        let delay = (settings.dead_time * omega).min(tuning.timing.longest_delay);
        let subject = Subject { n, curvature: 1.0, disturbances: settings.disturbances };
        let bank = Bank::new(tuning, subject, lag, delay);
        let output = |_| OutputModel::new(tuning, n, lag, delay);
        Self {
            tuning,
            n,
            window: Window::new(tuning.timing.early * tick),
            cost: Mean::new(&tuning.timing, frame.cost_unit),
            history: History::new(&tuning.timing, n, bank.longest_delay(), tick),
            centre: ZEROS,
            bank,
            response: 1.0,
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
        self.history.push(tick.interval, &self.frame.place(inputs));
        Some(tick)
    }

    /// Fits the models to a tick in which the dither had a `share` of its amplitude.
    pub fn learn(&mut self, tick: Tick, theta_hat: &Values, share: f64) -> Belief {
        let reading = self.cost.take();
        let (offset, centre_move) = self.recentre(theta_hat);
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
        self.bank.step(&Observation { history, centre, tick, reading, terms }, self.response);
        self.outputs.iter_mut().for_each(|output| output.learn(history, centre, tick, share));
        let belief = Belief::new(&self.tuning.law, &self.bank, offset);
        Belief { centre_move, has_sample: reading.value.is_some(), ..belief }
    }

    /// Notes how the cost should respond to a `share` of the dither, with this `confidence` in the slope.
    pub fn expect(&mut self, belief: &Belief, share: f64, confidence: f64) {
        let slope = self.tuning.law.slope_response * belief.distance * confidence;
        self.response = belief.scale.powi(2) * share.powi(2) * (slope + share.powi(2));
    }

    /// Where θ̂ was at the tick of a `belief`, in the frame.
    pub fn place(&self, belief: &Belief) -> Values {
        std::array::from_fn(|i| self.centre[i] + belief.offset[i])
    }

    /// Keeps the centre near θ̂. Gives θ̂'s offset from it, and how far it has moved.
    fn recentre(&mut self, theta_hat: &Values) -> (Values, Values) {
        let (n, mut offset) = (self.n, self.frame.place(theta_hat));
        (0..n).for_each(|i| offset[i] -= self.centre[i]);
        if dot(n, &offset, &offset) <= self.tuning.timing.recentre {
            return (offset, ZEROS);
        }
        self.bank.recentre(&offset);
        self.outputs.iter_mut().for_each(|output| output.recentre(&offset));
        (0..n).for_each(|i| self.centre[i] += offset[i]);
        (ZEROS, offset)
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
    }
}
