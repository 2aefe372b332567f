//! Finds the packaged start values. One library serves every configuration, so it must read them.
//!
//! Only values that hash to the importer's GUID are taken. They are therefore those of the XML that
//! the importer read, wherever they were found.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode;

use crate::control::MAX_INPUTS;
use crate::model::{MAX_VERTICES, Parameters, START_VALUES_FILE};

/// More than the largest configuration takes.
const LARGEST_FILE: u64 = 1 << 20;
/// The Modelica library has no XML, and learns its size from its arrays. Its GUID is this text and
/// then the numbers of inputs and of vertices and any ports, as in the start values, and it starts from the defaults.
const DEFAULTS: &str = "esfmu defaults ";

pub fn start_values(location: Option<&[u8]>, guid: &str) -> Result<Parameters, String> {
    if let Some(size) = guid.strip_prefix(DEFAULTS) {
        return defaults(size).ok_or_else(|| {
            format!("the numbers of inputs and vertices are {size}. Use 1 to {MAX_INPUTS} inputs and 1 to {MAX_VERTICES} vertices.")
        });
    }
    // The library is in binaries/<platform>/, which serves importers that pass no location.
    let beside = own_path().and_then(|library| Some(library.ancestors().nth(3)?.join("resources")));
    let folders = location.map(folders).unwrap_or_default().into_iter().chain(beside);
    let mut other = None;
    for parameters in folders.filter_map(|folder| read(&folder.join(START_VALUES_FILE))) {
        match parameters.guid() {
            found if found.eq_ignore_ascii_case(guid) => return Ok(parameters),
            found => other = other.or(Some(found)),
        }
    }
    Err(match other {
        Some(found) => format!(
            "fmuGUID is {guid}, but the unpacked FMU has {found}. The XML is from another FMU, or this one is damaged: \
             unpack or import it again."
        ),
        None => format!(
            "resources/{START_VALUES_FILE} cannot be read at fmuResourceLocation = {} or beside the library. \
             Unpack the whole FMU, and pass the URI of its resources folder.",
            location.map_or("NULL".into(), String::from_utf8_lossy)
        ),
    })
}

fn defaults(size: &str) -> Option<Parameters> {
    let numbers: Result<Vec<f64>, _> = size.split(' ').map(str::parse).collect();
    Parameters::from_numbers(&numbers.ok()?)
}

fn read(path: &Path) -> Option<Parameters> {
    let mut bytes = Vec::new();
    path.is_file().then_some(())?;
    File::open(path).ok()?.take(LARGEST_FILE).read_to_end(&mut bytes).ok()?;
    Parameters::from_bytes(&bytes)
}

/// The folders that a location may mean. Importers write any number of slashes after `file:`, and
/// some do not percent-encode, so a strict URI parser would refuse too many.
fn folders(location: &[u8]) -> Vec<PathBuf> {
    let Some((_, rest)) =
        location.split_at_checked(5).filter(|(scheme, _)| scheme.eq_ignore_ascii_case(b"file:"))
    else {
        return vec![path(location)];
    };
    let rest = rest.strip_prefix(b"//localhost/").unwrap_or(rest);
    let rest = &rest[rest.iter().take_while(|&&byte| byte == b'/').count()..];
    let spellings = [percent_decode(rest).collect(), rest.to_vec()];
    let rooted = |rest: &Vec<u8>| {
        let root: &[u8] = match rest.get(1) {
            _ if !cfg!(windows) => b"/",
            Some(b':') => b"",
            _ => b"//",
        };
        path(&[root, rest].concat())
    };
    spellings.iter().map(rooted).collect()
}

#[cfg(unix)]
fn path(bytes: &[u8]) -> PathBuf {
    <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into()
}

#[cfg(windows)]
fn path(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}

#[cfg(unix)]
fn own_path() -> Option<PathBuf> {
    // SAFETY: null is valid for every field, and the name lives as long as the library.
    unsafe {
        let mut info: libc::Dl_info = std::mem::zeroed();
        let found = libc::dladdr(own_path as *const _, &mut info) != 0 && !info.dli_fname.is_null();
        found.then(|| {
            std::path::absolute(path(std::ffi::CStr::from_ptr(info.dli_fname).to_bytes())).ok()
        })?
    }
}

#[cfg(windows)]
fn own_path() -> Option<PathBuf> {
    use std::ffi::{OsString, c_void};
    use std::os::windows::ffi::OsStringExt;

    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn GetModuleHandleExW(flags: u32, address: *const c_void, module: *mut *mut c_void) -> i32;
        fn GetModuleFileNameW(module: *mut c_void, name: *mut u16, size: u32) -> u32;
    }
    const FROM_ADDRESS_WITHOUT_REFERENCE: u32 = 4 | 2;

    let (mut module, mut name) = (std::ptr::null_mut(), vec![0; 1 << 15]);
    // SAFETY: both write only to the places given, within the size given.
    let length = unsafe {
        (GetModuleHandleExW(FROM_ADDRESS_WITHOUT_REFERENCE, own_path as *const _, &mut module)
            != 0)
            .then_some(())?;
        GetModuleFileNameW(module, name.as_mut_ptr(), name.len() as u32)
    };
    Some(OsString::from_wide(&name[..length as usize]).into())
}
