//! Takes θ̂ a few amplitudes to either side, where the dither alone cannot show the curvature.
//!
//! What a move tells of the curvature grows with the fourth power of its size, and its cost only with
//! the square. So a short, wide move is the cheap way to a certificate under noise. It also finds the
//! edges of a coarse sensor's step, and tells an input at its optimum from one that does nothing. The
//! axes take turns, and the wait doubles with each round of two surveys.

use crate::control::estimator::{Belief, Learner};
use crate::control::tuning::AutoTuning;
use crate::control::{Serializer, Values, ZEROS};

#[derive(Clone)]
pub struct Survey {
    tuning: &'static AutoTuning,
    n: usize,
    /// Where θ̂ was, and the move to one side.
    home: Values,
    side: Values,
    /// The time since the survey began, or less than zero for the wait that is left.
    time: f64,
    next_axis: usize,
    /// How many rounds there have lately been.
    pub rounds: f64,
}

impl Survey {
    pub fn new(tuning: &'static AutoTuning, n: usize) -> Self {
        Self {
            tuning,
            n,
            home: ZEROS,
            side: ZEROS,
            time: -tuning.survey_wait,
            next_axis: 0,
            rounds: 0.0,
        }
    }

    /// More inputs take longer to settle.
    fn wait(&self) -> f64 {
        self.tuning.survey_wait * (self.n as f64 / 2.0).max(1.0) * self.rounds.exp2()
    }

    /// Where θ̂ will come back to, during a survey.
    pub fn home(&self) -> Option<&Values> {
        (self.time > 0.0).then_some(&self.home)
    }

    /// Where θ̂ is to go: one side, the other, and half as long home again.
    pub fn target(&self) -> Option<Values> {
        let sign = [1.0, -1.0, 0.0][((self.time / self.tuning.survey_stay) as usize).min(2)];
        (self.time > 0.0).then(|| std::array::from_fn(|i| self.home[i] + sign * self.side[i]))
    }

    /// Takes in an `angle` of the dither. A survey starts only if it `is_needed` and θ̂ `is_at_rest`.
    pub fn advance(
        &mut self,
        learner: &Learner,
        belief: &Belief,
        angle: f64,
        theta_hat: &Values,
        [is_needed, is_at_rest, is_silent, is_off]: [bool; 4],
    ) {
        if self.time > 0.0 {
            self.time += angle;
            if self.time > 2.5 * self.tuning.survey_stay {
                self.time = -self.wait();
            }
        } else if !is_needed {
            // A certificate that comes and goes must not start the rounds anew each time.
            self.rounds = (self.rounds - angle / self.wait() / 4.0).max(0.0);
            self.time = -self.wait();
        } else if is_at_rest {
            self.time += angle;
            if self.time > 0.0 {
                self.start(learner, belief, theta_hat, [is_silent, is_off]);
            }
        }
    }

    #[cold]
    fn start(
        &mut self,
        learner: &Learner,
        belief: &Belief,
        theta_hat: &Values,
        [is_silent, is_off]: [bool; 2],
    ) {
        let (n, model) = (self.n, learner.bank.shaped_model());
        let doubt = |k: usize| {
            model.row_variance(k).sqrt() / model.hessian(k, k).0.max(self.tuning.most_fall)
        };
        let worst = (0..n).map(doubt).fold(0.0, f64::max);
        let is_wanted = |k: &usize| is_silent || doubt(k % n) >= worst / 2.0;
        let turn = (self.next_axis..self.next_axis + n).find(is_wanted).unwrap_or(self.next_axis);
        self.rounds = (self.rounds + (self.n as f64).min(2.0).recip()).min(self.tuning.most_rounds);
        let axis = turn % n;
        let reach = if is_off && !is_silent {
            self.tuning.reach_while_off
        } else {
            self.tuning.survey_reach
        };
        let farthest = reach / learner.frame.stretch(axis).sqrt();
        let enough = (self.tuning.survey_size * belief.variance.sqrt()).max(self.tuning.near)
            * (1.0 + self.tuning.survey_growth).powf(self.rounds);
        let mut step = ZEROS;
        step[axis] = if is_silent { farthest } else { farthest.min(enough) };
        (self.home, self.side, self.next_axis) =
            (*theta_hat, learner.frame.unscaled(&step), axis + 1);
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        serializer.finite(&mut self.home[..self.n]);
        serializer.finite(&mut self.side[..self.n]);
        serializer.each([&mut self.time, &mut self.rounds]);
        serializer.count(&mut self.next_axis, self.n);
    }
}
