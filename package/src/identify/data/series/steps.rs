//! The rows as steps in time, and an excerpt of them that is short enough to be fitted many times.

use std::f64::consts::TAU;

use anyhow::Result;

use crate::identify::data::account::{Reason, Rejection};
use crate::identify::data::log::Row;
use crate::identify::data::survey::Survey;
use crate::table::DAY;

/// A step longer than so many usual ones has a gap.
const GAP: f64 = 1.5;
/// How far from settled the plant may be, in ranges of the inputs: where nothing is known of its past,
/// and where it was off. A cost climbs from zero by far more than the inputs change it.
const AT_START: f64 = 1.0;
const AFTER_OFF: f64 = 10.0;
/// An excerpt has at most so many steps. It is thinned until it holds so many moves of the inputs for each
/// term of the quadratic. If that is not all the log, it comes from so many stretches.
const EXCERPT: f64 = 16384.0;
const MOVES: f64 = 40.0;
const STRETCHES: u64 = 4;

/// A row whose inputs and disturbances are known.
#[derive(Clone, Default)]
pub struct Step {
    /// The time since the last step, and the part of it in which they were not known.
    pub length: f64,
    pub gap: f64,
    /// Above zero if the series starts anew: how far the plant may be from settled.
    pub restart: f64,
    /// The sine and the cosine of the time of day.
    pub phase: (f64, f64),
    /// In the coordinates of the terms.
    pub variables: Vec<f64>,
    /// What is fitted. NaN if the row's value is left out.
    pub measured: f64,
}

/// One column of a log, as the response to its inputs and disturbances.
#[derive(Clone, Copy)]
pub struct Series<'a> {
    pub survey: &'a Survey<'a>,
    pub place: usize,
}

impl Series<'_> {
    /// Gives `take` every row, with the reason to leave it out and with its step.
    pub fn scan(self, mut take: impl FnMut(&Row, Option<Rejection>, Option<&Step>)) -> Result<()> {
        let Survey { screen, columns, ranges, moments, .. } = self.survey;
        let (drivers, interval) = (columns.drivers(), screen.log.interval);
        let scaling = |&k: &usize| match k < columns.n() {
            true => (ranges[k].at(0.5), ranges[k].width()),
            false => (moments[k].0, moments[k].1.max(f64::MIN_POSITIVE)),
        };
        let scalings = Vec::from_iter(drivers.iter().map(scaling));
        let (mut step, mut last, mut restart) = (Step::default(), f64::NAN, AT_START);
        screen.scan(|row, rejection| {
            let is_known = match rejection {
                None => true,
                Some((Reason::Stale | Reason::StandIn, place)) => drivers.iter().all(|&k| {
                    k != place && (ranges[k].low..=ranges[k].high).contains(&row.values[k])
                }),
                Some((reason, _)) => {
                    restart = if reason == Reason::Off { AFTER_OFF } else { restart };
                    false
                }
            };
            if !is_known {
                return take(row, rejection, None);
            }
            let length = row.time - std::mem::replace(&mut last, row.time);
            step.length = if length > 0.0 { length } else { interval };
            step.gap = if length > GAP * interval { length - interval } else { 0.0 };
            step.restart =
                std::mem::take(&mut restart).max(if length < 0.0 { AT_START } else { 0.0 });
            if self.is_daily() && row.time.is_finite() {
                step.phase = (TAU * (row.time / DAY).fract()).sin_cos();
            }
            step.variables.clear();
            step.variables.extend(
                drivers
                    .iter()
                    .zip(&scalings)
                    .map(|(&k, (centre, scale))| (row.values[k] - centre) / scale),
            );
            step.measured =
                rejection.map_or(columns.measured(row.values, self.place), |_| f64::NAN);
            take(row, rejection, Some(&step));
        })
    }

    /// Whether the log can show a daily cycle: it has two days, and a dozen rows or more for each.
    pub fn is_daily(self) -> bool {
        let Survey { screen, duration, .. } = self.survey;
        screen.log.clock.is_some() && *duration >= 2.0 * DAY && screen.log.interval <= DAY / 12.0
    }

    /// Some steps, and how many rows each stands for.
    pub fn excerpt(self) -> Result<(Vec<Step>, u64)> {
        let (count, n) = (self.survey.count, self.survey.columns.n());
        let share = (MOVES * ((n + 1) * (n + 2) / 2) as f64 / self.survey.moves).min(1.0);
        let stride = (count as f64 * share / EXCERPT).ceil().max(1.0) as u64;
        let (period, span) = (count.div_ceil(STRETCHES), EXCERPT as u64 * stride / STRETCHES);
        let (mut steps, mut since, mut index) = (Vec::new(), Step::default(), 0);
        // A step without a value only drives the lag, so a long run of them is thinned too.
        let (mut idle, most) = (0, 2 * EXCERPT as usize);
        self.scan(|_, _, step| {
            let Some(step) = step else { return };
            let is_measured = !step.measured.is_nan();
            let turn = if is_measured { &mut index } else { &mut idle };
            *turn += 1;
            let is_due = (*turn - 1) % stride == 0;
            if (index.max(1) - 1) % period >= span {
                since = Step { restart: AT_START, ..Step::default() };
                return;
            }
            since.length += step.length;
            since.gap += step.gap;
            since.restart = since.restart.max(step.restart);
            if is_due && (is_measured || steps.len() < most) {
                let Step { length, gap, restart, .. } = std::mem::take(&mut since);
                steps.push(Step { length, gap, restart, ..step.clone() });
            }
        })?;
        Ok((steps, stride))
    }
}
