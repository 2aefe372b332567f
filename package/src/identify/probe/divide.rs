//! Moves a start off the divide between two optima, from which the loop could go to either.

use anyhow::Result;
use nalgebra::DVector;

use super::bench::{inside, moved};
use super::search::Surface;

/// An input is on a divide if the cost is better this far to both sides. It then moves half as far.
const REACH: f64 = 0.3;
/// Better means by so many standard deviations of the noise.
const CLEAR: f64 = 5.0;

/// Where input `k` should start, if it is on a divide: on the side of the optimum, and not beyond it.
pub fn leave(
    surface: &Surface,
    sign: f64,
    start: &DVector<f64>,
    optimum: f64,
    k: usize,
) -> Result<Option<f64>> {
    let cost =
        |by: f64| surface.sample(inside(&moved(start, k, by), 0.0)).map(|at| sign * at.value);
    let (here, way) = (cost(0.0)? - CLEAR * surface.noise, optimum - start[k]);
    let is_on_divide = way.abs() > REACH / 2.0
        && cost(-REACH.copysign(way))? < here
        && cost(REACH.copysign(way))? < here;
    Ok(is_on_divide.then_some(start[k] + REACH.copysign(way) / 2.0))
}
