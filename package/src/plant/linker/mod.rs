//! Opens an FMU's shared library together with what it needs and does not say where to find.

#![allow(unsafe_code)]

#[cfg(unix)]
mod python;
#[cfg(target_os = "linux")]
mod stub;

use std::path::{Path, PathBuf};

use anyhow::Result;
use libloading::Library;

/// How long a library stays mapped.
#[derive(Clone, Copy, PartialEq)]
pub enum Stay {
    /// The rule, for many FMUs leave threads or exit handlers behind.
    ForGood,
    UntilClosed,
}

/// Opens a library, and gives it before any others that were opened for it.
///
/// Exporters often ship what it needs beside it without telling the system to look there. So on
/// failure those `neighbours` are opened first, in whatever order works.
pub fn open_with(binary: &Path, mut neighbours: Vec<PathBuf>) -> Result<Vec<Library>> {
    let mut libraries = Vec::new();
    #[cfg(unix)]
    let mut has_python = false;
    loop {
        // This way round, what the library itself opens later is looked for beside it too.
        #[cfg(target_os = "linux")]
        if !neighbours.is_empty() {
            libraries.extend(open_through_stub(binary, binary.as_os_str()).ok());
        }
        let error = match open(binary, Stay::ForGood) {
            Ok(library) => {
                libraries.insert(0, library);
                return Ok(libraries);
            }
            Err(error) => error,
        };
        #[cfg(unix)]
        if !has_python && python::is_missing(&error) {
            python::start()?;
            has_python = true;
            continue;
        }
        let waiting = neighbours.len();
        neighbours
            .retain(|path| open_neighbour(path).map(|opened| libraries.push(opened)).is_err());
        if neighbours.len() == waiting {
            return Err(error);
        }
    }
}

/// Lets a library whose instances are all gone clean up. PythonFMU's frees its state twice at the
/// process's exit, unless it has been unloaded or told this.
pub fn release(library: &Library) {
    // SAFETY: this is the function's prototype.
    unsafe {
        if let Ok(finalize) = library.get::<unsafe extern "C" fn()>("finalizePythonInterpreter") {
            finalize();
        }
    }
}

/// Linux knows an open library by its soname, if it has one, and by the name that it was asked for.
#[cfg(target_os = "linux")]
fn open_neighbour(path: &Path) -> Result<Library> {
    open_through_stub(path, path.file_name().unwrap_or_default())
}

#[cfg(not(target_os = "linux"))]
fn open_neighbour(path: &Path) -> Result<Library> {
    open(path, Stay::ForGood)
}

#[cfg(target_os = "linux")]
fn open_through_stub(library: &Path, name: &std::ffi::OsStr) -> Result<Library> {
    open(&stub::write(library, name)?, Stay::ForGood)
}

#[cfg(unix)]
pub fn open(path: &Path, stay: Stay) -> Result<Library> {
    let keep = if stay == Stay::ForGood { libc::RTLD_NODELETE } else { 0 };
    let flags = libc::RTLD_LAZY | libc::RTLD_LOCAL | keep;
    // SAFETY: running the FMU's code, initializers included, is what the user asked for.
    Ok(unsafe { libloading::os::unix::Library::open(Some(path), flags) }?.into())
}

#[cfg(windows)]
pub fn open(path: &Path, _: Stay) -> Result<Library> {
    use libloading::os::windows::{self, LOAD_WITH_ALTERED_SEARCH_PATH};
    // SAFETY: running the FMU's code, initializers included, is what the user asked for.
    Ok(unsafe { windows::Library::load_with_flags(path, LOAD_WITH_ALTERED_SEARCH_PATH) }?.into())
}
