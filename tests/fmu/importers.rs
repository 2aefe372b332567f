//! What real importers do to an FMU.

use std::ptr::null;

use esfmu_fmu::fmi2::*;

use crate::support::*;

#[test]
fn steps_jitter_and_a_run_may_end_with_a_sliver_or_nothing() {
    let fmu = Setup::paper().instantiate();
    unsafe {
        fmi2SetupExperiment(fmu.c, 0, 0.0, 0.0, 1, 3.0);
        fmi2EnterInitializationMode(fmu.c);
        fmi2ExitInitializationMode(fmu.c);
    }
    let mut k = 0.0;
    let steps = move || {
        k += 1.0;
        k * 1e-3 - (k - 1.0) * 1e-3
    };
    assert!(Loop::new(&fmu).steps(steps).run(3.0, paper_map).settled(&optimum()) < 1.5);
    let theta = fmu.vector("theta");
    assert_eq!([1.1e-16, 0.0].map(|h| fmu.step(paper_map(0.0, &theta), h)), [fmi2OK; 2]);
    assert!((fmu.vector("theta") - theta).amax() < 1e-14 && fmu.vector("rate").amax() <= 2.0);
    assert_eq!(fmu.warnings(), [""; 0]);

    assert_eq!(fmu.step(10.0, 1e-3), fmi2Error);
    fmu.only(fmi2Error, &["beyond stopTime = 3.0"]);
}

#[test]
fn a_step_that_makes_no_sense_is_refused_and_one_out_of_turn_warns_once() {
    let fmu = Setup::paper().start();
    let before = fmu.serialize();
    for (time, h) in [(0.0, -1e-3), (0.0, f64::NAN), (0.0, f64::INFINITY), (f64::NAN, 1e-3)] {
        assert_eq!(unsafe { fmi2DoStep(fmu.c, time, h, 1) }, fmi2Error);
    }
    assert!(fmu.serialize() == before);
    assert_eq!(
        [0; 3].map(|_| unsafe { fmi2DoStep(fmu.c, 0.0, 1e-3, 1) }),
        [fmi2OK, fmi2Warning, fmi2OK]
    );
}

#[test]
fn parameters_arrive_one_at_a_time_at_any_moment_with_reads_between() {
    let other = Setup::new(&[matrix(&[4.0, -1.0, -1.0, 2.0])], &[2.0, 2.0])
        .with_all("omega", &[50.0, 70.0])
        .with_all("theta0", &[1.0, 6.0]);
    let fmu = Setup::paper().instantiate();
    let write = |name, value| {
        assert_eq!(fmu.set(name, value), fmi2OK);
        fmu.everything();
    };
    write("H1[1,1]", 4.0);
    unsafe { fmi2SetupExperiment(fmu.c, 0, 0.0, 0.0, 0, 0.0) };
    write("nVertices", 1.0);
    unsafe { fmi2EnterInitializationMode(fmu.c) };
    write("H1[1,2]", -1.0);
    assert_eq!([fmu.get("certified"), fmu.get("K")], [0.0; 2]);
    write("H1[2,1]", -1.0);
    write("H1[2,2]", 2.0);
    write("theta0[1]", 1.0);
    let expected = other.start();
    assert_eq!(
        (fmu.matrix("K"), fmu.vector("theta"), fmu.log()),
        (expected.matrix("K"), expected.vector("theta"), vec![])
    );
    assert_eq!(unsafe { fmi2ExitInitializationMode(fmu.c) }, fmi2OK);
    assert_eq!(fmu.matrix("K"), expected.matrix("K"));
}

#[test]
fn a_fixed_parameter_written_mid_run_changes_nothing() {
    let fmu = Setup::paper().start();
    fmu.step(1.0, 1e-3);
    let before = fmu.serialize();
    assert_eq!(
        [fmu.set("eta", 1.0), fmu.set("eta", 3.0), fmu.set("K[1,1]", 3.0)],
        [fmi2OK, fmi2Warning, fmi2Error]
    );
    fmu.only(fmi2Warning, &["eta is fixed", "3 is ignored"]);
    assert!(fmu.serialize() == before && fmu.step(1.0, 1e-3) == fmi2OK);
}

#[test]
fn a_write_with_one_bad_reference_writes_nothing() {
    let fmu = Setup::paper().instantiate();
    let references = [fmu.references("eta")[0], u32::MAX];
    assert_eq!(unsafe { fmi2SetReal(fmu.c, references.as_ptr(), 2, [5.0; 2].as_ptr()) }, fmi2Error);
    assert_eq!(fmu.get("eta"), 1.0);
}

