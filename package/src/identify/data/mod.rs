//! The map from logged operating points.
//!
//! One pass fits a quadratic to all rows, and keeps a bounded sample of them. The sample shows whether
//! that fit is right. If it has outliers or lack of fit, the map comes from the sample instead.

mod args;
mod cloud;
mod command;
mod confidence;
mod fit;
mod local;
mod outliers;
mod rows;
mod shape;
#[cfg(test)]
mod tests;

use std::io::Read;

use anyhow::{Result, bail};
use nalgebra::DVector;

use super::map::{Input, Map};
use crate::number::{exact, short};
use crate::plant::cost;
use crate::table::{self, Decimal};
pub use args::Args;
use cloud::{Judged, Point};
pub use command::{Logged, identify};
use fit::Fit;
use rows::{Row, Rows};

/// So many rejected rows are named.
const NAMED: usize = 10;
/// The fit to all rows is spoilt by some outside the sample if it scatters this much more.
const SPOILT: f64 = 1.2;

/// Which columns to read, and how.
pub struct Columns<'a> {
    pub inputs: &'a [&'a str],
    pub output: &'a str,
    pub target: Option<f64>,
    pub decimal: Option<Decimal>,
}

/// A table that has been read.
pub struct Log<'a> {
    columns: &'a Columns<'a>,
    fit: Fit,
    rows: Rows,
    /// What was skipped or rejected, and what else the user should know.
    pub notes: Vec<String>,
}

/// A map, with the number of points behind it and the chance that its tolerance covers the true Hessian.
pub struct Fitted {
    pub map: Map,
    pub points: u64,
    pub confidence: f64,
}

impl<'a> Log<'a> {
    pub fn read(source: impl Read, columns: &'a Columns<'a>) -> Result<Self> {
        let (n, mut fit, mut rows) =
            (columns.inputs.len(), Fit::new(columns.inputs), Rows::default());
        let names = [columns.inputs, &[columns.output]].concat();
        let tally = table::read(source, &names, columns.decimal, |line, row| {
            fit.add(&row[..n], cost(row[n], columns.target));
            rows.add(line, row);
        })?;
        Ok(Self { columns, fit, rows, notes: tally.notes() })
    }

    /// The map near its optimum of this `sign`, if one is given; or what to measure.
    pub fn map(&mut self, sign: Option<f64>) -> Result<Fitted> {
        let (inputs, points, is_clean) = self.clean();
        let judged = match cloud::judge(&inputs, &points) {
            Ok(judged) => judged,
            Err(_) if is_clean => return shape::map(&self.fit, sign, None),
            Err(fault) => return Err(fault),
        };
        if judged.lacks_fit
            && let Some(fitted) = self.near_the_best(&inputs, &points, sign, judged.scatter)?
        {
            return Ok(fitted);
        }
        let is_unspoilt = || {
            self.fit.finish().is_ok_and(|all| {
                all.noise <= SPOILT * judged.estimate.noise + 1e-9 * all.quadratic.value.abs()
            })
        };
        if is_clean && (self.rows.is_whole() || is_unspoilt()) {
            return shape::map(&self.fit, sign, Some(judged.scatter));
        }
        shape::map(&cloud::fit(&inputs, points.iter()), sign, Some(judged.scatter))
    }

    /// The ranges and the points without stand-ins and outliers, and whether there were none.
    fn clean(&mut self) -> (Vec<Input>, Vec<Point>, bool) {
        let (n, all) = (self.columns.inputs.len(), self.rows.all());
        let verdicts = || all.iter().zip(outliers::stand_ins(&all));
        let stand_ins = Vec::from_iter(verdicts().filter_map(|(row, column)| Some((row, column?))));
        let rows =
            Vec::from_iter(verdicts().filter_map(|(row, column)| column.is_none().then_some(row)));
        self.reject("a logger's stand-in for a missing value", &stand_ins);

        let range = |(k, name): (usize, &&str)| {
            let values = || rows.iter().map(|row| row.values[k]);
            Input {
                name: name.to_string(),
                low: values().fold(f64::MAX, f64::min),
                high: values().fold(f64::MIN, f64::max),
            }
        };
        let inputs = Vec::from_iter(self.columns.inputs.iter().enumerate().map(range));
        let point = |row: &&Row| Point {
            line: row.line,
            place: DVector::from_fn(n, |k, _| {
                (row.values[k] - inputs[k].low) / inputs[k].width().max(f64::MIN_POSITIVE)
            }),
            cost: cost(row.values[n], self.columns.target),
        };
        let mut points = Vec::from_iter(rows.iter().map(point));
        let is_out = outliers::outliers(&inputs, &points);
        let out = Vec::from_iter(
            rows.iter().zip(is_out).filter_map(|(&row, is_out)| is_out.then_some((row, n))),
        );
        self.reject("an outlier, far from the fit and from its neighbours", &out);
        points.retain(|point| out.binary_search_by_key(&point.line, |(row, _)| row.line).is_err());
        (inputs, points, stand_ins.is_empty() && out.is_empty())
    }

