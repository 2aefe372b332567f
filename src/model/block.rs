//! One controller block: its inputs, its parameters, and once those are judged, the running law.

use super::alarm_text::AlarmText;
use super::parameters::Parameters;
use super::scalar::Scalar;
use super::tuning::{self, Calculated, Clock, Remarks};
use super::validate::validate_tunable;
use super::variables::{Id, Role};
use crate::control::{self, Controller, MAX_INPUTS, Signals, Status};

#[derive(Clone)]
pub struct Block {
    pub(super) clock: Clock,
    pub(super) parameters: Parameters,
    pub(super) y: f64,
    pub(super) hold: bool,
    pub(super) signals: Signals,
    pub time: f64,
    /// The length of the last step, and in continuous time when it ended.
    pub(super) last_step: f64,
    pub(super) last_time: f64,
    /// What the present parameters lead to. It is worked out when something first needs it, for
    /// importers read between writes, when half a matrix may be set.
    pub(super) draft: Option<Result<(Calculated, Remarks), String>>,
    /// The law as it would start from the draft, for the outputs that are read before it does.
    preview: Option<Box<Running>>,
    /// From the end of initialization on, except between a late parameter and its design.
    pub(super) running: Option<Running>,
    /// Time has advanced, so the parameters are fixed.
    pub(super) is_sealed: bool,
    /// A tunable parameter has changed since then, and has not been judged.
    pub(super) is_retuned: bool,
}

#[derive(Clone)]
pub struct Running {
    pub tuning: Calculated,
    pub controller: Controller,
}

impl Block {
    pub fn new(clock: Clock, parameters: Parameters) -> Self {
        let (draft, running) = (None, None);
        Self {
            clock,
            parameters,
            y: 0.0,
            hold: false,
            signals: Signals::ZERO,
            time: 0.0,
            last_step: 0.0,
            last_time: 0.0,
            draft,
            preview: None,
            running,
            is_sealed: false,
            is_retuned: false,
        }
    }

    pub fn clock(&self) -> Clock {
        self.clock
    }

    pub fn n(&self) -> usize {
        self.parameters.n()
    }

    pub fn is_running(&self) -> bool {
        self.running.is_some()
    }

    /// The calculated parameters of a running block.
    pub fn calculated(&self) -> Option<&Calculated> {
        self.running.as_ref().map(|running| &running.tuning)
    }

    /// Whether parameters are still taken.
    #[inline]
    pub fn is_open(&self) -> bool {
        !self.is_sealed
    }

    /// Fixes the parameters of a running block.
    pub fn seal(&mut self) {
        self.is_sealed = true;
    }

    /// Judges together the tunable parameters that have changed, and hands them to the law.
    #[inline(always)]
    pub fn retune(&mut self) -> Result<(), String> {
        if let Some(running) = self.running.as_mut().filter(|_| self.is_retuned) {
            validate_tunable(&self.parameters, &running.tuning.complete[Id::Amplitude])?;
            let (controller, bounds) =
                (&mut running.controller, |i| tuning::bounds(&self.parameters, i));
            match self.clock {
                Clock::Sampled => {
                    (0..self.parameters.n()).for_each(|i| controller.set_bounds(i, bounds(i)))
                }
                Clock::Continuous => controller.set_bounds_at(self.time, bounds),
            }
            for k in 0..self.parameters.ports().limits {
                running.controller.set_limits(k, tuning::limits(&self.parameters, k));
            }
            self.is_retuned = false;
        }
        Ok(())
    }

    pub fn resolve(&self, reference: u32) -> Option<Scalar> {
        self.parameters.size.resolve(reference)
    }

    /// Sets `y` if the reference is that of `y`. This and [`Block::quick_get`] are the short way for
    /// what a master does at every step, which would otherwise take as long as the step itself.
    #[inline(always)]
    pub fn quick_set(&mut self, reference: u32, value: f64) -> bool {
        let is_y = Id::Y.row_of(reference, 1).is_some();
        if is_y {
            self.y = value;
        }
        is_y
    }

    /// An element of `theta` in a running co-simulation, if the reference is that of one.
    #[inline(always)]
    pub fn quick_get(&self, reference: u32) -> Option<f64> {
        let running = self.running.as_ref().filter(|_| self.clock == Clock::Sampled)?;
        Some(running.controller.theta(Id::Theta.row_of(reference, self.n())?))
    }

