//! Whether the order of the rows matters: whether they are independent and steady, or a time series.

use anyhow::Result;

use super::regression::Solution;
use super::response::{Filter, Response};
use super::scales::{Gathering, Scales};
use super::steps::Step;
use super::terms::Terms;
use crate::identify::data::fit::Estimate;
use crate::identify::data::points::Points;

/// Residuals are correlated beyond doubt if independent ones would look so with less than this chance.
const CERTAIN: f64 = 1e-3;
/// They may be correlated below this chance.
pub const POSSIBLE: f64 = 0.1;
/// The cost lags if the residuals follow the last change of the fit by so many standard errors.
const LAGGING: f64 = 4.5;
/// Residuals below this share of the curvature are rounding.
const ROUNDING: f64 = 1e-5;
/// The smooth map that is tried on a sweep has at most this degree, and this many terms.
const DEGREE: usize = 10;
const TERMS: usize = 100;
/// It explains the residuals if it leaves this share of their variance from row to row.
const EXPLAINED: f64 = 0.7;
/// It does so beyond doubt if it leaves this share of their size.
const VANISHED: f64 = 0.01;

pub enum Order {
    /// With what to allow for a correlation that is possible.
    Independent(Option<Widening>),
    Series,
}

/// A factor on the errors of a fit, and their degrees of freedom.
#[derive(Clone, Copy)]
pub struct Widening {
    factor: f64,
    freedom: f64,
}

impl Widening {
    /// For a variance with some `freedom`, which another estimate with its own freedom finds `ratio`
    /// times as large. The excess has only that other freedom.
    pub fn new(ratio: f64, freedom: f64, other: f64) -> Self {
        let ratio = ratio.max(1.0);
        let doubt = 1.0 / freedom + (ratio - 1.0).powi(2) / other.max(1.0);
        Self { factor: ratio.sqrt(), freedom: ratio * ratio / doubt }
    }

    pub fn apply(&self, estimate: &mut Estimate) {
        estimate.errors.iter_mut().for_each(|error| *error *= self.factor);
        estimate.freedom = estimate.freedom.min(self.freedom);
    }
}

/// Gathers steady points.
struct Steady<'a> {
    filter: Filter<'a>,
    gathering: Gathering,
    step: Step,
}

impl<'a> Steady<'a> {
    fn new(terms: &'a Terms) -> Self {
        let (filter, gathering) =
            (Filter::new(&Response::none(terms.n), terms), Gathering::new(terms.count() + 1));
        Self { filter, gathering, step: Step::default() }
    }

    fn add(&mut self, place: impl Iterator<Item = f64>, value: f64) {
        self.step.variables.clear();
        self.step.variables.extend(place.map(|unit| unit - 0.5));
        self.step.measured = value;
        self.filter.advance(&self.step);
        self.gathering.add(&self.filter.row);
    }

    fn finish(self) -> Option<(Solution, Scales)> {
        let scales = self.gathering.finish();
        Some((Solution::ordinary(&scales)?, scales))
    }
}

pub fn judge(points: &Points) -> Result<Order> {
    let (survey, rough) = (points.survey, &points.rough);
    let terms = Terms::quadratic(survey.columns.n());
    let mut steady = Steady::new(&terms);
    // A lag leaves a part of the fit's last change in the residual.
    let (mut last, mut sum, mut squares) = (None, 0.0, 0.0);
    points.scan(|row, rejection, residual| {
        let Some(residual) = residual else { return };
        let fitted = survey.columns.cost(row.values) - residual;
        let back = last.replace(fitted).map_or(0.0, |last| last - fitted);
        let product = back * residual.clamp(-points.limit, points.limit);
        (sum, squares) = (sum + product, squares + product * product);
        if rejection.is_none() {
            let inputs = survey.inputs().iter().zip(row.values);
            steady.add(inputs.map(|(input, value)| (value - input.low) / input.width()), residual);
        }
    })?;
    let Some((solution, scales)) = steady.finish() else { return Ok(Order::Independent(None)) };
    let chance = solution.chance_if_independent();
    let is_exact = solution.residual().0 < ROUNDING * rough.quadratic.hessian.amax();
    let is_lagging = sum > LAGGING * f64::sqrt(squares)
        && sum > ROUNDING * rough.quadratic.hessian.amax().powi(2);
    if (is_exact || chance > POSSIBLE) && !is_lagging || survey.screen.is_sweep && is_smooth(points)
    {
        return Ok(Order::Independent(None));
    }
    if is_lagging || chance < CERTAIN {
        return Ok(Order::Series);
    }
    let (plain, freedom) = solution.plain_covariance(terms.curvatures());
    let (own, other) = solution.covariance(&scales, terms.curvatures());
    let ratio = own.diagonal().component_div(&plain.diagonal()).max();
    Ok(Order::Independent(Some(Widening::new(ratio, freedom, other))))
}

/// In a sweep, neighbours in time are neighbours on the map. So what a quadratic misses of the map looks like
/// a drift. But the map is smooth, and a polynomial of a higher degree follows it. A drift is rough.
fn is_smooth(points: &Points) -> bool {
    let fit = |terms: &Terms| {
        let mut steady = Steady::new(terms);
        points.kept.iter().for_each(|point| steady.add(point.place.iter().copied(), point.cost));
        let (ordinary, scales) = steady.finish()?;
        Some((ordinary, Solution::generalized(&scales, 0)?))
    };
    let (plain, places) = (
        Terms::quadratic(points.survey.columns.n()),
        points.kept.chunk_by(|a, b| a.place == b.place).count(),
    );
    let higher = (3..=DEGREE).scan(plain.clone(), |terms, degree| {
        *terms = terms.clone().with_degree(degree);
        Some(terms.clone())
    });
    let Some((plain, drifting)) = fit(&plain) else { return false };
    let affordable = higher.take_while(|terms| terms.count() <= TERMS.min(places / 2));
    affordable.filter_map(|terms| fit(&terms)).any(|(rich, general)| {
        // By Akaike's criterion, the polynomial must be a likelier cause than a drift.
        let more = (rich.coefficients.len() - plain.coefficients.len()) as f64;
        rich.residual().0 < VANISHED * plain.residual().0
            || general.deviance + 2.0 * more < drifting.deviance
                && (rich.chance_if_independent() > POSSIBLE
                    || rich.noise[0].variance < EXPLAINED * plain.noise[0].variance)
    })
}