    /// Notes rows, each with the column that is wrong.
    fn reject(&mut self, reason: &str, rows: &[(&Row, usize)]) {
        let name = |column: usize| self.columns.inputs.get(column).unwrap_or(&self.columns.output);
        let named = |(row, column): &(&Row, usize)| {
            format!("line {} ({} is {})", row.line, name(*column), exact(row.values[*column]))
        };
        let list = Vec::from_iter(rows.iter().take(NAMED).map(named)).join(", ");
        let more = if rows.len() > NAMED {
            format!(", and {} more", rows.len() - NAMED)
        } else {
            String::new()
        };
        let among = if self.rows.is_whole() { "" } else { ", among the rows that were checked" };
        if !rows.is_empty() {
            self.notes.push(format!("rejected as {reason}{among}: {list}{more}"));
        }
    }

    fn near_the_best(
        &mut self,
        inputs: &[Input],
        points: &[Point],
        sign: Option<f64>,
        scatter: f64,
    ) -> Result<Option<Fitted>> {
        let is_clear = |judged: &Judged| shape::is_clear(&judged.estimate);
        let signs = [1.0, -1.0].into_iter().filter(|own| sign.is_none_or(|sign| sign == *own));
        let mut windows =
            Vec::from_iter(signs.filter_map(|sign| local::window(inputs, points, sign, is_clear)));
        windows.sort_by_key(|window| (window.is_interior, window.points.len()));
        if let [first, second] = &windows[..]
            && first.is_interior
            && second.is_interior
        {
            bail!(
                "the points show both a minimum and a maximum. Say which you want with --seek minimum or --seek maximum"
            );
        }
        let Some(window) = windows.pop() else {
            self.notes.push("a quadratic does not describe these points, and no part of them shows a clearer optimum. Check the result with care".into());
            return Ok(None);
        };
        let mut fitted = shape::map(
            &cloud::fit(inputs, window.points.iter()),
            sign,
            Some(window.judged.scatter.min(scatter)),
        )?;
        let extent = |k: usize| {
            let places = || window.points.iter().map(|point| point.place[k]);
            (places().fold(1.0, f64::min), places().fold(0.0, f64::max))
        };
        let extents = Vec::from_iter((0..inputs.len()).map(extent));
        fitted.map.radius =
            extents.iter().map(|(low, high)| (high - low) / 2.0).fold(0.0, f64::max);
        let part = |(input, (low, high)): (&Input, &(f64, f64))| {
            format!("{} from {} to {}", input.name, short(input.at(*low)), short(input.at(*high)))
        };
        self.notes.push(format!(
            "a quadratic does not describe the whole range, so the fit is to the {} points nearest the best: {}",
            window.points.len(),
            Vec::from_iter(inputs.iter().zip(&extents).map(part)).join(", ")
        ));
        Ok(Some(fitted))
    }
}

/// Reads the columns `a`, `b` and `y` of any bytes, and fits them.
#[cfg(feature = "fuzzing")]
pub fn fuzz(bytes: &[u8]) {
    let columns = Columns { inputs: &["a", "b"], output: "y", target: None, decimal: None };
    if let Ok(Fitted { map, .. }) = Log::read(bytes, &columns).and_then(|mut log| log.map(None)) {
        assert!(map.vertices.iter().flatten().chain(&map.optimum).all(|x| x.is_finite()));
    }
}
