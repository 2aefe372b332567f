//! How the cost follows the inputs: a dead time, lags of each variable, the map, and lags of the cost.

use std::collections::VecDeque;

use nalgebra::DVector;

use super::steps::Step;
use super::terms::{HARMONICS, Terms};
use crate::identify::probe::Lag;

/// A dead time reaches back so many steps at most.
const MEMORY: usize = 1 << 16;

/// The places of the times in a [`Response`]: the dead time, two time constants of the cost, one that
/// all variables share, and then one of each variable.
pub const DEAD: usize = 0;
pub const AFTER: [usize; 2] = [1, 2];
pub const SHARED: usize = 3;
pub const OWN: usize = 4;

#[derive(Clone, PartialEq)]
pub struct Response(pub DVector<f64>);

impl Response {
    /// For so many variables that act at once.
    pub fn none(variables: usize) -> Self {
        Self(DVector::zeros(OWN + variables))
    }

    /// The lags after the map. Lags in a row add up.
    pub fn after(&self) -> f64 {
        self.0[AFTER[0]] + self.0[AFTER[1]]
    }

    /// The times of the slowest of `n` inputs.
    pub fn lag(&self, n: usize) -> Lag {
        let before = self.0[SHARED] + self.0.rows(OWN, n).max();
        Lag { time_constant: before + self.after(), dead_time: self.0[DEAD] }
    }
}

/// Turns steps into the values of the terms. A row's inputs count as acting since the row before.
pub struct Filter<'a> {
    terms: &'a Terms,
    response: Vec<f64>,
    /// The time, and the times and the inputs of the steps within the dead time.
    now: f64,
    times: VecDeque<f64>,
    past: VecDeque<f64>,
    /// For a step of this length, the share of each lag's state that stays.
    length: f64,
    kept: Vec<f64>,
    /// The variables and the products between their two lags.
    halfway: [Vec<f64>; 2],
    /// The variables after their lags.
    pub felt: Vec<f64>,
    /// The terms, and then what is fitted.
    pub row: Vec<f64>,
}

/// The share of a lag's state that is left after a time.
pub fn decay(time: f64, time_constant: f64) -> f64 {
    if time_constant > 0.0 { (-time / time_constant).exp() } else { 0.0 }
}

fn follow(state: &mut f64, value: f64, kept: f64) -> f64 {
    *state = value + kept * (*state - value);
    *state
}

impl<'a> Filter<'a> {
    pub fn new(response: &Response, terms: &'a Terms) -> Self {
        let felt = vec![0.0; response.0.len() - OWN];
        Self {
            terms,
            response: response.0.as_slice().to_vec(),
            now: 0.0,
            times: VecDeque::new(),
            past: VecDeque::new(),
            length: f64::NAN,
            kept: Vec::new(),
            halfway: [felt.clone(), vec![0.0; terms.products.len()]],
            felt,
            row: vec![0.0; terms.count() + 1],
        }
    }

    pub fn advance(&mut self, step: &Step) {
        let (n, length) =
            (self.terms.n, if step.restart > 0.0 { f64::INFINITY } else { step.length });
        if length != self.length {
            self.length = length;
            self.kept.clear();
            self.kept.extend(self.response.iter().map(|&lag| decay(length, lag)));
        }
        let share = (self.response[DEAD] > 0.0).then(|| self.remember(step));
        let (kept, [variables, products]) = (&self.kept[..], &mut self.halfway);
        for k in 0..self.felt.len() {
            let value = match share {
                Some(share) if k < n && self.times.len() > 1 => {
                    self.past[k] + share * (self.past[n + k] - self.past[k])
                }
                _ => step.variables[k],
            };
            follow(
                &mut self.felt[k],
                follow(&mut variables[k], value, kept[SHARED]),
                kept[OWN + k],
            );
        }

        let (lagged, rest) = self.row.split_at_mut(products.len());
        for (k, factors) in self.terms.products.iter().enumerate() {
            let mut value = 1.0;
            for &factor in factors {
                value *= self.felt[factor];
            }
            follow(&mut lagged[k], follow(&mut products[k], value, kept[AFTER[0]]), kept[AFTER[1]]);
        }
        // A disturbance may also reach the cost at once. Its lagged value follows the quadratic's terms.
        let (direct, rest) = rest.split_at_mut(self.terms.disturbances);
        for (k, term) in direct.iter_mut().enumerate() {
            *term = step.variables[n + k] - lagged[self.terms.curvatures().end + k];
        }
        if self.terms.is_daily {
            let ((sin, cos), mut wave) = (step.phase, (0.0, 1.0));
            for pair in rest.chunks_exact_mut(2).take(HARMONICS) {
                wave = (wave.0 * cos + wave.1 * sin, wave.1 * cos - wave.0 * sin);
                (pair[0], pair[1]) = wave;
            }
        }
        rest[rest.len() - 1] = step.measured;
    }

    /// Keeps the steps from just before the dead time on, and gives where that is between the first two.
    fn remember(&mut self, step: &Step) -> f64 {
        if step.restart > 0.0 {
            self.times.clear();
            self.past.clear();
        }
        self.now += step.length;
        self.times.push_back(self.now);
        self.past.extend(&step.variables[..self.terms.n]);
        let then = self.now - self.response[DEAD];
        while self.times.len() > 2 && (self.times[1] <= then || self.times.len() > MEMORY) {
            self.times.pop_front();
            self.past.drain(..self.terms.n);
        }
        let first = self.times[0];
        self.times.get(1).map_or(0.0, |second| ((then - first) / (second - first)).clamp(0.0, 1.0))
    }
}

/// A row's last element, less the others times their coefficients.
pub fn residual(row: &[f64], coefficients: &DVector<f64>) -> f64 {
    let terms = row.iter().zip(coefficients.as_slice());
    row[row.len() - 1] - terms.map(|(term, factor)| term * factor).sum::<f64>()
}

/// Adds terms to a row: how a fit changes if its response is changed to each of some others.
pub struct Changes<'a> {
    filters: Vec<Filter<'a>>,
    coefficients: &'a DVector<f64>,
    row: Vec<f64>,
}

impl<'a> Changes<'a> {
    pub fn new(others: &[Response], terms: &'a Terms, coefficients: &'a DVector<f64>) -> Self {
        let filters = others.iter().map(|other| Filter::new(other, terms)).collect();
        Self { filters, coefficients, row: Vec::new() }
    }

    pub fn advance(&mut self, step: &Step) {
        self.filters.iter_mut().for_each(|filter| filter.advance(step));
    }

    pub fn extended(&mut self, row: &[f64]) -> &[f64] {
        let (own, (terms, value)) = (residual(row, self.coefficients), row.split_at(row.len() - 1));
        self.row.clear();
        self.row.extend(terms);
        self.row.extend(
            self.filters.iter().map(|filter| own - residual(&filter.row, self.coefficients)),
        );
        self.row.extend(value);
        &self.row
    }
}
