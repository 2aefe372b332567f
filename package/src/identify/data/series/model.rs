//! A model of a series, and which rows it may be fitted to.

use anyhow::Result;
use nalgebra::DVector;

use super::regression::Solution;
use super::response::{Filter, Response, decay, residual};
use super::scales::Gathering;
use super::steps::{Series, Step};
use super::terms::Terms;
use crate::identify::data::account::Reason;
use crate::identify::data::local::Ellipsoid;
use crate::identify::data::outliers::DEVIATIONS;
use crate::identify::data::robust::{self, quantile};
use crate::identify::data::rows::{Reservoir, SAMPLE};

/// A row is settled once less than this share of what the model cannot know is left in it.
const SETTLED: f64 = 0.02;
/// A residual is never an outlier below this share of the fit's depth, and a jump of it never below this.
const LEAST_MISS: f64 = 0.05;
const LEAST_JUMP: f64 = 0.01;
/// Beside a break, a value is on its way if it is so many standard deviations from the usual ones.
const RAMP: f64 = 2.0;

#[derive(Clone)]
pub struct Model {
    pub terms: Terms,
    pub response: Response,
    /// The responses in which one of its fitted times is a little longer.
    pub nudged: Vec<Response>,
    pub window: Option<Ellipsoid>,
    pub fence: Option<Fence>,
}

impl Model {
    /// Widens the fence for a whole series. An excerpt may have seen only a part of the day, and of a slow load.
    pub fn widen_fence(&mut self, series: Series) -> Result<()> {
        let Some(mut fence) = self.fence.take() else { return Ok(()) };
        fence.coefficients.as_mut_slice()[self.terms.daily()].fill(0.0);
        let (mut walk, mut recent, mut sample) =
            (Walk::new(self), Recent::default(), Reservoir::new(SAMPLE));
        series.scan(|_, _, step| {
            if step.is_some_and(|step| walk.judge(step).is_none() && !step.measured.is_nan()) {
                let miss = residual(&walk.filter.row, &fence.coefficients);
                let jump = recent.jump(miss);
                sample.add(|| (miss, jump));
            }
        })?;
        let (centre, spread) = robust::centre_and_spread(sample.items.iter().map(|own| own.0));
        let jumps = robust::deviation(sample.items.iter().map(|own| own.1));
        let (miss, jump) =
            (fence.miss.max(DEVIATIONS * spread), fence.jump.max(DEVIATIONS * jumps));
        self.fence = Some(Fence { centre, miss, jump, ..fence });
        Ok(())
    }
}

/// Tells outliers. A slow load makes the residuals large, but a spike still stands out from those before it.
#[derive(Clone)]
pub struct Fence {
    pub coefficients: DVector<f64>,
    centre: f64,
    miss: f64,
    jump: f64,
}

/// The last three residuals.
#[derive(Default)]
struct Recent(Option<[f64; 3]>);

impl Recent {
    /// By how much the next one differs from their median.
    fn jump(&mut self, residual: f64) -> f64 {
        let [a, b, c] = self.0.unwrap_or([residual; 3]);
        self.0 = Some([b, c, residual]);
        residual - a.max(b).min(a.min(b).max(c))
    }
}

/// Goes through a series, and judges each step.
pub struct Walk<'a> {
    model: &'a Model,
    pub filter: Filter<'a>,
    total: f64,
    last: Vec<f64>,
    /// The shares of the cost that come from an unknown past, and from outside the window.
    unknown: f64,
    outside: f64,
    recent: Recent,
}

impl<'a> Walk<'a> {
    pub fn new(model: &'a Model) -> Self {
        let Model { terms, response, .. } = model;
        let (filter, total) = (Filter::new(response, terms), response.lag(terms.n).total());
        Self {
            model,
            filter,
            total,
            last: Vec::new(),
            unknown: 0.0,
            outside: 0.0,
            recent: Recent::default(),
        }
    }

    /// The inputs as the cost feels them, in unit coordinates.
    pub fn place(&self) -> DVector<f64> {
        DVector::from_row_slice(&self.filter.felt[..self.model.terms.n]).add_scalar(0.5)
    }

    /// Takes a step, and gives the reason if its value is not to be used.
    pub fn judge(&mut self, step: &Step) -> Option<Reason> {
        self.filter.advance(step);
        let inputs = &step.variables[..self.model.terms.n];
        if step.restart > 0.0 {
            self.unknown = step.restart;
        } else if step.gap > 0.0 {
            // In a short gap the inputs went from one value to the next. In a long one they may have been anywhere.
            let missed = 1.0 - decay(step.gap, self.total);
            let change = inputs
                .iter()
                .zip(&self.last)
                .map(|(now, last)| (now - last).abs())
                .fold(0.0, f64::max);
            self.unknown += missed * (change.max(missed * missed) - self.unknown);
        }
        if self.unknown > 0.0 {
            self.unknown *= decay(step.length - step.gap, self.total);
        }
        inputs.clone_into(&mut self.last);
        if let Some(window) = &self.model.window {
            let is_outside = f64::from(!window.holds(&self.place()));
            self.outside = is_outside
                + decay(step.length, self.model.response.after()) * (self.outside - is_outside);
            if self.outside.max(is_outside) > SETTLED {
                return Some(Reason::Far);
            }
        }
        if self.unknown > SETTLED {
            return Some(Reason::Unsettled);
        }
        let fence = self.model.fence.as_ref().filter(|_| !step.measured.is_nan())?;
        let miss = residual(&self.filter.row, &fence.coefficients) - fence.centre;
        (miss.abs() > fence.miss || self.recent.jump(miss).abs() > fence.jump)
            .then_some(Reason::Outlier)
    }
}

