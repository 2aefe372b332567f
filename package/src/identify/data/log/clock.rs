//! Finds the time column, and turns its cells into seconds.

use std::io::Read;

use anyhow::{Context, Result, ensure};

use crate::table::{Column, DAY, Decimal, Row, Stamp, Table};

/// The title of a time column has only these words and units, and one of the first or a unit.
const TITLES: [&str; 12] = [
    "time",
    "timestamp",
    "datetime",
    "date",
    "t",
    "ts",
    "elapsed",
    "epoch",
    "zeit",
    "zeitstempel",
    "datum",
    "uhrzeit",
];
const QUALIFIERS: [&str; 10] =
    ["stamp", "utc", "local", "unix", "sample", "log", "sim", "simulation", "in", "and"];
const UNITS: [(&[&str], f64); 7] = [
    (&["ns"], 1e-9),
    (&["us", "µs"], 1e-6),
    (&["ms", "msec", "millis", "milliseconds"], 1e-3),
    (&["s", "sec", "secs", "second", "seconds"], 1.0),
    (&["min", "mins", "minute", "minutes"], 60.0),
    (&["h", "hr", "hrs", "hour", "hours"], 3600.0),
    (&["d", "day", "days"], DAY),
];
/// The seconds since 1970, and a spreadsheet's days since 1900, from 2001 to about 2100.
const UNIX: std::ops::Range<f64> = 1e9..4e9;
const SERIAL: std::ops::Range<f64> = 36900.0..73000.0;

/// Reads the time of each row.
pub struct Clock {
    pub title: String,
    column: usize,
    kind: Kind,
    /// For the two readings of a date.
    courses: [Course; 2],
}

enum Kind {
    /// With the seconds in one unit.
    Number(Decimal, f64),
    /// Perhaps with the date in a column of its own.
    Stamp(Option<usize>),
}

/// How the time went from row to row.
#[derive(Clone, Copy, Default)]
pub struct Course {
    last: Option<f64>,
    pub unread: u64,
    pub forward: u64,
    pub backward: u64,
    pub still: u64,
    /// The sum of the steps' sizes.
    travel: f64,
}

fn unit(word: &str) -> Option<f64> {
    UNITS.iter().find(|(words, _)| words.contains(&word)).map(|(_, seconds)| *seconds)
}

/// The stamp of a column, if most of its cells are stamps.
fn stamp(column: &Column) -> Option<Stamp> {
    let mut stamps =
        Vec::from_iter(column.cells.iter().filter_map(|cell| Stamp::read(cell.as_bytes())));
    stamps.sort_by_key(|stamp| stamp.time.is_some());
    (2 * stamps.len() > column.cells.len()).then(|| stamps.pop())?
}

/// A capital T is a temperature, and a lone h or s may be anything.
fn is_titled(column: &Column) -> bool {
    let words = column.words();
    let is_key = |word: &String| {
        TITLES.contains(&&**word) && (word != "t" || column.title.starts_with('t'))
            || word.len() > 3 && unit(word).is_some()
    };
    let is_known =
        |word: &String| is_key(word) || QUALIFIERS.contains(&&**word) || unit(word).is_some();
    words.iter().any(is_key) && words.iter().all(is_known)
}

