//! Changes the law's rate so that θ̂ keeps the limits of z, and stays near the actuators.
//!
//! Each tick solves for the step d, in the estimator's units, that is nearest to Newton's and meets
//!
//! ```text
//! zₖ + ∇zₖᵀd ≤ limit − margin      the bounds of θ      |θ̂ᵢ − thetaMeasuredᵢ| ≤ largest lead
//! ```
//!
//! While a limit or a lead binds, θ̂ moves at the rate pole · d. So it slows down before a limit, slides
//! along it, and returns from outside. It rests only where the Karush-Kuhn-Tucker conditions hold.
//!
//! The margin is the sum of the dither's ripple, the noise, and a reserve. The reserve grows whenever z
//! crosses the limit although the model had it inside.

mod projection;

use super::estimator::{Belief, Frame, Local, OutputModel};
use super::excitation::Probe;
use super::law::Integrator;
use super::output::Actuators;
use super::sensors::Span;
use super::tuning::LimitTuning;
use super::{Serializer, Settings, Values, ZEROS, dot};
use projection::{Projection, Row};

/// The loop at the end of a tick.
pub struct Situation<'a> {
    pub time: f64,
    pub frame: &'a Frame,
    pub belief: &'a Belief,
    /// The part of the gradient that the law follows.
    pub gradient: &'a Values,
    pub probe: &'a Probe,
    pub integrator: &'a Integrator,
    pub actuators: Option<&'a Actuators>,
}

/// What the limits mean for the dither.
pub struct Demands {
    /// The variance that the limits' gradients add to the optimum's place.
    pub variance: f64,
    /// The squared length of the step along the limits.
    pub way: f64,
    /// The sum of the multipliers. The dither's margin costs that much more than the dither itself.
    pub multiplier_sum: f64,
    /// The share of the wanted dither that fits inside the limits now.
    pub fit: f64,
}

/// The limits of one z.
#[derive(Clone)]
pub struct Limit {
    /// The lower and the upper; infinite where there is none.
    pub ends: [f64; 2],
    reserve: f64,
    /// Its sensor is frozen, so θ̂ stays where z is no nearer to a limit than at its last reading.
    pub is_frozen: bool,
}

#[derive(Clone)]
pub struct Constraints {
    tuning: &'static LimitTuning,
    n: usize,
    pub limits: Vec<Limit>,
    /// Two for each output, then two for each input.
    rows: Vec<Row>,
    /// For the step, and for the shortest way back inside.
    projections: [Projection; 2],
    /// The step in the estimator's units, and whether it replaces the gain's.
    step: Values,
    pub binds: bool,
    pub is_at_limit: bool,
    /// What a unit more of each limit is worth, in the user's units.
    pub multipliers: Vec<f64>,
    /// The curvature that the active limits add to the cost's.
    curvature: f64,
    conflict_time: f64,
}

impl Constraints {
    /// `None` without z and the measured θ.
    pub fn new(settings: &Settings) -> Option<Self> {
        let (n, tuning) = (settings.start.len(), &settings.tuning.limits);
        let limit = |&ends| Limit { ends, reserve: 0.0, is_frozen: false };
        let limits = Vec::from_iter(settings.output_limits.iter().map(limit));
        let count = 2 * (limits.len() + n);
        (!limits.is_empty() || settings.has_measured_theta).then(|| Self {
            tuning,
            n,
            rows: vec![Row { normal: ZEROS, room: f64::INFINITY, softness: tuning.soft }; count],
            projections: [(); 2].map(|()| Projection::new(n, count)),
            step: ZEROS,
            binds: true,
            is_at_limit: false,
            multipliers: vec![0.0; limits.len()],
            curvature: 0.0,
            conflict_time: 0.0,
            limits,
        })
    }

    /// Replaces the rate of a law with this `pole` if it would break a constraint. Gives whether the
    /// rate limits then cut it.
    pub fn apply(&self, frame: &Frame, pole: f64, integrator: &mut Integrator) -> Option<bool> {
        let step = frame.scaled(&integrator.rate.map(|rate| rate / pole));
        let keeps = |row: &Row| dot(self.n, &row.normal, &step) <= row.room;
        (self.binds || !self.rows[..2 * self.limits.len()].iter().all(keeps)).then(|| {
            integrator.steer_along(self.n, &frame.unscaled(&self.step).map(|step| pole * step))
        })
    }

