//! Reads a log once, and gives its rows in the order of time as often as they are asked for.

mod choice;
mod clock;
mod quality;
mod spool;

use std::io::Read;
use std::ops::Range;

use anyhow::{Result, bail};

use super::robust::median;
use crate::number::{duration, rounded};
use crate::table::{self, DAY, Decimal};
use choice::Choice;
use clock::{Clock, Course};
pub use quality::{Quality, Verdict};
pub use spool::AHEAD;
use spool::{Spool, Writer};

/// A stored row has its line, two readings of its time, and whether `--where` chose it. Then come
/// the codes of the quality columns, and the values.
const LINE: usize = 0;
const TIME: usize = 1;
const CHOSEN: usize = 3;
const CODES: usize = 4;
/// A clock may be unreadable, go back or stand still in this share of the rows, and still be taken as it is.
const IRREGULAR: f64 = 0.1;
/// The usual interval is the median of the first so many.
const INTERVALS: usize = 4096;

/// Which columns to read, and how. A row's values are in the order of these fields.
#[derive(Default)]
pub struct Columns<'a> {
    pub inputs: Vec<&'a str>,
    pub output: &'a str,
    pub disturbances: Vec<&'a str>,
    pub limited: Vec<&'a str>,
    pub time: Option<&'a str>,
    /// The formula of `--where`.
    pub choice: Option<&'a str>,
    pub target: Option<f64>,
    pub decimal: Option<Decimal>,
}

impl<'a> Columns<'a> {
    pub fn names(&self) -> Vec<&'a str> {
        [&self.inputs[..], &[self.output], &self.disturbances, &self.limited].concat()
    }

    /// The number of inputs, which is also the place of the output.
    pub fn n(&self) -> usize {
        self.inputs.len()
    }

    pub fn disturbance_places(&self) -> Range<usize> {
        self.n() + 1..self.n() + 1 + self.disturbances.len()
    }

    /// The places of what drives the plant: the inputs, then the disturbances.
    pub fn drivers(&self) -> Vec<usize> {
        (0..self.n()).chain(self.disturbance_places()).collect()
    }

    /// A row's value at a place. At the output's it is the cost.
    pub fn measured(&self, values: &[f64], place: usize) -> f64 {
        crate::plant::cost(values[place], self.target.filter(|_| place == self.n()))
    }

    pub fn cost(&self, values: &[f64]) -> f64 {
        self.measured(values, self.n())
    }
}

pub struct Row<'a> {
    pub line: u64,
    /// In seconds if the log has a clock, and otherwise in lines.
    pub time: f64,
    pub is_chosen: bool,
    pub codes: &'a [f64],
    pub values: &'a [f64],
    ahead: &'a [f64],
}

impl Row<'_> {
    /// The values at one place in the next [`AHEAD`] rows.
    pub fn following(&self, place: usize) -> impl Iterator<Item = f64> {
        let first = CODES + self.codes.len();
        self.ahead.chunks_exact(first + self.values.len()).map(move |row| row[first + place])
    }
}

pub struct Log<'a> {
    pub columns: &'a Columns<'a>,
    pub qualities: Vec<Quality>,
    /// The title of the time column, if there is one that can be used.
    pub clock: Option<String>,
    /// The usual time from one row to the next.
    pub interval: f64,
    /// How many rows had no numbers to read.
    pub skipped: u64,
    spool: Spool,
    /// The time is the stored number at this place, times this factor.
    time: (usize, f64),
}

