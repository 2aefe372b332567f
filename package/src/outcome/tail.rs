//! Measures how a run ended, over its last fifth.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};

use super::evidence::Evidence;
use super::history::{History, Signal, Spread};
use super::setup::{Input, Setup};
use crate::config::is_auto;

/// What one input did over the last fifth.
pub struct Motion {
    /// The mean of θ̂, and its value at the very end.
    pub value: f64,
    pub last: f64,
    /// The mean of its second half less that of its first.
    pub drift: f64,
    /// Its RMS distance from `value`.
    pub scatter: f64,
    /// The same of its second half alone.
    pub late_scatter: f64,
    /// `lower` or `upper`, if the slope presses it against that bound.
    pub bound: Option<&'static str>,
    /// The way left to the optimum. Without evidence from the plant, this is Newton's step on the mean
    /// gradient, with bounded inputs fixed.
    pub remaining: f64,
    /// The RMS of that step when it is taken on the gradient of each moment.
    pub lag: f64,
}

pub struct Tail<'a> {
    pub setup: &'a Setup,
    pub history: &'a History,
    pub evidence: &'a Evidence,
    /// The first stretch of the last fifth.
    from: usize,
    motions: Vec<Motion>,
}

impl<'a> Tail<'a> {
    pub fn new(setup: &'a Setup, history: &'a History, evidence: &'a Evidence) -> Self {
        let from = history.of(Signal::Time).len() * 4 / 5;
        let mut tail = Self { setup, history, evidence, from, motions: Vec::new() };
        tail.motions = (0..setup.inputs.len()).map(|i| tail.motion(i)).collect();
        tail.find_distances();
        if let Ok(finding) = &evidence.finding {
            for (i, motion) in tail.motions.iter_mut().enumerate() {
                (motion.remaining, motion.bound) = (finding.remaining[i], finding.bounds[i]);
            }
        }
        tail
    }

    pub fn of(&self, signal: Signal) -> &[Spread] {
        &self.history.of(signal)[self.from..]
    }

    pub fn inputs(&self) -> impl Iterator<Item = (&Input, &Motion)> {
        self.setup.inputs.iter().zip(&self.motions)
    }

    /// The mean of θ̂.
    pub fn end_point(&self) -> Vec<f64> {
        self.motions.iter().map(|motion| motion.value).collect()
    }

    /// The last value of the controller's column with this name, if the run has it.
    pub fn last(&self, name: &str) -> Option<f64> {
        self.history.last.extras.get(self.setup.extra(name)?).copied()
    }

    /// The same for a matrix.
    pub fn last_matrix(&self, name: &str) -> Option<DMatrix<f64>> {
        let (n, elements) =
            (self.setup.inputs.len(), &self.history.last.extras[self.setup.matrix(name)]);
        (!elements.is_empty()).then(|| DMatrix::from_row_slice(n, n, elements))
    }

    /// Whether the run ends with the gain of initialization, to which the certified region belongs.
    pub fn keeps_gain(&self) -> bool {
        self.last_matrix("KUsed").is_none_or(|gain| gain == self.setup.design.calculated.gain)
    }

    /// The Hessian that the controller goes by at the end.
    fn hessian(&self) -> DMatrix<f64> {
        let (design, n) = (&self.setup.design, self.setup.inputs.len());
        let learnt = self.last_matrix("hessian").filter(|_| is_auto(&design.parameters));
        learnt.or(design.given_hessian().cloned()).unwrap_or_else(|| DMatrix::zeros(n, n))
    }

    fn motion(&self, i: usize) -> Motion {
        let (input, stretches) = (&self.setup.inputs[i], self.of(Signal::ThetaHat(i)));
        let (value, (early, late)) = (mean(stretches), stretches.split_at(stretches.len() / 2));
        let (late_scatter, scatter) = (scatter(late), scatter(stretches));
        let falls_to_the_left =
            self.setup.design.sign() * windowed(self.of(Signal::Gradient(i))) > 0.0;
        let (side, gap) = match falls_to_the_left {
            true => ("lower", value - input.min),
            false => ("upper", input.max - value),
        };
        // θ̂ stays one amplitude inside the bounds.
        let near = 1.02 * input.amplitude + 2.0 * scatter.min(input.amplitude);
        Motion {
            value,
            last: self.history.last.theta_hat()[i],
            drift: mean(late) - mean(early),
            scatter,
            late_scatter,
            bound: (gap <= near).then_some(side),
            remaining: 0.0,
            lag: 0.0,
        }
    }

