//! Chooses a model on an excerpt: its terms, its response, its outliers and its window.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result, ensure};
use nalgebra::{DMatrix, DVector};

use super::jackknife::Jackknife;
use super::lag::{Guess, Search};
use super::model::{Model, Trial, Walk};
use super::regression::Solution;
use super::response::{DEAD, Response};
use super::steps::{Series, Step};
use super::terms::{COUPLINGS, Terms};
use crate::identify::data::cloud::{Judged, Point};
use crate::identify::data::local::{self, Ellipsoid, Window};
use crate::quadratic::Quadratic;

/// The choices depend on each other, so they are made in turn, so many times at most.
const ROUNDS: usize = 4;
/// The first round has the outliers still in, so the second searches every lag again.
const OPEN_ROUNDS: usize = 2;
/// They are final once no more than this share of the steps changes sides.
const CHANGED: f64 = 0.002;
/// More terms are tried only with so many rows for each, and up to so many terms.
const ROWS_PER_TERM: usize = 4;
const MOST_TERMS: usize = 150;
/// They are believed if they lower the deviance by so many standard deviations more than chance does.
const DEVIATIONS: f64 = 6.0;
/// In a window the map is known not to be quadratic, so less will do.
const DEVIATIONS_IN_WINDOW: f64 = 2.0;
/// They matter if they change the fit by this share of its depth. At a bell-shaped peak that is an error
/// of about 5% in the curvature.
const HARMLESS: f64 = 0.005;
/// A window's fit has not had the checks of the final one, so its errors count so many times.
const UNCHECKED: f64 = 2.0;
/// A window is widened by the first of these factors that gives it enough places. The last takes the whole range.
const WIDER: [f64; 6] = [1.0, 1.2, 1.5, 2.0, 3.0, f64::INFINITY];
/// The best place is sought with the mean residuals in cells of this share of a range.
const CELL: f64 = 0.1;
/// Places count as different if they are this share of a range apart.
const APART: f64 = 0.02;

pub const TOO_FEW: &str = "too few rows are left for the fit and its uncertainty. Log for longer";

pub struct Structure<'a> {
    pub model: Model,
    trial: Trial<'a>,
    /// The model's terms and those of third and fourth order, if the map needs them.
    richer: Option<Terms>,
    /// What the quadratic then misses of the Hessian at the optimum.
    pub misfit: Option<DMatrix<f64>>,
}

/// By how many standard deviations more terms fit better than by chance, if the noise's variance is
/// understated by a `factor`.
fn advantage(richer: &Solution, plain: &Solution, factor: f64) -> f64 {
    let more = (richer.coefficients.len() - plain.coefficients.len()) as f64;
    ((plain.deviance - richer.deviance) / factor.max(1.0) - more) / (2.0 * more).sqrt()
}

fn can_afford(trial: &Trial, terms: &Terms) -> bool {
    terms.count() <= MOST_TERMS.min(trial.count() / ROWS_PER_TERM)
}

fn cell(place: &[f64], size: f64) -> Vec<i32> {
    place.iter().map(|x| (x / size).round() as i32).collect()
}

/// At how many different places the inputs were.
fn places(trial: &Trial, n: usize) -> usize {
    let used = trial.steps.iter().zip(&trial.is_used).filter(|(_, is_used)| **is_used);
    BTreeSet::from_iter(used.map(|(step, _)| cell(&step.variables[..n], APART))).len()
}

/// The terms with the fewest ways for the disturbances to act that the rows allow.
fn coupled(series: Series, trial: &Trial, response: &Response) -> Terms {
    let (n, count) = (series.survey.columns.n(), series.survey.columns.disturbances.len());
    let with = |couplings| Terms {
        is_daily: series.is_daily(),
        ..Terms::quadratic(n).disturbed(count, couplings)
    };
    let all = (1..=COUPLINGS).map(with).filter(|terms| count > 0 && can_afford(trial, terms));
    let fits = all.filter_map(|terms| Some((trial.fit(response, &terms)?, terms)));
    let best = fits.reduce(
        |best, next| if advantage(&next.0, &best.0, 1.0) > DEVIATIONS { next } else { best },
    );
    best.map_or_else(|| with(1), |(_, terms)| terms)
}

