//! Outputs that appear whole or not at all, and the temporary files behind them.

mod temporary;

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use anyhow::{Context, Result, bail, ensure};

use temporary::Temporary;
pub use temporary::{Scratch, remove_temporaries};

/// The most that an [`Output`] holds back, in bytes.
pub const BUFFER: usize = 1 << 16;

static ANCHOR: OnceLock<PathBuf> = OnceLock::new();

/// From now on relative paths start at the present folder, even if a plant changes that.
pub fn anchor() {
    ANCHOR.get_or_init(|| std::env::current_dir().unwrap_or_default());
}

/// The path that the user meant.
pub fn anchored(path: &Path) -> PathBuf {
    ANCHOR.get().map_or_else(|| path.to_owned(), |anchor| anchor.join(path))
}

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
        let meant = anchored(path);
        let destination = fs::canonicalize(&meant).or_else(|_| std::path::absolute(&meant))?;
        let existing = fs::metadata(&destination).ok();
        if let Some(existing) = &existing {
            ensure!(existing.is_file(), "it is a folder or a device; name a file");
            ensure!(!existing.permissions().readonly(), "it is read-only");
        }
        let folder = destination.parent().context("it is not a file name")?;
        if let Some(file) = path.ancestors().skip(1).find(|above| anchored(above).is_file()) {
            bail!("{} is a file, not a folder; choose another name", file.display());
        }
        fs::create_dir_all(folder)?;

        let (file, temporary) = Temporary::file_in(folder)?;
        if let Some(existing) = existing {
            // Some file systems have no permissions to keep.
            let _ = file.set_permissions(existing.permissions());
        }
        Ok(Self { file: BufWriter::with_capacity(BUFFER, file), temporary, destination })
    }

    /// Where its content is until then.
    pub fn temporary(&self) -> &Path {
        self.temporary.path()
    }

    /// Puts the file in place.
    pub fn finish(self) -> Result<()> {
        let Self { file, temporary, destination } = self;
        file.into_inner()
            .map_err(io::IntoInnerError::into_error)
            .and_then(|file| file.sync_all())
            .and_then(|()| fs::rename(temporary.path(), &destination))
            .with_context(|| cannot_write(&destination))
    }

    /// Puts the file at `path` instead, and leaves its first destination alone.
    pub fn finish_as(mut self, path: &Path) -> Result<()> {
        let mut other = Self::create(path)?;
        if other.destination.parent() == self.destination.parent() {
            return Self { destination: other.destination, ..self }.finish();
        }
        // Another folder may be on another disk, where renaming does not reach.
        self.flush()
            .and_then(|()| io::copy(&mut File::open(self.temporary.path())?, &mut other))
            .with_context(|| cannot_write(path))?;
        other.finish()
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
    fn an_output_can_end_under_another_name_in_any_folder() {
        let folder = Scratch::new().unwrap();
        let first = folder.path().join("first");
        write(&first, b"old").unwrap();
        for other in ["second", "below/third"].map(|name| folder.path().join(name)) {
            let mut output = Output::create(&first).unwrap();
            output.write_all(b"new").unwrap();
            output.finish_as(&other).unwrap();
            assert_eq!([&first, &other].map(|path| fs::read(path).unwrap()), [b"old", b"new"]);
        }
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
    }

    #[test]
    fn a_file_in_the_place_of_a_folder_is_named() {
        let folder = Scratch::new().unwrap();
        write(&folder.path().join("taken"), b"").unwrap();
        let message = format!("{:#}", write(&folder.path().join("taken/a/b"), b"").unwrap_err());
        assert!(message.contains("taken is a file, not a folder"), "{message}");
    }

    #[test]
    fn a_folder_is_not_replaced() {
        let folder = Scratch::new().unwrap();
        let message = format!("{:#}", write(folder.path(), b"").unwrap_err());
        assert!(message.contains("it is a folder"), "{message}");
    }
}
