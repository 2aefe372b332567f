//! Lets a simulation end between two steps when it is interrupted.
//!
//! This takes the signals over from whoever has them, which may by now be a plant's own library.

#![allow(unsafe_code)]

use std::ffi::c_int;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

static EPOCH: LazyLock<Instant> = LazyLock::new(Instant::now);
/// When the first signal came, in milliseconds from [`EPOCH`].
static FIRST: AtomicU64 = AtomicU64::new(NEVER);
const NEVER: u64 = u64::MAX;
/// A signal this soon after the first is the same request: `timeout`, for one, sends two.
const ECHO_MILLISECONDS: u64 = 500;

/// While this lives, the first SIGINT or SIGTERM is only noted. A later one does what it did
/// before, so that a plant which never returns can still be stopped.
pub struct Interruption(());

impl Interruption {
    pub fn defer() -> Self {
        LazyLock::force(&EPOCH);
        system::take_over();
        Self(())
    }

    pub fn received(&self) -> bool {
        FIRST.load(Ordering::Relaxed) != NEVER
    }
}

impl Drop for Interruption {
    fn drop(&mut self) {
        system::hand_back();
    }
}

extern "C" fn note(signal: c_int) {
    let now = EPOCH.elapsed().as_millis() as u64;
    if now.saturating_sub(FIRST.fetch_min(now, Ordering::Relaxed)) > ECHO_MILLISECONDS {
        system::hand_back();
        // SAFETY: a handler may raise a signal.
        unsafe { libc::raise(signal) };
    }
}

#[cfg(unix)]
mod system {
    use std::sync::OnceLock;

    use libc::{SA_RESTART, SIGINT, SIGTERM, c_int, sigaction};

    static BEFORE: OnceLock<[(c_int, sigaction); 2]> = OnceLock::new();

    /// Gives the action that a signal had, and replaces it if there is a new one.
    fn exchange(signal: c_int, new: Option<&sigaction>) -> sigaction {
        // SAFETY: zeros are a valid action, and `note` does only what a handler may.
        unsafe {
            let mut old = std::mem::zeroed();
            sigaction(signal, new.map_or(std::ptr::null(), |new| new), &mut old);
            old
        }
    }

    pub fn take_over() {
        let current = || [SIGINT, SIGTERM].map(|signal| (signal, exchange(signal, None)));
        for &(signal, mut action) in BEFORE.get_or_init(current) {
            (action.sa_sigaction, action.sa_flags) = (super::note as *const () as _, SA_RESTART);
            exchange(signal, Some(&action));
        }
    }

    pub fn hand_back() {
        for (signal, action) in BEFORE.get().into_iter().flatten() {
            exchange(*signal, Some(action));
        }
    }
}

/// The C runtime's handler comes before the console's earlier ones. It serves once, then yields.
#[cfg(windows)]
mod system {
    pub fn take_over() {
        // SAFETY: `note` does only what a handler may.
        unsafe { libc::signal(libc::SIGINT, super::note as *const () as _) };
    }

    pub fn hand_back() {
        // SAFETY: the default is always valid.
        unsafe { libc::signal(libc::SIGINT, libc::SIG_DFL) };
    }
}
