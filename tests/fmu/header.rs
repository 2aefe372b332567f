//! The committed C header is the one that cbindgen writes.

#[test]
fn the_header_is_current() {
    let generated = include_str!(concat!(env!("OUT_DIR"), "/esfmu.h"));
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/include/esfmu.h");
    if std::env::var_os("ESFMU_UPDATE").is_some() {
        std::fs::write(path, generated).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == generated, "run `ESFMU_UPDATE=1 cargo test`");
}
