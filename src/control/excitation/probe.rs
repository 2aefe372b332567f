//! The adaptive estimator's dither: two sinusoids on each input, within the rate limit.
//!
//! ```text
//! Sᵢ = aᵢ (f sin φᵢ + (1 − f) sin ψᵢ)      dφᵢ/dt = ωᵢ / slowdown      dψᵢ/dt = (dφᵢ/dt) / ratio
//! ```
//!
//! Two frequencies tell the plant's dynamics from its steady slope. Where `uMax` includes the dither,
//! aᵢ gets the speed that θ̂ leaves.

use std::f64::consts::TAU;

use super::balance::Balance;
use super::dither::sine;
use super::schedule::{Progress, Schedule};
use crate::control::estimator::{Bank, Belief, Frame};
use crate::control::law::Integrator;
use crate::control::output::Actuators;
use crate::control::tuning::ProbeTuning;
use crate::control::{EstimatorKind, Serializer, Settings, Values, ZEROS, values};

/// `n` frequencies within a `span`, whose geometric mean is one.
pub fn frequencies(n: usize, span: f64) -> Vec<f64> {
    let ratio = span.powf(1.0 / n as f64);
    (0..n).map(|i| ratio.powf(i as f64 - (n - 1) as f64 / 2.0)).collect()
}

#[derive(Clone)]
pub struct Probe {
    tuning: &'static ProbeTuning,
    n: usize,
    most: Values,
    /// Only `auto` has one.
    balance: Option<Balance>,
    omega: Values,
    limits: Values,
    pub schedule: Schedule,
    /// φ and ψ, in turns.
    phases: [Values; 2],
    amplitude: Values,
    /// The least share of the wanted amplitude that the rate limits allow.
    allowed: f64,
    /// From 0 while held to 1.
    presence: f64,
    /// The share of the amplitude that the limits of z leave room for.
    granted: f64,
}

impl Probe {
    pub fn new(settings: &Settings) -> Self {
        let tuning = &settings.tuning.probe;
        let mut probe = Self {
            tuning,
            n: settings.start.len(),
            most: values(&settings.amplitude),
            balance: (settings.estimator == EstimatorKind::Auto)
                .then(|| Balance::new(settings.start.len(), settings.amplitude_floor)),
            omega: values(&settings.omega),
            limits: match settings.limit_includes_dither {
                true => values(&settings.u_max),
                false => [f64::INFINITY; _],
            },
            schedule: Schedule::new(
                &settings.tuning.schedule,
                settings.amplitude_floor,
                settings.headroom,
            ),
            phases: [tuning.fast_stagger, tuning.slow_stagger]
                .map(|turns| std::array::from_fn(|i| (turns * i as f64 + 0.5).fract() - 0.5)),
            amplitude: ZEROS,
            allowed: 1.0,
            presence: 0.0,
            granted: 1.0,
        };
        for i in 0..settings.start.len() {
            probe.amplitude[i] = probe.most[i].min(probe.ceiling(i, 0.0));
        }
        probe
    }

    /// The amplitude that fits in what a `rate` leaves of the limit.
    #[inline]
    fn ceiling(&self, i: usize, rate: f64) -> f64 {
        let Schedule { fast_share, slowdown, .. } = self.schedule;
        let speed = self.omega[i] * (fast_share + (1.0 - fast_share) / self.tuning.ratio);
        (self.limits[i] - rate.abs()).max(0.0) * slowdown / speed
    }

    /// Shapes the dither by what it costs in a `frame`.
    pub fn balance(&mut self, frame: &Frame) {
        self.balance.iter_mut().for_each(|balance| balance.turn(frame));
        self.resize();
    }

    fn resize(&mut self) {
        let share = self.schedule.share.min(self.granted);
        self.balance.iter_mut().for_each(|balance| balance.resize(share));
    }

    /// The share of its amplitude that input `i` is to have.
    #[inline]
    fn share(&self, i: usize) -> f64 {
        let share = self.schedule.share.min(self.granted);
        self.balance.as_ref().map_or(share, |balance| balance.peaks[i])
    }

    pub fn amplitude(&self, i: usize) -> f64 {
        self.presence * self.amplitude[i]
    }

    /// The amplitude that is aimed at, and that θ̂ must leave room for.
    pub fn wanted(&self, i: usize) -> f64 {
        let ungranted = (self.schedule.share / self.granted.max(f64::MIN_POSITIVE)).max(1.0);
        let share = match self.balance {
            Some(_) => (self.share(i) * ungranted).min(1.0),
            None => self.schedule.share,
        };
        (share * self.most[i]).min(self.ceiling(i, 0.0)).max(self.amplitude[i])
    }

