//! Notices an input that has no effect on y, while others have.
//!
//! The filter forgets, so under noise one estimate of an input's curvature cannot tell it from zero. But
//! its estimates over time can. They are averaged, each by its information, for as long as neither the
//! input's slope nor its curvature is clear.

use super::{Alarm, Alarms, Fault, Source};
use crate::control::estimator::{Belief, Learner};
use crate::control::tuning::MonitorTuning;
use crate::control::{Serializer, Values, dot};

#[derive(Clone)]
pub struct IdleCheck {
    tuning: &'static MonitorTuning,
    /// For each input, in the user's unit of y: the sum of the weights, and that of the weighted amounts
    /// by which its dither costs less than a share of the dearest one's.
    sums: Vec<[f64; 2]>,
}

impl IdleCheck {
    pub fn new(tuning: &'static MonitorTuning, n: usize) -> Self {
        Self { tuning, sums: vec![[0.0; 2]; n] }
    }

    /// Takes in a `time`. Raises an alarm for each input whose dither clearly costs too little.
    pub fn check(&mut self, learner: &Learner, belief: &Belief, time: f64, alarms: &mut Alarms) {
        let (n, model) = (learner.bank.n, learner.bank.shaped_model());
        let (axes, unit) = (learner.frame.by_amplitude(), learner.frame.cost_unit.abs());
        let costs = model.whole_hessian().congruence(&axes.rows);
        let dearest = (0..n).map(|i| costs.rows[i][i]).fold(0.0, f64::max);
        for (i, (axis, [weights, lacks])) in axes.rows.iter().zip(&mut self.sums).enumerate() {
            let squares: Values = axis.map(|x| x * x);
            let variance = |k: usize, l: usize| model.hessian(k, l).1 * (2.0 - f64::from(k == l));
            let by_row = |k: usize| (0..n).map(|l| squares[l] * variance(k, l)).sum::<f64>();
            let margin = belief.clear * (0..n).map(|k| squares[k] * by_row(k)).sum::<f64>().sqrt();
            let slope_error = learner.bank.model().gradient_variance_along(axis).sqrt();
            let is_unclear = costs.rows[i][i].abs() < margin
                && dot(n, axis, &belief.gradient).abs() < belief.clear * slope_error;
            if !is_unclear {
                (*weights, *lacks) = (0.0, 0.0);
                continue;
            }
            let weight = time / self.tuning.idle_memory / (unit * margin).powi(2);
            *weights += weight;
            *lacks += weight * unit * (self.tuning.idle_share * dearest - costs.rows[i][i]);
            if *lacks > weights.sqrt() {
                alarms.raise(Alarm::Signal(Fault::Idle, Source::Position(i)));
            }
        }
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        self.sums.iter_mut().for_each(|sums| serializer.reals(sums));
    }
}
