//! Real serialized states with any numbers changed, and the checksum repaired.

#![no_main]

use std::ffi::CString;
use std::sync::LazyLock;

use esfmu_fmu::fmi2::{fmi2CoSimulation, fmi2ModelExchange, fmi2Type};
use esfmu_fuzz::{Instance, resources};

const CHECKSUM: usize = 16;

fn fresh(kind: fmi2Type) -> Instance {
    let location = CString::new(resources().as_os_str().as_encoded_bytes());
    Instance::new(kind, &location.expect("a path has no zero byte")).expect("the folder is there")
}

/// For each interface, a state before initialization and one while running.
static STATES: LazyLock<Vec<(fmi2Type, Vec<u8>)>> = LazyLock::new(|| {
    let both = |kind| {
        let mut instance = fresh(kind);
        let before = instance.save();
        instance.initialize();
        instance.advance(0.0);
        [(kind, before), (kind, instance.save())]
    };
    [fmi2CoSimulation, fmi2ModelExchange].into_iter().flat_map(both).collect()
});

/// Appends the 128-bit FNV-1a hash.
fn sealed(mut bytes: Vec<u8>) -> Vec<u8> {
    let mix = |hash: u128, &byte| (hash ^ u128::from(byte)).wrapping_mul((1 << 88) + 0x13b);
    let hash = bytes.iter().fold(0x6c62272e07bb014262b821756295c58d, mix);
    bytes.extend(hash.to_le_bytes());
    bytes
}

/// Which state, its new length, which numbers to overwrite, and bytes to try as they are.
type Input<'a> = (u8, Option<u16>, Vec<(u16, f64)>, &'a [u8]);

libfuzzer_sys::fuzz_target!(|input: Input| {
    let (which, length, changes, raw) = input;
    let (kind, state) = &STATES[usize::from(which) % STATES.len()];
    let mut body = state[..state.len() - CHECKSUM].to_vec();
    assert_eq!(&sealed(body.clone()), state, "the checksum has changed");
    let words = body.as_chunks_mut::<8>().0;
    for (place, number) in changes {
        words[usize::from(place) % words.len()] = number.to_le_bytes();
    }
    body.resize(length.map_or(body.len(), usize::from), 0);

    let mut instance = fresh(*kind);
    for bytes in [raw, &sealed(body)] {
        let before = instance.save();
        if instance.restore(bytes) {
            instance.initialize();
            instance.advance(0.008);
            instance.save();
        } else {
            assert_eq!(instance.save(), before, "a refused state did harm");
        }
    }
});
