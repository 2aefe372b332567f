//! The loop of the adaptive estimator and of `auto`, with every block of the diagram.

use super::Scheme;
use super::inputs::Sensors;
use crate::control::constraints::{Constraints, Situation};
use crate::control::estimator::{Belief, Learner, MOST_FOR_SHAPE, Tick};
use crate::control::excitation::{Probe, Progress, Survey};
use crate::control::gain::Designer;
use crate::control::law::{Steering, Trust};
use crate::control::monitor::{Alarm, Fault, Monitor, Outlook};
use crate::control::output::Actuators;
use crate::control::time_events::Sampler;
use crate::control::tuning::Tuning;
use crate::control::{Core, EstimatorKind, Serializer, Settings, Signals, Status, Values, ZEROS};

#[derive(Clone)]
pub struct Learning {
    tuning: &'static Tuning,
    /// The dither's mean frequency and its fastest, in rad/s.
    omega: f64,
    fastest: f64,
    sensors: Sensors,
    learner: Learner,
    steering: Steering,
    pub constraints: Option<Constraints>,
    probe: Probe,
    actuators: Option<Actuators>,
    pub monitor: Monitor,
    /// Only `auto` has these three.
    designer: Option<Designer>,
    trust: Option<Trust>,
    survey: Option<Survey>,
    /// The last step had a usable y, so the positions go with a sample.
    was_seeking: bool,
    /// It has no differential equation, so in Model Exchange this steps it.
    pub sampler: Sampler,
}

impl Learning {
    pub fn new(settings: &Settings, time: f64) -> Self {
        let omega = settings.omega.map(f64::ln).mean().exp();
        let learner = Learner::new(settings, omega);
        let (is_auto, mut probe) =
            (settings.estimator == EstimatorKind::Auto, Probe::new(settings));
        probe.balance(&learner.frame);
        Self {
            designer: is_auto.then(|| Designer::new(settings, omega)),
            survey: is_auto.then(|| Survey::new(&settings.tuning.auto, settings.start.len())),
            trust: is_auto.then(|| Trust::new(settings)),
            tuning: settings.tuning,
            omega,
            fastest: settings.omega.max(),
            sensors: Sensors::new(settings),
            steering: Steering::new(settings),
            constraints: Constraints::new(settings),
            probe,
            actuators: settings.has_measured_theta.then(|| Actuators::new(settings)),
            monitor: Monitor::new(settings, &learner),
            learner,
            was_seeking: false,
            sampler: Sampler::new(settings, time),
        }
    }

    /// `auto` learns anew after a change of the cost whose `size` is far beyond the dither's response.
    pub fn change_cost(&mut self, size: f64) {
        let Some(trust) = &mut self.trust else { return };
        if size > self.tuning.auto.stale_unit * self.learner.frame.cost_unit.abs() {
            trust.note_gap();
            self.sensors.y.note_gap();
            self.learner.restart_cost();
            self.monitor.note_change();
        }
    }

    /// A time in seconds as radians of the dither as it is now.
    fn angle(&self, h: f64) -> f64 {
        h * self.omega / self.probe.schedule.slowdown
    }

    fn is_at_limit(&self) -> bool {
        self.constraints.as_ref().is_some_and(|constraints| constraints.is_at_limit)
    }

    /// The share of the gradient that is followed. A frozen y must not let θ̂ run on by the model alone.
    /// `auto` also waits while y is only noise.
    fn share_followed(&self) -> f64 {
        let response = &self.monitor.response;
        f64::from(!(response.is_silent() || self.designer.is_some() && response.is_unresponsive()))
    }

    /// Gives the estimator the inputs that the plant had in this step.
    #[inline]
    fn pass(&mut self, core: &mut Core, n: usize, h: f64, has_sample: bool) {
        let (seen, mut inputs) = (&core.plant.seen, ZEROS);
        (0..n).for_each(|i| inputs[i] = seen.theta_hat[i] + seen.dither[i]);
        if let Some(actuators) = self.actuators.as_ref().filter(|_| self.was_seeking) {
            // Of a stuck actuator, y can still tell that θ does nothing, or that only the sensor is frozen.
            for i in (0..n).filter(|&i| !actuators.position[i].is_nan() && !actuators.is_stuck(i)) {
                inputs[i] = actuators.position[i];
            }
        }
        if let Some(tick) = self.learner.advance(h * self.omega, has_sample, &mut inputs) {
            self.tick(core, h, tick, &inputs);
        }
    }

