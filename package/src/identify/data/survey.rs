//! What the rows that passed the screen are like: their ranges, a sample, and how the inputs move.

use anyhow::Result;

use super::cloud::{self, Point};
use super::log::Columns;
use super::rows::Rows;
use super::screen::Screen;
use crate::identify::map::Input;

pub struct Survey<'a> {
    pub screen: &'a Screen<'a>,
    pub columns: &'a Columns<'a>,
    /// Of every column that is read.
    pub ranges: Vec<Input>,
    /// The mean and the standard deviation of each.
    pub moments: Vec<(f64, f64)>,
    pub count: u64,
    /// From the first row to the last.
    pub duration: f64,
    /// To how many independent values the slowest input has moved, in effect.
    pub moves: f64,
    /// An even sample and the most extreme rows, in the order of their lines.
    pub points: Vec<Point>,
}

impl<'a> Survey<'a> {
    pub fn of(screen: &'a Screen) -> Result<Self> {
        let (columns, n) = (screen.log.columns, screen.log.columns.n());
        let unseen = |name: &str| Input { name: name.to_owned(), low: f64::MAX, high: f64::MIN };
        let mut ranges = Vec::from_iter(columns.names().into_iter().map(unseen));
        let (mut rows, mut times) = (Rows::new(), (f64::MAX, f64::MIN));
        // By Welford's method: the mean, the squares around it, and the squares of the changes.
        let (mut sums, mut last) = (vec![[0.0; 3]; ranges.len()], Vec::new());
        screen.scan(|row, rejection| {
            if rejection.is_some() {
                return;
            }
            rows.add(row.line, row.values);
            times = (times.0.min(row.time), times.1.max(row.time));
            for (k, (&value, [mean, squares, changes])) in
                row.values.iter().zip(&mut sums).enumerate()
            {
                (ranges[k].low, ranges[k].high) =
                    (ranges[k].low.min(value), ranges[k].high.max(value));
                let (offset, change) =
                    (value - *mean, last.get(k).map_or(0.0, |last| value - last));
                *mean += offset / rows.sample.count as f64;
                *squares += offset * (value - *mean);
                *changes += change * change;
            }
            last.clear();
            last.extend_from_slice(row.values);
        })?;
        let count = rows.sample.count;
        let moments = sums
            .iter()
            .map(|&[mean, squares, _]| (mean, (squares / count as f64).sqrt()))
            .collect();
        let moves =
            sums[..n].iter().map(|[_, squares, changes]| count as f64 * changes / (2.0 * squares));
        let point = |row: super::rows::Row| Point {
            line: row.line,
            place: cloud::place(&ranges[..n], &row.values),
            cost: columns.cost(&row.values),
        };
        let (points, moves) =
            (rows.all().into_iter().map(point).collect(), moves.fold(f64::MAX, f64::min));
        Ok(Self {
            screen,
            columns,
            ranges,
            moments,
            count,
            duration: times.1 - times.0,
            moves,
            points,
        })
    }

    pub fn inputs(&self) -> &[Input] {
        &self.ranges[..self.columns.n()]
    }
}
