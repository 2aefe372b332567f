//! An ELF library with no code, which needs one other library and has its own folder as `DT_RPATH`.
//!
//! A running process cannot add to its search path. But the system searches the `DT_RPATH` of a
//! library for all that is loaded on its behalf, at any depth.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

const HEADER: u64 = 64;
const SEGMENT: u64 = 56;
const SYMBOL: u64 = 24;

/// Writes a stub beside `library` that asks for it as `name`, and gives its path.
pub fn write(library: &Path, name: &OsStr) -> Result<PathBuf> {
    let mut header = [0; HEADER as usize];
    File::open(library)?.read_exact(&mut header)?;
    ensure!(header.starts_with(b"\x7fELF\x02\x01"), "not a 64-bit little-endian library");
    let path = library.with_added_extension("esfmu-stub");
    // A new file, since the one from an earlier attempt may be mapped.
    let _ = fs::remove_file(&path);
    fs::write(&path, image(header, name.as_bytes()))?;
    Ok(path)
}

/// The `header` of the library lends its machine and ABI.
fn image(mut header: [u8; HEADER as usize], name: &[u8]) -> Vec<u8> {
    const SEARCH: &[u8] = b"\0$ORIGIN\0";
    let strings = [SEARCH, name, b"\0"].concat();
    let (dynamic_at, dynamic_size) = (HEADER + 3 * SEGMENT, 8 * 16);
    let symbols_at = dynamic_at + dynamic_size;
    let hash_at = symbols_at + SYMBOL;
    let strings_at = hash_at + 16;
    let size = strings_at + strings.len() as u64;

    // No entry point and no sections; three segments.
    header[24..48].copy_from_slice([0, HEADER, 0].map(u64::to_le_bytes).as_flattened());
    header[56..].copy_from_slice(&[3, 0, 0, 0, 0, 0, 0, 0]);
    let read_write = 6 << 32;
    let segment =
        |kind: u32, at, size, align| [u64::from(kind) | read_write, at, at, at, size, size, align];
    let segments = [
        segment(libc::PT_LOAD, 0, size, 1 << 16),
        segment(libc::PT_DYNAMIC, dynamic_at, dynamic_size, 8),
        segment(libc::PT_GNU_STACK, 0, 0, 16),
    ];
    let dynamic = [
        [1, SEARCH.len() as u64],   // DT_NEEDED
        [15, 1],                    // DT_RPATH
        [4, hash_at],               // DT_HASH
        [5, strings_at],            // DT_STRTAB
        [6, symbols_at],            // DT_SYMTAB
        [10, strings.len() as u64], // DT_STRSZ
        [11, SYMBOL],               // DT_SYMENT
        [0, 0],                     // DT_NULL
    ];
    // The null symbol, and a hash table with one empty bucket and one chain.
    let tables = [0, 0, 0, 1 | 1 << 32, 0];
    let words = [segments.as_flattened(), dynamic.as_flattened(), &tables].concat();
    header.into_iter().chain(words.into_iter().flat_map(u64::to_le_bytes)).chain(strings).collect()
}
