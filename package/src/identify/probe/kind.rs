//! Decides between a minimum and a maximum.

use anyhow::{Result, bail};
use nalgebra::DVector;

use super::search::{Fault, Outcome, Sample, Surface};
use crate::identify::map::{self, Input};
use crate::number::short;
use crate::plant::attempt;

fn free_inputs(best: &Sample) -> usize {
    best.point.iter().filter(|&&x| map::is_inside(x)).count()
}

/// The more likely sign of the curvature. A map that is higher in the middle than outside has a maximum.
pub fn likely(samples: &[Sample]) -> f64 {
    let values = DVector::from_iterator(samples.len(), samples.iter().map(|sample| sample.value));
    let outward = |sample: &Sample| sample.point.add_scalar(-0.5).norm_squared();
    let outward = DVector::from_iterator(samples.len(), samples.iter().map(outward));
    values.add_scalar(-values.mean()).dot(&outward).signum()
}

/// Searches for both kinds of optimum, and takes the one that is inside the range.
pub fn choose(surface: &Surface, inputs: &[Input], samples: &[Sample]) -> Result<Outcome> {
    let likely = likely(samples);
    let merit = |outcome: &Outcome| {
        (
            outcome.around.is_ok(),
            !matches!(outcome.around, Err(Fault::Opposite)),
            free_inputs(&outcome.best),
        )
    };
    let is_interior = |outcome: &Outcome| merit(outcome) == (true, true, inputs.len());
    let first = surface.search(likely, samples)?;
    let second = match is_interior(&first) {
        // The other kind needs no more work if it is at the edge, and may fail there.
        true => match attempt(surface.locate(-likely, samples))? {
            Some(best) if free_inputs(&best) == inputs.len() => {
                attempt(surface.search(-likely, samples))?
            }
            _ => None,
        },
        false => Some(surface.search(-likely, samples)?),
    };
    match second {
        Some(second) if is_interior(&first) && is_interior(&second) => {
            let [first, second] = [first, second].map(|Outcome { sign, best, .. }| {
                format!(
                    "a {} of {} at {}",
                    map::kind(sign),
                    short(best.value),
                    map::point(inputs, &best.point)
                )
            });
            bail!(
                "the plant has both {first}, and {second}. Say which you want with --seek minimum or --seek maximum"
            )
        }
        Some(second) if merit(&second) > merit(&first) => Ok(second),
        _ => Ok(first),
    }
}
