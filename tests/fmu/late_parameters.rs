//! Parameters that arrive after initialization has ended, as OpenModelica's imported block sends them.

use esfmu_fmu::fmi2::*;

use crate::support::*;

const CHANGES: [(&str, f64); 7] = [
    ("H1[1,2]", -1.0),
    ("H1[1,1]", 4.0),
    ("H1[2,1]", -1.0),
    ("H1[2,2]", 2.0),
    ("theta0[1]", 1.0),
    ("uMax[2]", 0.5),
    ("nVertices", 1.0),
];

/// An initialized instance that got the changes before the end of initialization, or after it.
fn changed(kind: fmi2Type, late: bool) -> Fmu {
    let fmu = Fmu::new(&Setup::paper().0, kind);
    if late {
        assert_eq!(fmu.initialize(2.0), fmi2OK);
    }
    for (name, value) in CHANGES {
        assert_eq!(fmu.set(name, value), fmi2OK);
        fmu.everything();
    }
    if !late {
        assert_eq!(fmu.initialize(2.0), fmi2OK);
    }
    fmu
}

#[test]
fn co_simulation_runs_as_if_they_had_come_in_time() {
    let [early, late] = [false, true].map(|late| changed(fmi2CoSimulation, late));
    assert_eq!(late.step(0.0, 0.0), fmi2OK);
    assert_eq!(late.restore(&late.serialize()), fmi2OK);
    assert_eq!((late.matrix("K"), late.vector("theta")), (early.matrix("K"), vector(&[1.0, 6.0])));
    let run =
        |fmu| Loop::new(fmu).run(1.0, quadratic(matrix(&[4.0, -1.0, -1.0, 2.0]), optimum(), 0.0));
    assert!(run(&early) == run(&late));
    assert_eq!((late.warnings().len(), late.set("eta", 0.5)), (0, fmi2Warning));
}

#[test]
fn model_exchange_does_too_whether_an_event_or_time_comes_first() {
    for time_first in [false, true] {
        let [early, late] = [false, true].map(|late| {
            let fmu = changed(fmi2ModelExchange, late);
            assert_eq!(fmu.vector("x").rows(0, 2), vector(&[1.0, 6.0]));
            assert_eq!(
                unsafe { fmi2SetTime(fmu.c, if time_first { 2.0001 } else { 2.0 }) },
                fmi2OK
            );
            let mut master = Euler::new(&fmu);
            for k in 1..1000 {
                fmu.measure(fmu.vector("theta").norm_squared());
                master.step(2.0 + f64::from(k) * 1e-3, 1e-3);
            }
            assert_eq!(fmu.set("eta", 0.5), fmi2Warning);
            fmu.everything()
        });
        assert!(early == late);
    }
}

#[test]
fn a_bad_one_is_an_error_that_names_it_and_can_be_corrected() {
    type Call = fn(&Fmu) -> fmi2Status;
    let calls: [(fmi2Type, Call); 3] = [
        (fmi2CoSimulation, |fmu| fmu.step(1.0, 1e-3)),
        (fmi2ModelExchange, |fmu| unsafe { fmi2SetTime(fmu.c, 1e-3) }),
        (fmi2ModelExchange, |fmu| unsafe { fmi2NewDiscreteStates(fmu.c, &mut Default::default()) }),
    ];
    for (kind, call) in calls {
        let fmu = Fmu::new(&Setup::paper().0, kind);
        fmu.initialize(0.0);
        assert_eq!([fmu.set("uMax[2]", -1.0), call(&fmu)], [fmi2OK, fmi2Error]);
        fmu.only(fmi2Error, &["uMax[2] is -1"]);
        assert_eq!([fmu.set("uMax[2]", 1.0), call(&fmu)], [fmi2OK; 2]);
    }
}

#[test]
fn the_new_design_has_its_warnings() {
    let fmu = Setup::paper().start();
    fmu.set("thetaMax[1]", 2.0);
    assert_eq!(fmu.step(1.0, 1e-3), fmi2Warning);
    fmu.only(fmi2Warning, &["theta0[1] is 2.5, beyond thetaMax[1]"]);
}
