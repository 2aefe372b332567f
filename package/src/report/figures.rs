//! What each chart of the report shows.

use std::f64::consts::TAU;

use nalgebra::DMatrix;
use plotters::style::RGBColor;

use super::chart::{Chart, INK, Mark, Point, Shape};
use crate::number::time_unit;
use crate::outcome::{History, Input, Setup, Signal, Spread, Tail};

const BLUE: RGBColor = RGBColor(0x0b, 0x5c, 0xad);
const PALE_BLUE: RGBColor = RGBColor(0xa9, 0xcb, 0xec);
const GREEN: RGBColor = RGBColor(0x1a, 0x7f, 0x4b);
const PALE_GREEN: RGBColor = RGBColor(0xc9, 0xe9, 0xd6);
const GREY: RGBColor = RGBColor(0x7b, 0x87, 0x94);
const RED: RGBColor = RGBColor(0xc2, 0x41, 0x0c);

fn mark(shape: Shape, colour: RGBColor, label: &'static str, points: Vec<Point>) -> Mark {
    Mark { shape, colour, label, points }
}

pub struct Figures<'a> {
    pub setup: &'a Setup,
    pub history: &'a History,
    pub tail: &'a Tail<'a>,
    /// The time at which the charts end.
    pub end: f64,
}

impl Figures<'_> {
    pub fn cost(&self) -> Chart {
        let role = if self.setup.design.sign() > 0.0 { "Cost" } else { "Yield" };
        let mut marks = self.envelope(Signal::Cost, "range");
        marks.push(mark(Shape::Line, BLUE, "mean", self.smoothed_cost()));
        if let Some((_, curve)) = &self.tail.evidence.baseline {
            marks.push(mark(Shape::Line, GREY, "inputs held at their start", curve.clone()));
        }
        self.over_time(format!("{role}: {}", self.setup.cost_name()), marks)
    }

    pub fn input(&self, i: usize) -> Chart {
        let input = &self.setup.inputs[i];
        let mut marks = self.envelope(Signal::Theta(i), "with dither");
        marks.push(mark(Shape::Line, BLUE, "estimate", self.means(Signal::ThetaHat(i))));
        if let Some(optimum) = &self.setup.optimum {
            marks.push(mark(Shape::Limit, GREEN, "optimum", self.levels(&optimum[i..=i])));
        }
        if let Some(expected) = &self.setup.expected {
            marks.push(mark(Shape::Limit, GREEN, "expected", self.levels(&expected[i..=i])));
        }
        let span = Spread::over(self.history.of(Signal::Theta(i)));
        let near = |bound: &f64| (span.min - bound).max(bound - span.max) <= span.max - span.min;
        let bounds: Vec<f64> = [input.min, input.max].into_iter().filter(near).collect();
        marks.push(mark(Shape::Limit, RED, "bound", self.levels(&bounds)));
        let mut chart = self.over_time(with_unit(input), marks);
        chart.in_view.extend(bounds.iter().map(|&bound| (0.0, bound)));
        chart
    }

    pub fn rate(&self, i: usize) -> Chart {
        let input = &self.setup.inputs[i];
        let limits = self.levels(&[-input.rate_limit, input.rate_limit]);
        let mut marks = self.envelope(Signal::Speed(i), "with dither");
        marks.push(mark(Shape::Line, BLUE, "estimate", self.means(Signal::Rate(i))));
        marks.push(mark(Shape::Limit, RED, "limit", limits));
        let mut chart = self.over_time(format!("Rate of {}, per second", input.name), marks);
        chart.in_view.extend([(0.0, -input.rate_limit), (0.0, input.rate_limit)]);
        chart
    }

    /// One of the sample's extras.
    pub fn extra(&self, k: usize) -> Chart {
        let mut marks = self.envelope(Signal::Extra(k), "range");
        marks.push(mark(Shape::Line, BLUE, "mean", self.means(Signal::Extra(k))));
        self.over_time(self.setup.extras[k].clone(), marks)
    }

    /// With `auto`, the learnt curvature along each input, and the times at which the gain was designed.
    pub fn curvatures(&self) -> Vec<Chart> {
        let (inputs, hessian) = (&self.setup.inputs, self.setup.matrix("hessian"));
        let chart = |(input, place): (&Input, usize)| {
            let curve = self.means(Signal::Extra(place));
            let on_curve = |&time: &f64| {
                let next = curve.partition_point(|point| point.0 < time);
                Some((time, curve.get(next).or(curve.last())?.1))
            };
            let (designs, mut label) = (self.history.learning.designs.iter(), "gain designed");
            let ring = |point| mark(Shape::Ring, RED, std::mem::take(&mut label), vec![point]);
            let mut marks = Vec::from_iter(designs.filter_map(on_curve).map(ring));
            marks.insert(0, mark(Shape::Line, BLUE, "learnt", curve));
            self.over_time(format!("Curvature along {}", input.name), marks)
        };
        if self.setup.matrix("KUsed").is_empty() {
            return Vec::new();
        }
        inputs.iter().zip(hessian.step_by(inputs.len() + 1)).map(chart).collect()
    }

    /// Limited output `k`, against its limits.
    pub fn limited(&self, k: usize) -> Chart {
        let limit = &self.setup.limits[k];
        let ends = Vec::from_iter(limit.range.into_iter().filter(|end| end.is_finite()));
        let signal = Signal::Extra(self.setup.of_limit("z", k));
        let mut marks = self.envelope(signal, "range");
        marks.extend([
            mark(Shape::Line, BLUE, "mean", self.means(signal)),
            mark(Shape::Limit, RED, "limit", self.levels(&ends)),
        ]);
        let mut chart = self.over_time(limit.variable.name.clone(), marks);
        chart.in_view.extend(ends.iter().map(|&end| (0.0, end)));
        chart
    }

    /// For two inputs, the path of θ̂ over the certified region if its gain has one.
    pub fn path(&self) -> Option<Chart> {
        let path: Vec<Point> =
            self.history.path.as_ref()?.points.iter().map(|&point| point.into()).collect();
        let (centre, label) = match &self.setup.optimum {
            Some(optimum) => (Some((optimum[0], optimum[1])), "optimum"),
            None => (self.tail.optimum().map(|found| (found[0], found[1])), "optimum found"),
        };
        let region = centre.map(|centre| self.region(centre)).unwrap_or_default();
        let [x, y] = [0, 1].map(|i| Spread::over(self.history.of(Signal::Theta(i))));
        // A region far larger than the path is cut, or the path would shrink to a dot.
        let cut = |value: f64, s: Spread| {
            value.clamp(s.min - 3.0 * (s.max - s.min), s.max + 3.0 * (s.max - s.min))
        };
        let mut in_view: Vec<_> =
            region.iter().map(|point| (cut(point.0, x), cut(point.1, y))).collect();
        in_view.extend([(x.min, y.min), (x.max, y.max)]);
        let (start, end) = (vec![*path.first()?], vec![*path.last()?]);
        let inputs = &self.setup.inputs;
        Some(Chart {
            title: format!("Path: {} against {}", with_unit(&inputs[1]), inputs[0].name),
            x_label: with_unit(&inputs[0]),
            in_view,
            padding: (0.06, 0.06),
            marks: vec![
                mark(Shape::Backdrop, PALE_GREEN, "certified region", region),
                mark(Shape::Line, BLUE, "", path),
                mark(Shape::Dot, INK, "start", start),
                mark(Shape::Dot, BLUE, "end", end),
                mark(Shape::Ring, GREEN, label, centre.into_iter().collect()),
            ],
        })
    }

    /// The edge of the starts θ with G = H (θ - centre) and GᵀPG ≤ 1 for every Hessian H that is
    /// allowed for.
    fn region(&self, centre: Point) -> Vec<Point> {
        const POINTS: usize = 180;
        let design = &self.setup.design;
        let Some(mean) = design.given_hessian().filter(|_| self.tail.keeps_gain()) else {
            return Vec::new();
        };
        let p = &design.calculated.p;
        // Directions are spread evenly over the mean vertex's ellipse, however thin that is.
        let Some(ellipse) = (mean * p * mean).cholesky() else { return Vec::new() };
        let Some(to_ellipse) = ellipse.l().transpose().try_inverse() else { return Vec::new() };
        let on_circle = |i: usize, k: usize| {
            let angle = TAU * k as f64 / POINTS as f64;
            [angle.cos(), angle.sin()][i]
        };
        let directions = to_ellipse * DMatrix::from_fn(2, POINTS + 1, on_circle);
        let levels = design.greatest_levels(&directions);
        let edge = directions.column_iter().zip(&levels).map(|(way, level)| way / level.sqrt());
        edge.map(|edge| (centre.0 + edge[0], centre.1 + edge[1])).collect()
    }

    /// The marks have their times in seconds.
    fn over_time(&self, title: String, mut marks: Vec<Mark>) -> Chart {
        let (name, unit) = time_unit(self.end);
        for mark in &mut marks {
            mark.points.retain(|point| point.0 <= self.end || point.0.is_nan());
            mark.points.iter_mut().for_each(|point| point.0 /= unit);
        }
        let in_view = vec![(0.0, f64::NAN), (self.end / unit, f64::NAN)];
        Chart { title, x_label: format!("time ({name})"), in_view, padding: (0.0, 0.06), marks }
    }

    fn curve(&self, signal: Signal, value: fn(Spread) -> f64) -> Vec<Point> {
        let stretches = self.history.of(Signal::Time).iter().zip(self.history.of(signal));
        let points = stretches.map(|(time, &stretch)| (time.mean(), value(stretch)));
        points.take_while(|point| point.0 <= self.end).collect()
    }

    fn means(&self, signal: Signal) -> Vec<Point> {
        self.curve(signal, Spread::mean)
    }

    /// The mean over a period of the dither.
    fn smoothed_cost(&self) -> Vec<Point> {
        let period =
            self.history.of(Signal::Time).partition_point(|time| time.mean() < self.setup.period());
        let [times, costs] = [Signal::Time, Signal::Cost]
            .map(|signal| self.history.of(signal).windows(period.max(1)));
        times
            .zip(costs)
            .map(|(time, cost)| (Spread::over(time).mean(), Spread::over(cost).mean()))
            .collect()
    }

    /// Areas from the least to the greatest value of each stretch, broken where there is none.
    fn envelope(&self, signal: Signal, mut label: &'static str) -> Vec<Mark> {
        let (low, high) = (self.curve(signal, |s| s.min), self.curve(signal, |s| s.max));
        let edges: Vec<_> = low.into_iter().zip(high).collect();
        let pieces = edges.split(|(low, _)| low.1.is_infinite()).filter(|piece| !piece.is_empty());
        let area = |piece: &[(Point, Point)]| {
            let outline =
                piece.iter().map(|edge| edge.1).chain(piece.iter().rev().map(|edge| edge.0));
            mark(Shape::Area, PALE_BLUE, std::mem::take(&mut label), outline.collect())
        };
        pieces.map(area).collect()
    }

    /// Horizontal lines over the whole run, with gaps between them.
    fn levels(&self, values: &[f64]) -> Vec<Point> {
        let line = |&value| [(0.0, value), (self.end, value), (f64::NAN, f64::NAN)];
        values.iter().flat_map(line).collect()
    }
}

fn with_unit(input: &Input) -> String {
    match &input.unit {
        Some(unit) => format!("{} ({unit})", input.name),
        None => input.name.clone(),
    }
}
