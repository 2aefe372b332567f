//! States that releases stored open whole. The files never change.

use esfmu_fmu::fmi2::fmi2OK;

use crate::states::{busy, go_on};
use crate::support::owner::{STEP, least, miss};
use crate::support::{Fmu, fixture, matrix, vector};

/// Each file is its setup after `go_on` for 300 steps.
#[test]
fn a_stored_state_of_every_version_opens_whole() {
    let adaptive = busy()
        .with_ports(1, 1, false)
        .with("zMax", 5.0)
        .with("hessianTolerance", 0.1)
        .with("limitIncludesDither", 1.0);
    for (file, setup) in [
        ("state-v1.bin", busy()),
        ("state-v2.bin", busy()),
        ("state-v2-adaptive.bin", adaptive.clone()),
        ("state-v3.bin", busy()),
        ("state-v3-adaptive.bin", adaptive),
    ] {
        let (fmu, today) = (setup.instantiate(), setup.start());
        go_on(&today, 300);
        assert_eq!(fmu.restore(&fixture(file)), fmi2OK, "{file}");
        assert_eq!(fmu.restore(&fmu.serialize()), fmi2OK, "{file}");
        for _ in 0..2 {
            for name in ["theta", "gradient", "K", "P", "x", "status", "hessian", "uncertainty"] {
                let (stored, expected) = (fmu.vector(name), today.vector(name));
                assert!((stored - &expected).amax() <= 1e-3 * expected.amax(), "{file}: {name}");
            }
            go_on(&fmu, 100);
            go_on(&today, 100);
        }
        assert_eq!(fmu.warnings(), [""; 0], "{file}: the warning about NaN had been given");
    }
}

/// A bowl whose least value is at (2, −1), for `auto` with every kind of port.
fn seek(fmu: &Fmu, steps: u32) {
    for _ in 0..steps {
        let theta = fmu.vector("theta");
        let offset = &theta - vector(&[2.0, -1.0]);
        fmu.set_all("z", &[theta.sum()]);
        fmu.set_all("thetaMeasured", theta.as_slice());
        fmu.step(0.5 * offset.dot(&(matrix(&[4.0, 1.0, 1.0, 2.0]) * &offset)), STEP);
    }
}

/// The file is this setup after `seek` for 3,000 steps. A later `auto` may go another way from there.
#[test]
fn a_stored_state_of_auto_keeps_what_was_learnt() {
    let setup = least(2).with_ports(1, 1, true).with("estimator", 5.0).with("zMax", 5.0);
    let fmu = setup.instantiate();
    assert_eq!(fmu.restore(&fixture("state-v3-auto.bin")), fmi2OK);
    for _ in 0..2 {
        assert!((fmu.vector("thetaHat") - vector(&[2.0, -1.0])).amax() < 0.01);
        let miss = miss(&fmu.matrix("hessian"), &matrix(&[4.0, 1.0, 1.0, 2.0]));
        assert!(fmu.get("certifiedNow") == 1.0 && miss <= fmu.get("toleranceUsed"), "{miss}");
        seek(&fmu, 100);
    }
}
