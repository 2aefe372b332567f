//! Draws one chart as SVG.

use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::number::rounded;

pub type Point = (f64, f64);

/// The size that suits the text, in CSS pixels.
const SIZE: (u32, u32) = (480, 270);
/// Plotters rounds to whole units, so each pixel is this many.
const FINE: u32 = 8;
const FONT: u32 = 14;
/// A generous width of one character.
const CHARACTER: u32 = 8;
/// The room for a title, in the units of [`width`].
const MAX_TITLE: u32 = 400;

pub const INK: RGBColor = RGBColor(0x1f, 0x29, 0x33);
const GRID: RGBColor = RGBColor(0xe6, 0xe9, 0xed);
const MUTED: RGBColor = RGBColor(0x59, 0x63, 0x6e);

pub enum Shape {
    Line,
    /// A line that the axes need not make room for.
    Limit,
    /// A filled polygon.
    Area,
    /// A filled polygon that the axes need not make room for.
    Backdrop,
    Dot,
    Ring,
    /// A small dot at each point, which the axes need not make room for.
    Specks,
}

pub struct Mark {
    pub shape: Shape,
    pub colour: RGBColor,
    /// Its entry in the legend; empty for none.
    pub label: &'static str,
    pub points: Vec<Point>,
}

pub struct Chart {
    pub title: String,
    pub x_label: String,
    /// Points that the axes must hold besides those of the marks.
    pub in_view: Vec<Point>,
    /// The share of each axis' span that is added at both of its ends.
    pub padding: Point,
    pub marks: Vec<Mark>,
}

/// An axis, drawn in units of a power of ten so that ticks work at any magnitude.
struct Axis {
    low: f64,
    high: f64,
    unit: f64,
}

