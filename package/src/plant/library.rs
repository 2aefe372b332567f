//! An FMU unpacked into a temporary folder, with its shared library loaded.

#![allow(unsafe_code)]

use std::env::consts::{ARCH, DLL_EXTENSION, OS};
use std::ffi::{c_char, c_int, c_void};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Context, Result, anyhow, bail};
use libloading::Library;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};

use super::archive::Archive;
use super::description::Description;
use super::instance::Callbacks;
use crate::files::Scratch;

/// A loaded FMI 2.0 co-simulation FMU. Its folder is removed when it and its instances are dropped.
pub struct Fmu {
    pub description: Description,
    pub(super) functions: Functions,
    /// The FMU's library, then any that it needs. They are closed before the folder is removed.
    _libraries: Vec<Library>,
    folder: Scratch,
}

pub(super) type Component = *mut c_void;
type Text = *const c_char;
pub(super) type Access<T> = unsafe extern "C" fn(Component, *const u32, usize, T) -> c_int;
type Transition = unsafe extern "C" fn(Component) -> c_int;

/// The functions that a master calls. Minimal FMUs leave out those that are optional here.
pub(super) struct Functions {
    pub instantiate:
        unsafe extern "C" fn(Text, c_int, Text, Text, *const Callbacks, c_int, c_int) -> Component,
    pub free_instance: unsafe extern "C" fn(Component),
    pub setup_experiment: unsafe extern "C" fn(Component, c_int, f64, f64, c_int, f64) -> c_int,
    pub enter_initialization: Transition,
    pub exit_initialization: Transition,
    pub terminate: Transition,
    pub do_step: unsafe extern "C" fn(Component, f64, f64, c_int) -> c_int,
    pub get_real: Access<*mut f64>,
    pub set_real: Access<*const f64>,
    pub set_logging: Option<unsafe extern "C" fn(Component, c_int, usize, *const Text) -> c_int>,
    pub get_integer: Option<Access<*mut c_int>>,
    pub get_boolean: Option<Access<*mut c_int>>,
    pub set_integer: Option<Access<*const c_int>>,
    pub set_boolean: Option<Access<*const c_int>>,
    pub set_string: Option<Access<*const Text>>,
}

impl Fmu {
    /// Unpacks an FMU and loads its library, which runs the FMU's own code.
    pub fn load(path: &Path) -> Result<Rc<Self>> {
        Self::unpack(path).map(Rc::new).with_context(|| format!("cannot use {}", path.display()))
    }

    fn unpack(path: &Path) -> Result<Self> {
        let mut archive = Archive::open(path)?;
        let description = Description::parse(&archive.model_description()?)?;
        let (binary, neighbours) = find_binary(&archive, &description.model_identifier)?;
        let folder = Scratch::new()?;
        archive.unpack(folder.path())?;
        let neighbours = neighbours.iter().map(|path| folder.path().join(path)).collect();
        let libraries = open_with(&folder.path().join(&binary), neighbours).with_context(|| {
            format!("its {} does not load; does it need its exporter installed?", binary.display())
        })?;
        let functions = Functions::of(&libraries[0], &description.model_identifier)?;
        Ok(Self { description, functions, _libraries: libraries, folder })
    }

    pub(super) fn resource_uri(&self) -> String {
        const ESCAPED: &AsciiSet =
            &NON_ALPHANUMERIC.remove(b'/').remove(b':').remove(b'.').remove(b'-').remove(b'_');
        let mut path = self.folder.path().join("resources").into_os_string().into_encoded_bytes();
        if cfg!(windows) {
            path.iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
            path.insert(0, b'/');
        }
        format!("file://{}", percent_encode(&path, ESCAPED))
    }
}