    /// Sets an input, a state or a parameter. Returns false, and changes nothing, for a new value of a
    /// fixed parameter once the block is sealed.
    pub fn set(&mut self, scalar: Scalar, value: f64) -> bool {
        match scalar.variable.id {
            Id::Y => self.y = value,
            Id::Hold => self.hold = value != 0.0,
            Id::Z => self.signals.z[scalar.row] = value,
            Id::W => self.signals.w[scalar.row] = value,
            Id::ThetaMeasured => self.signals.theta[scalar.row] = value,
            Id::X => self.set_state(scalar.row, value),
            _ => return self.set_parameter(scalar, value),
        }
        true
    }

    fn set_state(&mut self, k: usize, value: f64) {
        self.inspect(|controller, _| {
            let mut x = [0.0; control::states(MAX_INPUTS)];
            controller.get_states(&mut x);
            x[k] = value;
            controller.set_states(&x);
        });
    }

    fn set_parameter(&mut self, scalar: Scalar, value: f64) -> bool {
        let Some(slot) = self.parameters.get_mut(scalar) else { return false };
        if *slot != value && !self.is_sealed {
            (*slot, self.draft, self.preview, self.running) = (value, None, None, None);
            return true;
        } else if *slot != value && scalar.variable.tunable {
            let old = std::mem::replace(slot, value);
            self.is_retuned = true;
            if scalar.variable.id == Id::Target {
                self.move_target(old, value);
            }
            return true;
        }
        *slot == value
    }

    /// Tells the law of a new target that changes the cost's slope, which goes as y − target, by half or more.
    fn move_target(&mut self, old: f64, new: f64) {
        let jump = (new - old).powi(2);
        let is_new_cost =
            self.parameters.number(Id::UseTarget) != 0.0 && jump > (self.y - old).powi(2) / 4.0;
        if let Some(running) = self.running.as_mut().filter(|_| is_new_cost) {
            running.controller.change_cost(jump);
        }
    }

    /// The value of any variable. It never fails: what cannot be calculated yet is zero.
    pub fn get(&mut self, scalar: Scalar) -> f64 {
        let i = scalar.row;
        match (scalar.variable.role, scalar.variable.id) {
            (Role::Input, Id::Y) => self.y,
            (Role::Input, Id::Z) => self.signals.z[i],
            (Role::Input, Id::W) => self.signals.w[i],
            (Role::Input, Id::ThetaMeasured) => self.signals.theta[i],
            (Role::Input, _) => self.hold.into(),
            (Role::Parameter, _) => self.parameters.get(scalar),
            (Role::Calculated, _) => match &self.running {
                Some(running) => running.tuning.get(scalar),
                None => self.draft().as_ref().map_or(0.0, |(tuning, _)| tuning.get(scalar)),
            },
            (Role::Output, _) => self.output(scalar),
            (role, _) => {
                let mut x = [0.0; control::states(MAX_INPUTS)];
                self.inspect(|controller, y| match role {
                    Role::State => controller.get_states(&mut x),
                    _ => controller.get_derivatives(y, &mut x),
                });
                x[i]
            }
        }
    }

    /// Whether reading a variable before the law runs has the gain designed.
    pub fn needs_design(scalar: Scalar) -> bool {
        !matches!(scalar.variable.role, Role::Input | Role::Parameter)
            && !matches!(scalar.variable.id, Id::Theta | Id::ThetaHat)
    }

    fn output(&mut self, scalar: Scalar) -> f64 {
        let (id, i, time, clock) = (scalar.variable.id, scalar.row, self.time, self.clock);
        if !self.is_running() && !Self::needs_design(scalar) {
            return tuning::start(&self.parameters, i);
        }
        let Some(Running { tuning, controller }) = self.current_or_preview() else { return 0.0 };
        match id {
            Id::Theta if clock == Clock::Continuous => controller.theta_at(i, time)[0],
            Id::ThetaHat if clock == Clock::Continuous => controller.theta_at(i, time)[1],
            Id::Theta => controller.theta(i),
            Id::ThetaHat => controller.theta_hat(i),
            Id::Gradient => controller.gradient()[i],
            Id::Rate => controller.rate(i),
            Id::Lyapunov => tuning.lyapunov(controller.gradient()),
            Id::Status => (controller.status() as i32).into(),
            Id::Multiplier => match controller.multiplier(i) {
                multiplier if multiplier.is_finite() => multiplier,
                // Its unit, that of y over that of z, has overflowed.
                _ if controller.status() == Status::AtLimit => f64::MAX,
                _ => 0.0,
            },
            Id::AmplitudeUsed => controller.amplitude(i),
            Id::KUsed => controller.gain(i, scalar.column),
            _ => controller.report().map_or(0.0, |report| match id {
                Id::Hessian => report.hessian[i][scalar.column],
                Id::InPolytope => report.in_polytope.into(),
                Id::ToleranceUsed => report.tolerance,
                Id::CertifiedNow => report.is_certified.into(),
                Id::Converged => report.has_converged.into(),
                _ => report.uncertainty[i],
            }),
        }
    }