    /// Whether the limits have long been impossible to meet together.
    pub fn conflict(&self) -> bool {
        self.conflict_time > self.tuning.conflict_time
    }

    /// Whether a limit of output `k` is within a step.
    pub fn is_near(&self, k: usize) -> bool {
        self.rows[2 * k..][..2].iter().any(|row| row.room < self.tuning.longest_step)
    }

    /// The model of output `k` has a new unit.
    pub fn restart(&mut self, k: usize) {
        self.limits[k].reserve = 0.0;
    }

    /// Finds the step for the next tick.
    pub fn plan(&mut self, now: &Situation, outputs: &mut [OutputModel]) -> Demands {
        let (n, count, tuning) = (self.n, 2 * self.limits.len(), self.tuning);
        let scale = now.belief.scale + self.curvature;
        let (mut demands, longest) = self.bound_outputs(now, outputs, scale);
        let leads = self.bound_inputs(now);

        let [forward, back] = &mut self.projections;
        let step = forward.project(&self.rows, &now.gradient.map(|gradient| -gradient / scale));
        let back = back.project(&self.rows, &ZEROS);
        let mut along = ZEROS;
        (0..n).for_each(|i| along[i] = step[i] - back[i]);
        let (length, way_back) = (dot(n, &along, &along).sqrt(), dot(n, &back, &back).sqrt());
        let (share, back_share) =
            ((longest / length).min(1.0), (tuning.longest_return / way_back).min(1.0));
        let waits = outputs.iter().zip(&self.limits).any(|(output, limit)| {
            output.is_looking() && limit.ends.iter().any(|end| end.is_finite())
        });
        (0..n).for_each(|i| {
            self.step[i] = if waits { 0.0 } else { back_share * back[i] + share * along[i] }
        });

        demands.way = length * length;
        let pushes = |k: usize| forward.multipliers[k] > 0.0;
        self.binds = waits
            || (0..2 * n).any(|k| leads >> k & 1 == 1 && pushes(count + k))
            || longest < tuning.longest_step.min(length)
            || (0..count).any(pushes);
        self.is_at_limit = (0..count).any(|k| pushes(k) && self.rows[k].room < tuning.at_limit);

        let misses = |row: &Row| dot(n, &row.normal, &back) > row.room + tuning.missed;
        let conflicts = self.rows[..count].iter().any(misses);
        self.conflict_time = if conflicts { self.conflict_time + now.time } else { 0.0 };
        demands
    }

    /// Sets the rows of the outputs, for a cost of this `scale`. Also gives the longest safe step.
    fn bound_outputs(
        &mut self,
        now: &Situation,
        outputs: &mut [OutputModel],
        scale: f64,
    ) -> (Demands, f64) {
        let (n, tuning) = (self.n, self.tuning);
        let mut demands = Demands { variance: 0.0, way: 0.0, multiplier_sum: 0.0, fit: 1.0 };
        let (mut longest, mut curvature) = (tuning.longest_step, 0.0);
        let pace = (tuning.multiplier_pace * now.time).min(1.0);
        for (k, output) in outputs.iter_mut().enumerate().filter(|(_, output)| output.is_known) {
            let (limit, local) = (&mut self.limits[k], output.local(&now.belief.offset));
            let length = local.length.hypot(local.error);
            let slopes = now.frame.slopes(&local.gradient);
            let ripple: f64 = (0..n).map(|i| slopes[i].abs() * now.probe.wanted(i)).sum();
            let (mut is_in_place, mut worth) = (true, 0.0);
            for (side, sign) in [-1.0, 1.0].into_iter().enumerate() {
                let row = &mut self.rows[2 * k + side];
                let bare = limit.room(tuning, output, &local, side);
                row.normal = local.gradient.map(|slope| sign * slope / length);
                row.room = (bare - ripple) / length;
                if output.is_missing && row.room.is_finite() {
                    row.room = row.room.min(0.0);
                } else if limit.is_frozen && row.room.is_finite() {
                    let reading = output.mean.in_units(output.mean.last);
                    row.room = row.room.min(sign * (reading - local.value) / length);
                }
                longest =
                    longest.min((row.room.max(0.0) + tuning.overshoot) * length / local.error);
                demands.fit = demands.fit.min(bare / ripple);
                is_in_place &= row.room > -tuning.at_limit;

                // The last tick's multipliers serve for what follows from them.
                let multiplier = self.projections[0].multipliers[2 * k + side].max(0.0) / length;
                let multiplier = multiplier * f64::from(self.conflict_time == 0.0);
                demands.multiplier_sum += multiplier * length;
                demands.variance += (multiplier * local.error).powi(2);
                curvature += scale * multiplier * (sign * local.curvature).max(0.0);
                // The ratio of the units may overflow.
                if multiplier != 0.0 {
                    worth += scale * multiplier * (now.frame.cost_unit / output.mean.unit).abs();
                }
            }
            limit.review(tuning, output, now.time, is_in_place);
            self.multipliers[k] += (worth - self.multipliers[k]) * pace;
        }
        self.curvature += (curvature - self.curvature) * pace;
        (demands, longest)
    }