    /// All that is done once in a tick: estimator, law, constraints, excitation and monitor.
    fn tick(&mut self, core: &mut Core, h: f64, tick: Tick, inputs: &Values) {
        let (share, slowdown) =
            (self.probe.schedule.share * self.probe.schedule.boost, self.probe.schedule.slowdown);
        let theta_hat = &core.integrator.theta_hat;
        let home = self.survey.as_ref().and_then(Survey::home).unwrap_or(theta_hat);
        let mut belief = self.learner.learn(tick, inputs, [theta_hat, home], [share, slowdown]);
        self.watch_moves(core, &belief, tick.length);
        let has_designed = self.design(core, &mut belief, tick.length / slowdown);

        let theta_hat = &core.integrator.theta_hat;
        let gradient = self.steering.update(&self.learner, &belief, tick.length, theta_hat);
        self.learner.expect(&belief, share, self.steering.gate.confidence);
        let mut progress = Progress {
            time: tick.length,
            step_angle: h * self.fastest,
            distance: belief.distance,
            multiplier_sum: 0.0,
            noise: self.learner.bank.unexplained_variance() * self.learner.frame.cost_unit.powi(2),
            least_share: f64::from(self.monitor.curvature.is_testing()),
        };
        if self.refuge().is_some() {
            progress.distance = 0.0;
        } else if core.integrator.is_at_bound(core.n) {
            let left = self.steering.distance_of(&self.learner.frame, &core.integrator.rate);
            progress.distance = progress.distance.min(left);
        }

        self.sensors.review(&self.learner, &mut self.constraints, &mut core.alarms);
        self.constrain(core, &gradient, &mut belief, &mut progress);

        self.survey(core, &belief, &mut progress);
        self.probe.adapt(&self.learner.bank, &belief, &progress);
        if self.designer.is_some() {
            self.learner.keep_pace(self.probe.schedule.slowdown);
        }

        // At a limit the polytope is not in use, and a test of it would cost a wide margin.
        let distance = if self.is_at_limit() { f64::INFINITY } else { progress.distance };
        let angle = tick.length / self.probe.schedule.slowdown;
        let is_bound = self.constraints.as_ref().is_some_and(|constraints| constraints.binds);
        let is_free = !is_bound && !core.integrator.is_at_bound(core.n);
        self.monitor.observe(&self.learner, angle);
        // The verifier does not share a step with a design.
        if !self.monitor.is_due(&belief) || has_designed {
            return;
        }
        let outlook = Outlook {
            distance,
            way: progress.distance,
            is_free,
            is_held: self.refuge().or(self.survey_target()).is_some(),
            was_surveyed: self.survey.as_ref().is_some_and(|survey| survey.rounds > 1.0),
        };
        if self.monitor.review(&self.learner, &belief, &outlook, &mut core.alarms) {
            self.learner.bank.models().for_each(|model| model.doubt_curvature());
        }
        let is_steady = self.monitor.is_steady();
        if let Some(designer) = &mut self.designer {
            let (report, sign) = (&mut self.monitor.report, self.learner.frame.cost_unit.signum());
            // For many inputs the hull has only the mean curvature.
            report.in_polytope &= designer.keeps_polytope || core.n <= MOST_FOR_SHAPE;
            report.is_certified = is_steady && designer.certifies(report, sign, &core.integrator);
        }
    }

    /// Lets the trust region judge what θ̂ has done in a `time`.
    fn watch_moves(&mut self, core: &mut Core, belief: &Belief, time: f64) {
        let is_pushed = self.constraints.as_ref().is_some_and(|constraints| constraints.binds)
            || core.integrator.has_new_bounds
            || self.survey_target().is_some();
        let Some(trust) = &mut self.trust else { return };
        if belief.has_new_unit {
            return trust.note_gap();
        }
        let times = [time, self.steering.response_time(&self.learner)];
        trust.observe(&self.learner, belief, times, &core.integrator.theta_hat, !is_pushed);
        if trust.retreat.is_blocked() {
            core.alarms.raise(Alarm::Cliff);
        }
    }

    fn refuge(&self) -> Option<Values> {
        self.trust.as_ref()?.retreat.target().copied()
    }

    fn survey_target(&self) -> Option<Values> {
        self.survey.as_ref()?.target()
    }