/// The terms up to the fourth order, if there are enough rows and places for them.
fn higher(trial: &Trial, plain: &Terms) -> Option<Terms> {
    let terms = plain.clone().with_degree(3).with_degree(4);
    let own = terms.count() - plain.count() + terms.curvatures().end;
    (can_afford(trial, &terms) && places(trial, terms.n) >= 2 * own).then_some(terms)
}

/// Those terms, if the map differs from a quadratic beyond doubt and by enough to matter.
fn richer(trial: &Trial, model: &Model) -> Option<Terms> {
    let rich = Model { terms: higher(trial, &model.terms)?, ..model.clone() };
    let fitted = |model: &Model| {
        let solution = trial.fit(&model.response, &model.terms)?;
        let values = trial.values(model, &solution).into_iter().map(|(fitted, _)| fitted);
        Some((DVector::from(Vec::from_iter(values)), solution))
    };
    let ((values, plain), (rich_values, solution)) = (fitted(model)?, fitted(&rich)?);
    let misfit = (rich_values - &values).variance().sqrt();
    let understated = || {
        let higher = model.terms.products.len()..rich.terms.products.len();
        let mut jackknife = Jackknife::new(&solution, higher.clone(), trial.count() as u64);
        trial.each(&rich.response, &rich.terms, |filter| jackknife.add(&filter.row));
        jackknife.finish().0.component_div(&solution.inverse.diagonal().rows_range(higher)).mean()
    };
    let matters = misfit > HARMLESS * (values.max() - values.min());
    let is_shown = || match model.window {
        Some(_) => advantage(&solution, &plain, 1.0) > DEVIATIONS_IN_WINDOW,
        None => advantage(&solution, &plain, understated()) > DEVIATIONS,
    };
    (matters && is_shown()).then_some(rich.terms)
}

impl<'a> Structure<'a> {
    /// From steps that each stand for `stride` rows.
    pub fn choose(series: Series, steps: &'a [Step], stride: u64) -> Result<Self> {
        let (n, interval) = (series.survey.columns.n(), series.survey.screen.log.interval);
        let mut guess = Guess::none(series.survey.columns.drivers().len());
        let (mut trial, mut last, mut longest) = (Trial::new(steps), None, f64::MAX);
        let mut terms = coupled(series, &trial, &guess.response);
        for round in 0..ROUNDS {
            if trial.count() >= ROWS_PER_TERM * terms.count() {
                let search =
                    Search { trial: &trial, terms: &terms, interval: interval * stride as f64 };
                (guess, longest) =
                    (search.best(&guess, round < OPEN_ROUNDS).unwrap_or(guess), search.longest());
            }
            let (response, nudged) =
                (guess.response.clone(), guess.nudged(interval * stride as f64));
            let model = Model {
                terms: coupled(series, &trial, &response),
                response,
                nudged,
                window: None,
                fence: None,
            };
            let richer = richer(&trial, &model);
            let mut full =
                Model { terms: richer.clone().unwrap_or(model.terms.clone()), ..model.clone() };
            full.fence = trial.fence(&full);
            let next = trial.judged_by(&full);
            let changed = next.is_used.iter().zip(&trial.is_used).filter(|(a, b)| a != b).count();
            let is_final = full.terms == terms && changed as f64 <= CHANGED * steps.len() as f64;
            (trial, terms, last) = (next, full.terms, Some((model, richer)));
            if is_final {
                break;
            }
        }
        let (mut model, richer) = last.expect("there is a round");
        ensure!(
            model.response.lag(n).total() < 0.95 * longest,
            "the rows are not steady: the cost lags behind the inputs by an eighth of the log or more. \
             Log for longer, and hold each setting until the plant has settled"
        );
        // Thinned inputs seem to act earlier than they did.
        let early = interval * (stride - 1) as f64 / 2.0;
        let early = early.min(model.response.0[DEAD]);
        model.nudged.iter_mut().chain([&mut model.response]).for_each(|own| own.0[DEAD] -= early);
        Ok(Self { model, trial, richer, misfit: None })
    }

