//! Saving, restoring and serializing the state.

use std::ptr::null_mut;

use esfmu_fmu::fmi2::*;

use crate::support::*;

/// Uses every part of the state: delay line, lag, a bound that pushes, and a warning already given.
pub fn busy() -> Setup {
    Setup::paper()
        .with("loopDelay", 3.0)
        .with("plantTimeConstant", 0.01)
        .with_all("thetaMin", &[2.3, 0.0])
}

/// The bits of θ over some steps, and of everything after them.
pub fn go_on(fmu: &Fmu, steps: u32) -> Vec<u64> {
    let mut bits = Vec::new();
    for k in 0..steps {
        let theta = fmu.vector("theta");
        fmu.step(
            if k == 7 { f64::NAN } else { paper_map(0.0, &theta) },
            1e-3 * f64::from(1 + k % 3),
        );
        bits.extend(theta.iter().map(|x| x.to_bits()));
    }
    [bits, fmu.everything()].concat()
}

#[test]
fn a_run_goes_on_bit_for_bit_from_any_moment() {
    for (estimator, steps) in [
        (1.0, 0),
        (1.0, 2),
        (1.0, 101),
        (1.0, 700),
        (2.0, 101),
        (3.0, 101),
        (4.0, 0),
        (4.0, 37),
        (4.0, 700),
    ] {
        let setup = busy().with("estimator", estimator);
        let fmu = setup.instantiate();
        fmu.set("uMax[2]", 1.5);
        fmu.initialize(3.0);
        go_on(&fmu, steps);
        let (mut state, bytes, warned) = (null_mut(), fmu.serialize(), fmu.warnings().len());
        assert_eq!(unsafe { fmi2GetFMUstate(fmu.c, &mut state) }, fmi2OK);
        let expected = go_on(&fmu, 500);
        let later_warnings = fmu.warnings().split_off(warned);

        assert_eq!(unsafe { fmi2SetFMUstate(fmu.c, state) }, fmi2OK);
        assert!(go_on(&fmu, 500) == expected);
        assert_eq!(unsafe { fmi2FreeFMUstate(fmu.c, &mut state) }, fmi2OK);

        let fresh = setup.instantiate();
        assert_eq!(fresh.restore(&bytes), fmi2OK);
        assert!(fresh.serialize() == bytes && go_on(&fresh, 500) == expected);
        assert_eq!(fresh.warnings(), later_warnings);
    }
}

#[test]
fn a_state_from_before_initialization_can_be_tuned_again() {
    let fmu = Setup::paper().instantiate();
    let bytes = fmu.serialize();
    fmu.initialize(0.0);
    go_on(&fmu, 10);
    assert_eq!(
        (fmu.restore(&bytes), fmu.set("eta", 0.5), fmu.initialize(0.0)),
        (fmi2OK, fmi2OK, fmi2OK)
    );
    assert_eq!(fmu.everything(), Setup::paper().with("eta", 0.5).start().everything());
}

#[test]
fn model_exchange_has_its_state_too() {
    let [fmu, fresh] = [0; 2].map(|_| Fmu::new(&busy().0, fmi2ModelExchange));
    fmu.initialize(0.0);
    let run = |fmu: &Fmu, from: u32| {
        assert_eq!(unsafe { fmi2EnterEventMode(fmu.c) }, fmi2OK);
        let mut master = Euler::new(fmu);
        for k in from..from + 300 {
            fmu.measure(paper_map(0.0, &fmu.vector("theta")));
            master.step(f64::from(k + 1) * 1e-3, 1e-3);
        }
        fmu.everything()
    };
    run(&fmu, 0);
    assert_eq!(fresh.restore(&fmu.serialize()), fmi2OK);
    assert!(run(&fmu, 300) == run(&fresh, 300));
}

#[test]
fn a_restored_state_keeps_the_stop_time_of_its_new_instance() {
    let until = |stop: f64| {
        let fmu = Setup::paper().instantiate();
        unsafe {
            fmi2SetupExperiment(fmu.c, 0, 0.0, 0.0, 1, stop);
            fmi2EnterInitializationMode(fmu.c);
            fmi2ExitInitializationMode(fmu.c);
        }
        fmu
    };
    let (short, long) = (until(1.0), until(2.0));
    Loop::new(&short).step(0.0078125).run(1.0, paper_map);
    assert_eq!(long.restore(&short.serialize()), fmi2OK);
    Loop::new(&long).step(0.0078125).run(1.0, paper_map);
    assert_eq!(short.restore(&long.serialize()), fmi2OK);
    assert_eq!([&short, &long].map(|fmu| fmu.step(1.0, 1.0)), [fmi2Error; 2]);
    short.only(fmi2Error, &["stopTime = 1.0"]);
    long.only(fmi2Error, &["stopTime = 2.0"]);
}

#[test]
fn an_old_state_is_reused_in_place() {
    let (fmu, mut state) = (Setup::paper().start(), null_mut());
    unsafe { fmi2GetFMUstate(fmu.c, &mut state) };
    let (first, expected) = (state, go_on(&fmu, 20).split_off(40));
    unsafe { fmi2GetFMUstate(fmu.c, &mut state) };
    go_on(&fmu, 20);
    unsafe { fmi2SetFMUstate(fmu.c, state) };
    assert!(state == first && fmu.everything() == expected);
    unsafe { fmi2FreeFMUstate(fmu.c, &mut state) };
    assert!(state.is_null());
}

#[test]
fn a_cut_or_damaged_state_is_refused_and_harms_nothing() {
    let fmu = busy().start();
    let bytes = fmu.serialize();
    go_on(&fmu, 50);
    let before = fmu.serialize();
    for k in 0..bytes.len() {
        let mut flipped = bytes.clone();
        flipped[k] ^= 1 << (k % 8);
        assert_eq!([fmu.restore(&bytes[..k]), fmu.restore(&flipped)], [fmi2Error; 2]);
    }
    assert_eq!(fmu.restore(&[&bytes[..], &[0]].concat()), fmi2Error);
    assert!(
        fmu.serialize() == before && fmu.errors().iter().all(|text| !text.contains("internal"))
    );
}

#[test]
fn a_foreign_state_is_refused_with_its_cause() {
    let mut newer = Setup::paper().start().serialize();
    newer[6] = 4;
    for (bytes, cause) in [
        (busy().start().serialize(), "another configuration"),
        (Setup::case("scalar").start().serialize(), "another configuration"),
        (Fmu::new(&Setup::paper().0, fmi2ModelExchange).serialize(), "other interface"),
        (b"PK\x03\x04 some other file".to_vec(), "not a state of esfmu"),
        (newer, "format version 4"),
    ] {
        let fmu = Setup::paper().start();
        assert_eq!(fmu.restore(&bytes), fmi2Error);
        fmu.only(fmi2Error, &[cause]);
    }
    let (fmu, other, mut state) = (Setup::paper().start(), busy().start(), null_mut());
    unsafe {
        fmi2GetFMUstate(other.c, &mut state);
        assert_eq!(fmi2SetFMUstate(fmu.c, state), fmi2Error);
        fmi2FreeFMUstate(other.c, &mut state);
    }
}
