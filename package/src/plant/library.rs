//! An FMU unpacked into a temporary folder, with its shared library loaded.

use std::cell::{Cell, OnceCell};
use std::env::consts::{ARCH, DLL_EXTENSION, OS};
use std::fs;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Context, Result, bail};
use libloading::Library;

use super::api::{self, Functions};
use super::archive::Archive;
use super::description::{Description, Version};
use super::failure::Failure;
use super::linker::{self, Stay};
use crate::files::{self, Scratch};

/// A loaded co-simulation FMU. Its folder is removed when it and its instances are dropped.
pub struct Fmu {
    pub description: Description,
    /// Set by a fatal error, after which no instance may be called.
    pub(super) fatal: OnceCell<Failure>,
    /// Cleared if the FMU refuses to have its log filtered. One that calls a tool is too slow to gain
    /// by that, and PythonFMU's would hide their exceptions, which have no category.
    pub(super) filters_log: Cell<bool>,
    code: Rc<Code>,
    instances: Cell<u64>,
    binary: PathBuf,
    /// Declared last, so that the libraries are closed before it is removed.
    folder: Scratch,
}

/// An FMU's functions, and the libraries that they live in.
pub(super) struct Code {
    pub functions: Box<dyn Functions>,
    /// The FMU's library, then any that it needs.
    libraries: Vec<Library>,
}

impl Code {
    fn new(libraries: Vec<Library>, description: &Description) -> Result<Rc<Self>> {
        let functions =
            api::functions(description.version, &libraries[0], identifier(description)?)?;
        Ok(Rc::new(Self { functions, libraries }))
    }
}

impl Drop for Code {
    fn drop(&mut self) {
        linker::release(&self.libraries[0]);
    }
}

impl Fmu {
    /// Unpacks an FMU and loads its library, which runs the FMU's own code.
    pub fn load(path: &Path) -> Result<Rc<Self>> {
        Self::unpack(path).map(Rc::new).with_context(|| format!("cannot use {}", path.display()))
    }

    fn unpack(path: &Path) -> Result<Self> {
        let mut archive = Archive::open(&files::anchored(path))?;
        let description = Description::parse(&archive.model_description()?)?;
        let (entry, neighbours) = find_binary(&archive, &description)?;
        let folder = Scratch::new()?;
        archive.unpack(folder.path())?;
        let neighbours = neighbours.iter().map(|path| folder.path().join(path)).collect();
        let binary = folder.path().join(&entry);
        let libraries = linker::open_with(&binary, neighbours).with_context(|| {
            let (entry, processor) = (entry.display(), processor(&binary));
            match processor.filter(|&processor| processor != ARCH) {
                Some(other) => format!(
                    "its {entry} is for {other}, and this machine is {ARCH}; export it on such a machine"
                ),
                None => format!("its {entry} does not load; does it need its exporter installed?"),
            }
        })?;
        let code = Code::new(libraries, &description)?;
        Ok(Self {
            fatal: OnceCell::new(),
            filters_log: Cell::new(!description.needs_tool),
            description,
            code,
            instances: Cell::new(0),
            binary,
            folder,
        })
    }

    /// The code for a new instance. An FMU that can be instantiated only once keeps its state in
    /// global variables, so each later instance gets a copy of the library with fresh ones.
    pub(super) fn code_for_instance(&self) -> Result<Rc<Code>> {
        let count = self.instances.replace(self.instances.get() + 1);
        if count == 0 || !self.description.once_per_process {
            return Ok(self.code.clone());
        }
        // A new name each time, for the system may have kept the last copy loaded.
        let copy = |count: u64| self.binary.with_extension(format!("{count}.{DLL_EXTENSION}"));
        let _ = fs::remove_file(copy(count - 1));
        fs::copy(&self.binary, copy(count))?;
        Code::new(vec![linker::open(&copy(count), Stay::UntilClosed)?], &self.description)
    }

    /// Whether an instance now is one more than the FMU has promised.
    pub(super) fn is_overused(&self) -> bool {
        self.description.once_per_process && self.instances.get() > 1
    }

    pub(super) fn resources(&self) -> PathBuf {
        self.folder.path().join("resources")
    }
}

/// The name of an FMU's library for co-simulation.
fn identifier(description: &Description) -> Result<&str> {
    description.model_identifier.as_deref().context(
        "it offers only Model Exchange, and esfmu has no solver. Export it for co-simulation, or \
         wire it with `esfmu ssp` for a master that has one, such as OMSimulator",
    )
}

/// The processor that an ELF file is for. FMI 2.0 keeps both of these in `linux64`.
fn processor(binary: &Path) -> Option<&'static str> {
    let mut header = [0; 20];
    fs::File::open(binary).ok()?.read_exact(&mut header).ok()?;
    match header {
        [0x7f, b'E', b'L', b'F', .., 62, 0] => Some("x86_64"),
        [0x7f, b'E', b'L', b'F', .., 183, 0] => Some("aarch64"),
        _ => None,
    }
}

/// The FMU's library for this platform, and the other files in its folder.
fn find_binary(
    archive: &Archive<impl Read + Seek>,
    description: &Description,
) -> Result<(PathBuf, Vec<PathBuf>)> {
    let (short, long) = match OS {
        "macos" => ("darwin", "darwin"),
        "windows" => ("win", OS),
        _ => (OS, OS),
    };
    let folders = [format!("{ARCH}-{long}"), format!("{short}{}", usize::BITS)];
    let platform = &folders[usize::from(description.version == Version::Fmi2)];
    let name = format!("{}.{DLL_EXTENSION}", identifier(description)?);
    // FMI 2.0 has no name for ARM platforms, so exporters borrow FMI 3.0's.
    for folder in &folders {
        let folder = Path::new("binaries").join(folder);
        let beside = archive.files().filter(|path| path.parent() == Some(&folder));
        let (mut found, neighbours): (Vec<_>, _) =
            beside.map(Path::to_owned).partition(|path| path.ends_with(&name));
        if let Some(binary) = found.pop() {
            return Ok((binary, neighbours));
        }
    }
    let binaries = archive.files().filter_map(|path| path.strip_prefix("binaries").ok());
    let has_sources = archive.files().any(|path| path.starts_with("sources"));
    let offered = match super::listing(binaries.map(Path::display)) {
        Some(list) => list,
        None if has_sources => "only sources".to_owned(),
        None => "none at all".to_owned(),
    };
    let build =
        if has_sources { "Build its sources with `fmpy compile`, export" } else { "Export" };
    bail!(
        "it has no binary for this platform, binaries/{platform}/{name}; it has {offered}. \
         {build} it for {platform}, or run esfmu on a platform that it has"
    )
}
