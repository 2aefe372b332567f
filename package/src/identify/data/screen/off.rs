//! Finds nights and standby: the output is near zero, and not because of the inputs.

use super::stand_ins::is_listed;
use super::{Rough, Seen};
use crate::identify::data::log::{Columns, Row};
use crate::identify::data::robust::{centre_and_spread, distinct, median, quantile};
use crate::identify::map::Input;

/// The running level is this quantile of the output's different sizes.
const LEVEL: f64 = 0.98;
/// Near zero is within one of these shares of that level. The widest that stands out is taken.
const BANDS: [f64; 3] = [0.15, 0.03, 0.0];
/// An input is parked if it spreads by less than this share of what it does in the running rows.
const PARKED: f64 = 0.15;
/// A row is at the parked place within so many standard deviations, or this share of the running range.
const DEVIATIONS: f64 = 6.0;
const NEAR: f64 = 0.01;
/// That place is away if it is so many times their distance beyond the quartiles of the running rows.
const AWAY: f64 = 1.0;
/// The output leaves a gap if less than this share of the rows on either side is within one more wide band.
const GAP: f64 = 0.04;
/// Fewer rows than this are left to the search for outliers.
const FEWEST: usize = 3;

pub struct Off {
    /// The largest size of the output, and its place.
    band: f64,
    output: usize,
    /// For each input the parked value and its tolerance, if they are all parked.
    place: Option<Vec<(f64, f64)>>,
    /// The output alone tells, because no running row is near the band.
    has_gap: bool,
    /// The inputs alone tell, because no running row is near the place. So they do while the output dies away.
    /// This is the input that is parked furthest from its running values, and where those end on that side.
    away: Option<(usize, f64)>,
}

impl Off {
    pub fn learn(columns: &Columns, rows: &[Seen]) -> Option<Self> {
        let size = |row: &&Seen| row.values[columns.n()].abs();
        let mut rows =
            Vec::from_iter(rows.iter().filter(|row| !row.values.iter().any(|&x| is_listed(x))));
        let sizes = distinct(rows.iter().map(size));
        let level = sizes[(sizes.len().checked_sub(1)? as f64 * LEVEL) as usize];
        rows.retain(|row| size(row) < 2.0 * level);
        BANDS
            .into_iter()
            .find_map(|share| Self::within(columns, &rows, share * level, BANDS[0] * level))
    }

    /// The rule for this `band`, if its rows stand apart from the others by a `wide` margin.
    fn within(columns: &Columns, rows: &[&Seen], band: f64, wide: f64) -> Option<Self> {
        let n = columns.n();
        let size = |row: &&Seen| row.values[n].abs();
        let (low, running): (Vec<&Seen>, Vec<&Seen>) =
            rows.iter().partition(|row| size(row) <= band);
        if low.len() < FEWEST || running.len() < FEWEST {
            return None;
        }
        // The quartiles of a normal number are 1.35 standard deviations apart.
        let usual = |k: usize| {
            [0.25, 0.75].map(|share| quantile(running.iter().map(|row| row.values[k]), share))
        };
        let parked = |k: usize| {
            let ((centre, own), [from, to]) =
                (centre_and_spread(low.iter().map(|row| row.values[k])), usual(k));
            (1.35 * own <= PARKED * (to - from))
                .then_some((centre, (DEVIATIONS * own).max(NEAR * (to - from))))
        };
        let place: Option<Vec<_>> = (0..n).map(parked).collect();
        let beyond = place.iter().flatten().enumerate().filter_map(|(k, &(centre, _))| {
            let [from, to] = usual(k);
            let edge = centre.max(from - AWAY * (to - from)).min(to + AWAY * (to - from));
            (edge != centre).then_some(((edge - centre).abs() / (to - from), (k, edge)))
        });
        let away = beyond.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, away)| away);
        // Spikes leave a gap too, but they come alone, and the rest is not exactly zero.
        let is_followed = |row: &&&Seen| (row.values[n] - row.runs.change(n)).abs() > band;
        let is_plant = 2 * running.iter().filter(is_followed).count() > running.len()
            || median(low.iter().map(size)) == 0.0;
        let between = running.iter().filter(|row| size(row) <= band + wide).count();
        let has_gap = is_plant && between as f64 <= GAP * low.len().min(running.len()) as f64;
        let off = Self { band, output: n, place, has_gap, away };

        // The output may be near zero at its optimum or at the end of a range. Then the other rows
        // predict as little, or less.
        let (off_rows, others): (Vec<&Seen>, Vec<&Seen>) =
            rows.iter().partition(|row| off.holds(&row.values));
        let inputs = Vec::from_iter(0..n);
        let rough = Rough::new(columns, &inputs, others.into_iter())?;
        let side = median(running.iter().map(|row| row.values[n])).signum();
        let shortfall = median(off_rows.iter().map(|row| -side * rough.residual(&row.values)));
        let is_outside = |(&(centre, _), input): (&(f64, f64), &Input)| {
            (centre - input.at(0.5)).abs() > input.width()
        };
        let is_far = off.place.iter().flatten().zip(&rough.fit.inputs).any(is_outside);
        let stands_apart = shortfall > wide || is_far || away.is_some() && has_gap;
        (off_rows.len() >= FEWEST && stands_apart).then_some(off)
    }

    pub fn is_parked(&self) -> bool {
        self.place.is_some()
    }

    pub fn holds(&self, values: &[f64]) -> bool {
        let is_near =
            |((centre, within), value): (&(f64, f64), &f64)| (value - centre).abs() <= *within;
        let is_there =
            self.place.as_ref().is_some_and(|place| place.iter().zip(values).all(is_near));
        let is_low = values[self.output].abs() <= self.band;
        is_low && (self.has_gap || is_there) || is_there && self.away.is_some()
    }

    /// Whether the plant is starting or stopping: an input is on its way from the parked place, or to it.
    /// Such rows lie so far from the others that a fit would bend to them.
    pub fn is_ramp(&self, row: &Row, was_off: bool) -> bool {
        let (Some((k, edge)), Some(place)) = (self.away, &self.place) else { return false };
        let (centre, within) = place[k];
        let is_beyond = |value: &f64| (value - edge) * (centre - edge) > 0.0;
        let mut way = row.following(k).take_while(is_beyond);
        is_beyond(&row.values[k]) && (was_off || way.any(|value| (value - centre).abs() <= within))
    }
}
