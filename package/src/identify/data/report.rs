//! The page of `identify --data --report`: the points, the fit, and the rows that were left out.

use std::path::Path;

use anyhow::Result;
use minijinja::context;
use nalgebra::DVector;
use plotters::style::RGBColor;

use super::account::{Reason, Shown};
use super::log::Log;
use super::{Analysis, Fitted};
use crate::identify::map;
use crate::number::{short, time_unit};
use crate::report::chart::{Chart, INK, Mark, Point, Shape};
use crate::report::page;

const USED: RGBColor = RGBColor(0x0b, 0x5c, 0xad);
const PADDING: Point = (0.03, 0.06);
/// The fit is drawn through so many points.
const CURVE: u32 = 60;

fn colour(reason: Reason) -> RGBColor {
    match reason {
        Reason::Unchosen | Reason::Unsampled => RGBColor(0xb0, 0xb7, 0xbf),
        Reason::Far => RGBColor(0x8f, 0xbc, 0xe6),
        Reason::Off => RGBColor(0x59, 0x63, 0x6e),
        Reason::Flagged => RGBColor(0xcc, 0x79, 0xa7),
        Reason::StandIn => RGBColor(0x6f, 0x42, 0xc1),
        Reason::Stale => RGBColor(0xe6, 0x9f, 0x00),
        Reason::Outlier => RGBColor(0xb4, 0x23, 0x18),
        Reason::Unsettled => RGBColor(0x00, 0x9e, 0x73),
    }
}

struct Figures<'a> {
    log: &'a Log<'a>,
    analysis: &'a Analysis,
}

impl Figures<'_> {
    fn used(&self) -> &[Shown] {
        self.analysis.account.groups.get(&None).map_or(&[], |group| &group.rows.items)
    }

    /// The values at a place over time, for every kind of row. A stand-in is drawn at the edge.
    fn course(&self, place: usize) -> Chart {
        let groups = &self.analysis.account.groups;
        let times = || groups.values().flat_map(|group| &group.rows.items).map(|row| row.time);
        let (start, end) = (times().fold(f64::MAX, f64::min), times().fold(f64::MIN, f64::max));
        let (name, unit) = time_unit(end - start);
        let (x_label, start, unit) = match self.log.clock {
            Some(_) => (format!("time from the first row ({name})"), start, unit),
            None => ("line".to_owned(), 0.0, 1.0),
        };
        let points = |rows: &[Shown]| {
            Vec::from_iter(rows.iter().map(|row| ((row.time - start) / unit, row.values[place])))
        };
        let (mut marks, mut in_view) = (Vec::new(), Vec::new());
        for (reason, group) in groups {
            let points = points(&group.rows.items);
            let is_wild = matches!(
                reason,
                Some(Reason::StandIn | Reason::Outlier | Reason::Flagged | Reason::Unchosen)
            );
            in_view.extend(
                points.iter().map(|&(x, y)| {
                    (x, if is_wild && !self.used().is_empty() { f64::NAN } else { y })
                }),
            );
            marks.push(Mark {
                shape: Shape::Specks,
                colour: reason.map_or(USED, colour),
                label: "",
                points,
            });
        }
        Chart {
            title: self.log.columns.names()[place].to_owned(),
            x_label,
            in_view,
            padding: PADDING,
            marks,
        }
    }

    /// The fit along one input through the optimum, with each row's residual added to it.
    fn section(&self, Fitted { map, quadratic, .. }: &Fitted, k: usize) -> Chart {
        let on_fit = |unit: f64| {
            let mut place: DVector<f64> = map.optimum.clone();
            place[k] = unit;
            (map.inputs[k].at(unit), quadratic.at(&place))
        };
        let row = |row: &Shown| {
            let (place, fitted) = row.fitted.as_ref()?;
            let (x, y) = on_fit(place[k]);
            Some((x, y + self.log.columns.cost(&row.values) - fitted))
        };
        let points = Vec::from_iter(self.used().iter().filter_map(row));
        let units = || {
            self.used()
                .iter()
                .filter_map(|row| Some(row.fitted.as_ref()?.0[k]))
                .chain([map.optimum[k]])
        };
        let (low, high) = (units().fold(1.0, f64::min), units().fold(0.0, f64::max));
        let curve =
            (0..=CURVE).map(|i| on_fit(low + (high - low) * f64::from(i) / f64::from(CURVE)));
        let marks = vec![
            Mark { shape: Shape::Specks, colour: USED, label: "rows used", points: points.clone() },
            Mark { shape: Shape::Line, colour: INK, label: "fit", points: curve.collect() },
            Mark {
                shape: Shape::Ring,
                colour: colour(Reason::Outlier),
                label: "optimum",
                points: vec![on_fit(map.optimum[k])],
            },
        ];
        let name = &map.inputs[k].name;
        Chart {
            title: format!("Cost along {name}"),
            x_label: name.clone(),
            in_view: points,
            padding: PADDING,
            marks,
        }
    }

    /// The logged cost against the fitted one, if there was a fit.
    fn agreement(&self) -> Option<Chart> {
        let pair = |row: &Shown| Some((row.fitted.as_ref()?.1, self.log.columns.cost(&row.values)));
        let points = Vec::from_iter(self.used().iter().filter_map(pair));
        let ends = [
            points.iter().map(|point| point.0).reduce(f64::min)?,
            points.iter().map(|point| point.0).reduce(f64::max)?,
        ];
        let marks = vec![
            Mark { shape: Shape::Specks, colour: USED, label: "rows used", points: points.clone() },
            Mark {
                shape: Shape::Line,
                colour: INK,
                label: "equal",
                points: ends.map(|end| (end, end)).into(),
            },
        ];
        let (title, x_label) = ("Logged cost".to_owned(), "fitted cost".to_owned());
        Some(Chart { title, x_label, in_view: points, padding: PADDING, marks })
    }
}

/// `basis` is the summary's lines about the fit.
pub fn html(
    path: &Path,
    log: &Log,
    analysis: &Analysis,
    basis: &str,
    notes: &[String],
) -> Result<String> {
    let (figures, Analysis { account, fitted }, n) =
        (Figures { log, analysis }, analysis, log.columns.n());
    let (heading, text) = match fitted {
        Ok(Fitted { map, .. }) => (
            "Found",
            format!(
                "a {} of {} at {}",
                map::kind(map.sign()),
                short(map.value),
                map::point(&map.inputs, &map.optimum)
            ),
        ),
        Err(fault) => ("No configuration", format!("{fault:#}")),
    };
    let kinds = account.groups.iter().map(|(reason, group)| {
        let RGBColor(red, green, blue) = reason.map_or(USED, colour);
        let colour = format!("#{red:02x}{green:02x}{blue:02x}");
        context! { colour, count => group.rows.count, why => reason.map_or("used", Reason::words) }
    });
    let sections = fitted.iter().flat_map(|fitted| (0..n).map(|k| figures.section(fitted, k)));
    let places = [n].into_iter().chain((0..log.columns.names().len()).filter(|&place| place != n));
    let content = context! {
        file => path.file_name().map(|name| name.to_string_lossy()),
        tone => if fitted.is_ok() { "good" } else { "bad" },
        heading,
        text,
        basis => Vec::from_iter(basis.lines()),
        kinds => Vec::from_iter(kinds),
        skipped => log.skipped,
        fit => page::figures(sections.chain(figures.agreement()))?,
        courses => page::figures(places.map(|place| figures.course(place)))?,
        notes,
        version => env!("CARGO_PKG_VERSION"),
    };
    page::render(include_str!("report.html"), content)
}