    /// Sets the rows of the inputs. Returns a bit for each that is an actuator's lead and not a bound.
    fn bound_inputs(&mut self, now: &Situation) -> u64 {
        let (first, mut leads) = (2 * self.limits.len(), 0);
        for i in 0..self.n {
            let (axis, (below, above)) = (now.frame.axis(i), now.integrator.room(i));
            let length = dot(self.n, axis, axis).sqrt();
            for (side, (sign, room)) in [(-1.0, below), (1.0, above)].into_iter().enumerate() {
                let theta_hat = now.integrator.theta_hat[i];
                let lead = now.actuators.and_then(|actuators| actuators.room(i, theta_hat, sign));
                let lead = lead.filter(|&lead| lead < room);
                leads |= u64::from(lead.is_some()) << (2 * i + side);
                self.rows[first + 2 * i + side] = Row {
                    normal: axis.map(|entry| sign * entry / length),
                    room: lead.unwrap_or(room) / length,
                    softness: if lead.is_some() { self.tuning.soft } else { self.tuning.hard },
                };
            }
        }
        leads
    }

    pub fn serialize(&mut self, outputs: &mut [OutputModel], serializer: &mut Serializer) {
        for (output, Limit { ends, reserve, is_frozen }) in outputs.iter_mut().zip(&mut self.limits)
        {
            output.serialize(ends, reserve, serializer);
            serializer.require(ends[0] < ends[1]);
            if serializer.version >= 3 {
                serializer.flag(is_frozen);
            }
        }
        for row in &mut self.rows {
            serializer.reals(&mut row.normal[..self.n]);
            serializer.each([&mut row.room, &mut row.softness]);
        }
        self.projections.iter_mut().for_each(|projection| projection.serialize(serializer));
        serializer.reals(&mut self.step[..self.n]);
        serializer.reals(&mut self.multipliers);
        serializer.each([&mut self.curvature, &mut self.conflict_time]);
        serializer.flag(&mut self.binds);
        serializer.flag(&mut self.is_at_limit);
    }
}

impl Limit {
    /// How far the steady z is inside the limit on a `side`, in units, less the noise and the reserve.
    fn room(&self, tuning: &LimitTuning, output: &OutputModel, local: &Local, side: usize) -> f64 {
        let inside = (output.mean.in_units(self.ends[side]) - local.value) * [-1.0, 1.0][side];
        inside - tuning.deviations * output.noise - self.reserve
    }

    /// Ends a tick in which the steady z was, or was not, where it should be.
    fn review(
        &mut self,
        tuning: &LimitTuning,
        output: &mut OutputModel,
        time: f64,
        is_in_place: bool,
    ) {
        let Span { low, high } = std::mem::replace(&mut output.range, Span::EMPTY);
        let excess = (self.ends[0] - low).max(high - self.ends[1]) / output.mean.unit;
        self.reserve /= 1.0 + tuning.reserve_decay * time;
        if is_in_place && excess > 0.0 {
            self.reserve += tuning.reserve_gain * excess.min(tuning.range);
        }
    }
}
