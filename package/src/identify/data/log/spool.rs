//! Keeps rows of numbers, so that a log is parsed once and can be gone through many times.
//!
//! A short log stays in memory. A long one goes to a temporary file that has no name.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use anyhow::{Context, Result};
use tempfile::SpooledTempFile;

/// So many bytes stay in memory.
const IN_MEMORY: usize = 1 << 20;
/// A scan shows so many rows after each one.
pub const AHEAD: usize = 64;
/// How many rows a scan reads at once, how many are sorted at once, and how many of each sorted part
/// are held while the parts are merged.
const SCANNED: usize = 4096;
const SORTED: usize = 1 << 17;
const MERGED: usize = 256;
const NUMBER: usize = size_of::<f64>();

pub struct Writer {
    file: BufWriter<SpooledTempFile>,
    width: usize,
    rows: usize,
}

pub struct Spool {
    file: RefCell<SpooledTempFile>,
    width: usize,
    rows: usize,
}

fn fault() -> String {
    let folder = std::env::temp_dir();
    format!("cannot keep the rows in {}; make room there, or set TMPDIR", folder.display())
}

impl Writer {
    /// For rows of `width` numbers.
    pub fn new(width: usize) -> Self {
        let file = BufWriter::with_capacity(1 << 16, SpooledTempFile::new(IN_MEMORY));
        Self { file, width, rows: 0 }
    }

    pub fn add(&mut self, row: &[f64]) -> Result<()> {
        self.rows += 1;
        row.iter().try_for_each(|x| self.file.write_all(&x.to_ne_bytes())).with_context(fault)
    }

    pub fn finish(self) -> Result<Spool> {
        let file = self.file.into_inner().map_err(io::IntoInnerError::into_error);
        Ok(Spool { file: file.with_context(fault)?.into(), width: self.width, rows: self.rows })
    }
}

impl Spool {
    /// Those of these rows that there are, end to end.
    fn read(&self, rows: Range<usize>) -> Result<Vec<f64>> {
        let (file, size) = (&mut *self.file.borrow_mut(), self.width * NUMBER);
        let mut bytes = vec![0; (rows.end.min(self.rows) - rows.start) * size];
        file.seek(SeekFrom::Start(rows.start as u64 * size as u64))
            .and_then(|_| file.read_exact(&mut bytes))
            .with_context(fault)?;
        Ok(bytes.as_chunks().0.iter().map(|&number| f64::from_ne_bytes(number)).collect())
    }

    /// Gives `take` each row, and end to end the next [`AHEAD`] rows.
    pub fn scan(&self, mut take: impl FnMut(&[f64], &[f64])) -> Result<()> {
        for first in (0..self.rows).step_by(SCANNED) {
            let numbers = self.read(first..first + SCANNED + AHEAD)?;
            for start in (0..numbers.len()).step_by(self.width).take(SCANNED) {
                let (row, ahead) = numbers[start..].split_at(self.width);
                take(row, &ahead[..ahead.len().min(AHEAD * self.width)]);
            }
        }
        Ok(())
    }

    /// The same rows in another order, by a merge sort.
    pub fn sorted(&self, order: impl Fn(&[f64], &[f64]) -> Ordering) -> Result<Self> {
        self.sorted_in_parts(SORTED, order)
    }

    fn sorted_in_parts(
        &self,
        size: usize,
        order: impl Fn(&[f64], &[f64]) -> Ordering,
    ) -> Result<Self> {
        let (width, starts) = (self.width, (0..self.rows).step_by(size));
        let mut parts = Writer::new(width);
        for first in starts.clone() {
            let numbers = self.read(first..first + size)?;
            let mut rows = Vec::from_iter(numbers.chunks(width));
            rows.sort_by(|a, b| order(a, b));
            rows.into_iter().try_for_each(|row| parts.add(row))?;
        }
        let (parts, mut merged) = (parts.finish()?, Writer::new(width));
        // The parts that have rows left. The last has the row that comes next.
        let mut queue: Vec<Part> = Vec::new();
        let mut fresh = starts.map(|first| Part {
            unread: first..self.rows.min(first + size),
            numbers: Vec::new(),
            next: 0,
        });
        while let Some(mut part) = fresh.next().or_else(|| queue.pop()) {
            if part.next < part.numbers.len() {
                merged.add(part.row(width))?;
                part.next += width;
            }
            if part.next == part.numbers.len() {
                let rows = part.unread.start..part.unread.end.min(part.unread.start + MERGED);
                (part.unread.start, part.numbers, part.next) = (rows.end, parts.read(rows)?, 0);
            }
            if !part.numbers.is_empty() {
                let is_later = |other: &Part| order(other.row(width), part.row(width)).is_gt();
                queue.insert(queue.partition_point(is_later), part);
            }
        }
        merged.finish()
    }
}

/// A sorted part of the rows, while it is merged.
struct Part {
    unread: Range<usize>,
    numbers: Vec<f64>,
    next: usize,
}

impl Part {
    fn row(&self, width: usize) -> &[f64] {
        &self.numbers[self.next..self.next + width]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_come_back_sorted_and_with_those_that_follow() {
        let (count, mut writer) = (70_001, Writer::new(2));
        for k in (0..count).map(|k| f64::from(k * 7919 % count)) {
            writer.add(&[k, -k]).unwrap();
        }
        let spool = writer.finish().unwrap();
        assert!(spool.file.borrow().is_rolled());
        let mut k = 0.0;
        let check = |row: &[f64], ahead: &[f64]| {
            assert_eq!(row, [k, -k]);
            let last = (k + AHEAD as f64).min(f64::from(count - 1));
            assert_eq!(-ahead.last().unwrap_or(&row[1]), last);
            k += 1.0;
        };
        spool.sorted_in_parts(1000, |a, b| a[0].total_cmp(&b[0])).unwrap().scan(check).unwrap();
        assert_eq!(k, f64::from(count));
    }
}
