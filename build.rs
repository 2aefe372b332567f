//! Generates the C header, and keeps the Linux library loaded once it has been.

use std::env;
use std::path::Path;

fn main() {
    println!("cargo::rerun-if-changed=src/fmi2");
    println!("cargo::rerun-if-changed=cbindgen.toml");
    // A test compares this header with the committed one in include/.
    let header = Path::new(&env::var("OUT_DIR").expect("cargo sets OUT_DIR")).join("esfmu.h");
    cbindgen::Builder::new()
        .with_config(cbindgen::Config::from_file("cbindgen.toml").expect("cbindgen.toml is valid"))
        .with_src("src/fmi2/mod.rs")
        .generate()
        .expect("src/fmi2 parses")
        .write_to_file(header);

    if env::var("CARGO_CFG_TARGET_OS").as_deref() == Ok("linux") {
        // A host's thread that ends after dlclose would otherwise run thread-local destructors in
        // unmapped code.
        println!("cargo::rustc-cdylib-link-arg=-Wl,-z,nodelete");
    }
}
