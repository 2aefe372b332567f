//! The outputs before initialization has ended, and at extreme scales.

use esfmu_fmu::fmi2::*;
use esfmu_fmu::{Role, VARIABLES};

use crate::support::*;

fn outputs(fmu: &Fmu) -> Vec<(&'static str, Vector)> {
    let variables = VARIABLES.iter().filter(|variable| variable.role == Role::Output);
    variables.map(|variable| (variable.name, fmu.vector(variable.name))).collect()
}

#[test]
fn initialization_mode_shows_the_outputs_that_the_run_starts_with() {
    let told = ESTIMATORS.iter().map(|&estimator| Setup::paper().with("estimator", estimator));
    for setup in told.chain([Setup::paper().untold(), Setup::paper().with_ports(1, 1, true)]) {
        for kind in [fmi2CoSimulation, fmi2ModelExchange] {
            let fmu = Fmu::new(&setup.0, kind);
            assert_eq!(unsafe { fmi2EnterInitializationMode(fmu.c) }, fmi2OK);
            let before = outputs(&fmu);
            assert_eq!(unsafe { fmi2ExitInitializationMode(fmu.c) }, fmi2OK);
            assert_eq!(before, outputs(&fmu), "estimator {:?}", setup.values("estimator"));
        }
    }
}

#[test]
fn the_outputs_follow_the_parameters_in_initialization_mode() {
    let fmu = Setup::new(&[h0()], &[2.0, 2.0]).with("estimator", 4.0).instantiate();
    assert_eq!(unsafe { fmi2EnterInitializationMode(fmu.c) }, fmi2OK);
    assert!((fmu.matrix("hessian") - h0()).amax() < 1e-9);
    assert_eq!((fmu.get("inPolytope"), fmu.matrix("KUsed")), (1.0, fmu.matrix("K")));
    assert!(fmu.vector("uncertainty").min() > 0.0);

    fmu.set("H1[1,2]", 0.0);
    assert_eq!(fmu.matrix("hessian"), Matrix::zeros(2, 2), "half a matrix allows no design");
    fmu.set("H1[2,1]", 0.0);
    assert!((fmu.matrix("hessian") - matrix(&[100.0, 0.0, 0.0, 20.0])).amax() < 1e-9);
}

#[test]
fn every_output_is_finite_at_extreme_scales() {
    for (&estimator, guess) in ESTIMATORS.iter().flat_map(|e| [1e-140, 1.0, 1e140].map(|h| (e, h)))
    {
        for (cost, output) in [(1e-300, 1e25), (1.0, 1e-300), (1e140, 1e-300), (1e140, 1.0)] {
            let mut setup =
                Setup::new(&[h0() * guess], &[2.0, 2.0]).with_all("theta0", &[2.5, 6.0]);
            if LEARNING.contains(&estimator) {
                setup = setup.with_ports(1, 0, false).with("zMin", 7.0 * output);
            }
            let fmu = setup.with("estimator", estimator).start();
            for _ in 0..300 {
                let theta = fmu.vector("theta");
                if LEARNING.contains(&estimator) {
                    fmu.set_all("z", &[theta.sum() * output]);
                }
                fmu.step(paper_map(0.0, &theta) * cost, 4e-3);
                for (name, values) in outputs(&fmu) {
                    let is_finite = values.iter().all(|value| value.is_finite());
                    assert!(is_finite, "{name}: {estimator} {guess:e} {cost:e} {output:e}");
                }
            }
        }
    }
}

/// A gradient 1e280 times the expected one is far outside the certified region.
#[test]
fn an_overflow_does_not_pass_for_the_inside_of_the_region() {
    let fmu = Setup::new(&[h0() * 1e-140], &[2.0, 2.0]).with("estimator", 3.0).start();
    for _ in 0..5 {
        fmu.step(1e140, 4e-3);
    }
    assert_eq!(fmu.get("lyapunov"), f64::MAX);
}
