//! The files that a run leaves in its folder.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use esfmu_fmu::Parameters;
use serde_json::Value;

use super::master::outputs;
use crate::config;
use crate::files::{self, Output};
use crate::outcome::Sample;
use crate::plant::Legacy;

/// The names of the table and the report.
const USUAL: [&str; 2] = ["result.csv", "report.html"];
/// Those of a run that stopped early in a folder with earlier results, which it leaves alone.
const PARTIAL: [&str; 2] = ["result.partial.csv", "report.partial.html"];
const LEARNT: &str = "learnt.json";

/// A column's name as CSV has it. An apostrophe keeps a spreadsheet from taking it for a formula.
fn cell(name: &str) -> String {
    let guard = if name.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    let text = format!("{guard}{name}");
    if name.contains([',', '"', ';', '\n', '\r', '\t']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

pub struct Results {
    folder: PathBuf,
    has_earlier: bool,
    table: Output,
    row: Vec<u8>,
}

impl Results {
    /// Starts the table. A folder or file that cannot be written is refused now, not after the run.
    pub fn create(folder: &Path, parameters: &Parameters, extras: &[String]) -> Result<Self> {
        let [table, report] = USUAL.map(|name| folder.join(name));
        let has_earlier = [&table, &report].iter().any(|path| files::anchored(path).exists());
        let table = Output::create(&table)?;
        Output::create(&report)?;
        let rescued = folder.join(if has_earlier { PARTIAL } else { USUAL }[0]);
        Legacy::note_table(Some(table.temporary()), &files::anchored(&rescued));
        let (reals, status) = outputs(parameters);
        let names: String = reals.iter().map(|scalar| format!("{scalar},")).collect();
        let extras: String = extras.iter().map(|name| format!(",{}", cell(name))).collect();
        let row = format!("time,y,{names}{status}{extras}\n").into_bytes();
        let mut results = Self { folder: folder.to_owned(), has_earlier, table, row };
        results.write_row().map(|()| results)
    }

    /// Adds a row, with the shortest digits that read back as the same numbers.
    pub fn add(&mut self, sample: &Sample) -> Result<()> {
        let mut digits = zmij::Buffer::new();
        for &value in [sample.time, sample.cost].iter().chain(&sample.outputs) {
            self.row.extend_from_slice(digits.format(value).as_bytes());
            self.row.push(b',');
        }
        write!(self.row, "{}", sample.status)?;
        for &value in &sample.extras {
            self.row.push(b',');
            self.row.extend_from_slice(digits.format(value).as_bytes());
        }
        self.row.push(b'\n');
        self.write_row()
    }

    fn write_row(&mut self) -> Result<()> {
        let written = self.table.write_all(&self.row);
        Legacy::note_row(&self.row);
        self.row.clear();
        written.with_context(|| format!("cannot write the results in {}", self.folder.display()))
    }

    /// Puts the table in place.
    pub fn finish(self, is_complete: bool) -> Result<Written> {
        let names = if self.has_earlier && !is_complete { PARTIAL } else { USUAL };
        let table = self.folder.join(names[0]);
        self.table.finish_as(&table)?;
        Legacy::note_table(None, &files::anchored(&table));
        if is_complete {
            for outdated in PARTIAL {
                let _ = fs::remove_file(files::anchored(&self.folder.join(outdated)));
            }
        }
        Ok(Written { folder: self.folder, names })
    }
}

/// A folder that has its table.
pub struct Written {
    folder: PathBuf,
    names: [&'static str; 2],
}

impl Written {
    pub fn table_name(&self) -> &'static str {
        self.names[0]
    }

    pub fn put_report(&self, html: &str) -> Result<()> {
        files::write(&self.folder.join(self.names[1]), html.as_bytes())
    }

    /// Writes what was learnt, or says why there is nothing. An earlier file then stays, since it
    /// may be the user's configuration.
    pub fn put_learnt(&self, learnt: Result<Value>) -> Result<bool> {
        let path = self.folder.join(LEARNT);
        match learnt {
            Ok(learnt) => files::write(&path, config::text(&learnt).as_bytes()).map(|()| true),
            Err(reason) => {
                let is_there = files::anchored(&path).exists();
                let state =
                    if is_there { "is still that of an earlier run" } else { "is not written" };
                eprintln!("note: {} {state}: {reason:#}", path.display());
                Ok(false)
            }
        }
    }

    /// The files' paths, for a sentence.
    pub fn listing(&self, has_learnt: bool) -> String {
        let [table, report, learnt] = [self.names[0], self.names[1], LEARNT]
            .map(|name| self.folder.join(name).display().to_string());
        if has_learnt {
            format!("{table}, {report} and {learnt}")
        } else {
            format!("{table} and {report}")
        }
    }
}