impl<'a> Log<'a> {
    pub fn read(source: impl Read, columns: &'a Columns, notes: &mut Vec<String>) -> Result<Self> {
        let names = columns.names();
        let table = table::open(source, &names, columns.decimal)?;
        let all = table.columns()?;
        let choice = columns.choice.map(|formula| Choice::new(formula, &table, &all, &names));
        let mut choice = choice.transpose()?;
        let mut clock = Clock::find(columns.time, &table, &all)?;
        // The user decides about a column that the formula names.
        let free =
            (0..all.len()).filter(|&k| !choice.as_ref().is_some_and(|choice| choice.uses(k)));
        let mut qualities = Vec::from_iter(free.filter_map(|k| Quality::of(&all, k)));

        let (mut writer, mut stored) =
            (Writer::new(CODES + qualities.len() + names.len()), Vec::new());
        let tally = table.rows(|row| {
            stored.clear();
            stored.push(row.line as f64);
            stored.extend(clock.as_mut().map_or([0.0; 2], |clock| clock.read(row)));
            stored.push(choice.as_mut().is_none_or(|choice| choice.chooses(row)).into());
            stored.extend(qualities.iter_mut().map(|quality| quality.code(row) as f64));
            stored.extend(row.values);
            writer.add(&stored)
        })?;
        notes.extend(tally.notes());

        let (spool, skipped) = (writer.finish()?, tally.skipped());
        let mut log = Self {
            columns,
            qualities,
            clock: None,
            interval: 1.0,
            skipped,
            spool,
            time: (LINE, 1.0),
        };
        log.interval = log.usual_interval()?;
        if let Some(clock) = clock.filter(|_| tally.used > 1) {
            log.set(clock, tally.used, notes)?;
        }
        Ok(log)
    }

    /// Takes the time from a clock, if that can be done.
    fn set(&mut self, clock: Clock, rows: u64, notes: &mut Vec<String>) -> Result<()> {
        let (reading, Course { unread, forward, backward, still, .. }) = clock.finish();
        let (place, by_lines, title) = (TIME + reading, self.interval, clock.title);
        let is_common = |count: u64, among: u64| count as f64 > IRREGULAR * among as f64;
        let fault = if is_common(unread, rows) {
            format!("{title} is no time in {unread} of {rows} rows")
        } else if forward + backward == 0 {
            format!("{title} is the same in every row")
        } else {
            self.time = (place, 1.0);
            // A few steps back are the end of summer time, or logs that were joined.
            if backward > 1 && is_common(backward, forward + backward) {
                let sense = if backward > 2 * forward { -1.0 } else { 1.0 };
                self.spool = self.spool.sorted(|a, b| {
                    a[place]
                        .total_cmp(&b[place])
                        .then((sense * a[LINE]).total_cmp(&(sense * b[LINE])))
                })?;
                notes.push(format!("the rows are taken in the order of {title}"));
            }
            let interval = self.usual_interval()?;
            // Stamps may be coarser than the rows, which then share the time between two of them.
            let sharing = (forward + backward + still) as f64 / (forward + backward) as f64;
            if !is_common(still, rows) || interval < DAY && is_common(forward + backward, 100) {
                (self.clock, self.interval) = (Some(title), interval);
                if is_common(still, rows) {
                    self.interval = interval / sharing;
                    let sense = if backward > forward { -1.0 } else { 1.0 };
                    self.time = (LINE, sense * self.interval / by_lines);
                }
                return Ok(());
            }
            self.time = (LINE, if backward > forward { -1.0 } else { 1.0 });
            format!("{title} changes too seldom to tell the rows apart")
        };
        if self.columns.time.is_some() {
            bail!("--time: {fault}. Name a column of seconds or time stamps, or leave out --time");
        }
        notes.push(format!("{fault}, so it is not taken as the time"));
        Ok(())
    }

    /// A span of its time, in words.
    pub fn duration(&self, time: f64) -> String {
        match self.clock {
            Some(_) => duration(time, 3),
            None => format!("{} rows", rounded(time / self.interval, 3)),
        }
    }

    fn usual_interval(&self) -> Result<f64> {
        let (mut steps, mut last) = (Vec::new(), f64::NAN);
        self.scan(|row| {
            let step = row.time - std::mem::replace(&mut last, row.time);
            steps.extend((step > 0.0 && steps.len() < INTERVALS).then_some(step));
        })?;
        Ok(if steps.is_empty() { 1.0 } else { median(steps.into_iter()) })
    }

    pub fn scan(&self, mut take: impl FnMut(&Row)) -> Result<()> {
        self.spool.scan(|stored, ahead| {
            let (codes, values) = stored[CODES..].split_at(self.qualities.len());
            let (line, time) = (stored[LINE] as u64, stored[self.time.0] * self.time.1);
            take(&Row { line, time, is_chosen: stored[CHOSEN] != 0.0, codes, values, ahead });
        })
    }
}
