//! The loop, a folder for each block of its diagram, which is in `scheme`.
//!
//! One [`Controller`] serves both clocks: `sampled` steps it, and `continuous` gives its derivatives
//! and events. Once the controller exists, only `gain` allocates, for a new gain or certificate.

mod constraints;
mod continuous;
mod estimator;
mod excitation;
mod gain;
mod law;
mod monitor;
mod output;
mod plant_model;
mod sampled;
mod scheme;
mod sensors;
mod serializer;
mod settings;
mod square;
mod time_events;
pub mod tuning;

pub use continuous::{event_indicators, states};
pub use estimator::Kind as EstimatorKind;
pub use excitation::{frequencies, probe_frequencies};
pub use monitor::{Alarm, Fault, Report, Source, Status};
pub use sensors::Signals;
pub use serializer::Serializer;
pub use settings::{Settings, first_theta};

use crate::design::Matrix;
use estimator::{Filters, Observer, Raw};
use law::Integrator;
use monitor::Alarms;
use output::OutputStage;
use plant_model::PlantModel;
use scheme::{Demodulating, Learning, Scheme};

/// The most inputs that a controller can have.
pub const MAX_INPUTS: usize = 24;

/// The most limited outputs, and the most measured disturbances.
pub const MAX_SIGNALS: usize = 8;

/// A longer step, or a larger state, counts as this. Then no product of two overflows.
const LARGEST: f64 = 1e100;

/// Two numbers of a stored state that should be equal may differ by this share.
const ROUNDING: f64 = 1e-14;

/// A number for each input; the first n are in use.
type Values = [f64; MAX_INPUTS];
const ZEROS: Values = [0.0; MAX_INPUTS];

#[derive(Clone)]
pub struct Controller {
    core: Core,
    scheme: AnyScheme,
}

// A controller is seldom moved, and a box would cost every step a load.
#[allow(clippy::large_enum_variant)]
#[derive(Clone)]
enum AnyScheme {
    Observer(Demodulating<Observer>),
    Filters(Demodulating<Filters>),
    Raw(Demodulating<Raw>),
    Learning(Learning),
}

/// Runs code on the scheme, compiled for each kind.
macro_rules! with_scheme {
    ($any:expr, $scheme:ident => $body:expr) => {
        match $any {
            $crate::control::AnyScheme::Observer($scheme) => $body,
            $crate::control::AnyScheme::Filters($scheme) => $body,
            $crate::control::AnyScheme::Raw($scheme) => $body,
            $crate::control::AnyScheme::Learning($scheme) => $body,
        }
    };
}
use with_scheme;

/// The part of the loop that every scheme has.
#[derive(Clone)]
struct Core {
    n: usize,
    plant: PlantModel,
    integrator: Integrator,
    /// θ − θ̂.
    dither: Values,
    output: OutputStage,
    alarms: Alarms,
    held: bool,
    /// The last measurement was not usable.
    blind: bool,
    /// How many more samples come from before the loop was closed. In continuous time, only whether any do.
    unreal_samples: usize,
    /// Continuous: the time at which the dither had its stored phases.
    epoch: f64,
    /// Continuous: the time of the last evaluation.
    time: f64,
    /// Continuous: the time from which the output stage limits θ's speed; NaN if nothing has made it lag.
    limited_since: f64,
    /// Continuous: the latest time of an event or of new bounds, which no stored time is after.
    latest_event: f64,
    /// Continuous: θ is on its way into new bounds.
    is_returning: bool,
}

impl Controller {
    pub fn new(settings: &Settings, time: f64) -> Self {
        let scheme = match settings.estimator {
            EstimatorKind::Observer => {
                AnyScheme::Observer(Demodulating::new(settings, Observer::new(settings)))
            }
            EstimatorKind::Filters => {
                AnyScheme::Filters(Demodulating::new(settings, Filters::new(settings)))
            }
            EstimatorKind::Raw => AnyScheme::Raw(Demodulating::new(settings, Raw::new(settings))),
            EstimatorKind::Adaptive | EstimatorKind::Auto => {
                AnyScheme::Learning(Learning::new(settings, time))
            }
        };
        // A learning scheme has its own models of the lag, and a dither of no fixed speed.
        let (lag, speed_factor) = match scheme {
            AnyScheme::Learning(_) => (0.0, f64::INFINITY),
            _ => (settings.lag, 1.0),
        };
        let dither_speed = |i: usize| speed_factor * settings.amplitude[i] * settings.omega[i];
        let core = Core {
            n: settings.start.len(),
            plant: PlantModel::new(settings, lag),
            integrator: Integrator::new(settings),
            dither: ZEROS,
            output: OutputStage::new(settings, dither_speed),
            alarms: Alarms::new(settings.omega.max()),
            held: false,
            blind: false,
            // Some masters start every connection at zero, which costs one sample more.
            unreal_samples: settings.loop_delay + 1,
            epoch: time,
            time,
            limited_since: f64::NAN,
            latest_event: time,
            is_returning: false,
        };
        Self { core, scheme }
    }

    #[inline]
    pub fn theta(&self, i: usize) -> f64 {
        self.core.output.theta()[i]
    }

    #[inline]
    pub fn theta_hat(&self, i: usize) -> f64 {
        self.core.integrator.within_margins(i, self.core.integrator.theta_hat[i])
    }

    pub fn gradient(&self) -> &[f64] {
        &with_scheme!(&self.scheme, scheme => scheme.gradient())[..self.core.n]
    }