    /// Lets the dither grow, over a `time`, as far as this share of the wanted one will `fit`.
    pub fn grant(&mut self, time: f64, fit: f64) {
        let share = self.schedule.share;
        self.granted =
            (self.granted + self.tuning.rise_at_limit * time).max(fit * share).min(share);
    }

    /// The least share of `amplitude` that an input has now.
    pub fn least_share(&self) -> f64 {
        (0..self.n).map(|i| self.amplitude(i) / self.most[i]).fold(1.0, f64::min)
    }

    /// Lets the schedule take in a tick.
    pub fn adapt(&mut self, bank: &Bank, belief: &Belief, progress: &Progress) {
        self.schedule.adapt(bank, belief, progress, self.allowed);
        self.resize();
    }

    /// Sets the dither's `value` for the next step, and the margin that θ̂ leaves for it.
    #[inline]
    pub fn advance(&mut self, h: f64, held: bool, integrator: &mut Integrator, value: &mut [f64]) {
        let (fade, fast) = (h * self.omega[0] / (self.tuning.fade * TAU), self.schedule.fast_share);
        self.presence = (self.presence + if held { -fade } else { fade }).clamp(0.0, 1.0);
        self.allowed = 1.0;
        let mut waves = ZEROS;
        for (i, wave) in waves[..self.n].iter_mut().enumerate() {
            if !held {
                self.turn(i, h, integrator);
                // At a bound θ̂ follows the margin, which must keep within its rate limit too.
                let room = h * (integrator.limit(i) - integrator.rate[i].abs()).max(0.0);
                let margin = integrator.margin[i];
                integrator.set_margin(i, self.amplitude[i].max(margin - room).min(margin + room));
            }
            *wave = fast * sine(self.phases[0][i]) + (1.0 - fast) * sine(self.phases[1][i]);
        }
        self.balance.iter().for_each(|balance| balance.mix(&mut waves));
        value.iter_mut().enumerate().for_each(|(i, value)| *value = self.amplitude(i) * waves[i]);
    }

    /// Lets the `actuators` take up the play of input `i` for a time `h`, at this dither's pace.
    pub fn push(&self, i: usize, h: f64, wanted: f64, actuators: &mut Actuators) {
        actuators.push(i, h * self.omega[i], h * self.limits[i], wanted, self.amplitude[i]);
    }

    /// Actuators that follow for only a part of the time allow less than the rate limits do.
    pub fn allow_for(&mut self, actuators: &Actuators) {
        self.allowed = self.allowed.min(actuators.freedom() / self.tuning.free_enough);
    }

    /// Advances the phases and the amplitude of an input.
    #[inline]
    fn turn(&mut self, i: usize, h: f64, integrator: &Integrator) {
        let angle = h * self.omega[i] / self.schedule.slowdown;
        for (phases, turns) in
            self.phases.iter_mut().zip([angle / TAU, angle / (TAU * self.tuning.ratio)])
        {
            phases[i] += turns;
            if phases[i] > 0.5 {
                phases[i] -= (phases[i] + 0.5).floor();
            }
        }
        // Bounds that have closed in leave no headroom.
        let room = (integrator.width(i) / 4.0).max(self.most[i]);
        let wanted = self.share(i) * (self.most[i] * self.schedule.boost).min(room);
        let ceiling = self.ceiling(i, integrator.rate[i]);
        self.allowed = self.allowed.min(ceiling / wanted);
        self.amplitude[i] += (wanted.min(ceiling) - self.amplitude[i])
            * (self.tuning.amplitude_pace * angle).min(1.0);
    }

    pub fn serialize_waves(&mut self, serializer: &mut Serializer) {
        self.phases
            .iter_mut()
            .for_each(|phases| serializer.within(&mut phases[..self.n], -0.5..=0.5));
        for (amplitude, most) in self.amplitude[..self.n].iter_mut().zip(self.most) {
            serializer.within(
                std::slice::from_mut(amplitude),
                0.0..=most * self.schedule.headroom * (1.0 + 1e-9),
            );
        }
    }

    pub fn serialize_shares(&mut self, serializer: &mut Serializer) {
        serializer.each([&mut self.allowed, &mut self.presence, &mut self.granted]);
        serializer
            .require([self.presence, self.granted].iter().all(|x| (0.0..=1.0 + 1e-9).contains(x)));
    }
}
