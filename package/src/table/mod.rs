//! Streams named columns of numbers out of a table, as spreadsheets and loggers save one.
//!
//! The opening of the file decides the delimiter and the decimal marks. After that each row is
//! used or counted as skipped, and memory stays constant.

mod header;
mod number;
mod records;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::io::Read;

use anyhow::{Context, Result, bail, ensure};

use crate::text;
use header::Header;
pub use number::Decimal;
use number::Evidence;
use records::{MAX_RECORD, Records};

/// How spreadsheets label a row that sums up the others.
const SUMMARIES: [&str; 14] = [
    "total",
    "totals",
    "subtotal",
    "grand total",
    "sum",
    "average",
    "mean",
    "median",
    "minimum",
    "maximum",
    "summe",
    "gesamt",
    "mittelwert",
    "moyenne",
];

/// Why a row below the header was not used.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reason {
    NoNumber,
    Misaligned,
    Summary,
    Comment,
    Header,
}

/// How many rows were used, and how many skipped.
#[derive(Default)]
pub struct Tally {
    pub used: u64,
    empty: u64,
    /// For each reason, the count and a description of the first.
    skipped: BTreeMap<Reason, (u64, String)>,
}

impl Tally {
    /// A sentence for each kind of skipped row.
    pub fn notes(&self) -> Vec<String> {
        let rows = |count| if count == 1 { "1 row".to_owned() } else { format!("{count} rows") };
        let note = |(reason, (count, first)): (&Reason, &(u64, String))| {
            let why = match reason {
                Reason::NoNumber => "without a number in each column",
                Reason::Misaligned => "not in line with the header",
                Reason::Summary => "summing up the others",
                Reason::Comment => "commented out",
                Reason::Header => "repeating the header",
            };
            format!("skipped {} {why} (first: {first})", rows(*count))
        };
        let empty = (self.empty > 0).then(|| format!("skipped {} left empty", rows(self.empty)));
        self.skipped.iter().map(note).chain(empty).collect()
    }

    fn skip(&mut self, reason: Reason, line: u64, detail: impl FnOnce() -> String) {
        self.skipped.entry(reason).or_insert_with(|| (0, format!("line {line}{}", detail()))).0 +=
            1;
    }
}

/// Gives `take` the line and the numbers in the named columns, row by row.
pub fn read(
    source: impl Read,
    names: &[&str],
    decimal: Option<Decimal>,
    mut take: impl FnMut(u64, &[f64]),
) -> Result<Tally> {
    let mut source = text::stream(source)?;
    let mut opening = Vec::new();
    source.by_ref().take(MAX_RECORD as u64 - 1).read_to_end(&mut opening)?;
    let whole_lines = match opening.iter().rposition(|byte| b"\r\n".contains(byte)) {
        Some(end) if opening.len() == MAX_RECORD - 1 => &opening[..end],
        _ => &opening,
    };
    let delimiter = header::delimiter(whole_lines, names)?;
    let marks = match decimal {
        Some(mark) => vec![Some(mark); names.len()],
        None => marks(Records::new(whole_lines, delimiter), names)?,
    };

    let mut records = Records::new(opening.as_slice().chain(source), delimiter);
    let header = Header::seek(&mut records, names)?.context("no row names the columns")?;
    records.blank_lines = 0;
    let mut rows = Rows { names, header, marks, numbered: None, tally: Tally::default() };
    let mut values = vec![0.0; names.len()];
    while records.advance()? {
        if rows.read(&records, &mut values).with_context(|| format!("line {}", records.line))? {
            rows.tally.used += 1;
            take(records.line, &values);
        }
    }
    let mut tally = rows.tally;
    tally.empty += records.blank_lines;
    if let Some((count, first)) = tally.skipped.get(&Reason::Misaligned) {
        ensure!(
            *count <= tally.used,
            "most rows do not match the header ({first}). If numbers or notes contain \
             the delimiter, save the file with semicolons or tabs between the cells"
        );
    }
    Ok(tally)
}

/// The decimal mark of each column: by its own cells, else by the other columns, else by custom.
/// `None` where only whole numbers have been seen.
fn marks(mut records: Records<&[u8]>, names: &[&str]) -> Result<Vec<Option<Decimal>>> {
    let mut evidence = vec![Evidence::default(); names.len()];
    if let Some(header) = Header::seek(&mut records, names)? {
        while records.advance()? {
            for (evidence, &column) in evidence.iter_mut().zip(&header.columns) {
                evidence.add(records.cells().get(column).unwrap_or_default(), records.line);
            }
        }
    }
    let mut certain = evidence.iter().filter_map(|column| column.certain);
    let shared = certain.next().filter(|&first| certain.all(|other| other == first));
    let mark =
        |(column, name): (&Evidence, &&str)| match (column.certain.or(shared), &column.doubtful) {
            (None, Some((line, cell))) => match column.customary(records.delimiter) {
                None => Err(ambiguous(name, cell).context(format!("line {line}"))),
                customary => Ok(customary),
            },
            (mark, _) => Ok(mark),
        };
    evidence.iter().zip(names).map(mark).collect()
}