    /// Narrows the model to the optimum of this `sign`, if a quadratic does not describe the whole range.
    pub fn narrow(&mut self, sign: Option<f64>, notes: &mut Vec<String>) -> Result<Option<Window>> {
        let Some(terms) = &self.richer else { return Ok(None) };
        let solution = self.trial.fit(&self.model.response, terms).context(TOO_FEW)?;
        let (mut walk, mut points) = (Walk::new(&self.model), Vec::new());
        for (line, (step, &is_used)) in (0..).zip(self.trial.steps.iter().zip(&self.trial.is_used))
        {
            walk.filter.advance(step);
            let place = walk.place();
            points.extend(is_used.then(|| Point {
                line,
                cost: terms.steady(&solution, &place),
                place,
            }));
        }
        // Far from a narrow peak, the polynomial has waves that the map has not.
        let rich = Model { terms: terms.clone(), ..self.model.clone() };
        let mut cells = BTreeMap::<_, (f64, f64)>::new();
        for (point, (_, residual)) in points.iter().zip(self.trial.values(&rich, &solution)) {
            let (sum, count) = cells.entry(cell(point.place.as_slice(), CELL)).or_default();
            (*sum, *count) = (*sum + residual, *count + 1.0);
        }
        let mean = |point: &Point| {
            let (sum, count) = cells[&cell(point.place.as_slice(), CELL)];
            point.cost + sum / count
        };
        let costs = Vec::from_iter(points.iter().map(mean));
        let window =
            local::near_the_best(&points, &costs, sign, |_, shape| self.judge(shape), notes)?;
        self.misfit = self.misfit(window.as_ref().map(|window| &window.shape));
        if let Some(window) = &window {
            (self.model, self.trial) = self.within(&window.shape);
        }
        Ok(window)
    }

    fn within(&self, shape: &Ellipsoid) -> (Model, Trial<'a>) {
        let model = Model { window: Some(shape.clone()), ..self.model.clone() };
        let mut trial = self.trial.judged_by(&model);
        trial.is_used.iter_mut().zip(&self.trial.is_used).for_each(|(own, before)| *own &= before);
        (model, trial)
    }

    fn judge(&self, shape: &Ellipsoid) -> Result<Judged> {
        let (model, trial) = self.within(shape);
        let Model { terms, response, .. } = &model;
        ensure!(places(&trial, terms.n) >= local::fewest(terms.n), TOO_FEW);
        let scales = trial.gather(response, terms).finish();
        let solution = Solution::generalized(&scales, 0).context(TOO_FEW)?;
        let (covariance, freedom) = solution.covariance(&scales, terms.curvatures());
        let estimate = terms.estimate(&solution, (covariance * UNCHECKED.powi(2), freedom));
        Ok(Judged {
            scatter: estimate.noise,
            estimate,
            lacks_fit: richer(&trial, &model).is_some(),
            good_fit: 0.0,
        })
    }

    /// By how much the Hessian at the optimum differs from that of a quadratic in a window, or in the whole range.
    ///
    /// It takes a polynomial of a higher degree, and that may need the places of a wider window.
    fn misfit(&self, window: Option<&Ellipsoid>) -> Option<DMatrix<f64>> {
        let (Model { terms, response, .. }, richer) = (&self.model, self.richer.as_ref()?);
        let trial =
            |factor| window.map_or(self.trial.clone(), |shape| self.within(&shape.wider(factor)).1);
        let wide = WIDER.into_iter().map(trial).find(|wide| higher(wide, terms).is_some())?;
        let (plain, rich) =
            (terms.fitted(&trial(1.0).fit(response, terms)?), wide.fit(response, richer)?);
        let optimum = plain.lowest(plain.hessian[0].signum(), 1.0);
        let measure = |place: &DVector<f64>| Ok(DVector::from(vec![richer.steady(&rich, place)]));
        let spacings = DVector::repeat(terms.n, APART);
        let local = Quadratic::measure(&optimum, &spacings, true, measure).ok()?.pop()?;
        Some(local.hessian - plain.hessian)
    }

    /// The model, ready to judge all rows.
    pub fn finish(self, series: Series) -> Result<Model> {
        let mut model = Model { fence: self.trial.fence(&self.model), ..self.model };
        if series.survey.count > self.trial.steps.len() as u64 {
            model.widen_fence(series)?;
        }
        Ok(model)
    }
}
