//! Splits delimited text into records of bounded length, and knows their lines.

use std::io::{self, Read};

use anyhow::{Result, ensure};
use csv::ByteRecord;

/// The longest record, in bytes.
pub const MAX_RECORD: usize = 1 << 20;
const BUFFER: usize = 1 << 16;

/// The records of a text, one at a time.
pub struct Records<R> {
    reader: csv::Reader<io::Chain<Lines<R>, &'static [u8]>>,
    raw: ByteRecord,
    pub delimiter: u8,
    /// The line on which the present record starts, counted from 1.
    pub line: u64,
    /// How many lines so far had nothing on them.
    pub blank_lines: u64,
}

impl<R: Read> Records<R> {
    /// A space as the delimiter stands for any run of spaces and tabs.
    pub fn new(source: R, delimiter: u8) -> Self {
        let lines = Lines { source, after_return: false, unused: 0, spaced: delimiter == b' ' };
        let reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(delimiter)
            .buffer_capacity(BUFFER)
            .from_reader(lines.chain(&b"\n"[..]));
        Self { reader, raw: ByteRecord::new(), delimiter, line: 0, blank_lines: 0 }
    }

    /// Moves to the next record, if there is one.
    pub fn advance(&mut self) -> Result<bool> {
        let before = self.reader.position().line();
        self.reader.get_mut().get_mut().0.unused = 0;
        let found = self.reader.read_byte_record(&mut self.raw)?;
        let passed = self.reader.position().line() - before;
        let inside = if passed > 1 { count(self.raw.as_slice(), b'\n') as u64 } else { 0 };
        let blank = passed.saturating_sub(inside + 1);
        self.line = before + blank;
        self.blank_lines += blank;
        ensure!(
            self.raw.as_slice().len() + self.raw.len() <= MAX_RECORD,
            "line {} is longer than {} MiB, the limit; or a quotation mark there is never closed",
            self.line,
            MAX_RECORD >> 20
        );
        if self.delimiter == b' ' {
            self.raw = self.raw.iter().filter(|cell| !matches!(*cell, b"" | b"#" | b"%")).collect();
        }
        Ok(found)
    }

    pub fn cells(&self) -> &ByteRecord {
        &self.raw
    }

    /// Whether a quoted cell runs over what looks like a whole row of `width` cells.
    pub fn swallowed_a_row(&self, width: usize) -> bool {
        let is_row = |line: &[u8]| {
            count(line, self.delimiter) + 1 >= width && line.iter().any(u8::is_ascii_digit)
        };
        self.raw.as_slice().contains(&b'\n')
            && self.raw.iter().any(|cell| cell.split(|&b| b == b'\n').skip(1).any(is_row))
    }
}

fn count(bytes: &[u8], wanted: u8) -> usize {
    bytes.iter().filter(|&&byte| byte == wanted).count()
}

/// Ends every line with a line feed alone, and cuts off a record that is past the limit.
struct Lines<R> {
    source: R,
    after_return: bool,
    /// Bytes handed out since the last record.
    unused: usize,
    spaced: bool,
}

impl<R: Read> Read for Lines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut kept = 0;
        while kept == 0 {
            if self.unused > 4 * MAX_RECORD {
                let limit = MAX_RECORD >> 20;
                return Err(io::Error::other(format!(
                    "a line is longer than {limit} MiB, the limit; or a quotation mark is never closed"
                )));
            }
            let read = self.source.read(buffer)?;
            if read == 0 {
                break;
            }
            for index in 0..read {
                let byte = buffer[index];
                buffer[kept] = match byte {
                    b'\r' => b'\n',
                    b'\t' if self.spaced => b' ',
                    _ => byte,
                };
                kept += usize::from(!(self.after_return && byte == b'\n'));
                self.after_return = byte == b'\r';
            }
            self.unused += read;
        }
        Ok(kept)
    }
}