    /// Asks for more dither, and then for a survey, while θ̂ rests without a certificate.
    fn survey(&mut self, core: &Core, belief: &Belief, progress: &mut Progress) {
        let is_silent = self.probe.schedule.is_silent(self.learner.bank.silence);
        let is_off = self.monitor.response.has_ceased();
        let is_free = !self.is_at_limit()
            && !core.integrator.is_at_bound(core.n)
            && self.refuge().is_none()
            && !core.held
            && !core.blind;
        let Some(survey) = self.survey.as_mut().filter(|_| self.learner.has_unit()) else { return };
        let (tuning, tolerance) = (&self.tuning.auto, self.monitor.report.tolerance);
        let need = (tolerance - tuning.aimed_tolerance)
            / (tuning.largest_tolerance - tuning.aimed_tolerance);
        // The Hessian's other elements show only in what the move does to the dither's response.
        let share = if survey.target().is_some() { 1.0 } else { tuning.certifying_share };
        if is_free {
            progress.least_share = progress.least_share.max(need.min(1.0) * share);
        }
        let is_at_rest =
            is_free && (is_silent || belief.distance < 1.0 || !belief.has_clear_slope());
        let (angle, theta_hat) =
            (progress.time / self.probe.schedule.slowdown, &core.integrator.theta_hat);
        survey.advance(
            &self.learner,
            belief,
            angle,
            theta_hat,
            [need >= 1.0 || is_silent, is_at_rest, is_silent, is_off],
        );
    }

    /// Changes the frame and the gain if the `belief` calls for it, and returns whether it did.
    fn design(&mut self, core: &mut Core, belief: &mut Belief, angle: f64) -> bool {
        let Some(designer) = &mut self.designer else { return false };
        let mut factor = None;
        if !belief.has_new_unit {
            let Some(frame) = designer.review(&self.learner, belief, angle) else { return false };
            let transform = self.learner.reframe(frame, belief);
            self.steering.gate.transform(&transform);
            factor = Some(transform.identity);
            self.probe.balance(&self.learner.frame);
        }
        designer.design(&self.learner.frame, &mut core.integrator);
        self.steering.pole = designer.pole;
        self.monitor.reframe(&self.learner.frame, factor);
        true
    }

    /// Plans the step along the constraints, and tells the excitation what they leave.
    fn constrain(
        &mut self,
        core: &mut Core,
        gradient: &Values,
        belief: &mut Belief,
        progress: &mut Progress,
    ) {
        let share = self.share_followed();
        let Self { constraints: Some(constraints), learner, probe, sensors, .. } = self else {
            return;
        };
        let (angle, dither) = (progress.time / probe.schedule.slowdown, probe.least_share());
        for (k, output) in learner.outputs.iter_mut().enumerate() {
            if output.is_known && output.review_unit(angle, dither, constraints.is_near(k)) {
                constraints.restart(k);
                sensors.z[k].raise(Fault::Outlier, &mut core.alarms);
            }
        }
        let now = Situation {
            time: progress.time,
            frame: &learner.frame,
            belief,
            gradient: &gradient.map(|gradient| share * gradient),
            probe,
            integrator: &core.integrator,
            actuators: self.actuators.as_ref(),
        };
        let demands = constraints.plan(&now, &mut learner.outputs);
        if constraints.conflict() {
            core.alarms.raise(Alarm::ConflictingLimits);
        }
        if constraints.is_at_limit {
            progress.distance = progress.distance.min(demands.way / core.n as f64);
        }
        belief.variance += demands.variance;
        progress.multiplier_sum = demands.multiplier_sum;
        probe.grant(progress.time, demands.fit);
    }
}

impl Scheme for Learning {
    fn estimate(&mut self, core: &mut Core, n: usize, h: f64, y: f64, signals: &Signals) {
        let (angle, Self { sensors, learner, .. }) = (self.angle(h), &mut *self);
        let has_cost = sensors.read_cost(y, signals, angle, learner, &mut core.alarms);
        let has_output = sensors.read_outputs(signals, angle, learner, &mut core.alarms);
        if let Some(actuators) = &mut self.actuators {
            if !self.was_seeking {
                actuators.position = [f64::NAN; _];
            }
            self.sensors.read_positions(signals, angle, actuators, core);
        }
        self.monitor.response.observe(angle, has_cost, &mut core.alarms);
        self.was_seeking = true;
        self.pass(core, n, h, has_cost || has_output);
    }

    fn skip(&mut self, core: &mut Core, n: usize, h: f64, signals: Option<&Signals>) {
        if core.held {
            self.learner.note_gap();
            self.sensors.note_gap();
            self.trust.iter_mut().for_each(Trust::note_gap);
        }
        // Without y, nothing can be said of where the optimum is now.
        self.monitor.report.has_converged = false;
        self.pass(core, n, h, false);
        // The lack of a sample says nothing of the sensor's resolution.
        (self.learner.bank.silence, self.was_seeking) = (0.0, false);
        let angle = self.angle(h);
        if let (Some(actuators), Some(signals)) = (&mut self.actuators, signals) {
            self.sensors.read_positions(signals, angle, actuators, core);
        }
    }

