//! Temporary files and folders, listed so that an interruption can remove them.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use anyhow::{Context, Result};

/// Where temporary folders are made, if not in the system's place for them.
static ROOT: OnceLock<PathBuf> = OnceLock::new();

/// A temporary folder, removed when it is dropped or the command is interrupted.
pub struct Scratch(Temporary);

impl Scratch {
    /// Makes an empty one.
    pub fn new() -> Result<Self> {
        let mut pending = pending();
        let folder = tempfile::Builder::new()
            .prefix("esfmu-")
            .tempdir_in(
                ROOT.get().cloned().unwrap_or_else(|| super::anchored(&std::env::temp_dir())),
            )
            .context("cannot make a temporary folder")?;
        Ok(Self(Temporary::list(folder.keep(), &mut pending)))
    }

    /// Later ones are made inside this one, so that another process can remove them all.
    #[cfg(unix)]
    pub fn hold_all_others(&self) {
        ROOT.get_or_init(|| self.path().to_owned());
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        self.0.path()
    }
}

/// A file or folder on the list of those to remove.
pub(super) struct Temporary(PathBuf);

impl Temporary {
    /// Makes a hidden file with the permissions of any new one.
    pub fn file_in(folder: &Path) -> io::Result<(File, Self)> {
        let mut pending = pending();
        let (file, path) = tempfile::Builder::new()
            .prefix(".esfmu-")
            .disable_cleanup(true)
            .make_in(folder, |path| File::create_new(path))?
            .into_parts();
        Ok((file, Self::list(path.to_path_buf(), &mut pending)))
    }

    fn list(path: PathBuf, pending: &mut Vec<PathBuf>) -> Self {
        pending.push(path.clone());
        Self(path)
    }

    pub fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut pending = pending();
        remove(&self.0);
        pending.retain(|path| *path != self.0);
    }
}

/// Removes them all, for a command that is about to exit. No other can be made afterwards.
pub fn remove_temporaries() {
    let pending = pending();
    // The main thread may still be adding files to a folder, which can make one attempt fail.
    pending.iter().cycle().take(3 * pending.len()).for_each(|path| remove(path));
    std::mem::forget(pending);
}

fn remove(path: &Path) {
    let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
}

/// The list of temporary paths. Holding it while one is made keeps an interruption from missing it.
fn pending() -> MutexGuard<'static, Vec<PathBuf>> {
    static PENDING: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    PENDING.lock().unwrap_or_else(PoisonError::into_inner)
}