impl Clock {
    /// The column with this `name`, or else the one that looks most like the time.
    pub fn find(
        name: Option<&str>,
        table: &Table<impl Read>,
        columns: &[Column],
    ) -> Result<Option<Self>> {
        let rank = |column: &Column| match (stamp(column), is_titled(column)) {
            _ if column.is_named => None,
            (Some(Stamp { date: Some(_), time: Some(_) }), titled) => Some(u8::from(!titled)),
            (Some(Stamp { time: Some(_), .. }), true) => Some(2),
            (None, true) if column.has_numbers() => Some(3),
            (Some(_), true) => Some(4),
            _ => None,
        };
        let best =
            columns.iter().enumerate().filter_map(|(k, column)| Some((rank(column)?, k))).min();
        let column = match (name, best) {
            (Some(name), _) => table.find(name).context("--time")?,
            (None, Some((_, column))) => column,
            (None, None) => return Ok(None),
        };
        let own = &columns[column];
        let kind = match stamp(own) {
            Some(Stamp { date: Some(_), .. }) => Kind::Stamp(None),
            Some(_) => Kind::Stamp(columns.iter().position(|other| {
                is_titled(other) && stamp(other).is_some_and(|stamp| stamp.time.is_none())
            })),
            None => {
                ensure!(
                    own.has_numbers() || own.cells.is_empty(),
                    "--time: {} has {:?}, which is no time. Give seconds, or stamps such as 2024-03-01 12:00:00",
                    own.title,
                    own.cells[0]
                );
                let mark = table.mark(column)?;
                Kind::Number(mark, seconds_in_unit(own, mark))
            }
        };
        Ok(Some(Self { title: own.title.clone(), column, kind, courses: Default::default() }))
    }

    /// In both readings of a date. A cell that is no time gives the last time again.
    pub fn read(&mut self, row: &Row) -> [f64; 2] {
        let read = |column| Stamp::read(row.cell(column));
        let seconds = match self.kind {
            Kind::Number(mark, unit) => row.number(self.column, mark).map(|time| [time * unit; 2]),
            Kind::Stamp(dates) => read(self.column).map(|Stamp { date, time }| {
                let time = time.unwrap_or(0.0);
                // Without a date, the clock starts again at midnight.
                let nearest = || {
                    let days = self.courses[0].last.map_or(0.0, |last| (last - time) / DAY);
                    [days.round() * DAY; 2]
                };
                let date = date.or_else(|| read(dates?)?.date).unwrap_or_else(nearest);
                date.map(|midnight| midnight + time)
            }),
        };
        [0, 1].map(|k| self.courses[k].add(seconds.map_or(f64::NAN, |both| both[k])))
    }

    /// The reading of dates that suits more rows, and then the one with the shorter jumps.
    pub fn finish(&self) -> (usize, Course) {
        let [first, second] = self.courses.map(|course| (course.unread, course.travel));
        let reading = usize::from(second < first);
        (reading, self.courses[reading])
    }
}

/// By the title or a row of units. Otherwise seconds, unless the numbers are plainly dates.
fn seconds_in_unit(column: &Column, mark: Decimal) -> f64 {
    let below =
        column.cells.first().map(|cell| cell.trim_matches(['[', ']', '(', ')']).to_lowercase());
    let words = column.words();
    let numbers = || column.cells.iter().filter_map(|cell| mark.read(cell.as_bytes()));
    let (low, high) = (numbers().fold(f64::MAX, f64::min), numbers().fold(f64::MIN, f64::max));
    let is_date = words.iter().any(|word| word.starts_with("dat") || word.ends_with("stamp"));
    let is_serial =
        SERIAL.contains(&low) && (is_date || high - low < 1.0 && numbers().any(is_endless));
    let unix = [1e-3, 1e-6, 1e-9].into_iter().find(|unit| UNIX.contains(&(low * unit)));
    let named = words.iter().rev().chain(&below).find_map(|word| unit(word));
    named.or(unix).or(is_serial.then_some(DAY)).unwrap_or(1.0)
}

/// A share of a day has more decimals than a clock in seconds writes.
fn is_endless(number: f64) -> bool {
    (number * 1e4 - (number * 1e4).round()).abs() > 1e-3
}

impl Course {
    fn add(&mut self, time: f64) -> f64 {
        if time.is_nan() {
            self.unread += 1;
        } else if let Some(step) = self.last.replace(time).map(|last| time - last) {
            self.forward += u64::from(step > 0.0);
            self.backward += u64::from(step < 0.0);
            self.still += u64::from(step == 0.0);
            self.travel += step.abs();
        }
        self.last.unwrap_or(f64::NAN)
    }
}
