//! A bad parameter gives fmi2Error and one message that names it, its value and the remedy.

use esfmu_fmu::Parameters;
use esfmu_fmu::fmi2::*;

use crate::support::*;

#[track_caller]
fn refused(changes: &[(&str, f64)], words: &[&str]) {
    let fmu = Setup::paper().instantiate();
    changes.iter().for_each(|&(name, value)| assert_eq!(fmu.set(name, value), fmi2OK));
    assert_eq!(fmu.initialize(0.0), fmi2Error);
    fmu.only(fmi2Error, words);
    assert_eq!(fmu.log().len(), 1);
}

#[test]
fn hessians() {
    refused(&[("H1[2,2]", -18.0)], &["H1 is indefinite", "H1[2,2] is -18", "Make it"]);
    refused(&[("H2[1,2]", 99.0), ("H2[2,1]", 99.0)], &["H2 is indefinite", "reduce the entries"]);
    refused(&[("H1[2,2]", 8.1)], &["H1 is indefinite or singular"]);
    refused(&[("H1[1,2]", 28.0)], &["H1[1,2] is 28.0", "H1[2,1] is 27.0", "symmetric: set both"]);
    refused(&[("H2[2,1]", f64::NAN)], &["H2[2,1] is NaN", "Set it to a finite"]);
    refused(&[("H1[1,1]", f64::INFINITY)], &["H1[1,1] is inf", "Set it to a finite"]);
    refused(
        &[("H2[1,1]", -110.0), ("H2[2,2]", -22.0)],
        &["H2 is negative", "H1 is positive", "one sign"],
    );
    refused(&[("nVertices", 3.0)], &["H3 is all zeros", "lower nVertices"]);
    refused(&[("nVertices", 9.0)], &["nVertices is 9", "1 to 8", "maxVertices"]);
    refused(&[("nVertices", 0.0)], &["nVertices is 0"]);
}

#[test]
fn numbers_out_of_range() {
    for name in ["uMax[2]", "amplitude[1]", "eta", "epsilon"] {
        for value in [0.0, -1.0, f64::NAN, f64::INFINITY] {
            refused(&[(name, value)], &[&format!("{name} is {value}."), "above 0"]);
        }
    }
    for name in [
        "omega[1]",
        "highPass",
        "lowPass",
        "stepSize",
        "plantTimeConstant",
        "loopDelay",
        "hessianSpread",
    ] {
        refused(&[(name, -1.0)], &[&format!("{name} is -1."), "Set it to"]);
    }
    refused(&[("hessianSpread", 1.0)], &["hessianSpread is 1"]);
    refused(&[("design", 4.0)], &["design is 4", "1 to 3"]);
    refused(&[("estimator", 0.0)], &["estimator is 0", "1 to 5"]);
    refused(&[("theta0[2]", f64::NAN)], &["theta0[2] is NaN"]);
    refused(&[("thetaMax[2]", f64::NAN)], &["thetaMax[2] is NaN"]);
    refused(&[("design", 3.0), ("manualK[1,2]", f64::NAN)], &["manualK[1,2] is NaN"]);
}

#[test]
fn parameters_that_contradict_each_other() {
    refused(&[("omega[2]", 50.0)], &["omega[1] and omega[2] are both 50", "different values"]);
    refused(
        &[("thetaMin[1]", 3.0), ("thetaMax[1]", 2.0)],
        &["thetaMin[1] is 3", "below thetaMax[1]"],
    );
    refused(&[("thetaMin[1]", 2.0), ("thetaMax[1]", 2.1)], &["amplitude[1] below 0.05"]);
    refused(&[("limitIncludesDither", 1.0)], &["uMax[1] is 2", "= 5", "Set amplitude[1] to 0.02"]);
}

#[test]
fn unused_vertices_are_not_judged() {
    let fmu = Setup::paper().instantiate();
    fmu.set("H3[1,1]", f64::NAN);
    assert_eq!(fmu.initialize(0.0), fmi2OK);
}

#[test]
fn a_refused_parameter_can_be_mended_in_place() {
    let fmu = Setup::paper().with("eta", 0.0).instantiate();
    assert_eq!(fmu.initialize(0.0), fmi2Error);
    fmu.set("eta", 1.0);
    assert_eq!(unsafe { fmi2ExitInitializationMode(fmu.c) }, fmi2OK);
    assert_eq!(fmu.everything(), Setup::paper().start().everything());
}

#[test]
fn sizes_beyond_the_limits_do_not_exist() {
    assert!(Parameters::new(24, 64).is_some());
    assert!(
        [(0, 1), (25, 1), (1, 0), (1, 65)]
            .iter()
            .all(|&(n, vertices)| Parameters::new(n, vertices).is_none())
    );
}

/// Whatever is accepted must run with finite outputs; whatever is not must be refused in words.
#[test]
fn extreme_values_are_refused_or_work() {
    let names = [
        "H1[1,1]",
        "uMax[1]",
        "eta",
        "amplitude[2]",
        "omega[1]",
        "highPass",
        "lowPass",
        "theta0[1]",
        "plantTimeConstant",
        "stepSize",
    ];
    for (name, value) in names
        .iter()
        .flat_map(|name| [5e-324, 1e-300, 1e-40, 1e40, 1e300].map(|value| (name, value)))
    {
        let fmu = Setup::paper().with("omega", 0.0).instantiate();
        fmu.set(name, value);
        if fmu.initialize(0.0) == fmi2Error {
            assert!(!fmu.only(fmi2Error, &[]).contains("internal"), "{name} = {value:e}");
        } else {
            let trace = Loop::new(&fmu).run(0.05, paper_map);
            assert!(
                trace.theta.iter().flatten().all(|theta| theta.is_finite()),
                "{name} = {value:e}"
            );
        }
    }
}
