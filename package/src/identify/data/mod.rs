//! The map from a log.
//!
//! ```text
//! log → screen → survey → order → points or series → limits
//! ```
//!
//! `log` reads the file once. `screen` leaves out the rows that are no measurements. If the others are
//! independent and steady, `points` fits them. Otherwise `series` does. `account` counts every row.

mod account;
mod args;
mod cloud;
mod command;
mod confidence;
mod fit;
mod limits;
mod local;
mod log;
mod outliers;
mod points;
mod report;
mod robust;
mod rows;
mod screen;
mod series;
mod shape;
mod survey;
#[cfg(test)]
mod tests;

use anyhow::{Result, bail, ensure};

use super::map::Map;
use super::probe::Lag;
use crate::quadratic::Quadratic;
use account::Account;
pub use args::Args;
pub use command::{Logged, identify};
use log::Log;
use points::Points;
use screen::Screen;
use series::order::{self, Order};
use survey::Survey;

/// Rows that are sorted by their cost show it by inputs that move to a new value in this share of them.
const JUMBLED: f64 = 0.1;

/// What a log shows.
struct Fitted {
    map: Map,
    quadratic: Quadratic,
    /// The chance that the map's tolerance covers the true Hessian.
    confidence: f64,
    /// In the log's unit of time.
    lag: Option<Lag>,
    /// Whole lines for the summary.
    remarks: String,
}

/// What became of the rows, and the map or why there is none.
struct Analysis {
    account: Account,
    fitted: Result<Fitted>,
}

/// For an optimum of this `sign`, if one is given, within the `limits` of the limited columns.
fn analyse(
    log: &Log,
    sign: Option<f64>,
    limits: &[[f64; 2]],
    notes: &mut Vec<String>,
) -> Result<Analysis> {
    let (screen, mut account) = (Screen::learn(log, notes)?, Account::new(log));
    let fitted = fit(&screen, sign, limits, &mut account, notes);
    if account.groups.is_empty() {
        screen.scan(|row, rejection| account.add(log, row, rejection, || None))?;
    }
    notes.extend(account.notes());
    Ok(Analysis { account, fitted })
}

fn fit(
    screen: &Screen,
    sign: Option<f64>,
    limits: &[[f64; 2]],
    account: &mut Account,
    notes: &mut Vec<String>,
) -> Result<Fitted> {
    if let Some(question) = &screen.question {
        bail!("{question}");
    }
    let survey = Survey::of(screen)?;
    let (points, columns) = (Points::of(&survey)?, survey.columns);
    let is_ranked = screen.is_ranked && survey.moves > JUMBLED * survey.count as f64;
    let order = if !columns.disturbances.is_empty() {
        ensure!(
            !is_ranked,
            "the rows are sorted by {}. With --disturbance, keep them in the order of time",
            columns.output
        );
        Order::Series
    } else if is_ranked {
        Order::Independent(None)
    } else {
        order::judge(&points)?
    };
    let mut fitted = match order {
        Order::Independent(widening) => points.map(sign, widening, account, notes)?,
        Order::Series => series::map(&survey, sign, account, notes)?,
    };
    if screen.is_sweep && screen.log.clock.is_some() {
        notes.push("the log is a single sweep, so a smooth drift would pass for a part of the map. Sweep back as well to rule that out".into());
    }
    let mean = |k: usize| {
        format!("{} = {}", survey.ranges[k].name, crate::number::short(survey.moments[k].0))
    };
    if !columns.disturbances.is_empty() {
        let means = Vec::from_iter(columns.disturbance_places().map(mean)).join(", ");
        fitted.remarks += &format!(
            "The effect of the disturbances is taken out; all this holds at their mean, {means}\n"
        );
    }
    limits::keep(&survey, limits, &mut fitted)?;
    Ok(fitted)
}

/// Reads the columns `a`, `b` and `y` of any bytes, and fits them.
#[cfg(feature = "fuzzing")]
pub fn fuzz(bytes: &[u8]) {
    let columns = log::Columns { inputs: vec!["a", "b"], output: "y", ..Default::default() };
    let analysis = Log::read(bytes, &columns, &mut Vec::new())
        .and_then(|log| analyse(&log, None, &[], &mut Vec::new()));
    if let Ok(Analysis { fitted: Ok(Fitted { map, .. }), .. }) = analysis {
        assert!(map.vertices.iter().flatten().chain(&map.optimum).all(|x| x.is_finite()));
    }
}
