//! Candidates for the plant's dynamics, of which the one with the best recent likelihood is believed.
//!
//! Each has a deficit: its negative log-likelihood above the best, kept from 0 to a limit so that an
//! old verdict can be overturned. It starts at the candidate's handicap, which grows with the distance
//! from the hints, and gains a share of that with every sample.

use super::candidate::{Candidate, Observation, Sample, Scratch};
use super::colour::Colour;
use super::frame::Frame;
use super::model::{MOST_FOR_SHAPE, Model, Structure, Subject};
use super::transform::Transform;
use crate::control::tuning::{BankTuning, RIGID_DYNAMICS, Tuning};
use crate::control::{Serializer, Values, ZEROS, dot};

#[derive(Clone)]
struct Entry {
    candidate: Candidate,
    handicap: f64,
    deficit: f64,
}

#[derive(Clone)]
pub struct Bank {
    tuning: &'static BankTuning,
    pub n: usize,
    /// The lag and the delay that the user has given, together.
    pub hinted_time: f64,
    entries: Vec<Entry>,
    best: usize,
    pub colour: Colour,
    /// The cost's mean squared rate, its last value, and the time since then.
    activity: f64,
    last_cost: f64,
    pub silence: f64,
    /// The time constants of the start-up transient, and what is left of each mode.
    mode_times: [f64; 2],
    modes: [f64; 2],
    /// How many ticks have had a sample, up to three.
    readings: usize,
    /// How many samples have pushed an unknown gradient one way, less a quarter of the others.
    blocked: f64,
}

impl Bank {
    /// For a hinted `lag` and `delay`, in radians.
    pub fn new(all: &'static Tuning, subject: Subject, lag: f64, delay: f64) -> Self {
        let tuning = &all.bank;
        let hinted = Some((lag, delay)).filter(|_| lag + delay > 0.0);
        let rigid = hinted.into_iter().chain(RIGID_DYNAMICS).map(|(lag, delay)| Structure {
            lag,
            delay,
            is_flexible: false,
        });
        let middle = if lag > 0.0 { lag } else { tuning.unhinted_lag };
        let flexible = [1.0, tuning.flexible_spacing, 1.0 / tuning.flexible_spacing]
            .map(|factor| Structure { lag: factor * middle, delay, is_flexible: true });
        let handicap = |own: Structure| {
            let misfit = ((own.lag + own.delay + tuning.shortest_time)
                / (lag + delay + tuning.shortest_time))
                .ln()
                .abs();
            match (own.is_flexible, lag > 0.0) {
                (true, true) => tuning.flexible_misfit * (own.lag / lag).ln().abs(),
                (false, true) => tuning.rigid_handicap + tuning.rigid_misfit * misfit,
                (is_flexible, false) => {
                    let slowness = (1.0 + own.lag + (own.delay - delay).abs()).ln();
                    tuning.flexible_handicap * f64::from(is_flexible)
                        + tuning.slowness_handicap * slowness
                }
            }
        };
        // Beyond a few inputs only the first candidate can afford D, and none the flexible terms.
        let is_large = subject.has_any_shape && subject.n > MOST_FOR_SHAPE;
        let flexible = flexible.into_iter().filter(|_| !is_large);
        let plain = Subject { has_any_shape: subject.has_any_shape && !is_large, ..subject };
        let entry = |(k, own)| Entry {
            candidate: Candidate::new(all, if k == 0 { subject } else { plain }, own),
            handicap: handicap(own),
            deficit: handicap(own),
        };
        // Its dynamics run without D too, so that they can be compared like with like.
        let twin = rigid.clone().take(is_large.into());
        let entries = twin.chain(rigid).chain(flexible).enumerate().map(entry).collect();
        Self {
            tuning,
            n: subject.n,
            hinted_time: lag + delay,
            entries,
            best: 0,
            colour: Colour::new(&all.colour),
            activity: tuning.first_activity,
            last_cost: 0.0,
            silence: 0.0,
            mode_times: [tuning.fast_mode, tuning.slow_mode]
                .map(|share| share * if lag > 0.0 { lag } else { tuning.unhinted_mode }),
            modes: [1.0; 2],
            readings: 0,
            blocked: 0.0,
        }
    }

    pub fn longest_delay(&self) -> f64 {
        self.entries.iter().map(|entry| entry.candidate.model.structure.delay).fold(0.0, f64::max)
    }

