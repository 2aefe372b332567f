//! The map from rows that are a time series: with a lag, with disturbances, or with correlated residuals.
//!
//! An excerpt decides on the model, which is then fitted to all rows. The fit is by time scales, each with
//! its own noise, and two checks widen its uncertainty where the log does not bear it out.

mod agreement;
mod jackknife;
mod lag;
mod model;
pub mod order;
mod regression;
mod response;
mod scales;
mod steps;
mod structure;
mod terms;

use anyhow::{Context, Result, ensure};
use nalgebra::DVector;

use super::account::{Account, Reason, Rejection};
use super::cloud;
use super::confidence::RISKS;
use super::fit::Estimate;
use super::log::Row;
use super::survey::Survey;
use super::{Fitted, shape};
use crate::identify::probe::Lag;
use crate::number::short;
use crate::quadratic::Quadratic;
use jackknife::Jackknife;
use model::{Model, Walk};
pub use order::Widening;
use regression::Solution;
use response::{Changes, residual};
use scales::{Gathering, Scales};
use steps::Series;
use structure::{Structure, TOO_FEW};

/// A disagreement between time scales counts as so many standard errors.
const DISAGREEMENT: f64 = 2.0;
/// The same for what the quadratic misses of the curvature at the optimum, which is better known.
const MISFIT: f64 = 3.0;

/// Correlated rows get a configuration only at the first so many risks. Many such logs have no optimum
/// at all, and at a higher risk one in fifty of those would show one.
const CORRELATED_RISKS: usize = 2;

/// A log is unrepeated if it is no sweep, and an input has crossed its range fewer times than this. A random walk
/// does so about three times. Some of the lags, windows and outliers that are tried then suit an unrelated cost.
const REPEATED: f64 = 10.0;
/// So its errors count so many times, it gets only the first risk, and at most this share of it may be outliers.
const UNREPEATED_ERRORS: f64 = 1.5;
const UNREPEATED_OUTLIERS: f64 = 0.1;

/// A model, for all rows of a series.
struct Whole<'a> {
    series: Series<'a>,
    model: Model,
}

impl Whole<'_> {
    fn lag(&self) -> Option<Lag> {
        Some(self.model.response.lag(self.model.terms.n)).filter(|lag| lag.total() > 0.0)
    }

    /// Gives `take` every row, and one that is used with its walk and the regression's row.
    ///
    /// That has more terms than the model: how the fit changes with each fitted time. So the uncertainty of the lag
    /// becomes a part of the Hessian's.
    fn scan(&self, mut take: impl FnMut(&Row, Result<(&Walk, &[f64]), Rejection>)) -> Result<()> {
        let Model { terms, nudged, fence, .. } = &self.model;
        let (mut walk, none) = (Walk::new(&self.model), DVector::zeros(0));
        let mut changes =
            Changes::new(nudged, terms, fence.as_ref().map_or(&none, |fence| &fence.coefficients));
        self.series.scan(|row, rejection, step| {
            let reason = step.and_then(|step| {
                changes.advance(step);
                walk.judge(step)
            });
            match rejection.or(reason.map(|reason| (reason, self.series.place))) {
                Some(rejection) => take(row, Err(rejection)),
                None => take(row, Ok((&walk, changes.extended(&walk.filter.row)))),
            }
        })
    }

    /// And the number of rows in them.
    fn scales(&self) -> Result<(Scales, u64)> {
        let (mut gathering, mut rows) =
            (Gathering::new(self.model.terms.count() + self.model.nudged.len() + 1), 0);
        self.scan(|_, used| {
            if let Ok((_, row)) = used {
                gathering.add(row);
                rows += 1;
            }
        })?;
        Ok((gathering.finish(), rows))
    }

    fn agreed(&self, scales: &Scales) -> Option<(Solution, Option<DVector<f64>>)> {
        let rows = self.lag().map_or(0.0, Lag::total) / self.series.survey.screen.log.interval;
        agreement::fit(scales, &self.model.terms, rows)
    }

    fn fit(&self, account: &mut Account) -> Result<Result<Regression>> {
        let ((scales, rows), terms) = (self.scales()?, &self.model.terms);
        let log = self.series.survey.screen.log;
        let ordinary = Solution::ordinary(&scales);
        let is_correlated =
            ordinary.as_ref().is_some_and(|fit| fit.chance_if_independent() < order::POSSIBLE);
        let fit =
            if is_correlated { self.agreed(&scales) } else { ordinary.map(|fit| (fit, None)) };
        let mut jackknife =
            fit.as_ref().map(|(fit, _)| Jackknife::new(fit, terms.curvatures(), rows));
        self.scan(|row, used| {
            if let (Ok((_, own)), Some(jackknife)) = (used, &mut jackknife) {
                jackknife.add(own);
            }
            account.add(log, row, used.err(), || {
                let ((walk, own), (fit, _)) = (used.ok()?, fit.as_ref()?);
                let fitted = own[own.len() - 1] - residual(own, &fit.coefficients) + fit.constant;
                Some((walk.place().data.into(), fitted))
            });
        })?;
        let (Some((variances, stretches)), Some((solution, difference))) =
            (jackknife.map(Jackknife::finish), &fit)
        else {
            return Ok(Err(anyhow::anyhow!(TOO_FEW)));
        };
        let (covariance, freedom) = match is_correlated {
            true => solution.covariance(&scales, terms.curvatures()),
            false => solution.plain_covariance(terms.curvatures()),
        };
        let ratio = variances.component_div(&covariance.diagonal()).max();
        let mut estimate = terms.estimate(solution, (covariance, freedom));
        Widening::new(ratio, freedom, stretches).apply(&mut estimate);
        estimate
            .errors
            .extend(difference.iter().map(|difference| terms.hessian(difference) / DISAGREEMENT));
        let scatter =
            Solution::generalized(&scales, 0).map_or(f64::MAX, |fit| fit.noise[0].variance.sqrt());
        let is_finite = estimate
            .errors
            .iter()
            .chain([&estimate.quadratic.hessian])
            .flatten()
            .all(|x| x.abs() < 1e100);
        let regression =
            Regression { estimate, scatter, is_correlated, disagrees: difference.is_some() };
        Ok(Some(regression).filter(|_| is_finite).context(TOO_FEW))
    }
}

