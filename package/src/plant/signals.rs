//! Takes Ctrl-C and SIGTERM back from a plant whose library installs handlers of its own.

#![allow(unsafe_code)]

/// The command's signal handlers, from before a plant's code ran.
pub struct Handlers {
    #[cfg(unix)]
    actions: [(libc::c_int, libc::sigaction); 2],
}

#[cfg(unix)]
impl Handlers {
    pub fn save() -> Self {
        // SAFETY: zeros are a valid action, and with no new one the call only reads.
        let actions = [libc::SIGINT, libc::SIGTERM].map(|signal| unsafe {
            let mut action = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action);
            (signal, action)
        });
        Self { actions }
    }

    pub fn restore(&self) {
        for (signal, action) in &self.actions {
            // SAFETY: this signal had this action before.
            unsafe { libc::sigaction(*signal, action, std::ptr::null_mut()) };
        }
    }
}

/// The command's handler is the console's, which is called when the C runtime has none.
#[cfg(not(unix))]
impl Handlers {
    pub fn save() -> Self {
        Self {}
    }

    pub fn restore(&self) {
        // SAFETY: the default is always valid.
        unsafe { libc::signal(libc::SIGINT, libc::SIG_DFL) };
    }
}
