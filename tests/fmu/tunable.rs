//! `target` and the bounds change during a run.

use esfmu_fmu::fmi2::*;

use crate::support::*;

const ESTIMATORS: [f64; 3] = [1.0, 2.0, 4.0];

#[test]
fn a_new_target_is_reached() {
    for estimator in ESTIMATORS {
        let setup = Setup::new(&[matrix(&[2.0])], &[2.0]).with("estimator", estimator);
        let fmu = setup.with("useTarget", 1.0).start();
        let mut master = Loop::new(&fmu);
        for target in [2.0, 4.0, -1.0] {
            assert_eq!(fmu.set("target", target), fmi2OK);
            assert!(master.run(8.0, |_, theta| theta[0]).error(&vector(&[target])) < 0.05);
        }
        assert_eq!(fmu.warnings(), [""; 0]);
    }
}

#[test]
fn a_new_bound_is_reached_at_the_rate_limit_and_released_again() {
    for estimator in ESTIMATORS {
        let fmu = Setup::paper().with("estimator", estimator).start();
        let mut master = Loop::new(&fmu);
        master.run(5.0, paper_map);
        assert_eq!(fmu.set("thetaMax[2]", 3.0), fmi2OK);
        let trace = master.run(8.0, paper_map);
        assert!(trace.peak_speed(&trace.theta_hat).max() <= 2.0 + 1e-9);
        assert!(trace.theta[700..].iter().all(|theta| theta[1] <= 3.0));
        // With the second input at b, the first is best at 2 − 0.3 (b − 4).
        let second = 3.0 - fmu.vector("amplitudeUsed")[1];
        assert!(trace.error(&vector(&[2.0 - 0.3 * (second - 4.0), second])) < 0.03, "{estimator}");
        assert_eq!((fmu.get("status"), fmu.set("thetaMax[2]", 1e30)), (2.0, fmi2OK));
        assert!(master.run(8.0, paper_map).error(&optimum()) < 0.03);
    }
}

#[test]
fn new_bounds_are_judged_together_and_a_refusal_can_be_corrected() {
    let setup = Setup::paper().with("thetaMin", 0.0).with("thetaMax", 10.0);
    let (fmu, copy) = (setup.start(), setup.instantiate());
    fmu.step(1.0, 1e-3);
    assert_eq!(fmu.set("thetaMin[1]", 20.0), fmi2OK);
    assert_eq!(copy.restore(&fmu.serialize()), fmi2OK);
    for fmu in [fmu, copy] {
        assert_eq!(fmu.step(1.0, 1e-3), fmi2Error);
        fmu.only(fmi2Error, &["thetaMin[1] is 20", "thetaMax[1] is 10"]);
        assert_eq!((fmu.set("thetaMax[1]", 30.0), fmu.step(1.0, 1e-3)), (fmi2OK, fmi2OK));
    }
}
