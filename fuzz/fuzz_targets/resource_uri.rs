//! Any bytes as the resource location, and any spelling of the right one.

#![no_main]

use std::ffi::CString;

use esfmu_fmu::fmi2::fmi2CoSimulation;
use esfmu_fuzz::{Instance, resources};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(location) = CString::new(bytes) {
        Instance::new(fmi2CoSimulation, &location);
    }

    let mut choices = bytes.iter().map(|&choice| usize::from(choice)).chain(std::iter::repeat(0));
    let mut choose = |count: usize| choices.next().unwrap_or(0) % count;
    let mut uri =
        ["file:/", "FILE://", "file:///", "file:////", "file://localhost/"][choose(5)].to_owned();
    for &byte in resources().as_os_str().as_encoded_bytes().iter().skip_while(|&&byte| byte == b'/')
    {
        uri += &match choose(3) {
            0 if byte.is_ascii() && byte != b'%' => char::from(byte).to_string(),
            1 => format!("%{byte:02x}"),
            _ => format!("%{byte:02X}"),
        };
    }
    uri += ["", "/"][choose(2)];
    let location = CString::new(uri).expect("a path has no zero byte");
    assert!(Instance::new(fmi2CoSimulation, &location).is_some(), "{location:?} was refused");
});
