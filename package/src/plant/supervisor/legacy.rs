//! What the child leaves to its parent, in memory that both share and that outlives a crash.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU8, AtomicU32, AtomicU64};

use crate::files;

/// More than an output holds back in its buffer, with a row to spare.
const CAPACITY: usize = 4 * files::BUFFER;

/// Set in a supervised child.
pub(super) static LEGACY: OnceLock<&Legacy> = OnceLock::new();

/// All zeros are a valid value, in which nothing has happened.
pub struct Legacy {
    /// One more than the exit status, once the command has chosen that itself.
    status: AtomicU32,
    /// The last warning or error that an FMU has logged.
    message: Tail,
    /// The table: its file while it is being written, its place, and its content.
    temporary: Tail,
    destination: Tail,
    table: Tail,
}

/// The last [`CAPACITY`] bytes of a text, and its length.
struct Tail {
    length: AtomicU64,
    bytes: [AtomicU8; CAPACITY],
}

impl Tail {
    fn push(&self, bytes: &[u8]) {
        let length = self.length.load(Relaxed);
        for (place, &byte) in (length..).zip(bytes) {
            self.bytes[place as usize % CAPACITY].store(byte, Relaxed);
        }
        self.length.store(length + bytes.len() as u64, Release);
    }

    fn set(&self, bytes: &[u8]) {
        self.length.store(0, Release);
        self.push(bytes);
    }

    fn from(&self, start: u64) -> Vec<u8> {
        let places = (start..self.length.load(Acquire)).take(CAPACITY);
        places.map(|place| self.bytes[place as usize % CAPACITY].load(Relaxed)).collect()
    }

    #[cfg(unix)]
    fn path(&self) -> Option<PathBuf> {
        let name: std::ffi::OsString = std::os::unix::ffi::OsStringExt::from_vec(self.from(0));
        (!name.is_empty()).then(|| name.into())
    }

    #[cfg(not(unix))]
    fn path(&self) -> Option<PathBuf> {
        None
    }
}

/// The child's side. Without a supervisor these do nothing.
impl Legacy {
    fn with(note: impl FnOnce(&Self)) {
        LEGACY.get().copied().map(note);
    }

    /// The command is about to exit by its own decision.
    pub fn note_status(status: u8) {
        Self::with(|legacy| legacy.status.store(1 + u32::from(status), Release));
    }

    pub fn note_message(text: &str) {
        Self::with(|legacy| legacy.message.set(text.as_bytes()));
    }

    /// Where the table is to be. It is there already unless it has a `temporary` file.
    pub fn note_table(temporary: Option<&Path>, destination: &Path) {
        Self::with(|legacy| {
            legacy.temporary.set(temporary.map_or(b"", |path| path.as_os_str().as_encoded_bytes()));
            legacy.destination.set(destination.as_os_str().as_encoded_bytes());
        });
    }

    /// A row that has just been written to the table, and may still be in its buffer.
    pub fn note_row(row: &[u8]) {
        Self::with(|legacy| legacy.table.push(row));
    }
}

/// The parent's side, once the child is gone.
impl Legacy {
    pub(super) fn status(&self) -> Option<u8> {
        self.status.load(Acquire).checked_sub(1).map(|status| status as u8)
    }

    pub(super) fn message(&self) -> Option<String> {
        Some(String::from_utf8_lossy(&self.message.from(0)).into_owned()).filter(|s| !s.is_empty())
    }

    /// Completes the table to its last whole row and puts it in place. `None` if there is no table.
    pub(super) fn save_table(&self) -> io::Result<Option<PathBuf>> {
        let (Some(temporary), Some(destination)) = (self.temporary.path(), self.destination.path())
        else {
            return Ok(self.destination.path());
        };
        let mut file = File::options().append(true).open(&temporary)?;
        let written = file.metadata()?.len().min(self.table.length.load(Acquire));
        file.set_len(written)?;
        file.write_all(&self.table.from(written))?;
        file.sync_all()?;
        fs::rename(&temporary, &destination).map(|()| Some(destination))
    }
}