/// An excerpt, and which of its steps are fitted.
#[derive(Clone)]
pub struct Trial<'a> {
    pub steps: &'a [Step],
    pub is_used: Vec<bool>,
}

impl<'a> Trial<'a> {
    /// Before there is a model, only the value's own spikes are left out, and its ramps from and to
    /// the times when the plant was off.
    pub fn new(steps: &'a [Step]) -> Self {
        let values =
            Vec::from_iter(steps.iter().map(|step| step.measured).filter(|value| !value.is_nan()));
        let changes = values.windows(2).map(|pair| pair[1] - pair[0]);
        let (low, high) =
            (quantile(values.iter().copied(), 0.1), quantile(values.iter().copied(), 0.9));
        let limit = (DEVIATIONS * robust::deviation(changes)).max(high - low);
        let mut index = 0usize;
        let is_used = |step: &Step| {
            let around = &values[index.saturating_sub(3)..values.len().min(index + 4)];
            index += usize::from(!step.measured.is_nan());
            (step.measured - robust::median(around.iter().copied())).abs() <= limit
        };
        let mut is_used = Vec::from_iter(steps.iter().map(is_used));
        let (centre, spread) = robust::centre_and_spread(values.iter().copied());
        let is_away = |k: &usize| (steps[*k].measured - centre).abs() > RAMP * spread;
        for start in (0..steps.len()).filter(|&k| steps[k].restart > 0.0 || steps[k].gap > 0.0) {
            let ramps = (start..steps.len())
                .take_while(is_away)
                .chain((0..start).rev().take_while(is_away));
            ramps.for_each(|k| is_used[k] = false);
        }
        Self { steps, is_used }
    }

    pub fn count(&self) -> usize {
        self.is_used.iter().filter(|&&is_used| is_used).count()
    }

    /// Gives `take` the filter at each step that is used.
    pub fn each(&self, response: &Response, terms: &Terms, mut take: impl FnMut(&Filter)) {
        let mut filter = Filter::new(response, terms);
        for (step, &is_used) in self.steps.iter().zip(&self.is_used) {
            filter.advance(step);
            if is_used {
                take(&filter);
            }
        }
    }

    pub fn gather(&self, response: &Response, terms: &Terms) -> Gathering {
        let mut gathering = Gathering::new(terms.count() + 1);
        self.each(response, terms, |filter| gathering.add(&filter.row));
        gathering
    }

    pub fn fit(&self, response: &Response, terms: &Terms) -> Option<Solution> {
        Solution::generalized(&self.gather(response, terms).finish(), 0)
    }

    /// For each step that is used: the fitted value without the constant, and the residual with it.
    pub fn values(&self, model: &Model, solution: &Solution) -> Vec<(f64, f64)> {
        let mut values = Vec::new();
        self.each(&model.response, &model.terms, |Filter { row, .. }| {
            let residual = residual(row, &solution.coefficients);
            values.push((row[row.len() - 1] - residual, residual));
        });
        values
    }

    /// From the residuals of a fit to the steps that are used.
    pub fn fence(&self, model: &Model) -> Option<Fence> {
        let solution = self.fit(&model.response, &model.terms)?;
        let (values, mut recent) = (self.values(model, &solution), Recent::default());
        let fitted = |share| quantile(values.iter().map(|value| value.0), share);
        let (centre, spread) = robust::centre_and_spread(values.iter().map(|value| value.1));
        let jumps = robust::deviation(values.iter().map(|value| recent.jump(value.1)));
        // A fit takes its share of each error out of the residuals.
        let deviations = DEVIATIONS * values.len() as f64 / solution.residual().1;
        let limit = |deviation: f64, least: f64| {
            (deviations * deviation).max(least * (fitted(0.99) - fitted(0.01)))
        };
        let (miss, jump) = (limit(spread, LEAST_MISS), limit(jumps, LEAST_JUMP));
        Some(Fence { coefficients: solution.coefficients, centre, miss, jump })
    }

    /// With the steps that a model accepts.
    pub fn judged_by(&self, model: &Model) -> Self {
        let mut walk = Walk::new(model);
        let is_used = |step: &Step| walk.judge(step).is_none() && !step.measured.is_nan();
        Self { steps: self.steps, is_used: self.steps.iter().map(is_used).collect() }
    }
}
