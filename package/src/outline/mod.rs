//! A configuration for `auto` from what the owner of a plant knows: the direction, the ranges and
//! how slow it is. `--seek` stands for one, and `identify` adds the curvature to one.

mod args;
pub mod ranges;

use anyhow::Result;
use serde_json::{Map, Value, json};

use crate::config::{self, Configuration};
use crate::design::Summary;
use crate::number::{duration, significant};
pub use args::{Args, Seek, rate_limits};
pub use ranges::Input;

/// The fastest dither's advance in a step, in radians. The step is then about a twentieth of the
/// plant's response time, as in the benchmarks.
const STEP_ANGLE: f64 = 0.12;
/// The decay rate in 1/s where nothing limits the speed. Any would do.
const FREE_RATE: f64 = 1.0;

/// The times of the plant's slowest response, in seconds.
#[derive(Clone, Copy, Default)]
pub struct Lag {
    pub time_constant: f64,
    pub dead_time: f64,
}

impl Lag {
    pub fn total(self) -> f64 {
        self.time_constant + self.dead_time
    }

    /// To follow "the plant responds".
    pub fn in_words(self) -> String {
        if self.total() > 0.0 {
            format!("in {}", duration(self.total(), 2))
        } else {
            "at once".to_owned()
        }
    }

    /// To the two digits that a measurement of it has.
    pub fn rounded(self) -> Self {
        let [time_constant, dead_time] =
            [self.time_constant, self.dead_time].map(|t| significant(t, 2));
        Self { time_constant, dead_time }
    }
}

/// What limits the speed.
#[derive(Clone, Copy, Default)]
pub struct Dynamics {
    pub lag: Lag,
    /// The longest step that the plant takes.
    pub max_step: Option<f64>,
    /// Every step must be a whole multiple of this.
    pub grain: Option<f64>,
}

/// The keys of a configuration, in the order in which they are written.
pub struct Outline(Map<String, Value>);

impl Outline {
    /// `sign` is 1 for a minimum and -1 for a maximum.
    pub fn new(sign: f64, inputs: &[Input], u_max: Option<Vec<f64>>, lag: Lag) -> Self {
        let mut outline = Self(Map::new());
        outline.put("estimator", "auto");
        outline.put("seek", if sign > 0.0 { "minimum" } else { "maximum" });
        outline.put("thetaMin", Vec::from_iter(inputs.iter().map(|input| input.low)));
        outline.put("thetaMax", Vec::from_iter(inputs.iter().map(|input| input.high)));
        outline.put("plantTimeConstant", lag.time_constant);
        outline.put("deadTime", (lag.dead_time > 0.0).then_some(lag.dead_time));
        outline.put("uMax", u_max);
        outline
    }

    /// `None` leaves the key out.
    pub fn put(&mut self, key: &str, value: impl serde::Serialize) {
        match json!(value) {
            Value::Null => {}
            value => _ = self.0.insert(key.to_owned(), value),
        }
    }

    /// Adds a `stepSize` that suits the dither and the plant.
    pub fn fit_step(&mut self, Dynamics { lag, max_step, grain }: Dynamics) -> Result<()> {
        let is_free = lag.total() == 0.0 && grain.is_none() && !self.0.contains_key("uMax");
        self.put("eta", is_free.then_some(FREE_RATE));
        self.put("stepSize", grain);
        let fastest = self.design()?.calculated.omega.max();
        let step = significant(STEP_ANGLE / fastest, 1).min(max_step.unwrap_or(f64::MAX));
        let step = match grain {
            Some(grain) => significant(grain * (step / grain + 1e-9).floor().max(1.0), 15),
            None => significant(step, 2),
        };
        self.put("stepSize", step);
        Ok(())
    }

    pub fn configuration(&self) -> Result<Configuration> {
        config::from_object(&self.text())
    }

    pub fn design(&self) -> Result<Summary> {
        Summary::new(&self.configuration()?.parameters)
    }

    /// As the content of a file.
    pub fn text(&self) -> String {
        config::text(&json!(self.0))
    }
}
