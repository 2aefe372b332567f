//! Keeps what a plant prints out of the command's results.

#![allow(unsafe_code)]

use std::ffi::c_int;
use std::io::Write;

const STDOUT: c_int = 1;
const STDERR: c_int = 2;

/// While this lives, standard output goes to standard error. It holds the real one.
pub struct Diversion(c_int);

impl Diversion {
    pub fn start() -> Self {
        flush();
        // SAFETY: this only copies descriptors. If that fails, output stays where it was.
        let saved = unsafe { libc::dup(STDOUT) };
        if saved >= 0 {
            unsafe { libc::dup2(STDERR, STDOUT) };
        }
        Self(saved)
    }
}

impl Drop for Diversion {
    fn drop(&mut self) {
        flush();
        if self.0 >= 0 {
            // SAFETY: the saved descriptor is ours alone.
            unsafe {
                libc::dup2(self.0, STDOUT);
                libc::close(self.0);
            }
        }
    }
}

/// Empties Rust's buffer and C's, so that text goes where it was meant to when it was printed.
fn flush() {
    let _ = std::io::stdout().flush();
    // SAFETY: a null stream means all streams.
    unsafe { libc::fflush(std::ptr::null_mut()) };
}