    /// The model that is believed.
    #[inline]
    pub fn model(&self) -> &Model {
        &self.entries[self.best].candidate.model
    }

    /// The model that knows the Hessian's shape best.
    pub fn shaped_model(&self) -> &Model {
        let first = &self.entries[0].candidate.model;
        if first.has_shape() && !self.model().has_shape() { first } else { self.model() }
    }

    /// Changes to a `frame`.
    pub fn transform(&mut self, transform: &Transform, frame: &Frame) {
        self.entries.iter_mut().for_each(|entry| entry.candidate.transform(transform, frame));
        self.colour.rescale(transform.ratio);
        self.activity *= transform.ratio.powi(2);
        self.last_cost *= transform.ratio;
    }

    pub fn recentre(&mut self, by: &Values) {
        self.entries.iter_mut().for_each(|entry| entry.candidate.recentre(by));
        // A θ̂ that gets on is not blocked.
        self.blocked -= dot(self.n, by, by).sqrt() / self.tuning.blocked_travel;
    }

    /// The variance of the believed model's measurement noise.
    pub fn noise(&self) -> f64 {
        self.colour.shares().measurement * self.entries[self.best].candidate.noise.variance
    }

    /// The same with that of the level's own changes.
    pub fn unexplained_variance(&self) -> f64 {
        self.entries[self.best].candidate.noise.variance
    }

    pub fn models(&mut self) -> impl Iterator<Item = &mut Model> {
        self.entries.iter_mut().map(|entry| &mut entry.candidate.model)
    }

    /// The inputs as the believed candidate's plant feels them, as an offset from the centre.
    pub fn felt_input(&self) -> Values {
        let (stages, mut input) = (&self.entries[self.best].candidate.dynamics.stages, ZEROS);
        input.iter_mut().zip(stages).for_each(|(input, stages)| *input = stages[2]);
        input
    }

    /// The believed filter's normalized innovation in this tick, and the gradient's gains for it. There
    /// are none without a sample that counted.
    #[inline]
    pub fn corrections(&self) -> (f64, &[f64]) {
        let Candidate { model, unexplained, .. } = &self.entries[self.best].candidate;
        unexplained.map_or((0.0, &[]), |sample| (sample.normalized, model.gradient_gains()))
    }

    /// Whether this tick has shown that the plant is no longer what was learnt.
    pub fn has_changed(&self) -> bool {
        let Candidate { has_jumped, is_changing, unexplained, .. } =
            &self.entries[self.best].candidate;
        *has_jumped || *is_changing && unexplained.is_some()
    }

    /// Forgets all that was learnt.
    pub fn restart(&mut self) {
        for entry in &mut self.entries {
            entry.candidate.restart();
            entry.deficit = entry.handicap;
        }
        self.colour.restart();
        (self.best, self.activity, self.last_cost) = (0, self.tuning.first_activity, 0.0);
        (self.silence, self.modes, self.readings, self.blocked) = (0.0, [1.0; 2], 0, 0.0);
    }

    /// Takes in a tick. `response` is the power with which the cost should respond to the dither.
    pub fn step(&mut self, observation: &Observation, response: f64) {
        let &Observation { tick, reading, .. } = observation;
        let mut rate = 0.0;
        self.silence += tick.length;
        if let Some(cost) = reading.value {
            let square = ((cost - self.last_cost) / self.silence).powi(2);
            self.activity += self.tuning.activity_pace
                * (square.min(self.activity / self.tuning.activity_pace + self.tuning.least_noise)
                    - self.activity);
            self.readings = (self.readings + 1).min(3);
            if self.readings == 2 {
                // The dither has hardly begun, so this change is the plant's own.
                let variance = self.tuning.transient_margin * square * self.mode_times[1].powi(2);
                self.entries
                    .iter_mut()
                    .for_each(|entry| entry.candidate.model.expect_transient(variance));
            }
            (self.last_cost, self.silence) = (cost, 0.0);
            rate = self.tuning.handicap_rate
                + self.tuning.disturbed_rate * self.colour.outside() * self.colour.steepness();
        }
        for (mode, time) in self.modes.iter_mut().zip(self.mode_times) {
            *mode = if *mode > 1e-9 { *mode * (-tick.interval / time).exp() } else { 0.0 };
        }
        let floor = self.tuning.least_noise + self.tuning.relative_noise * self.activity;
        let sample = Sample {
            observation,
            shares: self.colour.shares(),
            floor,
            modes: self.modes,
            steepness: self.colour.steepness(),
        };
        let mut scratch = Scratch::ZERO;
        let faintness = self.tuning.faint_response * self.model().size().powi(2) / response;
        let weight = 1.0 / (1.0 + faintness.powi(3));
        for (k, entry) in self.entries.iter_mut().enumerate() {
            let loss = entry.candidate.step(&sample, &mut scratch);
            entry.deficit += weight
                * (loss
                    + rate * entry.handicap
                    + self.tuning.rival_rate * f64::from(k != self.best));
        }
        if let Some(unexplained) = self.entries[self.best].candidate.unexplained {
            let factor = self.colour.learn(unexplained, response);
            // What was learnt under a much whiter colour is worth less than it seemed.
            let steepening =
                factor * self.colour.shares().level / sample.shares.level / self.tuning.steepening;
            for Entry { candidate, .. } in &mut self.entries {
                candidate.noise.variance *= factor;
                if steepening > 1.0 && self.tuning.steepening > 0.0 {
                    candidate.model.forget(steepening);
                }
            }
        }
        self.widen_if_blocked();
        self.choose();
    }