impl Axis {
    fn holding(values: impl Iterator<Item = f64>, padding: f64) -> Self {
        let values =
            values.filter(|value| value.is_finite()).map(|value| value.clamp(-1e300, 1e300));
        let (low, high) =
            values.map(|v| (v, v)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
        let size = low.abs().max(high.abs());
        let margin = match high - low {
            _ if size < 1e-290 => 1.0,
            span if span < 1e-11 * size => 0.1 * size,
            span => padding * span,
        };
        let (low, high) = (low - margin, high + margin);
        let unit = 10f64.powf((high - low).log10().floor());
        Self { low: low / unit, high: high / unit, unit }
    }

    fn place(&self, value: f64) -> f64 {
        (value / self.unit).clamp(self.low, self.high)
    }

    /// Ticks are at whole tenths of the unit.
    fn label(&self, place: f64) -> String {
        let tenths = (10.0 * place).round() + 0.0;
        rounded(tenths * self.unit / 10.0, tenths.abs().max(1.0).log10() as usize + 1)
    }

    fn widest_label(&self) -> u32 {
        let places = [self.low, self.high, self.low + 0.1, self.high - 0.1];
        places.map(|place| self.label(place).len() as u32).into_iter().fold(3, u32::max)
    }
}

impl Chart {
    /// An `<svg>` element that takes the width it is given.
    pub fn svg(&self) -> Result<String> {
        let mut svg = String::new();
        self.draw(
            &SVGBackend::with_string(&mut svg, (SIZE.0 * FINE, SIZE.1 * FINE)).into_drawing_area(),
        )?;
        let body = svg.split_once('>').map_or("", |(_, body)| body);
        let (width, height) = (SIZE.0 * FINE, SIZE.1 * FINE);
        Ok(format!(r#"<svg viewBox="0 0 {width} {height}" stroke-linejoin="round">{body}"#))
    }

    fn draw(&self, area: &Area) -> Result<()> {
        let framed = self
            .marks
            .iter()
            .filter(|mark| !matches!(mark.shape, Shape::Limit | Shape::Backdrop | Shape::Specks));
        let points = framed.flat_map(|mark| &mark.points).chain(&self.in_view);
        let x = Axis::holding(points.clone().map(|point| point.0), self.padding.0);
        let y = Axis::holding(points.map(|point| point.1), self.padding.1);
        let mut chart = ChartBuilder::on(area)
            .margin_top(52 * FINE)
            .margin_right((6 + CHARACTER * x.widest_label() / 2) * FINE)
            .x_label_area_size(42 * FINE)
            .y_label_area_size((8 + CHARACTER * y.widest_label().max(4)) * FINE)
            .build_cartesian_2d(x.low..x.high, y.low..y.high)?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(GRID.stroke_width(FINE))
            .axis_style(TRANSPARENT)
            .set_all_tick_mark_size(3 * FINE)
            .x_labels((48 / x.widest_label() as usize).clamp(3, 8))
            .y_labels(7)
            .x_label_formatter(&|&place| x.label(place))
            .y_label_formatter(&|&place| y.label(place))
            .label_style(text(&MUTED))
            .x_desc(fitted(&self.x_label))
            .draw()?;

        let mut legend = 0;
        for mark in &self.marks {
            let is_seen = |point: &Point| (y.low..=y.high).contains(&(point.1 / y.unit));
            if matches!(mark.shape, Shape::Limit) && !mark.points.iter().any(is_seen) {
                continue;
            }
            let pixel = |point: &Point| chart.backend_coord(&(x.place(point.0), y.place(point.1)));
            // A value that is not a number leaves a gap.
            for piece in mark.points.split(|point| point.0.is_nan() || point.1.is_nan()) {
                mark.draw(area, piece.iter().map(pixel).collect())?;
            }
            if !mark.label.is_empty() && !mark.points.is_empty() {
                legend = mark.draw_key(area, legend)?;
            }
        }
        let title = ("sans-serif", (FONT + 4) * FINE, FontStyle::Bold).into_text_style(area);
        area.draw_text(&fitted(&self.title), &title.color(&INK), (0, 3 * FINE as i32))?;
        Ok(area.present()?)
    }
}

type Area<'a> = DrawingArea<SVGBackend<'a>, plotters::coord::Shift>;

impl Mark {
    fn draw(&self, area: &Area, mut pixels: Vec<(i32, i32)>) -> Result<()> {
        pixels.dedup();
        let Some(&first) = pixels.first() else { return Ok(()) };
        let line = self.colour.stroke_width(FINE * 7 / 4);
        match self.shape {
            Shape::Line => area.draw(&PathElement::new(pixels, line))?,
            Shape::Limit => {
                let line = self.colour.stroke_width(FINE * 5 / 4);
                area.draw(&plotters::element::DashedPathElement::new(
                    pixels,
                    6 * FINE,
                    4 * FINE,
                    line,
                ))?;
            }
            Shape::Area | Shape::Backdrop => {
                area.draw(&Polygon::new(pixels.clone(), self.colour))?;
                area.draw(&PathElement::new(pixels, self.colour.stroke_width(FINE)))?;
            }
            Shape::Dot => area.draw(&Circle::new(first, 4 * FINE, self.colour.filled()))?,
            Shape::Specks => {
                let speck = |pixel| Circle::new(pixel, 7 * FINE / 4, self.colour.mix(0.7).filled());
                pixels.into_iter().try_for_each(|pixel| area.draw(&speck(pixel)))?;
            }
            Shape::Ring => area.draw(&Circle::new(first, 6 * FINE, line))?,
        }
        Ok(())
    }

    /// Draws the legend's entry from `left`, and gives where the next begins.
    fn draw_key(&self, area: &Area, left: i32) -> Result<i32> {
        let at = |(x, y): (i32, i32)| ((left + x) * FINE as i32, (34 + y) * FINE as i32);
        let sample: &[_] = match self.shape {
            Shape::Line | Shape::Limit => &[(1, 0), (17, 0)],
            Shape::Area | Shape::Backdrop => &[(1, -5), (17, -5), (17, 5), (1, 5)],
            Shape::Dot | Shape::Ring | Shape::Specks => &[(10, 0)],
        };
        self.draw(area, sample.iter().copied().map(at).collect())?;
        area.draw_text(
            self.label,
            &text(&MUTED).pos(Pos::new(HPos::Left, VPos::Center)),
            at((22, 0)),
        )?;
        Ok(left + 34 + self.label.chars().map(width).sum::<u32>() as i32)
    }
}

fn text(colour: &RGBColor) -> TextStyle<'_> {
    // Plotters divides sizes by 1.24 when it writes SVG.
    ("sans-serif", 1.24 * f64::from(FONT * FINE)).into_font().color(colour)
}

/// About how many pixels wide a character of the labels is.
fn width(character: char) -> u32 {
    match character {
        'f' | 'i' | 'j' | 'l' | 'r' | 't' | ' ' | '.' | ',' | '[' | ']' | '(' | ')' => 4,
        'm' | 'w' | 'M' | 'W' | '%' | '@' | '\u{7f}'.. => 14,
        'A'..='Z' | '&' => 10,
        _ => 8,
    }
}

/// A long name loses its middle, since its end is what tells it from its neighbours.
fn fitted(text: &str) -> String {
    let mut characters: Vec<char> = text.chars().filter(|c| !c.is_control()).collect();
    let fitting = |from_one_end: &mut dyn Iterator<Item = &char>, room: u32| {
        let left =
            from_one_end.scan(room, |left, &c| left.checked_sub(width(c)).map(|now| *left = now));
        left.count()
    };
    if fitting(&mut characters.iter(), MAX_TITLE) < characters.len() {
        let head = fitting(&mut characters.iter(), MAX_TITLE / 3);
        let tail = fitting(&mut characters.iter().rev(), MAX_TITLE * 3 / 5);
        characters.splice(head..characters.len() - tail, ['…']);
    }
    characters.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_range_gets_ticks_that_differ() {
        let ranges = [
            (0.0, 0.0),
            (5.0, 5.0),
            (1e-30, 3e-30),
            (1e9, 1e9 + 0.01),
            (f64::MIN, f64::MAX),
            (f64::NAN, f64::INFINITY),
        ];
        for (low, high) in ranges {
            let points = vec![(0.0, low), (1.0, high)];
            let marks = vec![Mark { shape: Shape::Line, colour: INK, label: "", points }];
            let (title, x_label) = Default::default();
            let chart = Chart { title, x_label, in_view: vec![], padding: (0.0, 0.05), marks };
            let svg = chart.svg().unwrap();
            let ticks = svg.split("text-anchor=\"end\"").skip(1).map(|rest| rest.lines().nth(1));
            let ticks: Vec<f64> = ticks.map(|tick| tick.unwrap().parse().unwrap()).collect();
            assert!(
                ticks.len() >= 2 && ticks.is_sorted_by(|a, b| a < b),
                "{low} {high}: {ticks:?}"
            );
        }
    }
}
