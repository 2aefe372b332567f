//! report.html: what a run did, as one page that needs no script and no network.

pub mod chart;
mod figures;
pub mod page;
mod summary;

use std::fmt;

use anyhow::Result;
use minijinja::{Value, context};

use crate::number::{duration, resolved, rounded};
use crate::outcome::{Tail, Verdict};
use chart::Chart;
use figures::Figures;

/// The transient is shown for so many settling times.
const TRANSIENT: f64 = 2.0;

pub struct Report<'a> {
    pub verdict: &'a Verdict,
    pub tail: &'a Tail<'a>,
}

impl Report<'_> {
    /// The cost and the inputs until a while after they have settled, if that is a small part of the run.
    fn transient(&self) -> Vec<Chart> {
        let (Tail { setup, history, .. }, end) = (self.tail, TRANSIENT * self.tail.settling_time());
        if end == 0.0 || end > history.end() / 2.0 {
            return Vec::new();
        }
        let figures = Figures { setup, history: history.opening(end), tail: self.tail, end };
        let charts =
            [figures.cost()].into_iter().chain((0..setup.inputs.len()).map(|i| figures.input(i)));
        charts.map(|chart| Chart { title: format!("Start: {}", chart.title), ..chart }).collect()
    }

    /// The page. `table` is the name of the CSV file beside it.
    pub fn html(&self, warnings: &[String], table: &str) -> Result<String> {
        let Tail { setup, history, .. } = self.tail;
        let figures = Figures { setup, history, tail: self.tail, end: history.end() };
        let names = Vec::from_iter(setup.inputs.iter().map(|input| input.name.clone()));
        let rows = self.tail.inputs().enumerate().map(|(i, (input, motion))| {
            let shown = |value| resolved(value, input.amplitude);
            context! {
                name => input.name,
                unit => input.unit,
                start => shown(input.start),
                end => shown(motion.last),
                optimum => setup.optimum.as_ref().map(|optimum| shown(optimum[i])),
                expected => setup.expected.as_ref().map(|expected| shown(expected[i])),
            }
        });
        let page = context! {
            verdict => self.verdict,
            plant => setup.plant,
            duration => duration(history.end(), 6),
            steps => history.steps(),
            step => rounded(history.step(), 9),
            warnings,
            rows => Vec::from_iter(rows),
            overview => page::figures([figures.cost()].into_iter().chain(figures.path()))?,
            inputs => page::figures((0..setup.inputs.len()).flat_map(|i| [figures.input(i), figures.rate(i)]))?,
            transient => page::figures(self.transient().into_iter())?,
            recorded => page::figures(setup.recorded.clone().map(|k| figures.extra(k)))?,
            limited => page::figures((0..setup.limits.len()).map(|k| figures.limited(k)))?,
            learning => page::figures(figures.curvatures().into_iter())?,
            designs => summary::designs(self.tail),
            figures => summary::figures(self.tail),
            curvatures => summary::curvatures(self.tail),
            in_polytope => self.tail.last("inPolytope").map(|flag| flag != 0.0),
            has_polytope => setup.design.parameters.has_polytope(),
            design => blocks(&setup.design.text(&names)),
            version => env!("CARGO_PKG_VERSION"),
            table,
        };
        page::render(include_str!("report.html"), page)
    }
}

/// The verdict, its advice, where each input ended, and the figures, a line each.
impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{}", self.verdict)?;
        for (input, motion) in self.tail.inputs() {
            writeln!(f, "  {} = {}", input.name, resolved(motion.last, input.amplitude))?;
        }
        summary::figures(self.tail).iter().try_for_each(|figure| writeln!(f, "{figure}"))
    }
}

/// The paragraphs of a text. One whose later lines are indented is a heading and a table.
fn blocks(text: &str) -> Vec<Value> {
    let block = |block: &str| match block.split_once("\n  ") {
        Some((heading, table)) => context! { heading, table => format!("  {table}") },
        None => context! { prose => block },
    };
    text.split("\n\n").map(block).collect()
}
