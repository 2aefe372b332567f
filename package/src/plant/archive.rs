//! An FMU's zip archive, read without trusting it.

use std::fs::{self, File};
use std::io::{self, BufReader, Read, Seek};
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use zip::ZipArchive;

const MAX_UNPACKED_BYTES: u64 = 4 << 30;
const MAX_DESCRIPTION_BYTES: u64 = 256 << 20;
const MAX_ENTRIES: usize = 100_000;

pub struct Archive<R = BufReader<File>> {
    zip: ZipArchive<R>,
    /// In the archive's order.
    entries: Vec<Entry>,
}

struct Entry {
    /// Where it goes, relative to the folder and never outside it.
    path: PathBuf,
    is_folder: bool,
    is_link: bool,
    size: u64,
}

impl Archive {
    pub fn open(path: &Path) -> Result<Self> {
        ensure!(!path.is_dir(), "it is a folder; give the .fmu file itself");
        Self::new(BufReader::new(File::open(path)?))
    }
}

impl<R: Read + Seek> Archive<R> {
    pub fn new(source: R) -> Result<Self> {
        let mut zip = ZipArchive::new(source).map_err(|cause| {
            anyhow!("it is not an FMU, which is a zip archive ({cause}); export or copy it again")
        })?;
        let count = zip.len();
        ensure!(count <= MAX_ENTRIES, "it has {count} entries, and the limit is {MAX_ENTRIES}");
        let entry = |index| {
            let file = zip.by_index_raw(index)?;
            let name = file.name()?.replace('\\', "/");
            Ok(Entry {
                path: enclosed(&name)?,
                is_folder: name.ends_with('/'),
                is_link: file.is_symlink(),
                size: file.size(),
            })
        };
        let entries = (0..count).map(entry).collect::<Result<_>>()?;
        Ok(Self { zip, entries })
    }

    /// The bytes of modelDescription.xml.
    pub fn model_description(&mut self) -> Result<Vec<u8>> {
        let named = |entry: &Entry| entry.path.as_os_str() == "modelDescription.xml";
        let index = self.entries.iter().position(named).context(
            "it is not an FMU: there is no modelDescription.xml at the top of the archive",
        )?;
        within_limit("its modelDescription.xml", self.entries[index].size, MAX_DESCRIPTION_BYTES)?;
        let mut bytes = Vec::new();
        self.copy(index, &mut bytes)?;
        Ok(bytes)
    }

    /// The files, as paths from the top of the archive.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.entries.iter().filter(|entry| !entry.is_folder).map(|entry| entry.path.as_path())
    }

    /// Unpacks into an empty folder. A symbolic link becomes a plain file, so none can lead out.
    pub fn unpack(&mut self, folder: &Path) -> Result<()> {
        let sources =
            (0..self.entries.len()).map(|k| self.resolve(k)).collect::<Result<Vec<_>>>()?;
        let total = sources.iter().fold(0u64, |sum, &k| sum.saturating_add(self.entries[k].size));
        within_limit("it", total, MAX_UNPACKED_BYTES)?;
        for (index, source) in sources.into_iter().enumerate() {
            let entry = &self.entries[index];
            let target = folder.join(&entry.path);
            if entry.is_folder || target.is_dir() {
                fs::create_dir_all(&target)?;
                continue;
            }
            let mut file = create(&target)
                .with_context(|| format!("cannot unpack it to {}", target.display()))?;
            self.copy(source, &mut file)?;
        }
        Ok(())
    }

    /// The entry that a symbolic link such as `libm.so.6` leads to in its own folder. For any other
    /// link or entry, that itself.
    fn resolve(&mut self, mut index: usize) -> Result<usize> {
        const LONGEST_CHAIN: usize = 8;
        const LONGEST_NAME: u64 = 255;
        for _ in 0..LONGEST_CHAIN {
            if !self.entries[index].is_link || self.entries[index].size > LONGEST_NAME {
                break;
            }
            let mut name = Vec::new();
            self.copy(index, &mut name)?;
            let target = self.entries[index].path.with_file_name(&*String::from_utf8_lossy(&name));
            index = self.entries.iter().position(|entry| entry.path == target).unwrap_or(index);
        }
        Ok(index)
    }

    /// Copies an entry, but no more of it than the archive declared.
    fn copy(&mut self, index: usize, target: &mut impl io::Write) -> Result<()> {
        let Entry { path, size, .. } = &self.entries[index];
        let mut copy = || {
            let copied = io::copy(&mut self.zip.by_index(index)?.take(size + 1), target)?;
            ensure!(
                copied <= *size,
                "it is larger than the {size} bytes that the archive declares"
            );
            Ok(())
        };
        copy().with_context(|| format!("cannot unpack its entry {}", path.display()))
    }
}

fn within_limit(what: &str, size: u64, limit: u64) -> Result<()> {
    let [size_mib, limit_mib] = [size, limit].map(|bytes| bytes.div_ceil(1 << 20));
    ensure!(size <= limit, "{what} unpacks to {size_mib} MiB, and the limit is {limit_mib} MiB");
    Ok(())
}

/// An entry's name as a relative path that stays inside whatever folder it is joined to.
fn enclosed(name: &str) -> Result<PathBuf> {
    let mut path = PathBuf::new();
    for component in Path::new(name).components() {
        match component {
            Component::CurDir => {}
            // On Windows, pushing a part such as `C:x` would replace the whole path.
            Component::Normal(part) if !(cfg!(windows) && name.contains(':')) => path.push(part),
            _ => bail!("its entry {name:?} leads out of the FMU's folder; export the FMU again"),
        }
    }
    Ok(path)
}

/// Creates a file that may be executed, since some FMUs start a program that they carry.
fn create(path: &Path) -> io::Result<File> {
    if let Some(parent) = path.parent() {
        fs::create_dir_all(parent)?;
    }
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o700);
    options.write(true).create(true).truncate(true).open(path)
}