fn ambiguous(name: &str, cell: &[u8]) -> anyhow::Error {
    anyhow::anyhow!(
        "{name} is {}, which may have a decimal mark or a thousands separator; \
         say which with --decimal point or --decimal comma",
        quote(cell)
    )
}

/// Judges the rows below the header.
struct Rows<'a> {
    names: &'a [&'a str],
    header: Header,
    marks: Vec<Option<Decimal>>,
    /// The first row begins as `#1` does, so that sign does not start a comment.
    numbered: Option<bool>,
    tally: Tally,
}

impl Rows<'_> {
    /// Fills in `values`, or counts the row as skipped and returns false.
    fn read(&mut self, records: &Records<impl Read>, values: &mut [f64]) -> Result<bool> {
        let (cells, line, width) = (records.cells(), records.line, self.header.width);
        ensure!(
            !records.swallowed_a_row(width),
            "a quotation mark is not closed and takes in the rows below; close or remove it"
        );
        let Some(label) = cells.iter().map(<[u8]>::trim_ascii).find(|cell| !cell.is_empty()) else {
            self.tally.empty += 1;
            return Ok(false);
        };
        let misaligned = match records.delimiter {
            b' ' => cells.len() != width,
            _ => cells.iter().skip(width).any(|cell| !cell.trim_ascii().is_empty()),
        };
        let word = label.strip_suffix(b":").unwrap_or(label);
        let (reason, culprit) = if SUMMARIES.iter().any(|s| word.eq_ignore_ascii_case(s.as_bytes()))
        {
            (Reason::Summary, 0)
        } else if label.starts_with(b"# ") || label[0] == b'#' && self.numbered == Some(false) {
            (Reason::Comment, 0)
        } else if misaligned {
            (Reason::Misaligned, 0)
        } else if let Some(culprit) = self.numbers(records, values)? {
            (Reason::NoNumber, culprit)
        } else {
            self.numbered.get_or_insert(label[0] == b'#');
            return Ok(true);
        };

        // Logs get joined end to end, not always with their columns in the same order.
        if let Some(header) = Header::of(cells, self.names)? {
            self.header = header;
            self.tally.skip(Reason::Header, line, String::new);
            return Ok(false);
        }
        let cell = cells.get(self.header.columns[culprit]).unwrap_or_default();
        self.tally.skip(reason, line, || match reason {
            Reason::NoNumber => format!(", where {} is {}", self.names[culprit], quote(cell)),
            Reason::Misaligned => format!(" has {} cells, not {width}", cells.len()),
            _ => format!(", {}", quote(label)),
        });
        Ok(false)
    }

    /// Fills in `values`, up to the first cell that is no number, whose index it returns.
    fn numbers(
        &mut self,
        records: &Records<impl Read>,
        values: &mut [f64],
    ) -> Result<Option<usize>> {
        for (k, (&column, mark)) in self.header.columns.iter().zip(&mut self.marks).enumerate() {
            let cell = records.cells().get(column).unwrap_or_default();
            if mark.is_none() && cell.iter().any(|byte| b".,".contains(byte)) {
                let mut evidence = Evidence::default();
                evidence.add(cell, records.line);
                *mark = evidence.certain;
                if evidence.doubtful.is_some() {
                    let customary = evidence.customary(b',').filter(|_| records.delimiter == b',');
                    *mark = Some(customary.ok_or_else(|| ambiguous(self.names[k], cell))?);
                }
            }
            let mark = mark.unwrap_or(Decimal::Point);
            match mark.read(cell) {
                Some(value) => values[k] = value,
                None if mark.other().read(cell).is_some() => bail!(
                    "{} is {}, but the column is read with a decimal {}; use one mark throughout",
                    self.names[k],
                    quote(cell),
                    mark.word()
                ),
                None => return Ok(Some(k)),
            }
        }
        Ok(None)
    }
}

/// A cell for a message: in quotes, with control characters escaped, and cut short.
fn quote(cell: &[u8]) -> String {
    format!("{:?}", text::characters(cell).trim().chars().take(40).collect::<String>())
}
