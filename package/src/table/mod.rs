//! Streams named columns of numbers out of a table, as spreadsheets and loggers save one.
//!
//! The opening of the file decides the delimiter and the decimal marks. After that each row is
//! used or counted as skipped, and memory stays constant.

mod column;
mod header;
mod number;
mod records;
mod stamp;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::io::Read;

use anyhow::{Context, Result, bail, ensure};

use crate::text;
pub use column::{Column, Row};
use header::Header;
use number::Evidence;
pub use number::{Decimal, narrow};
use records::{MAX_RECORD, Records};
pub use stamp::{DAY, Stamp};

const NO_HEADER: &str = "no row names the columns";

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
    /// How many rows were skipped that are not empty.
    pub fn skipped(&self) -> u64 {
        self.skipped.values().map(|(count, _)| count).sum()
    }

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

/// A table of which only the opening has been read.
pub struct Table<'a, R> {
    names: &'a [&'a str],
    decimal: Option<Decimal>,
    opening: Vec<u8>,
    /// So many bytes of the opening are whole lines.
    whole: usize,
    rest: R,
    delimiter: u8,
}

/// Finds the header that has these names.
pub fn open<'a>(
    source: impl Read,
    names: &'a [&'a str],
    decimal: Option<Decimal>,
) -> Result<Table<'a, impl Read>> {
    let mut rest = text::stream(source)?;
    let mut opening = Vec::new();
    rest.by_ref().take(MAX_RECORD as u64 - 1).read_to_end(&mut opening)?;
    let whole = match opening.iter().rposition(|byte| b"\r\n".contains(byte)) {
        Some(end) if opening.len() == MAX_RECORD - 1 => end,
        _ => opening.len(),
    };
    let delimiter = header::delimiter(&opening[..whole], names)?;
    Ok(Table { names, decimal, opening, whole, rest, delimiter })
}

impl<R: Read> Table<'_, R> {
    /// The header, and the records of the opening below it.
    fn header(&self) -> Result<(Header, Records<&[u8]>)> {
        let mut records = Records::new(&self.opening[..self.whole], self.delimiter);
        Ok((Header::seek(&mut records, self.names)?.context(NO_HEADER)?, records))
    }

    /// All its columns, named or not.
    pub fn columns(&self) -> Result<Vec<Column>> {
        let (header, mut records) = self.header()?;
        let column = |(k, title)| Column {
            title: String::clone(title),
            cells: Vec::new(),
            is_named: header.columns.contains(&k),
        };
        let mut columns = Vec::from_iter(header.titles.iter().enumerate().map(column));
        // The opening may end inside a quoted cell.
        while records.advance().unwrap_or(false) {
            let open = columns.iter_mut().zip(records.cells());
            for (Column { title, cells, .. }, cell) in
                open.filter(|(column, _)| column.cells.len() < Column::SHOWN)
            {
                let cell = text::characters(cell.trim_ascii());
                if !cell.is_empty() && cell != *title && !cells.iter().any(|old| *old == cell) {
                    cells.push(cell.into_owned());
                }
            }
        }
        Ok(columns)
    }

    /// The place among [`Self::columns`] of the one with this name.
    pub fn find(&self, name: &str) -> Result<usize> {
        self.header()?.0.find(name)
    }

    /// The decimal mark of any column.
    pub fn mark(&self, column: usize) -> Result<Decimal> {
        let mark = self.marks(Some(column))?.pop().flatten();
        Ok(mark.or_else(|| Evidence::default().customary(self.delimiter)).unwrap_or(Decimal::Point))
    }

    /// The decimal mark of each named column and of one `more`: by its own cells, else by the other
    /// columns, else by custom. `None` where only whole numbers have been seen.
    fn marks(&self, more: Option<usize>) -> Result<Vec<Option<Decimal>>> {
        let (header, mut records) = self.header()?;
        let columns = Vec::from_iter(header.columns.iter().copied().chain(more));
        if self.decimal.is_some() {
            return Ok(vec![self.decimal; columns.len()]);
        }
        let mut evidence = vec![Evidence::default(); columns.len()];
        while records.advance()? {
            for (evidence, &column) in evidence.iter_mut().zip(&columns) {
                evidence.add(records.cells().get(column).unwrap_or_default(), records.line);
            }
        }
        let mut certain = evidence.iter().filter_map(|column| column.certain);
        let shared = certain.next().filter(|&first| certain.all(|other| other == first));
        let mark =
            |(column, name): (&Evidence, &str)| match (column.certain.or(shared), &column.doubtful)
            {
                (None, Some((line, cell))) => match column.customary(self.delimiter) {
                    None => Err(ambiguous(name, cell).context(format!("line {line}"))),
                    customary => Ok(customary),
                },
                (mark, _) => Ok(mark),
            };
        let names = self.names.iter().copied().chain(more.map(|k| header.titles[k].as_str()));
        evidence.iter().zip(names).map(mark).collect()
    }

    /// Gives `take` each row that has a number in every named column.
    pub fn rows(self, mut take: impl FnMut(&Row) -> Result<()>) -> Result<Tally> {
        let (names, marks) = (self.names, self.marks(None)?);
        let mut records = Records::new(self.opening.as_slice().chain(self.rest), self.delimiter);
        let header = Header::seek(&mut records, names)?.context(NO_HEADER)?;
        records.blank_lines = 0;
        let (titles, places) = (header.titles.clone(), header.places(&header.titles));
        let mut rows =
            Rows { names, header, titles, places, marks, numbered: None, tally: Tally::default() };
        let mut values = vec![0.0; names.len()];
        while records.advance()? {
            let line = records.line;
            if rows.read(&records, &mut values).with_context(|| format!("line {line}"))? {
                rows.tally.used += 1;
                take(&Row { line, values: &values, cells: records.cells(), places: &rows.places })?;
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
    /// The titles of the first header, and where the present one has them.
    titles: Vec<String>,
    places: Vec<Option<usize>>,
    marks: Vec<Option<Decimal>>,
    /// The first row begins as `#1` does, so that sign does not start a comment.
    numbered: Option<bool>,
    tally: Tally,
}

impl Rows<'_> {
    /// Fills in `values`, or counts the row as skipped and returns false.
    fn read(&mut self, records: &Records<impl Read>, values: &mut [f64]) -> Result<bool> {
        let (cells, line, width) = (records.cells(), records.line, self.header.titles.len());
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
            (self.places, self.header) = (header.places(&self.titles), header);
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
pub fn quote(cell: &[u8]) -> String {
    format!("{:?}", text::characters(cell).trim().chars().take(40).collect::<String>())
}