struct Regression {
    estimate: Estimate,
    /// The noise from one row to the next.
    scatter: f64,
    is_correlated: bool,
    /// Fast and slow changes of the inputs show different curvatures.
    disagrees: bool,
}

/// The map near its optimum of this `sign`, if one is given; or why the log does not show it.
pub fn map(
    survey: &Survey,
    sign: Option<f64>,
    account: &mut Account,
    notes: &mut Vec<String>,
) -> Result<Fitted> {
    let (series, inputs) = (Series { survey, place: survey.columns.n() }, survey.inputs());
    let (steps, stride) = series.excerpt()?;
    let mut structure = Structure::choose(series, &steps, stride)?;
    let window = structure.narrow(sign, notes)?;
    let misfit = structure.misfit.take();
    let whole = Whole { series, model: structure.finish(series)? };
    let regression = whole.fit(account)?;
    notes.extend(window.iter().map(|window| window.note(inputs, account.used())));

    let lag = whole.lag();
    let unsteady = lag.map(|lag| {
        let time = survey.screen.log.duration(lag.total());
        format!("the rows are not steady: the cost lags behind the inputs by about {time}")
    });
    let is_unsettled = account.count(Reason::Unsettled) > account.used();
    let Regression { mut estimate, scatter, is_correlated, disagrees } =
        match (regression, &unsteady) {
            (Err(_), Some(unsteady)) => anyhow::bail!(
                "{unsteady}, and too few rows have settled. Log for longer without a break"
            ),
            (regression, _) => regression?,
        };
    let mut risks = if is_correlated { &RISKS[..CORRELATED_RISKS] } else { &RISKS };
    if survey.moves < REPEATED && !survey.screen.is_sweep {
        let (outliers, used) = (account.count(Reason::Outlier), account.used());
        ensure!(
            outliers as f64 <= UNREPEATED_OUTLIERS * (outliers + used) as f64,
            "the fit misses {outliers} rows, and the inputs move too seldom to bear it out in the other {used}. \
             Step the inputs more often, name the load with --disturbance, or choose the rows with --where"
        );
        estimate.errors.iter_mut().for_each(|error| *error *= UNREPEATED_ERRORS);
        risks = &RISKS[..1];
    }
    estimate.errors.extend(misfit.map(|misfit| misfit / MISFIT));
    let poor = || cloud::fit(inputs, survey.points.iter()).poor_variety();
    let mut fitted = shape::map(&estimate, inputs, sign, scatter, risks, poor).map_err(|fault| {
        let cause = match &unsteady {
            _ if shape::is_clear(&estimate) && sign.is_some_and(|sign| sign * estimate.quadratic.hessian[0] < 0.0) => return fault,
            Some(unsteady) if is_unsettled => format!("{unsteady}, and most rows have not settled since a start or a gap. In the others"),
            Some(unsteady) => format!("{unsteady}. Hold each setting for longer if you can. With that lag fitted"),
            None if disagrees => "fast and slow changes of the inputs show different curvatures. The rows may be \
                not steady, or a load moves both the inputs and the cost; name it with --disturbance. As it is".to_owned(),
            None if is_correlated => "the residuals are correlated in time, as under a load that was not measured, so the \
                rows tell less than their number suggests. Step the inputs often and at random, or name the load with \
                --disturbance. As it is".to_owned(),
            None => return fault,
        };
        anyhow::anyhow!("{cause}, {fault}")
    })?;
    fitted.lag = lag;
    fitted.map.radius = window.map_or(fitted.map.radius, |window| window.radius());
    if is_correlated {
        fitted.remarks += &format!(
            "The residuals are correlated in time, and scatter by {} in all; the confidence allows for that\n",
            short(estimate.noise)
        );
    }
    if disagrees {
        notes.push("fast and slow changes of the inputs show different curvatures, so the tolerance covers both. \
             If a load moves both the inputs and the cost, name it with --disturbance".into());
    }
    Ok(fitted)
}

/// The quadratic of the column at a place, in the steady state.
pub fn quadratic(survey: &Survey, place: usize) -> Result<Quadratic> {
    let series = Series { survey, place };
    let (steps, stride) = series.excerpt()?;
    let whole = Whole { series, model: Structure::choose(series, &steps, stride)?.finish(series)? };
    let (solution, _) = whole.agreed(&whole.scales()?.0).context(TOO_FEW)?;
    Ok(whole.model.terms.fitted(&solution))
}
