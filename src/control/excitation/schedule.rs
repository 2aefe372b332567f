//! How large and how fast the dither should be.
//!
//! Its share of `amplitude` is the fourth root of what is left to learn and to travel, which balances
//! the cost of the dither against that of the error. At a limit of z it is smaller, for there it costs
//! a margin. It slows down for a slow plant, and where a rate
//! limit leaves it too small. Where the user has given no `amplitude`, it grows beyond the usual one while
//! noise hides the response. It speeds up under a disturbance that is weaker at high frequencies.

use crate::control::Serializer;
use crate::control::estimator::{Bank, Belief};
use crate::control::tuning::ScheduleTuning;

#[derive(Clone)]
pub struct Schedule {
    tuning: &'static ScheduleTuning,
    floor: f64,
    learnt_floor: f64,
    /// The share of `amplitude` that is wanted.
    pub share: f64,
    /// The factor on that share, while noise hides the response, and its greatest value.
    pub boost: f64,
    pub headroom: f64,
    /// The variance of the noise before that growth.
    plain_noise: f64,
    /// The factor by which the frequencies are lowered.
    pub slowdown: f64,
    pub fast_share: f64,
}

/// How the loop is doing, besides the belief.
pub struct Progress {
    /// The tick's length, and the fastest dither's advance in one step at its own frequency.
    pub time: f64,
    pub step_angle: f64,
    /// The squared distance that θ̂ can still go; at a bound that is less than to the optimum.
    pub distance: f64,
    /// The sum of the limits' multipliers.
    pub multiplier_sum: f64,
    /// The share that it takes to measure the curvature.
    pub least_share: f64,
    /// The variance of what the model leaves unexplained, in the user's unit.
    pub noise: f64,
}

impl Schedule {
    pub fn new(tuning: &'static ScheduleTuning, floor: f64, headroom: f64) -> Self {
        Self {
            tuning,
            floor,
            learnt_floor: 0.0,
            share: 1.0,
            boost: 1.0,
            headroom,
            plain_noise: 0.0,
            slowdown: 1.0,
            fast_share: tuning.fast_share,
        }
    }

    /// Whether a `silence` of y is too long for the dither as it is now.
    pub fn is_silent(&self, silence: f64) -> bool {
        silence > self.tuning.silence * self.slowdown
    }

    /// Takes in a tick in which the rate limits `allowed` this share of the wanted amplitude.
    pub fn adapt(&mut self, bank: &Bank, belief: &Belief, progress: &Progress, allowed: f64) {
        let (
            &Progress { time, step_angle, distance, multiplier_sum, least_share, noise },
            variance,
        ) = (progress, belief.variance);
        let (angle, tuning) = (time / self.slowdown, self.tuning);
        let follow = |value: &mut f64, wanted: f64, rising: f64, falling: f64| {
            *value += (wanted - *value)
                * (angle * if wanted > *value { rising } else { falling }).min(1.0);
        };

        let mut share = ((tuning.by_distance * distance + tuning.by_variance * variance)
            / (1.0 + multiplier_sum).powi(2))
        .sqrt()
        .sqrt();
        share = share.max(least_share);
        let doubt = belief.curvature_error / belief.curvature.abs();
        if !belief.has_clear_slope() {
            share = share.max(doubt / tuning.doubtful_curvature - 1.0);
        }
        self.learnt_floor *= 1.0 - (time * tuning.floor_decay).min(1.0);
        if self.is_silent(bank.silence) {
            if !self.is_silent(bank.silence - time) {
                self.learnt_floor = self.learnt_floor.max(tuning.floor_raise * self.share).min(1.0);
            }
            share = 1.0;
        }
        follow(
            &mut self.share,
            share.min(1.0).max(self.floor).max(self.learnt_floor),
            tuning.rise,
            tuning.fall,
        );

        // What grows with the dither is no noise but the model's own error, and a smaller dither cures it.
        if self.boost == 1.0 {
            self.plain_noise = noise;
        }
        let is_hidden = bank.colour.hides_response()
            && noise <= tuning.noise_growth * self.boost.powi(2) * self.plain_noise
            && variance > tuning.needed_share * distance
            && (doubt > tuning.doubtful_curvature || variance > 1.0);
        let growth = if is_hidden && allowed >= 1.0 { tuning.growth } else { -tuning.shrinking };
        self.boost =
            (self.boost * (1.0 + (growth * angle).clamp(-0.5, 0.5))).min(self.headroom).max(1.0);

        let (model, noisy) = (bank.model(), variance / (variance + tuning.noisy_variance));
        let fast_share = tuning.fast_share
            + tuning.faster_in_noise * noisy * f64::from(!model.structure.is_flexible);
        follow(&mut self.fast_share, fast_share, tuning.mix_pace, tuning.mix_pace);

        let by_noise = 1.0 - tuning.shortening * noisy * bank.colour.steepness();
        let by_step = (step_angle / tuning.step_angle).min(1.0);
        let slowest_part = model.response_time().max(bank.hinted_time);
        let at_rest = tuning.slowing_at_rest * slowest_part / (1.0 + distance);
        let by_plant = (model.response_time() + at_rest) / tuning.response_angle;
        let by_plant = by_plant
            * (1.0 - tuning.less_if_disturbed * bank.colour.steepness() * bank.colour.outside());
        let is_silent = bank.silence > tuning.starved_silence * self.slowdown;
        let is_starved = allowed < 1.0 && is_silent
            || bank.colour.steepness() < tuning.steep_colour
                && allowed < 1.0
                && variance > tuning.needed_share * distance + tuning.needed_variance;
        let by_limit =
            if is_starved { self.slowdown * allowed.recip().min(tuning.farthest_aim) } else { 0.0 };
        let slowdown = by_noise.max(by_step).max(by_plant).max(by_limit).min(tuning.slowest);
        follow(&mut self.slowdown, slowdown, tuning.slowing, tuning.speeding);
    }

    pub fn serialize(&mut self, serializer: &mut Serializer) {
        let Self { learnt_floor, share, slowdown, fast_share, .. } = self;
        serializer.each([learnt_floor, share, slowdown, fast_share]);
        serializer.require(
            [*learnt_floor, *share, *fast_share].iter().all(|x| (0.0..=1.0 + 1e-9).contains(x)),
        );
        serializer.require(*slowdown > 0.0 && slowdown.is_finite());
        if serializer.version >= 3 {
            serializer.within(std::slice::from_mut(&mut self.boost), 1.0..=self.headroom);
            serializer.real(&mut self.plain_noise);
        }
    }
}
