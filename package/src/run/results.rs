//! The files that a run leaves in its folder.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use esfmu_fmu::Parameters;

use super::master::outputs;
use crate::files::{self, Output};
use crate::report::Sample;

/// The names of the table and the report.
const USUAL: [&str; 2] = ["result.csv", "report.html"];
/// Those of a run that stopped early in a folder with earlier results, which it leaves alone.
const PARTIAL: [&str; 2] = ["result.partial.csv", "report.partial.html"];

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
        let has_earlier = table.exists() || report.exists();
        let table = Output::create(&table)?;
        Output::create(&report)?;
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
        self.row.clear();
        written.with_context(|| format!("cannot write the results in {}", self.folder.display()))
    }

    /// The name that the table will have.
    pub fn table_name(&self, complete: bool) -> &'static str {
        self.names(complete)[0]
    }

    fn names(&self, complete: bool) -> [&'static str; 2] {
        if self.has_earlier && !complete { PARTIAL } else { USUAL }
    }

    /// Puts the table and the report in place, and gives their paths.
    pub fn finish(self, report: &str, complete: bool) -> Result<[PathBuf; 2]> {
        let paths = self.names(complete).map(|name| self.folder.join(name));
        self.table.finish_as(&paths[0])?;
        files::write(&paths[1], report.as_bytes())?;
        if complete {
            for outdated in PARTIAL {
                let _ = fs::remove_file(self.folder.join(outdated));
            }
        }
        Ok(paths)
    }
}
