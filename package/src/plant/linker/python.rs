//! An interpreter for FMUs that expect their host to be Python, as PythonFMU's do.

use std::ffi::{CString, c_char, c_int, c_void};
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Error, Result, ensure};
use libloading::os::unix::Library;

/// Prints where the interpreter's shared library may be, a line each, and then a statement that
/// gives another interpreter the same modules.
const QUERY: &str = r#"
import os, sys, sysconfig
v = sysconfig.get_config_var
for folder in (v("LIBDIR"), os.path.join(sys.base_prefix, "lib"), v("PYTHONFRAMEWORKPREFIX")):
    for name in (v("INSTSONAME"), "libpython%s.so" % v("LDVERSION"), "libpython%s.dylib" % v("LDVERSION")):
        if folder and name and not name.endswith(".a"):
            print(os.path.join(folder, name))
print("import sys; sys.path[:] = %a; sys.stdout = sys.stderr" % [p for p in sys.path if p])
"#;

/// Whether a library failed to load for want of Python's C API.
pub fn is_missing(error: &Error) -> bool {
    let text = format!("{error:#}");
    let symbol = text.rsplit([' ', '\'']).find(|word| !word.is_empty()).unwrap_or_default();
    text.contains("symbol") && symbol.trim_start_matches('_').starts_with("Py")
}

/// Starts the Python that is first on `PATH` inside this process, for good.
pub fn start() -> Result<()> {
    embed().context("it is written in Python: put the python3 that it was made for first on PATH")
}

fn embed() -> Result<()> {
    let ask = |python| Command::new(python).args(["-c", QUERY]).output();
    let answer = ask("python3").or_else(|_| ask("python")).context("there is no python3")?;
    let answer = String::from_utf8_lossy(&answer.stdout);
    let (places, statement) =
        answer.trim_end().rsplit_once('\n').context("python3 does not run")?;
    let place = places.lines().map(Path::new).find(|place| place.is_file());
    let place =
        place.context("that Python has no shared library; on Debian, install libpython3-dev")?;
    let statement = CString::new(statement)?;

    // SAFETY: these are the prototypes of Python's C API, called in the order that it documents.
    unsafe {
        let python =
            Library::open(Some(place), libc::RTLD_NOW | libc::RTLD_GLOBAL | libc::RTLD_NODELETE)?;
        if python.get::<unsafe extern "C" fn() -> c_int>("Py_IsInitialized")?() != 0 {
            return Ok(());
        }
        // Zero leaves Ctrl-C to the command.
        python.get::<unsafe extern "C" fn(c_int)>("Py_InitializeEx")?(0);
        let run =
            python.get::<unsafe extern "C" fn(*const c_char) -> c_int>("PyRun_SimpleString")?;
        ensure!(run(statement.as_ptr()) == 0, "{} does not start", place.display());
        python.get::<unsafe extern "C" fn() -> *mut c_void>("PyEval_SaveThread")?();
    }
    Ok(())
}
