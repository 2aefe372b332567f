//! Columns in which a historian says whether a row is good.

use crate::table::{Column, Row, narrow, quote};
use crate::text;

/// The words in the title of such a column: one of the first kind, and any of the second.
const TITLES: [&str; 9] =
    ["quality", "qual", "qualität", "status", "state", "flag", "flags", "qc", "validity"];
const QUALIFIERS: [&str; 9] =
    ["data", "opc", "code", "sensor", "signal", "plant", "unit", "is", "value"];
/// Cells that approve a row. Beside one of them, every other word marks a bad row.
const GOOD: [&str; 5] = ["good", "ok", "okay", "valid", "gut"];
/// How the words begin that mark a bad row.
const BAD: [&str; 24] = [
    "bad",
    "uncertain",
    "questionable",
    "suspect",
    "invalid",
    "fault",
    "err",
    "fail",
    "stale",
    "frozen",
    "timeout",
    "missing",
    "substitut",
    "calib",
    "off",
    "standby",
    "stop",
    "shutdown",
    "down",
    "trip",
    "maint",
    "nok",
    "schlecht",
    "stör",
];
/// The codes for good in OPC Data Access.
const OPC_GOOD: std::ops::RangeInclusive<u32> = 192..=219;
/// A column with more different cells than this is a measurement.
const CODES: usize = 24;

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Good,
    Bad,
    /// Such as 0 and 1, of which either may be the good one.
    Unknown,
}

pub struct Quality {
    pub title: String,
    column: usize,
    /// What a cell of 1 or true means, if the title tells.
    if_true: Option<bool>,
    /// The different cells so far. A row's code is the place of its cell.
    cells: Vec<Vec<u8>>,
}

fn is_good(word: &str) -> bool {
    GOOD.contains(&word) || word.starts_with("good")
}

fn is_bad(word: &str) -> bool {
    BAD.iter().any(|bad| word.starts_with(bad))
}

impl Quality {
    /// The one at this place, if it is about the whole row or about a column that is read.
    pub fn of(columns: &[Column], column: usize) -> Option<Self> {
        let own = &columns[column];
        let sense = |word: &str| match word {
            "bad" | "invalid" | "fault" | "faulty" => Some(false),
            _ => GOOD.contains(&word).then_some(true),
        };
        let (keys, mut rest): (Vec<_>, Vec<_>) = own
            .words()
            .into_iter()
            .partition(|word| TITLES.contains(&&**word) || sense(word).is_some());
        rest.retain(|word| !QUALIFIERS.contains(&&**word));
        // A lone Q is a flow, but `power_q` is the quality of the power.
        let is_suffixed = rest.len() > 1 && own.title.to_lowercase().ends_with("_q");
        rest.truncate(rest.len() - usize::from(is_suffixed));
        let is_about = |is_named: bool| {
            let others = columns
                .iter()
                .filter(|other| other.is_named == is_named && other.title != own.title);
            others.map(Column::words).any(|words| rest.iter().all(|word| words.contains(word)))
        };
        let says_so =
            |cell: &String| ["good", "bad"].iter().any(|word| cell.eq_ignore_ascii_case(word));
        let is_ours = rest.is_empty() || is_about(true);
        let is_one = (is_suffixed || !keys.is_empty()) && is_ours
            || own.cells.iter().any(says_so) && (is_ours || !is_about(false));
        (is_one && !own.is_named && own.cells.len() <= CODES).then(|| Self {
            title: own.title.clone(),
            column,
            if_true: keys.iter().find_map(|word| sense(word)),
            cells: Vec::new(),
        })
    }

    /// Cells beyond those that a column of codes can have all get the same code.
    pub fn code(&mut self, row: &Row) -> usize {
        let cell = row.cell(self.column);
        self.cells.iter().position(|old| old == cell).unwrap_or_else(|| {
            let code = self.cells.len();
            self.cells.extend((code < Column::SHOWN).then(|| cell.to_vec()));
            code
        })
    }

    /// The cell of a code, for a message.
    pub fn cell(&self, code: usize) -> String {
        self.cells.get(code).map_or("something else".to_owned(), |cell| quote(cell))
    }

    /// For each code, once all rows are read.
    pub fn verdicts(&self) -> Vec<Verdict> {
        let cells = self.cells.iter().map(|cell| {
            text::characters(cell).chars().map(narrow).collect::<String>().to_lowercase()
        });
        let said = Vec::from_iter(cells.map(|cell| self.said(&cell)));
        let is_approved = said.contains(&Verdict::Good);
        let is_blank = self.cells.iter().map(Vec::is_empty).chain([false]);
        let verdict = |(said, is_blank)| match said {
            Verdict::Unknown if is_blank && is_approved => Verdict::Good,
            Verdict::Unknown if is_approved => Verdict::Bad,
            said => said,
        };
        said.iter().copied().chain([Verdict::Unknown]).zip(is_blank).map(verdict).collect()
    }

    fn said(&self, cell: &str) -> Verdict {
        let words = || cell.split(|c: char| !c.is_alphanumeric());
        let whole = cell.strip_suffix(".0").unwrap_or(cell);
        let is_good = match (whole, self.if_true) {
            ("1" | "true" | "yes", Some(is_good)) => is_good,
            ("0" | "false" | "no", Some(is_good)) => !is_good,
            _ if whole.parse().is_ok_and(|code| OPC_GOOD.contains(&code)) => true,
            // "no fault" and "not ok"
            _ if words().any(|word| ["no", "not"].contains(&word)) && words().any(is_bad) => true,
            _ if words().next().is_some_and(is_good) => true,
            _ if words().any(is_bad) || words().any(is_good) && cell.starts_with("no") => false,
            _ => return Verdict::Unknown,
        };
        if is_good { Verdict::Good } else { Verdict::Bad }
    }
}
