//! Repeats a run with the inputs held, and keeps the means of its last part.

use std::cell::RefCell;

use anyhow::{Result, ensure};
use nalgebra::{DVector, SVector};

use crate::experiment::{Experiments, Grid};

/// The run is cut into so many blocks, of which the last two fifths are kept.
pub const BLOCKS: usize = 40;
const FIFTH: usize = BLOCKS / 5;
pub const KEPT: usize = 2 * FIFTH;
/// The points of a curve in each block.
const POINTS: usize = 10;

/// The means of a signal over the kept blocks, or any sum or difference of such.
pub type Blocks = SVector<f64, KEPT>;

/// The mean over the last fifth.
pub fn mean(blocks: &Blocks) -> f64 {
    blocks.rows(FIFTH, FIFTH).mean()
}

/// The standard error of that mean, from what changes between one block and the next.
pub fn noise(blocks: &Blocks) -> f64 {
    let changes = blocks.rows(1, 2 * FIFTH - 1) - blocks.rows(0, 2 * FIFTH - 1);
    (changes.variance() / (2 * FIFTH) as f64).sqrt()
}

/// The same, with what is still changing: a slow mode of the plant, or a moving optimum.
pub fn error(blocks: &Blocks) -> f64 {
    noise(blocks).max((mean(blocks) - blocks.rows(0, FIFTH).mean()).abs() / 2.0)
}

pub struct Holds<'a> {
    experiments: Experiments<'a>,
    grid: Grid,
    /// For each point, the blocks of each signal.
    done: RefCell<Vec<(DVector<f64>, Vec<Blocks>)>>,
}

impl<'a> Holds<'a> {
    pub fn new(experiments: Experiments<'a>, grid: Grid) -> Self {
        Self { experiments, grid, done: RefCell::default() }
    }

    /// The cost against time.
    pub fn curve(&self, point: &DVector<f64>) -> Result<Vec<(f64, f64)>> {
        let held = self.experiments.hold(self.grid, point.as_slice(), BLOCKS * POINTS)?;
        let blocks = Vec::from_iter((0..self.experiments.signals).map(|signal| {
            let block = |k: usize| held.mean(signal, k * POINTS..(k + 1) * POINTS);
            Blocks::from_iterator((BLOCKS - KEPT..BLOCKS).map(block))
        }));
        ensure!(blocks.iter().all(|blocks| blocks.sum().is_finite()), "an output is not finite");
        self.done.borrow_mut().push((point.clone(), blocks));
        let length = self.grid.duration() / (BLOCKS * POINTS) as f64;
        let curve =
            (0..BLOCKS * POINTS).map(|k| ((k as f64 + 0.5) * length, held.mean(0, k..k + 1)));
        Ok(curve.filter(|(_, cost)| cost.is_finite()).collect())
    }

    /// Those of the cost.
    pub fn blocks(&self, point: &DVector<f64>) -> Result<Blocks> {
        self.signals(point).map(|signals| signals[0])
    }

    /// Those of the cost, and then of each limited output.
    pub fn signals(&self, point: &DVector<f64>) -> Result<Vec<Blocks>> {
        let known =
            || self.done.borrow().iter().find(|(at, _)| at == point).map(|done| done.1.clone());
        match known() {
            Some(signals) => Ok(signals),
            None => self.curve(point).map(|_| known().expect("the curve has added it")),
        }
    }
}