    fn find_distances(&mut self) {
        let free: Vec<_> =
            (0..self.motions.len()).filter(|&i| self.motions[i].bound.is_none()).collect();
        let hessian = self.hessian().select_rows(&free).select_columns(&free);
        let inverse =
            (self.setup.design.sign() * hessian).cholesky().map(|factor| factor.inverse());
        let newton = inverse.unwrap_or_else(|| DMatrix::repeat(free.len(), free.len(), f64::NAN))
            * -self.setup.design.sign();
        let gradient = |row: usize| self.of(Signal::Gradient(free[row]));
        let count = self.of(Signal::Time).len();
        let remaining = &newton * DVector::from_fn(free.len(), |row, _| windowed(gradient(row)));
        let lags = &newton * DMatrix::from_fn(free.len(), count, |row, k| gradient(row)[k].mean());
        for (row, &i) in free.iter().enumerate() {
            self.motions[i].remaining = remaining[row];
            self.motions[i].lag = lags.row(row).norm() / (count as f64).sqrt();
        }
    }

    /// The time after which every θ̂ stays within an amplitude, or its noise, of where it ends.
    pub fn settling_time(&self) -> f64 {
        let last_outside = |history: &History| {
            let places = self.inputs().enumerate().filter_map(|(i, (input, motion))| {
                let band = input.amplitude.max(4.0 * motion.scatter);
                let outside = |s: &Spread| (s.max - motion.value).max(motion.value - s.min) > band;
                history.of(Signal::ThetaHat(i)).iter().rposition(outside)
            });
            places.max().map_or(0.0, |k| history.of(Signal::Time)[k].max)
        };
        last_outside(self.history.opening(last_outside(self.history)))
    }

    /// Whether the slope grew with each fifth of the run, to more than twice its first.
    pub fn steepens(&self) -> bool {
        let slope = |fifth: usize| {
            let changes = self.setup.inputs.iter().enumerate().map(|(i, input)| {
                let all = self.history.of(Signal::Gradient(i));
                input.amplitude * mean(&all[all.len() * fifth / 5..all.len() * (fifth + 1) / 5])
            });
            changes.fold(0.0, f64::hypot)
        };
        (0..5).map(slope).is_sorted() && slope(4) > 2.0 * slope(0)
    }

    /// Where the optimum is, if the run ended at one that no bound or limit holds.
    pub fn optimum(&self) -> Option<Vec<f64>> {
        let finding = self.evidence.finding.as_ref().ok().filter(|finding| finding.is_optimum)?;
        let is_free =
            finding.bounds.iter().all(Option::is_none) && !finding.at_limits.contains(&true);
        is_free.then(|| self.end_point())
    }
}

pub fn mean(stretches: &[Spread]) -> f64 {
    Spread::over(stretches).mean()
}

/// The RMS distance from the mean, with each stretch taken to fill its range evenly.
fn scatter(stretches: &[Spread]) -> f64 {
    let centre = mean(stretches);
    let square = |s: &Spread| (s.mean() - centre).powi(2) + (s.max - s.min).powi(2) / 12.0;
    (stretches.iter().map(square).sum::<f64>() / stretches.len() as f64).sqrt()
}

/// The mean under a Hann window, which a ripple with no whole number of periods hardly disturbs.
fn windowed(stretches: &[Spread]) -> f64 {
    let weight = |k: usize| (PI * (k as f64 + 0.5) / stretches.len() as f64).sin().powi(2);
    let weighted = stretches.iter().enumerate().map(|(k, s)| weight(k) * s.mean());
    weighted.sum::<f64>() / (0..stretches.len()).map(weight).sum::<f64>()
}
