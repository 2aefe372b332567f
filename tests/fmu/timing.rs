//! Uneven steps, delays, and long or late runs.

use crate::support::random::Random;
use crate::support::*;

const YEAR: f64 = 365.0 * 86400.0;

/// With the true Hessian, a right model of delay and lag leaves no residual, and so no ripple.
#[test]
fn delay_and_lag_are_compensated_exactly_under_uneven_steps() {
    for (delay, lag) in [(0, 0.0), (1, 0.0), (7, 0.0), (0, 0.03), (3, 0.03)] {
        let fmu =
            Setup::paper().with("loopDelay", delay as f64).with("plantTimeConstant", lag).start();
        let mut random = Random::new(0);
        let steps = move || random.decades(-4.0, -2.0);
        let trace = Loop::new(&fmu).steps(steps).delay(delay).lag(lag).run(12.0, paper_map);
        assert!(
            trace.settled(&optimum()) < 1.6 && trace.error(&optimum()) < 1e-9,
            "{delay} {lag}: {}",
            trace.error(&optimum())
        );
        assert!(trace.peak_speed(&trace.theta_hat).max() <= 2.0 + 1e-6);
    }
}

#[test]
fn the_start_time_changes_nothing() {
    let run = |start: f64| {
        let fmu = Setup::paper().instantiate();
        fmu.initialize(start);
        let trace = Loop::new(&fmu).step(1.0 / 1024.0).run(1.999, paper_map);
        assert_eq!(fmu.warnings(), [""; 0]);
        trace.theta
    };
    assert!(run(0.0) == run(YEAR) && run(0.0) == run(-7.0));
}

#[test]
fn after_a_year_of_steps_the_dither_is_in_phase_and_the_loop_as_good() {
    // The example, slowed down so that a year is 300,000 steps and 3,500 periods.
    let (slow, h) = (1e-5, 100.0);
    let setup = Setup::paper().with("eta", slow).with("uMax", 2.0 * slow);
    let fmu = setup.with_all("omega", &[50.0 * slow, 70.0 * slow]).start();
    let mut plant = Loop::new(&fmu).step(h);
    assert!(plant.run(YEAR, paper_map).error(&optimum()) < 1e-9);
    let dither = fmu.vector("omegaUsed").map(|omega| 0.1 * (omega * fmu.time()).sin());
    assert!((fmu.vector("theta") - fmu.vector("thetaHat") - dither).amax() < 1e-9);

    let moved = vector(&[1.5, 2.0]);
    let trace = plant.run(4.0 / slow, quadratic(h0(), moved.clone(), 10.0));
    assert!(trace.settled(&moved) - YEAR < 1.6 / slow);
}

#[test]
fn an_absurd_step_leaves_the_outputs_finite() {
    for estimator in [1.0, 2.0, 3.0] {
        let fmu = Setup::paper().with("estimator", estimator).start();
        let mut plant = Loop::new(&fmu).step(1e3);
        assert!(plant.run(1e6, paper_map).theta.iter().flatten().all(|theta| theta.is_finite()));
    }
}