    fn steer(&mut self, Core { integrator, .. }: &mut Core, n: usize) -> bool {
        let (frame, pole) = (&self.learner.frame, self.steering.pole);
        let limited = self.steering.steer(frame, integrator, self.share_followed());
        let refuge = self.refuge();
        if let Some(target) = refuge.or(self.survey_target()) {
            integrator.steer_to(n, &target, pole);
        }
        let constrained = self.constraints.as_ref().and_then(|c| c.apply(frame, pole, integrator));
        let time = self.steering.response_time(&self.learner) / self.omega;
        let radius = self.trust.as_ref().map(|trust| trust.radius);
        self.steering.pace(integrator, radius, time)
            || refuge.is_some()
            || constrained.unwrap_or(limited)
    }

    fn idle(&mut self, Core { integrator, .. }: &mut Core, n: usize, h: f64) -> bool {
        let Some(actuators) = &self.actuators else { return false };
        for i in 0..n {
            let rate = actuators.way_back(i, integrator.theta_hat[i]) / h;
            integrator.rate[i] = rate.min(integrator.limit(i)).max(-integrator.limit(i));
        }
        integrator.rate[..n].iter().any(|&rate| rate != 0.0)
    }

    fn follow(&mut self, core: &Core, _: usize, _: f64) {
        self.steering.follow(&self.learner.frame, &core.integrator.theta_hat);
    }

    fn excite(&mut self, core: &mut Core, n: usize, h: f64) {
        self.probe.advance(h, core.held, &mut core.integrator, &mut core.dither[..n]);
        let (angle, Some(actuators)) = (self.angle(h), &mut self.actuators) else { return };
        for i in 0..n {
            let wanted = core.integrator.theta_hat[i] + core.dither[i];
            if self.was_seeking {
                actuators.watch(i, angle, core.output.bounded(i, wanted));
                self.probe.push(i, h, wanted, actuators);
            }
            core.dither[i] += actuators.offset(i, wanted);
        }
        self.probe.allow_for(actuators);
    }

    fn gradient(&self) -> &Values {
        &self.steering.gradient
    }

    fn amplitude(&self, _: &Core, i: usize) -> f64 {
        self.probe.amplitude(i)
    }

    fn status(&self) -> Option<Status> {
        let unresponsive = self.monitor.response.is_unresponsive().then_some(Status::Unresponsive);
        unresponsive.or(self.is_at_limit().then_some(Status::AtLimit))
    }

    fn serialize(&mut self, core: &mut Core, serializer: &mut Serializer) {
        let (n, learner, steering, probe) =
            (core.n, &mut self.learner, &mut self.steering, &mut self.probe);
        if serializer.version < 3 {
            // The phases of a fixed dither, which this loop never had.
            serializer.reals(&mut [0.0; crate::control::MAX_INPUTS][..n]);
        }
        core.serialize_signals(serializer);
        learner.serialize(serializer);
        steering.gate.serialize(n, serializer);
        probe.serialize_waves(serializer);
        core.output.serialize(n, serializer);
        probe.serialize_shares(serializer);
        self.actuators.iter_mut().for_each(|actuators| actuators.serialize(n, serializer));
        probe.schedule.serialize(serializer);
        learner.disturbances.iter_mut().for_each(|disturbance| disturbance.serialize(serializer));
        self.constraints.iter_mut().for_each(|c| c.serialize(&mut learner.outputs, serializer));
        self.monitor.serialize(&learner.frame, serializer);
        learner.frame.serialize(serializer);
        serializer.reals(&mut learner.centre[..n]);
        steering.serialize(serializer);
        serializer.each([&mut learner.response, &mut self.monitor.since_report]);
        core.serialize_law(serializer);
        self.sampler.serialize(n, serializer);
        core.serialize_mode(serializer);
        if serializer.version >= 3 {
            self.sensors.serialize(serializer);
            serializer.flag(&mut self.was_seeking);
            self.trust.iter_mut().for_each(|trust| trust.serialize(serializer));
            self.survey.iter_mut().for_each(|survey| survey.serialize(serializer));
            if let Some(designer) = &mut self.designer {
                designer.serialize(&mut core.integrator, serializer);
                serializer.real(&mut steering.pole);
                probe.balance(&learner.frame);
            }
        } else {
            // After a step without y, version 2 has no positions.
            self.was_seeking = true;
        }
    }
}
