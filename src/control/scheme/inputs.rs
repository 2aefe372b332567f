//! The sensors of a learning loop, and where their verdicts go.

use crate::control::constraints::Constraints;
use crate::control::estimator::Learner;
use crate::control::monitor::{Alarms, Fault, Source};
use crate::control::output::Actuators;
use crate::control::sensors::{Quality, Sensor};
use crate::control::tuning::Tuning;
use crate::control::{Core, Serializer, Settings, Signals, Values, values};

#[derive(Clone)]
pub struct Sensors {
    tuning: &'static Tuning,
    amplitude: Values,
    pub y: Sensor,
    pub z: Vec<Sensor>,
    w: Vec<Sensor>,
    positions: Vec<Sensor>,
}

impl Sensors {
    pub fn new(settings: &Settings) -> Self {
        let sensor = |source| Sensor::new(&settings.tuning.sensors, source);
        let measured = settings.start.len() * usize::from(settings.has_measured_theta);
        Self {
            tuning: settings.tuning,
            amplitude: values(&settings.amplitude),
            y: sensor(Source::Y),
            z: (0..settings.output_limits.len()).map(Source::Z).map(sensor).collect(),
            w: (0..settings.disturbances).map(Source::W).map(sensor).collect(),
            positions: (0..measured).map(Source::Position).map(sensor).collect(),
        }
    }

    /// Hands y, and the w that go with it, to the estimator. Returns whether y is new.
    ///
    /// The filters weigh an outlier of y against what their model predicts, so it goes to them too
    /// once they run.
    #[inline]
    pub fn read_cost(
        &mut self,
        y: f64,
        signals: &Signals,
        angle: f64,
        learner: &mut Learner,
        alarms: &mut Alarms,
    ) -> bool {
        let is_wild = self.y.check(y, angle, 0.0, alarms) == Quality::Outlier;
        let excess = self.tuning.sensors.edge * self.y.beyond_edge;
        let is_new = (learner.has_unit() || !is_wild) && learner.cost.add(y, excess);
        for (k, (sensor, w)) in self.w.iter_mut().zip(signals.w).enumerate() {
            let quality = sensor.check(w, angle, 0.0, alarms);
            if sensor.has_narrowed {
                learner.restart_disturbance(k);
            }
            if is_new {
                learner.disturbances[k].add(quality.is_believed().then_some(w));
            }
        }
        is_new
    }

    /// Hands each z to its model. Returns whether one is new.
    #[inline]
    pub fn read_outputs(
        &mut self,
        signals: &Signals,
        angle: f64,
        learner: &mut Learner,
        alarms: &mut Alarms,
    ) -> bool {
        let mut is_new = false;
        for ((sensor, output), z) in self.z.iter_mut().zip(&mut learner.outputs).zip(signals.z) {
            let least_range = self.tuning.sensors.outlier * output.usual_range();
            let quality = sensor.check(z, angle, least_range, alarms);
            if sensor.has_narrowed {
                output.look_again();
            }
            is_new |= output.add(quality.is_believed().then_some(z));
        }
        is_new
    }

    /// Hands the positions to the output stage. One between the bounds, or near θ, is no outlier.
    pub fn read_positions(
        &mut self,
        signals: &Signals,
        angle: f64,
        actuators: &mut Actuators,
        core: &mut Core,
    ) {
        for (i, (sensor, position)) in self.positions.iter_mut().zip(signals.theta).enumerate() {
            let width = core.output.bounds[1][i] - core.output.bounds[0][i];
            let near = 2.0 * self.tuning.actuators.largest_offset * self.amplitude[i];
            let across = if width.is_finite() { width / self.tuning.sensors.outlier } else { 0.0 };
            sensor.expect(core.output.theta()[i]);
            let quality = sensor.check(position, angle, near.max(across), &mut core.alarms);
            actuators.sense(i, if quality.is_believed() { position } else { f64::NAN });
            if actuators.is_stuck(i) {
                sensor.raise(Fault::Frozen, &mut core.alarms);
            }
        }
    }

    /// Looks for a z or a w that is frozen, at the end of a tick.
    pub fn review(
        &self,
        learner: &Learner,
        constraints: &mut Option<Constraints>,
        alarms: &mut Alarms,
    ) {
        let is_silent = |sensor: &Sensor| {
            sensor.rest() > self.tuning.monitor.silence && sensor.is_frozen(f64::INFINITY)
        };
        let limits = constraints.iter_mut().flat_map(|constraints| &mut constraints.limits);
        for ((sensor, output), limit) in self.z.iter().zip(&learner.outputs).zip(limits) {
            limit.is_frozen = output.is_known && sensor.is_frozen(output.unseen_change);
            if !output.is_missing && (limit.is_frozen || !output.is_known && is_silent(sensor)) {
                sensor.raise(Fault::Frozen, alarms);
            }
        }
        let frozen = self.w.iter().filter(|sensor| sensor.has_varied() && is_silent(sensor));
        frozen.for_each(|sensor| sensor.raise(Fault::Frozen, alarms));
    }

    /// After a hold the plant may be anywhere.
    pub fn note_gap(&mut self) {
        self.z.iter_mut().chain(&mut self.w).chain([&mut self.y]).for_each(Sensor::note_gap);
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        let others = self.z.iter_mut().chain(&mut self.w).chain(&mut self.positions);
        others.chain([&mut self.y]).for_each(|sensor| sensor.serialize(serializer));
    }
}
