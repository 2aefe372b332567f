//! Finds what loggers write for a missing value, and inputs that cannot be true.

use super::Seen;
use super::stale::Runs;
use crate::identify::data::log::Columns;
use crate::identify::data::robust::{distinct, median};

/// The usual stand-ins, with either sign.
const LISTED: [f64; 20] = [
    99.99,
    999.0,
    999.25,
    999.9,
    999.99,
    999.999,
    9999.0,
    9999.25,
    9999.9,
    9999.99,
    9999.999,
    99999.0,
    99999.9,
    999999.0,
    9999999.0,
    32767.0,
    32768.0,
    65535.0,
    2147483648.0,
    4294967295.0,
];
/// A span is the middle four fifths of a column's different values. A listed value is a stand-in so
/// many spans beyond them, and so is any other value of an input that keeps coming back.
const STAND_IN_SPANS: f64 = 1.0;
/// The same for an output that keeps coming back, and for a spike of an input that is otherwise slow.
const FAR_SPANS: f64 = 3.0;
/// A value keeps coming back if it is in so many rows, while the column has so many different values.
const REPEATS: usize = 3;
const DIFFERENT: usize = 20;
/// An input is slow if it usually changes by less than this share of a span.
const SLOW: f64 = 0.1;
/// Any value of an input is wild this far out, in spans of all but so many of its values at each end.
const WILD_SPANS: f64 = 30.0;
const WILD_VALUES: usize = 40;

pub fn is_listed(value: f64) -> bool {
    LISTED.contains(&value.abs())
}

/// A rule for each column that has two values or more.
#[derive(Default)]
pub struct StandIns(Vec<Option<Rule>>);

struct Rule {
    middle: Span,
    /// The far values that keep coming back.
    own: Vec<f64>,
    /// For an input: its nearly whole range, and the size of a spike that cannot be true.
    wild: Option<Span>,
    spike: f64,
}

#[derive(Clone, Copy)]
struct Span(f64, f64);

impl Span {
    /// Of values in order, without so many at each end.
    fn of(values: &[f64], trimmed: usize) -> Option<Self> {
        Some(Self(*values.get(trimmed)?, values[values.len() - 1 - trimmed]))
            .filter(|span| span.0 < span.1)
    }

    /// By how many of its lengths a value is outside.
    fn beyond(self, value: f64) -> f64 {
        (self.0 - value).max(value - self.1) / (self.1 - self.0)
    }
}

impl StandIns {
    pub fn learn(columns: &Columns, rows: &[Seen]) -> Self {
        let drivers = columns.drivers();
        let rule = |place: usize| {
            let (all, is_driver) =
                (|| rows.iter().map(|row| row.values[place]), drivers.contains(&place));
            let values = distinct(all().filter(|&value| !is_listed(value)));
            let middle = Span::of(&values, values.len() / 10)?;
            let (span, is_varied) = (middle.1 - middle.0, values.len() >= DIFFERENT);
            let spans = if is_driver { STAND_IN_SPANS } else { FAR_SPANS };
            // A real level has other values on the way to it, or beyond it.
            let is_own = |&(k, &value): &(usize, &f64)| {
                let is_alone = |other: Option<&f64>| {
                    other.is_none_or(|other| (other - value).abs() > span / 2.0)
                };
                is_varied
                    && middle.beyond(value) > spans
                    && is_alone(values.get(k + 1))
                    && is_alone(values.get(k.wrapping_sub(1)))
                    && all().filter(|&other| other == value).count() >= REPEATS
            };
            let own = values.iter().enumerate().filter(is_own).map(|(_, &value)| value).collect();
            let change = median(rows.iter().map(|row| row.runs.change(place).abs()));
            let is_slow = is_driver && is_varied && change < SLOW * span;
            let wild =
                Span::of(&values, (values.len() / 10).min(WILD_VALUES)).filter(|_| is_driver);
            Some(Rule {
                middle,
                own,
                wild,
                spike: if is_slow { FAR_SPANS * span } else { f64::MAX },
            })
        };
        Self((0..columns.names().len()).map(rule).collect())
    }

    /// The place of a row's first stand-in.
    pub fn find(&self, values: &[f64], runs: &Runs) -> Option<usize> {
        let is_wrong = |&place: &usize| {
            self.0[place].as_ref().is_some_and(|rule| {
                let value = values[place];
                rule.middle.beyond(value) > STAND_IN_SPANS
                    && (is_listed(value)
                        || rule.own.contains(&value)
                        || runs.spike(place) > rule.spike
                        || rule.wild.is_some_and(|wild| wild.beyond(value) > WILD_SPANS))
            })
        };
        (0..values.len()).find(is_wrong)
    }
}
