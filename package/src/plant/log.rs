//! Keeps a bounded part of what each instance logs.

use std::collections::VecDeque;
use std::ffi::{c_int, c_void};
use std::mem::take;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::api::WARNING;
use super::supervisor::Legacy;
use super::warnings::{Repeats, Warning, Warnings};

const MAX_RECENT: usize = 6;

/// An instance's share of the log. FMUs get its number, not an address, as their environment,
/// because some hand back another pointer, or log from their own threads after they are freed.
pub struct Log {
    number: usize,
    /// [`RECORDED`] when the last call ended.
    seen: usize,
}

/// Counts all messages, so that a call which logged none costs no lock.
static RECORDED: AtomicUsize = AtomicUsize::new(0);

#[derive(Default)]
struct Messages {
    number: usize,
    warnings: Warnings,
    /// Of the present call: whether it has logged a warning, the last few messages above one, and
    /// the last few others.
    has_warned: bool,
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
    if status >= WARNING {
        Legacy::note_message(&text);
    }
    if status == WARNING {
        log.has_warned = true;
        log.warnings.add(text.clone(), 1);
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
    pub fn open(repeats: Repeats) -> Self {
        static NEXT: AtomicUsize = AtomicUsize::new(1);
        // What an earlier instance logged does not explain a crash of this one.
        Legacy::note_message("");
        let number = NEXT.fetch_add(1, Ordering::Relaxed);
        open_logs().push(Messages {
            number,
            warnings: Warnings::new(repeats),
            ..Messages::default()
        });
        Self { number, seen: 0 }
    }

    /// The `componentEnvironment` that leads [`record`] here.
    pub fn environment(&self) -> *mut c_void {
        std::ptr::without_provenance_mut(self.number)
    }

    pub fn take_warnings(&self) -> Vec<Warning> {
        self.take(|log| log.warnings.take())
    }

    /// After a call that went well. Nothing that it logged is the reason for a later failure, but its
    /// errors become warnings. If a function has `warned`, its notes say why.
    #[inline]
    pub fn end_call(&mut self, warned: Option<&str>) {
        let recorded = RECORDED.load(Ordering::Relaxed);
        if std::mem::replace(&mut self.seen, recorded) == recorded && warned.is_none() {
            return;
        }
        self.take(|log| {
            let (errors, others) = (take(&mut log.errors), take(&mut log.others));
            let explained = take(&mut log.has_warned) || !errors.is_empty();
            errors.into_iter().for_each(|text| log.warnings.add(text, 1));
            match warned.filter(|_| !explained) {
                Some(function) if others.is_empty() && log.warnings.is_empty() => {
                    log.warnings.add(format!("{function} returned a warning, with no message"), 1);
                }
                Some(_) => others.into_iter().for_each(|text| log.warnings.add(text, 1)),
                None => {}
            }
        });
    }

    /// The errors of a call that failed, or else its other messages: some FMUs give their reason as a note.
    pub fn take_reasons(&self) -> Vec<String> {
        self.take(|log| {
            let (errors, others) = (take(&mut log.errors), take(&mut log.others));
            if errors.is_empty() { others } else { errors }.into()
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