    /// An element of the gain in use.
    pub fn gain(&self, i: usize, j: usize) -> f64 {
        self.core.integrator.gain[i][j]
    }

    pub fn rate(&self, i: usize) -> f64 {
        self.core.integrator.rate[i]
    }

    /// The dither's present amplitude.
    pub fn amplitude(&self, i: usize) -> f64 {
        with_scheme!(&self.scheme, scheme => scheme.amplitude(&self.core, i))
    }

    /// What the estimator has learnt of the plant, if it is one that learns.
    pub fn report(&self) -> Option<&Report> {
        let AnyScheme::Learning(learning) = &self.scheme else { return None };
        Some(&learning.monitor.report)
    }

    /// What a unit more of the limit of output `k` would be worth.
    pub fn multiplier(&self, k: usize) -> f64 {
        match &self.scheme {
            AnyScheme::Learning(Learning { constraints: Some(all), .. }) => all.multipliers[k],
            _ => 0.0,
        }
    }

    pub fn status(&self) -> Status {
        let Core { n, held, blind, integrator, .. } = &self.core;
        match with_scheme!(&self.scheme, scheme => scheme.status()) {
            _ if *held => Status::Held,
            _ if *blind => Status::Blind,
            Some(status) => status,
            None if integrator.is_at_bound(*n) => Status::AtBound,
            None if integrator.limited => Status::RateLimited,
            None => Status::Seeking,
        }
    }

    /// Takes new bounds of θ. Where θ is beyond them, it comes in at its rate limit.
    pub fn set_bounds(&mut self, i: usize, [lower, upper]: [f64; 2]) {
        let Core { integrator, output, .. } = &mut self.core;
        integrator.has_new_bounds |= [lower, upper] != output.bounds.map(|ends| ends[i]);
        (output.bounds[0][i], output.bounds[1][i]) = (lower, upper);
    }

    pub fn bounds(&self, i: usize) -> [f64; 2] {
        [self.core.output.bounds[0][i], self.core.output.bounds[1][i]]
    }

    /// The cost is another function from now on, which differs by about this `size`.
    pub fn change_cost(&mut self, size: f64) {
        if let AnyScheme::Learning(learning) = &mut self.scheme {
            learning.change_cost(size);
        }
    }

    /// Takes new limits of output `k`.
    pub fn set_limits(&mut self, k: usize, limits: [f64; 2]) {
        if let AnyScheme::Learning(Learning { constraints: Some(all), .. }) = &mut self.scheme {
            all.limits[k].ends = limits;
        }
    }

    /// The next alarm that has not been reported. Each is raised once in a run.
    #[inline]
    pub fn take_alarm(&mut self) -> Option<Alarm> {
        self.core.alarms.take()
    }

    /// Raises the alarm for a coarse step before any is taken.
    pub fn expect_step(&mut self, h: f64) {
        self.core.alarms.check_step(h);
    }

    /// Saves or restores all that changes during a run.
    pub fn serialize(&mut self, serializer: &mut Serializer) {
        with_scheme!(&mut self.scheme, scheme => scheme.serialize(&mut self.core, serializer));
    }
}

impl Core {
    /// Takes note of the measurement, and returns whether the estimate may move.
    #[inline(always)]
    fn admit(&mut self, y: f64) -> bool {
        self.blind = !sensors::is_number(y);
        if self.blind && !self.held {
            self.alarms.raise(Alarm::Signal(Fault::Missing, Source::Y));
        }
        !self.held && !self.blind
    }

    fn serialize_signals(&mut self, serializer: &mut Serializer) {
        serializer.finite(&mut self.dither[..self.n]);
        self.plant.serialize(self.n, serializer);
    }

    fn serialize_law(&mut self, serializer: &mut Serializer) {
        self.integrator.serialize(self.n, serializer);
        self.alarms.serialize(serializer);
    }

    fn serialize_mode(&mut self, serializer: &mut Serializer) {
        serializer.flag(&mut self.held);
        serializer.flag(&mut self.blind);
        let most = self.plant.delay(self.n) + 1;
        serializer.count(&mut self.unreal_samples, most);
        serializer.finite(std::slice::from_mut(&mut self.epoch));
        if serializer.version >= 2 {
            self.integrator.serialize_bounds(self.n, &mut self.output.bounds, serializer);
        }
        if serializer.version >= 3 {
            serializer.each([&mut self.limited_since, &mut self.latest_event]);
            serializer.flag(&mut self.is_returning);
        } else {
            self.latest_event = f64::INFINITY;
        }
    }

    /// θ, for a stored state that has only θ̂ and the dither.
    fn infer_theta(&mut self) {
        for i in 0..self.n {
            let theta = self.integrator.theta_hat[i] + self.dither[i];
            self.output.start_from(i, self.integrator.within_bounds(i, theta));
        }
    }
}

fn values<'a>(numbers: impl IntoIterator<Item = &'a f64>) -> Values {
    let mut values = ZEROS;
    values.iter_mut().zip(numbers).for_each(|(value, number)| *value = *number);
    values
}

fn rows(matrix: &Matrix) -> Vec<Values> {
    matrix.row_iter().map(|row| values(row.iter())).collect()
}

/// The square matrix with these `rows`.
fn matrix(rows: &[Values]) -> Matrix {
    Matrix::from_fn(rows.len(), rows.len(), |i, j| rows[i][j])
}

#[inline(always)]
fn dot(n: usize, a: &Values, b: &Values) -> f64 {
    a[..n].iter().zip(b).map(|(a, b)| a * b).sum()
}
