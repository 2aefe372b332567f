//! The map from rows that are independent, steady points.
//!
//! The sample shows the outliers, and whether a quadratic describes the whole range. If it does, the
//! fit is to all rows. If not, it is to the sample's points near the optimum.

use anyhow::Result;

use super::account::{Account, Reason, Rejection};
use super::cloud::{self, Point};
use super::confidence::RISKS;
use super::fit::{Estimate, Fit};
use super::local::{self, Window};
use super::log::Row;
use super::outliers::{self, DEVIATIONS, ROUNDING};
use super::series::Widening;
use super::survey::Survey;
use super::{Fitted, shape};

/// A row outside the sample is an outlier if it misses the fit by so many times as much as any point in it.
const BEYOND_SAMPLE: f64 = 1.5;

pub struct Points<'a> {
    pub survey: &'a Survey<'a>,
    /// The sample without its outliers, the lines of those, and the fit to the rest.
    pub kept: Vec<Point>,
    outliers: Vec<u64>,
    pub rough: Estimate,
    /// The largest residual of a row that is no outlier.
    pub limit: f64,
}

impl<'a> Points<'a> {
    /// Or what to measure, if the points cannot give a quadratic.
    pub fn of(survey: &'a Survey) -> Result<Self> {
        let verdicts =
            survey.points.iter().zip(outliers::outliers(survey.inputs(), &survey.points));
        let (out, kept): (Vec<_>, Vec<_>) = verdicts.partition(|(_, is_out)| *is_out);
        let kept = Vec::from_iter(kept.into_iter().map(|(point, _)| point.clone()));
        let rough = cloud::fit(survey.inputs(), kept.iter()).finish()?;
        let misses = kept.iter().map(|point| (point.cost - rough.quadratic.at(&point.place)).abs());
        let least = DEVIATIONS * rough.noise.max(ROUNDING * rough.quadratic.hessian.amax());
        let limit = least.max(BEYOND_SAMPLE * misses.fold(0.0, f64::max));
        Ok(Self {
            survey,
            kept,
            outliers: out.iter().map(|(point, _)| point.line).collect(),
            rough,
            limit,
        })
    }

    /// Gives `take` every row with the reason to leave it out, if any. A row that passed the screen
    /// comes with its residual.
    pub fn scan(&self, mut take: impl FnMut(&Row, Option<Rejection>, Option<f64>)) -> Result<()> {
        let Survey { columns, screen, .. } = self.survey;
        let fitted = self.rough.quadratic.clone();
        let mut offset = fitted.centre.clone();
        screen.scan(|row, rejection| {
            if rejection.is_some() {
                return take(row, rejection, None);
            }
            // As `Quadratic::at`, without its allocations.
            let (n, offset) = (columns.n(), offset.as_mut_slice());
            for (k, input) in self.survey.inputs().iter().enumerate() {
                offset[k] = (row.values[k] - input.low) / input.width() - fitted.centre[k];
            }
            let rows = fitted.hessian.as_slice().chunks_exact(n).zip(fitted.gradient.as_slice());
            let slopes = rows.map(|(row, slope)| {
                slope + row.iter().zip(&*offset).map(|(h, x)| h * x).sum::<f64>() / 2.0
            });
            let rise: f64 = slopes.zip(&*offset).map(|(slope, x)| slope * x).sum();
            let residual = columns.cost(row.values) - fitted.value - rise;
            let is_out =
                residual.abs() > self.limit || self.outliers.binary_search(&row.line).is_ok();
            take(row, is_out.then_some((Reason::Outlier, n)), Some(residual));
        })
    }

    /// The map near its optimum of this `sign`, if one is given; or what to measure.
    pub fn map(
        &self,
        sign: Option<f64>,
        widening: Option<Widening>,
        account: &mut Account,
        notes: &mut Vec<String>,
    ) -> Result<Fitted> {
        let inputs = self.survey.inputs();
        let judged = cloud::judge(inputs, &self.kept)?;
        let window = if judged.lacks_fit { self.window(sign, notes)? } else { None };
        let mut fit = Fit::within(inputs);
        match &window {
            Some(window) => fit = cloud::fit(inputs, window.points.iter()),
            None => self.scan(|row, rejection, _| {
                if rejection.is_none() {
                    fit.add(&row.values[..inputs.len()], self.survey.columns.cost(row.values));
                }
            })?,
        }
        let mut estimate = fit.finish()?;
        widening.inspect(|widening| widening.apply(&mut estimate));
        self.count(&estimate, window.as_ref(), account)?;
        let scatter =
            window.as_ref().map_or(f64::MAX, |window| window.judged.scatter).min(judged.scatter);
        let mut fitted =
            shape::map(&estimate, inputs, sign, scatter, &RISKS, || fit.poor_variety())?;
        if let Some(window) = window {
            fitted.map.radius = window.radius();
            notes.push(window.note(inputs, fit.count));
        }
        Ok(fitted)
    }

    fn window(&self, sign: Option<f64>, notes: &mut Vec<String>) -> Result<Option<Window>> {
        let points = &self.kept;
        let with_neighbours = |(point, near): (&Point, Vec<usize>)| {
            point.cost + near.iter().map(|&k| points[k].cost).sum::<f64>()
        };
        let smoothed =
            Vec::from_iter(points.iter().zip(cloud::neighbours(points)).map(with_neighbours));
        let judge = |inside: &[Point], _: &_| cloud::judge(self.survey.inputs(), inside);
        local::near_the_best(points, &smoothed, sign, judge, notes)
    }

    fn count(
        &self,
        estimate: &Estimate,
        window: Option<&Window>,
        account: &mut Account,
    ) -> Result<()> {
        let mut lines =
            Vec::from_iter(window.iter().flat_map(|window| &window.points).map(|point| point.line));
        lines.sort_unstable();
        self.scan(|row, rejection, _| {
            let place = || cloud::place(self.survey.inputs(), row.values);
            let outside = || {
                let window = window.filter(|_| lines.binary_search(&row.line).is_err())?;
                let is_sampled =
                    self.kept.binary_search_by_key(&row.line, |point| point.line).is_ok();
                let is_near = !is_sampled && window.shape.holds(&place());
                Some((if is_near { Reason::Unsampled } else { Reason::Far }, 0))
            };
            let fitted = || Some((place().data.into(), estimate.quadratic.at(&place())));
            account.add(self.survey.screen.log, row, rejection.or_else(outside), fitted);
        })
    }
}
