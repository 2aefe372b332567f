//! How many rows were used, and why the others were not.

use std::collections::BTreeMap;

use super::log::{Log, Row};
use super::rows::Reservoir;
use crate::number::exact;

/// So many rejected rows are named.
const NAMED: usize = 10;
/// So many rows of each kind are kept for the report.
const SHOWN: usize = 800;

/// Why a row is left out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    Unchosen,
    Flagged,
    Off,
    StandIn,
    Stale,
    Outlier,
    Unsettled,
    Far,
    Unsampled,
}

impl Reason {
    /// What follows a count of rows.
    pub fn words(self) -> &'static str {
        match self {
            Self::Unchosen => "not chosen by --where",
            Self::Flagged => "marked bad by a quality column",
            Self::Off => "with the plant off",
            Self::StandIn => "with a stand-in for a missing value",
            Self::Stale => "with a stale, repeated value",
            Self::Outlier => "with an outlier",
            Self::Unsettled => "not settled after a start or a gap",
            Self::Far => "too far from the optimum for a quadratic",
            Self::Unsampled => "not in the sample that the fit near the optimum takes",
        }
    }

    /// What follows "rejected as", for the reasons whose rows are named.
    fn charge(self) -> Option<&'static str> {
        Some(match self {
            Self::Flagged => "marked bad",
            Self::Off => "logged while the plant was off",
            Self::StandIn => "a logger's stand-in for a missing value",
            Self::Stale => "stale, because it repeats the row before",
            Self::Outlier => "an outlier, far from the fit and from its neighbours",
            _ => return None,
        })
    }
}

/// A reason, and the place of the value or of the quality column that gave it.
pub type Rejection = (Reason, usize);

/// A row for the report.
pub struct Shown {
    pub time: f64,
    pub values: Vec<f64>,
    /// For a row that was used: the inputs as the cost feels them, in unit coordinates, and the
    /// fitted cost.
    pub fitted: Option<(Vec<f64>, f64)>,
}

pub struct Group {
    pub rows: Reservoir<Shown>,
    named: Vec<String>,
}

/// The rows by their reason. Those that were used have none.
pub struct Account {
    pub groups: BTreeMap<Option<Reason>, Group>,
    skipped: u64,
}

impl Account {
    pub fn new(log: &Log) -> Self {
        Self { groups: BTreeMap::new(), skipped: log.skipped }
    }

    /// `fitted` is asked only for a used row that is kept for the report.
    pub fn add(
        &mut self,
        log: &Log,
        row: &Row,
        rejection: Option<Rejection>,
        fitted: impl FnOnce() -> Option<(Vec<f64>, f64)>,
    ) {
        let group = self.groups.entry(rejection.map(|(reason, _)| reason));
        let group =
            group.or_insert_with(|| Group { rows: Reservoir::new(SHOWN), named: Vec::new() });
        group.rows.add(|| Shown {
            time: row.time,
            values: row.values.to_vec(),
            fitted: rejection.is_none().then(fitted).flatten(),
        });
        if let Some((reason, place)) = rejection.filter(|_| group.named.len() < NAMED) {
            let (name, value) = match log.qualities.get(place).filter(|_| reason == Reason::Flagged)
            {
                Some(quality) => (&*quality.title, quality.cell(row.codes[place] as usize)),
                None => (log.columns.names()[place], exact(row.values[place])),
            };
            group.named.push(format!("line {} ({name} is {value})", row.line));
        }
    }

    pub fn used(&self) -> u64 {
        self.groups.get(&None).map_or(0, |group| group.rows.count)
    }

    pub fn count(&self, reason: Reason) -> u64 {
        self.groups.get(&Some(reason)).map_or(0, |group| group.rows.count)
    }

    /// The number of rows that were left out for each reason, with its words.
    pub fn left_out(&self) -> Vec<(u64, &'static str)> {
        let counted = self
            .groups
            .iter()
            .filter_map(|(reason, group)| Some((group.rows.count, (*reason)?.words())));
        let skipped = (self.skipped > 0).then_some((self.skipped, "skipped as no row of numbers"));
        skipped.into_iter().chain(counted).collect()
    }

    /// Whole lines, of which the first begins with the `verb`.
    pub fn text(&self, verb: &str) -> String {
        let (used, left_out) = (self.used(), self.left_out());
        let all = used + left_out.iter().map(|(count, _)| count).sum::<u64>();
        let width = all.to_string().len();
        let lines = left_out.iter().map(|(count, why)| format!("  {count:>width$} {why}\n"));
        let rest = if left_out.is_empty() { "" } else { ". Left out:" };
        format!("{verb} {used} of {all} rows{rest}\n{}", String::from_iter(lines))
    }

    /// A sentence for each kind of bad row, with the first lines.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        self.groups.iter().filter_map(|(reason, Group { rows, named })| {
            let more = match rows.count - named.len() as u64 {
                0 => String::new(),
                count => format!(", and {count} more"),
            };
            Some(format!("rejected as {}: {}{more}", (*reason)?.charge()?, named.join(", ")))
        })
    }
}
