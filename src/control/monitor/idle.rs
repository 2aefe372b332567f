//! Notices an input that has no effect on y, while others have.

use super::{Alarm, Alarms, Fault, Source};
use crate::control::estimator::{Belief, Learner};
use crate::control::{Values, dot};

/// Raises an alarm for each input whose slope and curvature are both unclear, and whose dither clearly
/// costs less than this `share` of the dearest one's.
pub fn find_idle_inputs(learner: &Learner, belief: &Belief, share: f64, alarms: &mut Alarms) {
    let (n, model) = (learner.bank.n, learner.bank.shaped_model());
    let (axes, hessian) = (learner.frame.by_amplitude(), model.whole_hessian());
    let costs = hessian.congruence(&axes.rows);
    let dearest = (0..n).map(|i| costs.rows[i][i]).fold(0.0, f64::max);
    for (i, axis) in axes.rows[..n].iter().enumerate() {
        let squares: Values = axis.map(|x| x * x);
        let by_row = |k: usize| {
            (0..n)
                .map(|l| squares[l] * model.hessian(k, l).1 * (2.0 - f64::from(k == l)))
                .sum::<f64>()
        };
        let margin = belief.clear * (0..n).map(|k| squares[k] * by_row(k)).sum::<f64>().sqrt();
        let slope_margin = belief.clear * learner.bank.model().gradient_variance_along(axis).sqrt();
        let is_unclear =
            costs.rows[i][i].abs() < margin && dot(n, axis, &belief.gradient).abs() < slope_margin;
        if is_unclear && costs.rows[i][i] + margin < share * dearest {
            alarms.raise(Alarm::Signal(Fault::Idle, Source::Position(i)));
        }
    }
}