impl Functions {
    fn of(library: &Library, identifier: &str) -> Result<Self> {
        macro_rules! find {
            ($name:literal) => {{
                // SAFETY: each field's type is the standard's prototype for the function's name.
                let get = |name: &str| unsafe { library.get(name) }.map(|symbol| *symbol);
                get($name)
                    .or_else(|_| get(&format!("{identifier}_{}", $name)))
                    .map_err(|_| anyhow!("its library lacks the function {}", $name))
            }};
        }
        Ok(Self {
            instantiate: find!("fmi2Instantiate")?,
            free_instance: find!("fmi2FreeInstance")?,
            setup_experiment: find!("fmi2SetupExperiment")?,
            enter_initialization: find!("fmi2EnterInitializationMode")?,
            exit_initialization: find!("fmi2ExitInitializationMode")?,
            terminate: find!("fmi2Terminate")?,
            do_step: find!("fmi2DoStep")?,
            get_real: find!("fmi2GetReal")?,
            set_real: find!("fmi2SetReal")?,
            set_logging: find!("fmi2SetDebugLogging").ok(),
            get_integer: find!("fmi2GetInteger").ok(),
            get_boolean: find!("fmi2GetBoolean").ok(),
            set_integer: find!("fmi2SetInteger").ok(),
            set_boolean: find!("fmi2SetBoolean").ok(),
            set_string: find!("fmi2SetString").ok(),
        })
    }
}

/// The FMU's library for this platform, and the other files in its folder.
fn find_binary(archive: &Archive, identifier: &str) -> Result<(PathBuf, Vec<PathBuf>)> {
    let (short, long) = match OS {
        "macos" => ("darwin", "darwin"),
        "windows" => ("win", OS),
        _ => (OS, OS),
    };
    let platform = format!("{short}{}", usize::BITS);
    let name = format!("{identifier}.{DLL_EXTENSION}");
    // FMI 2.0 has no name for ARM platforms, so exporters borrow FMI 3.0's.
    for folder in [format!("{ARCH}-{long}"), platform.clone()] {
        let folder = Path::new("binaries").join(folder);
        let beside = archive.files().filter(|path| path.parent() == Some(&folder));
        let (mut found, neighbours): (Vec<_>, _) =
            beside.map(Path::to_owned).partition(|path| path.ends_with(&name));
        if let Some(binary) = found.pop() {
            return Ok((binary, neighbours));
        }
    }
    let binaries = archive.files().filter_map(|path| path.strip_prefix("binaries").ok());
    let offered = match super::listing(binaries.map(Path::display)) {
        Some(list) => format!("it has {list}"),
        None if archive.files().any(|path| path.starts_with("sources")) => {
            "it has only sources, which `fmpy compile` can build".to_owned()
        }
        None => "it has none at all".to_owned(),
    };
    bail!(
        "it has no binary for this platform, binaries/{platform}/{name}; {offered}. \
         Export it for {platform}, or run esfmu on a platform that it has"
    )
}

/// Opens a library. Exporters often ship what it needs beside it without telling the system to
/// look there, so on failure those `neighbours` are opened first, in whatever order works.
fn open_with(binary: &Path, mut neighbours: Vec<PathBuf>) -> Result<Vec<Library>> {
    let mut libraries = Vec::new();
    loop {
        let error = match open(binary) {
            Ok(library) => {
                libraries.insert(0, library);
                return Ok(libraries);
            }
            Err(error) => error,
        };
        let waiting = neighbours.len();
        neighbours.retain(|path| open(path).map(|library| libraries.push(library)).is_err());
        if neighbours.len() == waiting {
            return Err(error.into());
        }
    }
}

/// The code stays mapped for good: many FMUs leave threads or exit handlers behind.
#[cfg(unix)]
fn open(path: &Path) -> Result<Library, libloading::Error> {
    let flags = libc::RTLD_LAZY | libc::RTLD_LOCAL | libc::RTLD_NODELETE;
    // SAFETY: running the FMU's code, initializers included, is what the user asked for.
    unsafe { libloading::os::unix::Library::open(Some(path), flags) }.map(Library::from)
}

#[cfg(windows)]
fn open(path: &Path) -> Result<Library, libloading::Error> {
    use libloading::os::windows::{self, LOAD_WITH_ALTERED_SEARCH_PATH};
    // SAFETY: running the FMU's code, initializers included, is what the user asked for.
    unsafe { windows::Library::load_with_flags(path, LOAD_WITH_ALTERED_SEARCH_PATH) }
        .map(Library::from)
}
