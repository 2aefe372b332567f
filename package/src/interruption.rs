//! What Ctrl-C and SIGTERM do: end the command at once, or ask a simulation to end.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

static DEFERRED: AtomicBool = AtomicBool::new(false);
/// When a signal was deferred.
static RECEIVED: OnceLock<Instant> = OnceLock::new();
/// A signal this soon after the first is the same request: `timeout`, for one, sends two.
const ECHO: Duration = Duration::from_millis(500);

/// From now on a signal calls `clean_up` with the exit status and exits, unless an [`Interruption`] defers it.
pub fn watch(clean_up: fn(u8)) {
    on_signal(move |signal| {
        if DEFERRED.load(Ordering::Relaxed) {
            RECEIVED.get_or_init(Instant::now);
        }
        if RECEIVED.get().is_none_or(|first| first.elapsed() > ECHO) {
            clean_up(128 + signal as u8);
            std::process::exit(128 + signal);
        }
    });
}

/// While this lives, the first signal is only noted. A later one ends the command, so that a plant
/// which never returns can still be stopped.
pub struct Interruption(());

impl Interruption {
    pub fn defer() -> Self {
        DEFERRED.store(true, Ordering::Relaxed);
        Self(())
    }

    pub fn received(&self) -> bool {
        is_received()
    }
}

/// The error of work that a deferred signal has ended.
#[derive(Debug)]
pub struct Interrupted;

impl std::fmt::Display for Interrupted {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "it was interrupted")
    }
}

impl std::error::Error for Interrupted {}

/// Whether a signal has been deferred.
pub fn is_received() -> bool {
    RECEIVED.get().is_some()
}

impl Drop for Interruption {
    fn drop(&mut self) {
        DEFERRED.store(false, Ordering::Relaxed);
    }
}

/// Calls `react` on a thread of its own. SIGHUP is left alone, so that `nohup` works. If signals
/// cannot be watched, outputs are still safe.
#[cfg(unix)]
pub fn on_signal(react: impl Fn(i32) + Send + 'static) {
    use signal_hook::consts::{SIGINT, SIGTERM};
    if let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM]) {
        std::thread::spawn(move || signals.forever().for_each(react));
    }
}

#[cfg(not(unix))]
fn on_signal(react: impl Fn(i32) + Send + 'static) {
    let _ = ctrlc::set_handler(move || react(libc::SIGINT));
}
