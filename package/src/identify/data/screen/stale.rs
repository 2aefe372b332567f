//! Finds values that a logger repeated because it had no new one.

use super::{Rough, Seen};
use crate::identify::data::log::{AHEAD, Columns, Row};
use crate::identify::data::robust::quantile;

/// Runs of one length are stale if there are so many times as many as rounding explains.
const EXCESS: f64 = 20.0;
/// A run shorter than this may be a repeated experiment, unless there are so many of them.
const LONG: usize = 8;
const MANY: usize = 5;
/// It takes so many changes to tell how a column changes.
const CHANGES: usize = 20;
/// An input is a live measurement if this share of its values lasts for one row only.
const LIVE: f64 = 0.7;
/// While it stands still, it is stale if the rows miss the fit to the others by so many times as much.
const MISS: f64 = 2.0;

/// For each column, how the present row relates to its neighbours.
#[derive(Clone, Default)]
pub struct Runs(Vec<Run>);

#[derive(Clone, Copy)]
struct Run {
    value: f64,
    /// From the row before, and to the next different value. NaN at the ends of the log.
    change: f64,
    next_change: f64,
    /// In how many rows on end the value stands, as far as a scan looks ahead.
    length: usize,
}

impl Runs {
    pub fn advance(&mut self, row: &Row) {
        let unknown = Run { value: f64::NAN, change: f64::NAN, next_change: f64::NAN, length: 0 };
        self.0.resize(row.values.len(), unknown);
        for (k, (run, &value)) in self.0.iter_mut().zip(row.values).enumerate() {
            run.change = value - run.value;
            if value != run.value {
                let next = row.following(k).enumerate().find(|&(_, next)| next != value);
                let (repeats, next) = next.unwrap_or_else(|| (row.following(k).count(), f64::NAN));
                (run.value, run.length, run.next_change) = (value, repeats + 1, next - value);
            }
        }
    }

    pub fn change(&self, place: usize) -> f64 {
        self.0[place].change
    }

    pub fn changes(&self) -> impl Iterator<Item = f64> {
        self.0.iter().map(|run| run.change)
    }

    /// How far a value that lasts for one row sticks out from both its neighbours.
    pub fn spike(&self, place: usize) -> f64 {
        let Run { change, next_change, length, .. } = self.0[place];
        let is_spike = length == 1 && change * next_change < 0.0;
        if is_spike { change.abs().min(next_change.abs()) } else { 0.0 }
    }

    /// Whether the value repeats the one before, in a run of at least this length.
    fn repeats(&self, place: usize, length: usize) -> bool {
        self.0[place].change == 0.0 && self.0[place].length >= length
    }
}

/// The places of the columns that go stale, each with the shortest stale run.
#[derive(Default)]
pub struct Stale(Vec<(usize, usize)>);

impl Stale {
    pub fn learn(columns: &Columns, rows: &[Seen]) -> Self {
        let (drivers, width) = (columns.drivers(), columns.names().len());
        let shortest = |place| Some((place, shortest_stale_run(rows, place)?));
        let outputs = (0..width).filter(|place| !drivers.contains(place));
        let mut stale = Self(outputs.filter_map(shortest).collect());

        // An input may really stand still. So its runs are only suspects, and the fit decides.
        let is_live = |&place: &usize| {
            let lengths = || starts(rows, place).map(|run| run.length);
            lengths().filter(|&length| length == 1).count() as f64
                >= LIVE * lengths().count() as f64
        };
        let suspects = Self(drivers.iter().copied().filter(is_live).filter_map(shortest).collect());
        let fresh = || rows.iter().filter(|row| stale.find(&row.runs).is_none());
        let clear = || fresh().filter(|row| suspects.find(&row.runs).is_none());
        if clear().count() == fresh().count() {
            return stale;
        }
        let Some(rough) = Rough::new(columns, &drivers, clear()) else { return stale };
        let miss = |rows: &mut dyn Iterator<Item = &Seen>| {
            quantile(rows.map(|row| rough.residual(&row.values).abs()), 0.75)
        };
        let usual = miss(&mut clear());
        let is_stale = |&&(place, length): &&(usize, usize)| {
            miss(&mut fresh().filter(|row| row.runs.repeats(place, length))) > MISS * usual
        };
        let found = Vec::from_iter(suspects.0.iter().filter(is_stale));
        // A stale input says more about a row than a stale output does.
        stale.0.splice(..0, found.into_iter().copied());
        stale
    }

    /// Whether the value at a place is in a run of zeros that rounding does not explain.
    pub fn is_at_zero(&self, runs: &Runs, place: usize) -> bool {
        let Run { value, length, .. } = runs.0[place];
        value == 0.0 && self.0.iter().any(|&(own, shortest)| own == place && length >= shortest)
    }

    /// The place of a row's first stale value.
    pub fn find(&self, runs: &Runs) -> Option<usize> {
        self.0.iter().find(|&&(place, length)| runs.repeats(place, length)).map(|&(place, _)| place)
    }
}

/// The runs that begin in these rows.
fn starts(rows: &[Seen], place: usize) -> impl Iterator<Item = Run> {
    rows.iter().map(move |row| row.runs.0[place]).filter(|run| run.change != 0.0)
}

/// A rounded value repeats about as often as it changes by its smallest step. That gives the chance of
/// a run of each length.
fn shortest_stale_run(rows: &[Seen], place: usize) -> Option<usize> {
    let changes = || starts(rows, place).map(|run| run.change.abs());
    let (count, smallest) = (changes().count(), changes().fold(f64::MAX, f64::min));
    let smallest_steps = changes().filter(|&change| change < 1.5 * smallest).count();
    // A value that is clipped at zero stays there about as often as it gets there or leaves.
    let clipped = 2 * starts(rows, place).filter(|run| run.value == 0.0).count();
    let chance = smallest_steps.max(clipped) as f64 / count as f64;
    let is_stale = |&length: &usize| {
        let seen = starts(rows, place).filter(|run| run.length >= length).count();
        let expected = count as f64 * chance.powi(length as i32 - 1);
        (seen >= MANY || length >= LONG) && seen.max(1) as f64 > EXCESS * expected
    };
    (2..=AHEAD).find(is_stale).filter(|_| count >= CHANGES)
}
