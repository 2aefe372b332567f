//! Finds the rows that are no measurements of the running plant, before anything is fitted to all.
//!
//! The rules are learnt from an even sample, so they hold even if most rows are bad. Each scan of the
//! log then applies them to every row.

mod codes;
mod off;
mod stale;
mod stand_ins;

use anyhow::Result;

use super::account::{Reason, Rejection};
use super::cloud::place;
use super::fit::{Estimate, Fit};
use super::log::{Columns, Log, Row, Verdict};
use super::rows::{Reservoir, SAMPLE};
use off::Off;
use stale::{Runs, Stale};
use stand_ins::StandIns;

/// A row of the sample, with what its neighbours in time show.
struct Seen {
    values: Vec<f64>,
    codes: Vec<f64>,
    runs: Runs,
}

/// The quadratic of the output in the values at some places, with no regard for time.
struct Rough<'a> {
    columns: &'a Columns<'a>,
    places: &'a [usize],
    fit: Fit,
    estimate: Estimate,
}

impl<'a> Rough<'a> {
    fn new<'b>(
        columns: &'a Columns,
        places: &'a [usize],
        rows: impl Iterator<Item = &'b Seen>,
    ) -> Option<Self> {
        let mut fit = Fit::new(&vec![""; places.len()]);
        for Seen { values, .. } in rows {
            fit.add(&Vec::from_iter(places.iter().map(|&k| values[k])), values[columns.n()]);
        }
        Some(Self { columns, places, estimate: fit.finish().ok()?, fit })
    }

    fn residual(&self, values: &[f64]) -> f64 {
        let own = Vec::from_iter(self.places.iter().map(|&k| values[k]));
        values[self.columns.n()] - self.estimate.quadratic.at(&place(&self.fit.inputs, &own))
    }
}

/// A log, and the rules for its rows.
pub struct Screen<'a> {
    pub log: &'a Log<'a>,
    /// For each quality column and each of its codes.
    verdicts: Vec<Vec<Verdict>>,
    off: Option<Off>,
    stand_ins: StandIns,
    stale: Stale,
    /// The rows are sorted by an input, as those of a sweep are.
    pub is_sweep: bool,
    /// The rows are sorted by the output, so their order says nothing of time.
    pub is_ranked: bool,
    /// Why the user must say which rows are good.
    pub question: Option<String>,
}

impl<'a> Screen<'a> {
    pub fn learn(log: &'a Log, notes: &mut Vec<String>) -> Result<Self> {
        let (columns, n) = (log.columns, log.columns.n());
        let mut screen = Self {
            log,
            verdicts: log.qualities.iter().map(|quality| quality.verdicts()).collect(),
            off: None,
            stand_ins: StandIns::default(),
            stale: Stale::default(),
            is_sweep: false,
            is_ranked: false,
            question: None,
        };
        let (mut sample, mut runs) = (Reservoir::new(SAMPLE), Runs::default());
        let mut moves = vec![[0u64; 2]; n + 1];
        log.scan(|row| {
            runs.advance(row);
            if screen.marked(row).is_none() {
                for ([up, down], change) in moves.iter_mut().zip(runs.changes()) {
                    (*up, *down) = (*up + u64::from(change > 0.0), *down + u64::from(change < 0.0));
                }
                let (values, codes) = (row.values, row.codes);
                sample.add(|| Seen {
                    values: values.to_vec(),
                    codes: codes.to_vec(),
                    runs: runs.clone(),
                });
            }
        })?;
        let is_sorted = |[up, down]: &[u64; 2]| up.min(down) == &0 && up + down > 1;
        screen.is_sweep = moves[..n].iter().any(is_sorted);
        screen.is_ranked = log.clock.is_none() && is_sorted(&moves[n]) && !screen.is_sweep;

        let mut rows = sample.items;
        // A table of a map may well be flat or zero in a part, and sorting puts those rows together.
        let is_table = screen.is_ranked || screen.is_sweep;
        screen.off = Off::learn(columns, &rows).filter(|off| !is_table || off.is_parked());
        rows.retain(|row| !screen.off.as_ref().is_some_and(|off| off.holds(&row.values)));
        screen.stand_ins = StandIns::learn(columns, &rows);
        rows.retain(|row| screen.stand_ins.find(&row.values, &row.runs).is_none());
        if !is_table {
            screen.stale = Stale::learn(columns, &rows);
        }
        rows.retain(|row| screen.stale.find(&row.runs).is_none());
        screen.question = codes::question(log, &screen.verdicts, &rows, notes);
        Ok(screen)
    }

    /// What the user or the logger says against a row.
    fn marked(&self, row: &Row) -> Option<Rejection> {
        let mut codes = self.verdicts.iter().zip(row.codes);
        let flagged = codes.position(|(verdicts, &code)| verdicts[code as usize] == Verdict::Bad);
        (!row.is_chosen).then_some((Reason::Unchosen, 0)).or(flagged.map(|k| (Reason::Flagged, k)))
    }

    /// Gives `take` every row, with the reason if it is to be left out.
    pub fn scan(&self, mut take: impl FnMut(&Row, Option<Rejection>)) -> Result<()> {
        let (n, mut runs, mut is_off) = (self.log.columns.n(), Runs::default(), false);
        self.log.scan(|row| {
            runs.advance(row);
            is_off = self
                .off
                .as_ref()
                .is_some_and(|off| off.holds(row.values) || off.is_ramp(row, is_off));
            let rejection = self
                .marked(row)
                .or_else(|| (is_off || self.stale.is_at_zero(&runs, n)).then_some((Reason::Off, n)))
                .or_else(|| self.stand_ins.find(row.values, &runs).map(|k| (Reason::StandIn, k)))
                .or_else(|| self.stale.find(&runs).map(|k| (Reason::Stale, k)));
            take(row, rejection);
        })
    }
}
