//! Finds the settings with the least loss whose neighbours work too.
//!
//! The settings lie on a grid of factors of two. Each is run from the plant's start, and from the far
//! side of the optimum, which stands for a plant that has changed. A point's score is the mean logarithm of the loss
//! over itself and its neighbours, in which a run that never arrives counts as very bad. The search
//! goes downhill on that score from the first guess.

use std::collections::BTreeMap;

use anyhow::Result;

use super::family::{Choice, Family};
use super::trial::{Outcome, Trials};
use crate::progress::Progress;

/// The powers of two that may be chosen. A faster dither than the first guess often wins the trials, but
/// tells too little of the steady slope once the plant has changed.
const RANGES: [(i32, i32); 3] = [(-4, 0), (-2, 2), (-2, 1)];
/// The weight of the run from the far side of the optimum.
const FAR_WEIGHT: f64 = 0.4;
/// A run's loss counts as no less than this, in runs: the last seconds are not worth a risk.
const LEAST_LOSS: f64 = 0.01;
/// What is added to a loss's logarithm for a run that does not arrive, and for each warning.
const NOT_ARRIVED: f64 = 1.5;
const WARNED: f64 = 0.3;
/// The logarithm of the loss of a run in which the plant fails.
const FAILED: f64 = 5.0;
/// The weight of a point's own run in its score.
const OWN_WEIGHT: f64 = 0.4;
/// Each step from the first guess must gain this much, for that guess suits a changed plant too.
const STEP_COST: f64 = 0.08;
/// A step to a smaller dither counts as so many more. The dither fades by itself, and a plant that
/// has changed may need all of it.
const SMALLER_DITHER: i32 = 3;
/// The search begins no new point after so many runs or so many steps of the plant.
const MOST_RUNS: usize = 160;
const MOST_STEPS: f64 = 1.5e6;
/// Beyond so many inputs, each design takes so long that only the first guess is tried.
const MOST_INPUTS: usize = 8;

/// The choice, and how its own run went.
pub struct Tuned {
    pub choice: Choice,
    pub outcome: Option<Outcome>,
    pub runs: usize,
}

struct Search<'a> {
    family: &'a Family<'a>,
    trials: &'a Trials<'a>,
    outcomes: BTreeMap<Choice, [Option<Outcome>; 2]>,
    steps: f64,
    progress: Progress,
}

impl Search<'_> {
    /// The points next to one, or only those `within` the ranges.
    fn neighbours(&self, choice: Choice, within: bool) -> Vec<Choice> {
        let axes = if self.family.u_max.is_some() { 2 } else { 3 };
        let step = |(axis, by): (usize, i32)| {
            let mut next = choice;
            next[axis] += by;
            (!within || (RANGES[axis].0..=RANGES[axis].1).contains(&next[axis])).then_some(next)
        };
        (0..axes).flat_map(|axis| [(axis, -1), (axis, 1)]).filter_map(step).collect()
    }

    fn log_loss(&mut self, choice: Choice) -> Result<f64> {
        if !self.outcomes.contains_key(&choice) {
            let settings = self.family.settings(choice);
            self.steps += 2.0 * self.trials.duration / settings.step;
            self.outcomes.insert(
                choice,
                [
                    self.trials.run(&settings, self.trials.other_start.as_ref())?,
                    self.trials.run(&settings, Some(&self.trials.far_side))?,
                ],
            );
            self.progress.reach(2 * self.outcomes.len() as u64);
        }
        let [own, far] = self.outcomes[&choice].each_ref().map(|outcome| {
            outcome.as_ref().map_or(FAILED, |outcome| {
                let penalty = NOT_ARRIVED * f64::from(outcome.reached.is_none())
                    + WARNED * outcome.warnings.len() as f64;
                ((outcome.loss + LEAST_LOSS).ln() + penalty).min(FAILED)
            })
        });
        Ok((1.0 - FAR_WEIGHT) * own + FAR_WEIGHT * far)
    }

    fn score(&mut self, choice: Choice) -> Result<f64> {
        let around = self.neighbours(choice, false).into_iter().map(|next| self.log_loss(next));
        let around = around.collect::<Result<Vec<_>>>()?;
        let mean = around.iter().sum::<f64>() / around.len() as f64;
        let steps =
            choice.iter().map(|power| power.abs()).sum::<i32>() - SMALLER_DITHER * choice[1].min(0);
        Ok(OWN_WEIGHT * self.log_loss(choice)?
            + (1.0 - OWN_WEIGHT) * mean
            + STEP_COST * f64::from(steps))
    }

    fn is_spent(&self) -> bool {
        2 * self.outcomes.len() >= MOST_RUNS
            || self.steps >= MOST_STEPS
            || self.family.map.inputs.len() > MOST_INPUTS
    }
}

pub fn search(family: &Family, trials: &Trials) -> Result<Tuned> {
    let progress = Progress::of("tuning on the closed loop", MOST_RUNS as u64);
    let mut search = Search { family, trials, outcomes: BTreeMap::new(), steps: 0.0, progress };
    let mut choice = [0; 3];
    search.log_loss(choice)?;
    while !search.is_spent() {
        let mut best = (search.score(choice)?, choice);
        for next in search.neighbours(choice, true) {
            if !search.is_spent() {
                best =
                    std::cmp::min_by(best, (search.score(next)?, next), |a, b| a.0.total_cmp(&b.0));
            }
        }
        if std::mem::replace(&mut choice, best.1) == best.1 {
            break;
        }
    }
    let runs = 2 * search.outcomes.len();
    Ok(Tuned { choice, outcome: search.outcomes.remove(&choice).and_then(|[own, _]| own), runs })
}
