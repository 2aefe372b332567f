//! Keeps a plant from taking the command's results with it.
//!
//! The command runs in a child process. If that ends in any way but the command's own, by a signal
//! or a call of `exit`, the parent saves the table, removes the temporary files, and says why.
//! Windows cannot fork, so there the command runs unsupervised.

#![cfg_attr(not(unix), allow(dead_code))]

#[cfg(unix)]
mod fork;
mod legacy;

#[cfg(unix)]
pub use fork::supervised;
pub use legacy::Legacy;

/// Runs a command, and gives its exit status.
#[cfg(not(unix))]
pub fn supervised(command: impl FnOnce() -> u8) -> u8 {
    command()
}