    /// If the corrections long push one way and the gradient stays unknown, it is far beyond its prior,
    /// and the filters take its response for noise. They start again with a prior that fits that response.
    fn widen_if_blocked(&mut self) {
        let Candidate { model, is_changing, unexplained, .. } = &self.entries[self.best].candidate;
        let evidence = f64::from(unexplained.is_some()) * if *is_changing { 1.0 } else { -0.25 };
        let blocked = (self.blocked + evidence).max(0.0);
        self.blocked = if model.gradient_left() > 0.5 { blocked } else { 0.0 };
        if self.blocked > self.tuning.blocked {
            let (variance, activity) =
                (self.tuning.prior_by_activity * self.activity, self.activity);
            self.models().for_each(|model| model.widen(variance));
            self.restart();
            self.activity = activity;
        }
    }

    fn choose(&mut self) {
        let deficits = self.entries.iter().map(|entry| entry.deficit).enumerate();
        let (leader, least) = deficits.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        for entry in &mut self.entries {
            entry.deficit = (entry.deficit - least).min(self.tuning.largest_deficit);
        }
        if self.entries[self.best].deficit > self.tuning.hysteresis {
            self.best = leader;
        }
        // The one candidate with a large D takes over the dynamics of a rival that is clearly better,
        // also than those same dynamics without D.
        let structure = self.entries[0].candidate.model.structure;
        let mut alike = self.entries.iter().filter(|e| e.candidate.model.structure == structure);
        if alike.all(|entry| entry.deficit >= self.tuning.largest_deficit)
            && let Ok([first, best]) = self.entries.get_disjoint_mut([0, self.best])
            && first.candidate.model.has_shape()
            && !best.candidate.model.has_shape()
        {
            first.candidate.adopt(&best.candidate);
            first.deficit = 0.0;
        }
    }

    /// The steady gradient at an `offset` from the centre.
    pub fn gradient(&self, offset: &Values) -> Values {
        let (model, mut gradient) = (self.model(), ZEROS);
        (0..self.n).for_each(|i| gradient[i] = model.gradient(i, offset));
        gradient
    }

    /// The variance that each element of that `gradient` has from not knowing the right candidate.
    pub fn disagreement(&self, offset: &Values, gradient: &Values) -> f64 {
        let (mut weights, mut squares) = (f64::MIN_POSITIVE, 0.0);
        for Entry { candidate, deficit, .. } in
            self.entries.iter().filter(|entry| entry.deficit < self.tuning.farthest_rival)
        {
            let weight = (-self.tuning.tempering * deficit).exp();
            let square = |i| (candidate.model.gradient(i, offset) - gradient[i]).powi(2);
            weights += weight;
            squares += weight * (0..self.n).map(square).sum::<f64>();
        }
        self.tuning.disagreement_share * squares / weights / self.n as f64
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        for entry in &mut self.entries {
            entry.candidate.serialize(serializer);
            serializer.real(&mut entry.deficit);
        }
        serializer.count(&mut self.best, self.entries.len() - 1);
        serializer.reals(&mut self.modes);
        serializer.count(&mut self.readings, 3);
        self.colour.serialize(serializer);
        serializer.each([&mut self.activity, &mut self.last_cost, &mut self.silence]);
        if serializer.version >= 3 {
            serializer.real(&mut self.blocked);
        }
    }
}
