//! An evolution strategy on the logarithms of the fitted constants.
//!
//! Each generation tries pairs of opposite changes, each pair on a few runs of its own, and steps along
//! the mean of the changes, weighted by which of the pair did better. The result is the mean of the
//! second half of the path, which takes out most of the noise. A constant that has moved no further than
//! chance would have taken it keeps its value.

use std::time::Instant;

use esfmu_fmu::unstable::tuning::Tuning;

use crate::cases::{Case, Controller};
use crate::support::Vector;
use crate::support::random::Random;
use crate::{fitted, in_parallel};

const FIRST_SEED: u64 = 1_000_000;
const PAIRS: u64 = 64;
const RUNS_FOR_PAIR: usize = 2;
/// The standard deviation of a change, and the step for a difference of one in the objective.
const SPREAD: f64 = 0.25;
const STEP: f64 = 0.9;
/// One run that fails must not decide a generation.
const LARGEST_DIFFERENCE: f64 = 2.0;
/// A constant that makes no difference is drawn back to its start at this rate.
const RETURN: f64 = 0.008;
/// The largest value of a constant whose unit is a share.
const LARGEST_SHARE: f64 = 0.95;

/// Prints the constants that it finds in so many `minutes`, as arguments for the next command.
pub fn search(cases: &[Case], controller: Controller, start: Tuning, vary: &str, minutes: u64) {
    let is_varied = |name: &str| vary.split(',').any(|text| name.contains(text));
    let constants = Vec::from_iter(fitted(&start).filter(|constant| is_varied(constant.name)));
    let tuning_at = |point: &Vector| {
        let mut tuning = start.clone();
        for (constant, logarithm) in constants.iter().zip(point) {
            let most = if constant.unit == "share" { LARGEST_SHARE } else { f64::INFINITY };
            let value = (constant.place)(&mut tuning);
            *value = (*value * logarithm.exp()).min(most);
        }
        tuning
    };
    let (clock, mut path) = (Instant::now(), vec![Vector::zeros(constants.len())]);
    let mut chance = 0.0;
    let first = FIRST_SEED * (1 + u64::from(std::process::id()));
    while clock.elapsed().as_secs() < 60 * minutes {
        let (point, seed) = (&path[path.len() - 1], first + PAIRS * path.len() as u64);
        let pairs = in_parallel(&Vec::from_iter(seed..seed + PAIRS), |&seed| {
            let mut random = Random::new(seed);
            let change = random.vector(constants.len(), |random| SPREAD * random.normal());
            // One tuning serves auto with and without Hessians.
            let is_told = controller == Controller::Auto && seed % 5 == 0;
            let controller = if is_told { Controller::AutoTold } else { controller };
            let chosen = [(); RUNS_FOR_PAIR].map(|()| Case::draw(cases, &mut random));
            let [ahead, behind] = [point + &change, point - &change].map(|point| {
                let tuning = Box::leak(Box::new(tuning_at(&point)));
                let runs = chosen.iter().map(|case| case.run(controller, tuning, seed, false));
                runs.map(|score| score.objective()).sum::<f64>() / RUNS_FOR_PAIR as f64
            });
            let difference = (behind - ahead).clamp(-LARGEST_DIFFERENCE, LARGEST_DIFFERENCE);
            (change * difference, (ahead + behind) / 2.0)
        });
        let direction: Vector = pairs.iter().map(|(direction, _)| direction).sum();
        let objective = pairs.iter().map(|(_, mean)| mean).sum::<f64>() / PAIRS as f64;
        let squares: f64 = pairs.iter().map(|(direction, _)| direction.norm_squared()).sum();
        chance += squares / constants.len() as f64 * (STEP / SPREAD / PAIRS as f64).powi(2);
        eprintln!("generation {}: {objective:.3}", path.len());
        path.push(point * (1.0 - RETURN) + direction * (STEP / SPREAD / PAIRS as f64));
    }
    let half = &path[path.len() / 2..];
    let mean = half.iter().sum::<Vector>() / half.len() as f64;
    let kept = mean.map(|x| x * (1.0 - chance / (x * x)).max(0.0));
    let mut found = tuning_at(&kept);
    for (constant, _) in constants.iter().zip(&kept).filter(|(_, x)| **x != 0.0) {
        println!("{}={:.2e}", constant.name, (constant.place)(&mut found));
    }
}
