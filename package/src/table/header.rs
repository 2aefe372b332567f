//! Finds the row that names the columns, and with it the delimiter.

use anyhow::{Result, anyhow, bail};
use csv::ByteRecord;

use super::records::{MAX_RECORD, Records};
use crate::{suggest, text};

const DELIMITERS: [u8; 5] = *b",;\t| ";

/// Where the wanted columns are.
pub struct Header {
    pub columns: Vec<usize>,
    pub titles: Vec<String>,
}

impl Header {
    /// The header that these cells are, if they hold all the names.
    pub fn of(cells: &ByteRecord, names: &[&str]) -> Result<Option<Self>> {
        let titles = titles(cells);
        if names.iter().any(|name| matches(&titles, name).is_empty()) {
            return Ok(None);
        }
        let mut header = Self { columns: Vec::new(), titles };
        for name in names {
            let column = header.find(name)?;
            if header.columns.contains(&column) {
                bail!("the column {:?} is named twice; give it one role", header.titles[column]);
            }
            header.columns.push(column);
        }
        Ok(Some(header))
    }

    /// The one column with this name.
    pub fn find(&self, name: &str) -> Result<usize> {
        match matches(&self.titles, name)[..] {
            [] => Err(missing(name, "The header", &self.titles)),
            [only] => Ok(only),
            [first, second, ..] => bail!(
                "{name:?} could be column {} ({:?}) or column {} ({:?}); \
                 give the full name, or rename one",
                first + 1,
                self.titles[first],
                second + 1,
                self.titles[second]
            ),
        }
    }

    /// Where it has the `titles` of another header.
    pub fn places(&self, titles: &[String]) -> Vec<Option<usize>> {
        let place = |(k, title)| match self.titles.get(k) == Some(title) {
            true => Some(k),
            false => self.titles.iter().position(|own| own == title),
        };
        titles.iter().enumerate().map(place).collect()
    }

    /// Reads on to the first header.
    pub fn seek(records: &mut Records<impl std::io::Read>, names: &[&str]) -> Result<Option<Self>> {
        while records.advance()? {
            if let Some(header) = Self::of(records.cells(), names)? {
                return Ok(Some(header));
            }
        }
        Ok(None)
    }
}

/// The delimiter with which the opening of a file has a header.
///
/// Spaces come last, since a title may well mention the names in a sentence.
pub fn delimiter(opening: &[u8], names: &[&str]) -> Result<u8> {
    for delimiter in DELIMITERS {
        if Header::seek(&mut Records::new(opening, delimiter), names)?.is_some() {
            return Ok(delimiter);
        }
    }
    Err(no_header(opening, names))
}

/// Says which name the likeliest header lacks.
fn no_header(opening: &[u8], names: &[&str]) -> anyhow::Error {
    let mut best = ((0, 0), 0, Vec::new());
    for delimiter in DELIMITERS {
        let mut records = Records::new(opening, delimiter);
        while records.advance().unwrap_or(false) && records.line <= 200 {
            let titles = titles(records.cells());
            let found = names.iter().filter(|name| !matches(&titles, name).is_empty()).count();
            let words = titles.iter().filter(|title| title.starts_with(char::is_alphabetic));
            let score = (found, if delimiter == b' ' { 0 } else { words.count() });
            if score > best.0 {
                best = (score, records.line, titles);
            }
        }
    }
    let (_, line, titles) = best;
    let Some(name) = names.iter().find(|name| line > 0 && matches(&titles, name).is_empty()) else {
        return anyhow!(
            "no row in the first {} MiB names the columns; add one above the numbers, such as {}",
            MAX_RECORD >> 20,
            names.join(",")
        );
    };
    missing(name, &format!("Line {line}"), &titles)
}

/// Says that a name is not among the titles of a `row`.
fn missing(name: &str, row: &str, titles: &[String]) -> anyhow::Error {
    let hint = suggest::nearest(name, titles.iter().map(String::as_str))
        .map_or(String::new(), |near| format!(" Did you mean {near:?}?"));
    let shown: Vec<_> =
        titles.iter().take(30).map(|title| super::quote(title.as_bytes())).collect();
    let more = if titles.len() > shown.len() { ", and more" } else { "" };
    anyhow!("no column is named {name:?}.{hint} {row} has {}{more}", shown.join(", "))
}

/// The cells as names: without padding, quotes or a comment sign, and on one line.
fn titles(cells: &ByteRecord) -> Vec<String> {
    let title = |cell| {
        let cell = text::characters(cell);
        let bare = cell.trim().trim_start_matches(['\u{feff}', '#']).trim_matches('"');
        bare.split_whitespace().collect::<Vec<_>>().join(" ")
    };
    cells.iter().map(title).collect()
}

/// The columns with this name; failing that, in any letter case; failing that, with a unit behind.
fn matches(titles: &[String], name: &str) -> Vec<usize> {
    let name = name.split_whitespace().collect::<Vec<_>>().join(" ");
    let lower = name.to_lowercase();
    let with_unit = |title: &str| {
        let rest = title.to_lowercase().strip_prefix(&lower).map(|rest| rest.trim().to_owned());
        rest.is_some_and(|rest| rest.starts_with(['[', '(']) && rest.ends_with([']', ')']))
    };
    let rules: [&dyn Fn(&str) -> bool; 3] =
        [&|title| title == name, &|title| title.to_lowercase() == lower, &with_unit];
    rules
        .iter()
        .map(|rule| (0..titles.len()).filter(|&k| rule(&titles[k])).collect::<Vec<_>>())
        .find(|found| !found.is_empty())
        .unwrap_or_default()
}
