//! Builds the FMU's shared library and embeds it, so that packaging needs no compiler. It also
//! compiles the plant loader's one C function.
//!
//! `ESFMU_LIBRARY_LINUX64`, `ESFMU_LIBRARY_WIN64` and `ESFMU_LIBRARY_DARWIN64` name libraries that
//! are already built, relative to the workspace. Each one given goes into every FMU. One given for
//! the command's own platform takes the place of the nested build. `ESFMU_RUNTIME_NOTICES` names a text
//! with the licences of whatever their linker added to them.

use std::collections::BTreeMap;
use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let package = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    let workspace = package.parent().ok_or("the package is outside its workspace")?;
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let own = own_platform()?;
    println!("cargo::rerun-if-changed=src/plant/variadic.c");
    cc::Build::new().file("src/plant/variadic.c").try_compile("variadic")?;

    let mut libraries = BTreeMap::new();
    for platform in ["linux64", "win64", "darwin64"] {
        let variable = format!("ESFMU_LIBRARY_{}", platform.to_uppercase());
        libraries.extend(given(workspace, &variable).map(|path| (platform, path)));
    }
    if !libraries.contains_key(own.as_str()) {
        libraries.insert(&own, build_library(workspace, &out, &own)?);
    }

    let mut entries = String::from("&[");
    let mut embed = |entry: &str, source: &Path| -> Result<()> {
        let copy = out.join(entry.replace('/', "-"));
        fs::copy(source, &copy).map_err(|e| format!("cannot read {}: {e}", source.display()))?;
        Ok(write!(entries, "({entry:?}, include_bytes!({copy:?})),")?)
    };
    for (platform, path) in &libraries {
        embed(&format!("binaries/{platform}/esfmu.{}", extension(platform)), path)?;
    }
    if let Some(notices) = given(workspace, "ESFMU_RUNTIME_NOTICES") {
        embed("documentation/licenses/runtime.txt", &notices)?;
    }
    if let Some(notices) = standard_library_notices() {
        embed("documentation/licenses/rust-standard-library.html", &notices)?;
    }
    Ok(fs::write(out.join("entries.rs"), entries + "]")?)
}

/// The file that an environment variable names, if any.
fn given(workspace: &Path, variable: &str) -> Option<PathBuf> {
    println!("cargo::rerun-if-env-changed={variable}");
    let path = workspace.join(env::var_os(variable).filter(|path| !path.is_empty())?);
    println!("cargo::rerun-if-changed={}", path.display());
    Some(path)
}

/// FMI 2's name for the platform that the command is built for.
fn own_platform() -> Result<String> {
    let system = match env::var("CARGO_CFG_TARGET_OS")?.as_str() {
        "linux" => "linux",
        "windows" => "win",
        "macos" => "darwin",
        other => return Err(format!("FMI 2.0 has no platform for {other}").into()),
    };
    Ok(format!("{system}{}", env::var("CARGO_CFG_TARGET_POINTER_WIDTH")?))
}

fn extension(platform: &str) -> &'static str {
    match platform.trim_end_matches(char::is_numeric) {
        "win" => "dll",
        "darwin" => "dylib",
        _ => "so",
    }
}

/// Runs a second cargo, since a package cannot depend on another's shared library.
fn build_library(workspace: &Path, out: &Path, platform: &str) -> Result<PathBuf> {
    for source in ["src", "kernels", "build.rs", "Cargo.toml", "Cargo.lock"] {
        if workspace.join(source).exists() {
            println!("cargo::rerun-if-changed={}", workspace.join(source).display());
        }
    }
    // Beside the outer profile's folder, which is locked: check, clippy and build then share it.
    let outer = out.ancestors().find(|folder| folder.ends_with("build"));
    let folder = outer.and_then(|build| build.ancestors().nth(2)).unwrap_or(out).join("library");
    let target = env::var("TARGET")?;

    let mut cargo = Command::new(env::var("CARGO")?);
    cargo.current_dir(workspace);
    cargo.args(["rustc", "--package", "esfmu-fmu", "--lib", "--crate-type", "cdylib", "--locked"]);
    cargo.args(["--profile", "fmu", "--features", "silent-panics", "--target", &target]);
    cargo.arg("--target-dir").arg(&folder).env("CARGO_BUILD_BUILD_DIR", &folder);
    // The library runs on other machines, so lints, sanitizers and CPU flags meant for the command
    // must not reach it.
    let outer_only = ["CARGO_CFG_", "CARGO_FEATURE_", "CLIPPY_", "RUSTC_WORKSPACE_WRAPPER"];
    for (name, _) in env::vars_os() {
        if outer_only.iter().any(|prefix| name.to_string_lossy().starts_with(prefix)) {
            cargo.env_remove(name);
        }
    }
    cargo.env("CARGO_ENCODED_RUSTFLAGS", compiler_flags(&target).join("\x1f"));
    if !cargo.stdout(std::io::stderr()).status()?.success() {
        return Err("the FMU's library did not build".into());
    }
    let prefix = if platform.starts_with("win") { "" } else { "lib" };
    Ok(folder.join(target).join("fmu").join(format!("{prefix}esfmu_fmu.{}", extension(platform))))
}

fn compiler_flags(target: &str) -> Vec<String> {
    // Panic messages would carry the builder's home folder into every FMU.
    let home = env::var("CARGO_HOME").map(|home| format!("--remap-path-prefix={home}=cargo"));
    // Otherwise the DLL needs the Visual C++ runtime on its user's machine.
    let runtime = target.ends_with("msvc").then(|| "-Ctarget-feature=+crt-static".to_owned());
    home.into_iter().chain(runtime).collect()
}

/// The toolchain's own list of what is in its standard library. Distributions leave it out.
fn standard_library_notices() -> Option<PathBuf> {
    let answer = Command::new(env::var_os("RUSTC")?).args(["--print", "sysroot"]).output().ok()?;
    let sysroot = PathBuf::from(String::from_utf8(answer.stdout).ok()?.trim());
    Some(sysroot.join("share/doc/rust/COPYRIGHT-library.html")).filter(|path| path.is_file())
}