#[test]
fn reading_right_after_setting_shows_no_feedthrough() {
    let fmu = Setup::paper().with("estimator", 3.0).start();
    Loop::new(&fmu).run(0.1, paper_map);
    let outputs = || {
        ["theta", "thetaHat", "gradient", "rate", "lyapunov", "status"].map(|name| fmu.vector(name))
    };
    let before = outputs();
    fmu.set("y", 1e3);
    fmu.set("hold", 1.0);
    assert_eq!((outputs(), fmu.get("y"), fmu.get("hold")), (before, 1e3, 1.0));
}

#[test]
fn a_reset_equals_a_fresh_instance_and_may_be_followed_by_an_early_terminate() {
    let fmu = Setup::paper().instantiate();
    fmu.set("eta", 0.5);
    fmu.initialize(2.0);
    Loop::new(&fmu).run(0.1, |_, _| f64::NAN);
    assert_eq!(unsafe { fmi2Reset(fmu.c) }, fmi2OK);
    assert!(fmu.serialize() == Setup::paper().instantiate().serialize());
    assert_eq!(unsafe { [fmi2EnterInitializationMode(fmu.c), fmi2Terminate(fmu.c)] }, [fmi2OK; 2]);
    assert_eq!(fmu.get("theta"), 2.5);
}

#[test]
fn instances_share_nothing() {
    let alone = Loop::new(&Setup::paper().start()).run(0.2, paper_map).theta;
    let (first, second) = (Setup::paper().start(), Setup::case("maximum").start());
    let (mut a, mut b) = (Loop::new(&first), Loop::new(&second));
    let together = (0..200).map(|_| {
        b.run(1e-3, |_, _| f64::NAN);
        a.run(1e-3, paper_map).theta.remove(0)
    });
    assert!(together.eq(alone));
    assert_eq!([first.warnings().len(), second.warnings().len()], [0, 1]);
}

#[test]
fn every_form_of_resource_location_gives_the_packaged_start_values() {
    let (root, setup) = (tempfile::tempdir().unwrap(), Setup::paper().with("eta", 0.25));
    let folder = root.path().join("my é 100%25 #1");
    std::fs::create_dir(&folder).unwrap();
    Fmu::unpack(&setup.0, &folder);
    let (plain, encoded) = (
        folder.display().to_string(),
        format!("{}/my%20%C3%A9%20100%2525%20%231", root.path().display()),
    );
    for path in [&plain, &encoded, &format!("{encoded}/")] {
        for scheme in ["file:", "file://", "file:///", "FILE://localhost"] {
            let fmu = Fmu::at(
                &setup.0,
                fmi2CoSimulation,
                &setup.0.guid(),
                Some(&format!("{scheme}{path}")),
            );
            assert_eq!(fmu.get("eta"), 0.25, "{scheme}{path}");
        }
    }
    assert_eq!(Fmu::at(&setup.0, fmi2CoSimulation, &setup.0.guid(), Some(&plain)).get("eta"), 0.25);
}

#[test]
fn start_values_that_are_missing_or_not_the_xmls_are_an_error() {
    let (folder, setup) = (tempfile::tempdir().unwrap(), Setup::paper());
    Fmu::unpack(&setup.clone().with("eta", 0.25).0, folder.path());
    let here = format!("file://{}", folder.path().display());
    for (location, cause) in
        [(Some(&here[..]), "another FMU"), (Some("file:///no/such"), "no/such"), (None, "NULL")]
    {
        let fmu = Fmu::at(&setup.0, fmi2CoSimulation, &setup.0.guid(), location);
        assert!(fmu.c.is_null());
        fmu.only(fmi2Error, &[cause]);
    }
}

#[test]
fn a_message_is_a_finished_printf_format_of_bounded_length() {
    let fmu = Setup::paper().instantiate();
    assert_eq!(unsafe { fmi2SetDebugLogging(fmu.c, 1, 1, &c"%s%n #r1#\n".as_ptr()) }, fmi2Error);
    fmu.only(fmi2Error, &["'%%s%%n ##r1## '", "logDesign"]);
    assert_eq!(
        (&fmu.log()[0].instance[..], &fmu.log()[0].category[..]),
        ("seeker", "logStatusError")
    );

    let long = std::ffi::CString::new("é%".repeat(5000)).unwrap();
    unsafe { fmi2SetDebugLogging(fmu.c, 1, 1, &long.as_ptr()) };
    let text = &fmu.errors()[1];
    assert!(text.len() <= 1000 && !text.replace("%%", "").contains('%'));
}

#[test]
fn logging_off_silences_the_summary_but_no_warning() {
    let fmu = Setup::paper().with("stepSize", 1.0).instantiate();
    assert_eq!(unsafe { fmi2SetDebugLogging(fmu.c, 0, 0, null()) }, fmi2OK);
    fmu.initialize(0.0);
    assert_eq!(
        fmu.log().iter().map(|message| &message.category[..]).collect::<Vec<_>>(),
        ["logStatusWarning"]
    );
}
