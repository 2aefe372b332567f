//! What all reports share: the head with the style, and the charts as figures.

use anyhow::{Context, Result};
use minijinja::{Environment, Value, context};

use super::chart::Chart;

/// For the macros `figure` and `section`.
pub fn figures(charts: impl Iterator<Item = Chart>) -> Result<Vec<Value>> {
    let figure = |chart: Chart| {
        Ok(context! { svg => Value::from_safe_string(chart.svg()?), title => chart.title })
    };
    charts.map(figure).collect()
}

/// Fills a template, which may use the macros of page.html.
pub fn render(template: &str, content: Value) -> Result<String> {
    let mut environment = Environment::new();
    environment.set_trim_blocks(true);
    environment.set_lstrip_blocks(true);
    let source = [include_str!("page.html"), template].concat();
    // The name's ending makes every value escaped.
    environment.render_named_str("report.html", &source, content).context("cannot make the report")
}
