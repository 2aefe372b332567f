//! Tells a step that a plant needs from one that it only prefers.
//!
//! FMI has one flag for both: the step must be constant. Its default step is a preference by the
//! standard, yet some exports refuse any step that is no multiple of it, or silently take their own.

use anyhow::Result;

use super::failure::attempt;
use super::simulation::Plant;
use crate::experiment::Process;
use crate::outline::Input;

/// The trial takes this many preferred steps, and then the same time in steps so many times shorter.
const STEPS: u64 = 4;
const SHORTER: u64 = 16;
/// The share of the response by which the two may differ.
const AGREEMENT: f64 = 0.1;

/// Whether a step is a whole multiple of another, but for rounding.
pub fn is_multiple(step: f64, of: f64) -> bool {
    ((step / of).round() * of / step - 1.0).abs() <= 1e-9
}

impl Plant {
    /// As [`Self::fixed_step`], for inputs that have these ranges.
    pub fn fixed_step_within(&self, inputs: &[Input]) -> Result<Option<f64>> {
        let [from, to] =
            [0.5, 0.7].map(|unit| Vec::from_iter(inputs.iter().map(|input| input.at(unit))));
        self.fixed_step(&from, &to)
    }

    /// The step of which every other must be a whole multiple. There is none if shorter steps give
    /// the same response, and show how it moves in between, when the inputs go `from` one point `to`
    /// another.
    pub fn fixed_step(&self, from: &[f64], to: &[f64]) -> Result<Option<f64>> {
        let Some(preferred) = self.description().fixed_step else { return Ok(None) };
        let respond = |parts: u64| {
            let (step, steps) = (preferred / parts as f64, STEPS * parts);
            let mut run = self.start(from, step, steps, true)?;
            let first = Ok(run.sense()?[0]);
            let later =
                (0..steps).map(|k| run.advance(to, k, step).and_then(|()| Ok(run.sense()?[0])));
            [first].into_iter().chain(later).collect::<Result<Vec<f64>>>()
        };
        let (Some(coarse), Some(fine)) = (attempt(respond(1))?, attempt(respond(SHORTER))?) else {
            return Ok(Some(preferred));
        };
        let response = coarse.iter().map(|y| (y - coarse[0]).abs()).fold(0.0, f64::max);
        let mut pairs = coarse.iter().zip(fine.iter().step_by(SHORTER as usize));
        let agrees = pairs.all(|(a, b)| (a - b).abs() <= AGREEMENT * response);
        let moves = fine.windows(2).filter(|pair| pair[0] != pair[1]).count() as u64;
        let takes_its_own = fine[..coarse.len()] == coarse;
        Ok((!agrees || moves <= STEPS || takes_its_own).then_some(preferred))
    }
}
