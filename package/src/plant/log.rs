//! Keeps a bounded part of what each instance logs.

use std::collections::VecDeque;
use std::ffi::{c_int, c_void};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

const WARNING: c_int = 1;
const MAX_WARNINGS: usize = 20;
const MAX_RECENT: usize = 6;

/// An instance's share of the log. FMUs get its number, not an address, as their environment,
/// because some hand back another pointer, or log from their own threads after they are freed.
pub struct Log {
    number: usize,
    /// [`RECORDED`] when the notes were last forgotten.
    seen: usize,
}

/// Counts all messages, so that a call which logged none costs no lock.
static RECORDED: AtomicUsize = AtomicUsize::new(0);

#[derive(Default)]
struct Messages {
    number: usize,
    /// The first few that differ, and how many of them have been taken.
    warnings: Vec<String>,
    taken: usize,
    /// The last few above a warning, and the last few others.
    errors: VecDeque<String>,
    others: VecDeque<String>,
}

fn open_logs() -> MutexGuard<'static, Vec<Messages>> {
    static OPEN: Mutex<Vec<Messages>> = Mutex::new(Vec::new());
    OPEN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Adds a message to the log with this number, or else to the newest.
pub fn record(number: usize, status: c_int, message: &[u8]) {
    let text: String = match str::from_utf8(message) {
        Ok(text) => text.into(),
        Err(_) => encoding_rs::WINDOWS_1252.decode(message).0.into(),
    };
    let text = text.trim().replace(|c: char| c.is_control() && c != '\n', " ");
    let mut logs = open_logs();
    RECORDED.fetch_add(1, Ordering::Relaxed);
    let index = logs.iter().position(|log| log.number == number).or(logs.len().checked_sub(1));
    let Some(log) = index.filter(|_| !text.is_empty()).map(|index| &mut logs[index]) else {
        return;
    };
    if status == WARNING && log.warnings.len() < MAX_WARNINGS && !log.warnings.contains(&text) {
        log.warnings.push(text.clone());
    }
    let recent = if status > WARNING { &mut log.errors } else { &mut log.others };
    if recent.back() != Some(&text) {
        if recent.len() == MAX_RECENT {
            recent.pop_front();
        }
        recent.push_back(text);
    }
}

impl Log {
    pub fn open() -> Self {
        static NEXT: AtomicUsize = AtomicUsize::new(1);
        let number = NEXT.fetch_add(1, Ordering::Relaxed);
        open_logs().push(Messages { number, ..Messages::default() });
        Self { number, seen: 0 }
    }

    /// The `componentEnvironment` that leads [`record`] here.
    pub fn environment(&self) -> *mut c_void {
        std::ptr::without_provenance_mut(self.number)
    }

    pub fn take_warnings(&self) -> Vec<String> {
        self.take(|log| {
            let taken = std::mem::replace(&mut log.taken, log.warnings.len());
            log.warnings[taken..].to_vec()
        })
    }

    /// After a call that went well: its notes are not the reason for a later failure.
    #[inline]
    pub fn forget_notes(&mut self) {
        let recorded = RECORDED.load(Ordering::Relaxed);
        if std::mem::replace(&mut self.seen, recorded) != recorded {
            self.take(|log| log.others.clear());
        }
    }

    /// The last errors. Failing those, the last call's messages: some FMUs give their reason as a note.
    pub fn take_reasons(&self) -> Vec<String> {
        self.take(|log| {
            let recent = if log.errors.is_empty() { &mut log.others } else { &mut log.errors };
            recent.drain(..).collect()
        })
    }

    fn take<T: Default>(&self, take: impl FnOnce(&mut Messages) -> T) -> T {
        open_logs().iter_mut().find(|log| log.number == self.number).map(take).unwrap_or_default()
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        open_logs().retain(|log| log.number != self.number);
    }
}
