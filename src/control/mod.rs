//! The control law: dither, gradient estimator and rate-saturated integrator.
//!
//! One [`Controller`] serves both clocks: `sampled` steps it, and `continuous` gives its derivatives
//! and events. Nothing here allocates once the controller exists.

mod archive;
mod continuous;
mod dither;
mod estimator;
pub mod frequencies;
mod integrator;
mod path;
mod sampled;
mod sign;
mod watch;

pub use archive::Archive;
pub use continuous::{event_indicators, states};
pub use estimator::Kind as EstimatorKind;
pub use watch::Alarm;

use crate::design::{Matrix, Vector};
use dither::Dither;
use estimator::Estimator;
use integrator::Integrator;
use path::Path;
use sign::SignCheck;
use watch::Watch;

/// The most inputs that a controller can have.
pub const MAX_INPUTS: usize = 24;

/// A number for each input; the first n are in use.
type Values = [f64; MAX_INPUTS];
const ZEROS: Values = [0.0; MAX_INPUTS];

/// A measurement beyond this size is treated as infinite, for its square would be.
const LARGEST_MEASUREMENT: f64 = 1e150;

/// Everything that defines a controller.
pub struct Settings {
    pub gain: Matrix,
    /// H̄, the Hessian that the observer predicts with.
    pub hessian: Matrix,
    /// The rate limits of θ̂.
    pub limits: Vector,
    pub amplitude: Vector,
    pub omega: Vector,
    pub estimator: EstimatorKind,
    pub high_pass: f64,
    pub low_pass: f64,
    pub start: Vector,
    /// The bounds of θ, more than two amplitudes apart.
    pub lower: Vector,
    pub upper: Vector,
    pub loop_delay: usize,
    pub lag: f64,
}

/// What the controller is doing, with the numbers of the `status` output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Seeking = 0,
    RateLimited = 1,
    AtBound = 2,
    Held = 3,
    Blind = 4,
}

#[derive(Clone)]
pub struct Controller {
    n: usize,
    dither: Dither,
    path: Path,
    estimator: Estimator,
    integrator: Integrator,
    watch: Watch,
    sign: SignCheck,
    held: bool,
    /// The last measurement was not usable.
    blind: bool,
    /// How many more samples come from before the loop was closed. In continuous time, only whether any do.
    unreal_samples: usize,
    /// Continuous: the time at which the dither had its stored phases.
    epoch: f64,
    /// Continuous: the time since then at the last evaluation.
    age: f64,
}

impl Controller {
    pub fn new(settings: &Settings, time: f64) -> Self {
        let integrator = Integrator::new(settings);
        Self {
            n: settings.start.len(),
            dither: Dither::new(settings),
            path: Path::new(settings, &integrator.theta_hat),
            estimator: Estimator::new(settings),
            watch: Watch::new(settings),
            sign: SignCheck::new(settings),
            integrator,
            held: false,
            blind: false,
            // Some masters start every connection at zero, which costs one sample more.
            unreal_samples: settings.loop_delay + 1,
            epoch: time,
            age: 0.0,
        }
    }

    #[inline]
    pub fn theta(&self, i: usize) -> f64 {
        self.integrator.within_bounds(i, self.integrator.theta_hat[i] + self.dither.value[i])
    }

    #[inline]
    pub fn theta_hat(&self, i: usize) -> f64 {
        self.integrator.within_margins(i, self.integrator.theta_hat[i])
    }

    pub fn gradient(&self) -> &[f64] {
        &self.estimator.now.gradient[..self.n]
    }

    pub fn rate(&self, i: usize) -> f64 {
        self.integrator.rate[i]
    }

    pub fn status(&self) -> Status {
        if self.held {
            Status::Held
        } else if self.blind {
            Status::Blind
        } else if self.integrator.is_at_bound(self.n) {
            Status::AtBound
        } else if self.integrator.limited {
            Status::RateLimited
        } else {
            Status::Seeking
        }
    }

    /// The next alarm that has not been reported. Each is raised once in a run.
    #[inline]
    pub fn take_alarm(&mut self) -> Option<Alarm> {
        self.watch.take()
    }

    /// Raises the alarm for a coarse step before any is taken.
    pub fn expect_step(&mut self, h: f64) {
        self.watch.check_step(h);
    }

    /// Takes note of the inputs, and returns whether the estimate may move.
    #[inline(always)]
    fn admit(&mut self, y: f64, hold: bool) -> bool {
        (self.held, self.blind) = (hold, !is_usable(y));
        if hold {
            // The cost may be anywhere when the hold ends.
            self.estimator.forget_level();
        } else if self.blind {
            self.watch.raise(Alarm::Blind);
        }
        !hold && !self.blind
    }

    /// Saves or restores all that changes during a run.
    pub fn archive(&mut self, archive: &mut Archive) {
        let n = self.n;
        self.dither.archive(n, archive);
        self.path.archive(n, archive);
        self.estimator.archive(n, archive);
        self.integrator.archive(n, archive);
        self.watch.archive(archive);
        self.sign.archive(n, archive);
        archive.flag(&mut self.held);
        archive.flag(&mut self.blind);
        archive.count(&mut self.unreal_samples, usize::MAX);
        archive.real(&mut self.epoch);
    }
}

/// Where θ̂ may be for a bound on θ, given the dither's amplitude: the nearest point to `theta`.
pub fn start_within(theta: f64, lower: f64, upper: f64, amplitude: f64) -> f64 {
    theta.max(lower + amplitude).min(upper - amplitude)
}

#[inline(always)]
fn is_usable(y: f64) -> bool {
    y.abs() < LARGEST_MEASUREMENT
}

fn values<'a>(numbers: impl IntoIterator<Item = &'a f64>) -> Values {
    let mut values = ZEROS;
    values.iter_mut().zip(numbers).for_each(|(value, number)| *value = *number);
    values
}

fn rows(matrix: &Matrix) -> Vec<Values> {
    matrix.row_iter().map(|row| values(row.iter())).collect()
}

#[inline(always)]
fn dot(n: usize, a: &Values, b: &Values) -> f64 {
    a[..n].iter().zip(b).map(|(a, b)| a * b).sum()
}
