//! The child process, and its parent's wait for it.

#![allow(unsafe_code)]

use std::io::{self, PipeReader, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::panic::{self, AssertUnwindSafe};
use std::process::{self, ExitStatus};

use super::legacy::{LEGACY, Legacy};
use crate::files::{self, Scratch};
use crate::interruption;

/// What Rust exits with after a panic.
const PANICKED: u8 = 101;

/// Runs a command, and gives its exit status. No thread may have been started yet.
///
/// If the system has no child process to give, the command runs in this one.
pub fn supervised(command: impl FnOnce() -> u8) -> u8 {
    let (Some(legacy), Ok(folder), Ok((mut lifeline, mut held))) =
        (shared(), Scratch::new(), io::pipe())
    else {
        return command();
    };
    // SAFETY: with one thread, no lock is held in the copy.
    match unsafe { libc::fork() } {
        -1 => command(),
        0 => {
            drop(held);
            LEGACY.get_or_init(|| legacy);
            folder.hold_all_others();
            // The parent writes a byte once it passes signals on.
            let _ = lifeline.read_exact(&mut [0]);
            std::thread::spawn(|| follow_parent(lifeline));
            let status = panic::catch_unwind(AssertUnwindSafe(command)).unwrap_or(PANICKED);
            Legacy::note_status(status);
            process::exit(status.into())
        }
        child => {
            // SAFETY: the process is our child until it has been waited for, and then we return.
            interruption::on_signal(move |signal| _ = unsafe { libc::kill(child, signal) });
            let _ = held.write_all(&[0]);
            let ending = wait(child);
            // A crash in the plant's exit handlers comes too late to matter.
            legacy.status().unwrap_or_else(|| mourn(legacy, ending))
        }
    }
}

fn shared() -> Option<&'static Legacy> {
    let (access, flags) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_SHARED | libc::MAP_ANON);
    // SAFETY: new pages are aligned and zero, which is a valid legacy, and they are never unmapped.
    unsafe {
        let pages = libc::mmap(std::ptr::null_mut(), size_of::<Legacy>(), access, flags, -1, 0);
        (pages != libc::MAP_FAILED).then(|| &*pages.cast())
    }
}

/// Ends the child if the parent is killed, which closes the pipe.
fn follow_parent(mut lifeline: PipeReader) {
    if lifeline.read_to_end(&mut Vec::new()).is_ok() {
        files::remove_temporaries();
        // SAFETY: it only ends the process.
        unsafe { libc::_exit(1) }
    }
}

fn wait(child: libc::pid_t) -> ExitStatus {
    let mut status = 0;
    // SAFETY: the status is ours to write.
    while unsafe { libc::waitpid(child, &mut status, 0) } < 0
        && io::Error::last_os_error().kind() == io::ErrorKind::Interrupted
    {}
    ExitStatus::from_raw(status)
}

/// Saves what can be saved after a sudden end, tells of it, and gives the exit status.
fn mourn(legacy: &Legacy, ending: ExitStatus) -> u8 {
    let cause = match ending.signal() {
        None => format!("the plant's code called exit, and so ended the run ({ending})"),
        Some(
            libc::SIGKILL
            | libc::SIGINT
            | libc::SIGTERM
            | libc::SIGHUP
            | libc::SIGXCPU
            | libc::SIGXFSZ,
        ) => {
            format!(
                "the run was ended by the plant or from outside, as when memory runs out ({ending})"
            )
        }
        Some(_) => format!("the plant's code crashed ({ending})"),
    };
    let message = legacy.message().map(|text| format!("\nThe last message in the log: {text}"));
    let table = match legacy.save_table() {
        Ok(table) => table.map(|path| format!("\nThe rows so far are in {}", path.display())),
        Err(cause) => Some(format!("\nThe rows so far could not be saved: {cause}")),
    };
    eprintln!("error: {cause}{}{}", message.unwrap_or_default(), table.unwrap_or_default());
    1
}
