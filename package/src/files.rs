//! Outputs that appear whole or not at all, and temporary files that an interruption removes.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use anyhow::{Context, Result, ensure};

/// Writes a file whole, or leaves what was there.
pub fn write(path: &Path, content: &[u8]) -> Result<()> {
    let mut output = Output::create(path)?;
    output.write_all(content).with_context(|| cannot_write(path))?;
    output.finish()
}

/// A file being written. It takes the place of its destination only in [`Output::finish`].
pub struct Output {
    // Declared first, because Windows cannot remove a file that is open.
    file: BufWriter<File>,
    temporary: Temporary,
    destination: PathBuf,
}

impl Output {
    /// Starts a file that will become `path`, and makes its folder if that is missing.
    pub fn create(path: &Path) -> Result<Self> {
        Self::beside(path).with_context(|| cannot_write(path))
    }

    fn beside(path: &Path) -> Result<Self> {
        // A link stays a link: the file it points to is replaced.
        let destination = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let existing = fs::metadata(&destination).ok();
        if let Some(existing) = &existing {
            ensure!(existing.is_file(), "it is a folder or a device; name a file");
            ensure!(!existing.permissions().readonly(), "it is read-only");
        }
        let folder = destination.parent().context("it is not a file name")?;
        fs::create_dir_all(folder)?;

        let mut pending = pending();
        let (file, path) = tempfile::Builder::new()
            .prefix(".esfmu-")
            .disable_cleanup(true)
            .make_in(folder, |path| File::create_new(path))?
            .into_parts();
        let temporary = Temporary::list(path.to_path_buf(), &mut pending);
        drop(pending);
        if let Some(existing) = existing {
            // Some file systems have no permissions to keep.
            let _ = file.set_permissions(existing.permissions());
        }
        Ok(Self { file: BufWriter::with_capacity(1 << 16, file), temporary, destination })
    }

    /// Puts the file in place.
    pub fn finish(self) -> Result<()> {
        let Self { file, temporary, destination } = self;
        file.into_inner()
            .map_err(io::IntoInnerError::into_error)
            .and_then(|file| file.sync_all())
            .and_then(|()| fs::rename(&temporary.0, &destination))
            .with_context(|| cannot_write(&destination))
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

/// A temporary folder, removed when it is dropped or the command is interrupted.
pub struct Scratch(Temporary);

impl Scratch {
    /// Makes an empty one.
    pub fn new() -> Result<Self> {
        let mut pending = pending();
        let folder = tempfile::Builder::new()
            .prefix("esfmu-")
            .tempdir()
            .context("cannot make a temporary folder")?;
        Ok(Self(Temporary::list(folder.keep(), &mut pending)))
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.0.0
    }
}

/// A file or folder on the list of those to remove.
struct Temporary(PathBuf);

impl Temporary {
    fn list(path: PathBuf, pending: &mut Vec<PathBuf>) -> Self {
        pending.push(path.clone());
        Self(path)
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut pending = pending();
        remove(&self.0);
        pending.retain(|path| *path != self.0);
    }
}

fn remove(path: &Path) {
    let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
}

/// The list of temporary paths. Holding it while one is made keeps an interruption from missing it.
fn pending() -> MutexGuard<'static, Vec<PathBuf>> {
    static PENDING: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    static WATCH: Once = Once::new();
    WATCH.call_once(watch_for_interruption);
    PENDING.lock().unwrap_or_else(PoisonError::into_inner)
}

fn clean_up_and_exit(status: i32) -> ! {
    let pending = pending();
    // The main thread may still be adding files to a folder, which can make one attempt fail.
    pending.iter().cycle().take(3 * pending.len()).for_each(|path| remove(path));
    std::process::exit(status)
}

/// SIGHUP is left alone, so that `nohup` works. Without a watcher, outputs are still safe.
#[cfg(unix)]
fn watch_for_interruption() {
    use signal_hook::consts::{SIGINT, SIGTERM};
    if let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM]) {
        std::thread::spawn(move || {
            if let Some(signal) = signals.forever().next() {
                clean_up_and_exit(128 + signal);
            }
        });
    }
}

#[cfg(not(unix))]
fn watch_for_interruption() {
    let _ = ctrlc::set_handler(|| clean_up_and_exit(130));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unfinished_output_leaves_the_old_file_and_nothing_else() {
        let folder = Scratch::new().unwrap();
        let path = folder.path().join("new/result");
        write(&path, b"old").unwrap();
        let mut output = Output::create(&path).unwrap();
        output.write_all(&[0; 1 << 20]).unwrap();
        drop(output);
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(path.parent().unwrap()).unwrap().count(), 1);
    }

    #[cfg(unix)]
    #[test]
    fn permissions_and_links_are_as_if_written_in_place() {
        use std::os::unix::fs::{PermissionsExt, symlink};
        let folder = Scratch::new().unwrap();
        let [plain, ours, link] = ["plain", "ours", "link"].map(|name| folder.path().join(name));
        let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
        fs::write(&plain, "").unwrap();
        write(&ours, b"first").unwrap();
        assert_eq!(mode(&ours), mode(&plain));

        fs::set_permissions(&ours, fs::Permissions::from_mode(0o640)).unwrap();
        symlink(&ours, &link).unwrap();
        write(&link, b"second").unwrap();
        assert_eq!((fs::read(&ours).unwrap(), mode(&ours)), (b"second".to_vec(), 0o640));
    }

    #[test]
    fn a_folder_is_not_replaced() {
        let folder = Scratch::new().unwrap();
        let message = format!("{:#}", write(folder.path(), b"").unwrap_err());
        assert!(message.contains("it is a folder"), "{message}");
    }
}