    /// The running law, with its outputs up to date.
    fn current(&mut self) -> Option<&mut Running> {
        let running = self.running.as_mut()?;
        if self.clock == Clock::Continuous {
            running.controller.evaluate(self.time);
        }
        Some(running)
    }

    /// The same, or during initialization the law as it would start.
    fn current_or_preview(&mut self) -> Option<&Running> {
        if self.is_running() {
            return self.current().map(|running| &*running);
        }
        if self.preview.is_none() {
            self.preview = Some(Box::new(self.prepare().ok()?.0));
        }
        self.preview.as_deref()
    }

    /// Calls `f` with the controller and the cost. During initialization that is the controller as
    /// it would start, and there is no call if it could not.
    pub fn inspect(&mut self, f: impl FnOnce(&mut Controller, f64)) {
        let cost = self.cost();
        match self.current() {
            Some(running) => f(&mut running.controller, cost),
            None => drop(self.prepare().map(|(mut running, _)| f(&mut running.controller, cost))),
        }
    }

    /// What to tell the user if the next use of the law would start a long design.
    pub fn notice(&self) -> Option<String> {
        (self.running.is_none() && self.draft.is_none())
            .then(|| tuning::notice(&self.parameters))?
    }

    fn draft(&mut self) -> &Result<(Calculated, Remarks), String> {
        self.draft.get_or_insert_with(|| tuning::tune(&self.parameters))
    }

    fn prepare(&mut self) -> Result<(Running, Remarks), String> {
        let (tuning, remarks) = self.draft().clone()?;
        let controller =
            Controller::new(&tuning.settings(&self.parameters, self.clock)?, self.time);
        Ok((Running { tuning, controller }, remarks))
    }

    /// Starts the law, or says what is wrong with the parameters.
    pub fn start(&mut self) -> Result<Remarks, String> {
        let (mut running, remarks) = self.prepare()?;
        if self.clock == Clock::Sampled {
            self.last_step = self.parameters.number(Id::StepSize);
            running.controller.expect_step(self.last_step);
        }
        (self.running, self.last_time) = (Some(running), self.time);
        (self.draft, self.preview) = (None, None);
        Ok(remarks)
    }

    /// What is sought on: y, or its squared distance from the target.
    #[inline]
    fn cost(&self) -> f64 {
        match self.parameters.number(Id::UseTarget) {
            0.0 => self.y,
            _ => (self.y - self.parameters.number(Id::Target)).powi(2),
        }
    }

    /// A step of the sampled law, from `time` by `h` > 0.
    #[inline]
    pub fn step(&mut self, time: f64, h: f64) {
        let cost = self.cost();
        if let Some(running) = &mut self.running {
            running.controller.step(h, cost, &self.signals, self.hold);
        }
        (self.time, self.last_step) = ((time + h).min(f64::MAX), h);
    }

    /// An event of the continuous law. Returns whether it changed a continuous state.
    pub fn handle_event(&mut self) -> bool {
        let (time, hold, signals) = (self.time, self.hold, self.signals);
        let [mut before, mut after] = [[0.0; control::states(MAX_INPUTS)]; 2];
        self.inspect(|controller, y| {
            controller.get_states(&mut before);
            controller.handle_event(time, y, &signals, hold);
            controller.get_states(&mut after);
        });
        before != after
    }

    /// When the continuous law next wants an event.
    pub fn next_event_time(&mut self) -> Option<f64> {
        self.running.as_mut()?.controller.next_event_time(self.time)
    }

    /// An accepted step of the continuous law. Returns whether an event is due.
    pub fn complete_step(&mut self) -> bool {
        // OpenModelica also reports trial steps, after which its time goes back.
        let (h, hold, mut due) = ((self.time - self.last_time).max(0.0), self.hold, false);
        self.last_time = self.last_time.max(self.time);
        self.inspect(|controller, y| due = controller.complete_step(h, y, hold));
        due
    }

    /// The next alarm that has not been reported.
    #[inline]
    pub fn take_alarm(&mut self) -> Option<AlarmText> {
        let Running { tuning, controller } = self.running.as_mut()?;
        let alarm = controller.take_alarm()?;
        Some(AlarmText {
            alarm,
            time: self.time,
            y: self.y,
            step: self.last_step,
            omega: tuning.omega.max(),
            ratios: controller.report().map_or([1.0; 2], |report| report.ratios),
        })
    }
}
