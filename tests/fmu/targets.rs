//! The closed-loop targets: the paper's example at h = 1 ms with one step of delay, for 40 s.

use esfmu_fmu::fmi2::fmi2Warning;

use crate::support::random::Random;
use crate::support::*;

#[track_caller]
fn at_most(what: &str, value: f64, target: f64) {
    println!("{what}: {value:.4} (target {target})");
    assert!(value <= target, "{what} is {value}, above {target}");
}

fn run(setup: &Setup, map: impl FnMut(f64, &Vector) -> f64) -> Trace {
    let fmu = setup.start();
    let trace = Loop::new(&fmu).run(40.0, map);
    assert_eq!(fmu.warnings(), [""; 0]);
    assert!(trace.peak_speed(&trace.theta_hat) <= vector(setup.values("uMax")) * (1.0 + 1e-9));
    trace
}

/// The paper's frequencies, and automatic ones.
fn examples() -> [Setup; 2] {
    [Setup::paper(), Setup::paper().with("omega", 0.0)]
}

#[test]
fn every_hessian_of_the_polytope() {
    for setup in examples() {
        for factor in [0.9, 1.0, 1.1] {
            let trace = run(&setup, quadratic(h0() * factor, optimum(), 10.0));
            at_most(&format!("{factor} H0, settled"), trace.settled(&optimum()), 1.5);
            at_most(&format!("{factor} H0, error"), trace.error(&optimum()), 1e-3);
        }
    }
}

#[test]
fn a_large_offset_and_a_maximum_change_nothing() {
    let plain = run(&Setup::paper(), paper_map).settled(&optimum());
    let offset = run(&Setup::paper(), quadratic(h0(), optimum(), 1e6));
    let mirrored =
        Setup::case("maximum").with_all("omega", &[50.0, 70.0]).with_all("theta0", &[2.5, 6.0]);
    let maximum = run(&mirrored, quadratic(-h0(), optimum(), -10.0));
    for trace in [offset, maximum] {
        at_most("change in settling", (trace.settled(&optimum()) / plain - 1.0).abs(), 0.02);
        at_most("error", trace.error(&optimum()), 1e-3);
    }
}

#[test]
fn a_far_start_takes_little_more_than_the_rate_limit_needs() {
    let trace = run(&Setup::paper().with_all("theta0", &[22.0, -16.0]), paper_map);
    at_most("far start, settled", trace.settled(&optimum()), 11.0);
}

#[test]
fn a_hessian_outside_the_polytope() {
    let trace = run(&Setup::paper(), quadratic(h0() * 1.5, optimum(), 10.0));
    at_most("1.5 H0, settled", trace.settled(&optimum()), 2.0);
}

#[test]
fn a_coarse_step_with_two_steps_of_delay() {
    for setup in examples() {
        for (declared, target) in [(2.0, 1.6), (1.0, 2.5)] {
            let fmu = setup.clone().with("loopDelay", declared).start();
            let trace = Loop::new(&fmu).step(0.01).delay(2).run(40.0, paper_map);
            at_most(&format!("loopDelay {declared}, settled"), trace.settled(&optimum()), target);
        }
    }
}

#[test]
fn an_input_lag() {
    for setup in examples() {
        for (declared, target) in [(0.05, 2.0), (0.0, 15.0)] {
            let fmu = setup.clone().with("plantTimeConstant", declared).start();
            let trace = Loop::new(&fmu).lag(0.05).run(40.0, paper_map);
            at_most(
                &format!("plantTimeConstant {declared}, settled"),
                trace.settled(&optimum()),
                target,
            );
        }
    }
}

/// The error of one run is itself random, so the target is on its RMS over several.
#[test]
fn white_noise() {
    let errors = Vector::from_fn(10, |seed, _| {
        let mut random = Random::new(seed as u64);
        run(&Setup::paper(), |time, theta| paper_map(time, theta) + random.normal())
            .error(&optimum())
    });
    println!("noise, errors from {:.4} to {:.4}", errors.min(), errors.max());
    at_most("noise, error", errors.norm() / 10f64.sqrt(), 0.06);
}

#[test]
fn a_drifting_optimum() {
    let drift = |time: f64| vector(&[0.02, -0.02]) * time;
    let trace = run(&Setup::paper(), |time, theta| paper_map(time, &(theta - drift(time))));
    at_most("drift, error", trace.error_from(|time| optimum() + drift(time)), 0.02);
}

#[test]
fn four_and_eight_inputs_with_automatic_frequencies() {
    for n in [4, 8] {
        let case = Setup::case(&format!("n{n}"));
        let mut random = Random::new(n as u64);
        let mut problems = vec![(case.entered(), vector(case.values("uMax")))];
        problems.extend((0..4).map(|_| {
            (random.polytope(n, 4, 30.0, 0.2), random.vector(n, |r| r.between(0.5, 2.0)))
        }));
        for (vertices, limits) in problems {
            let steep: Vec<_> = vertices.iter().map(|vertex| vertex * 10.0).collect();
            let optimum = random.vector(n, |r| r.normal().signum());
            let trace = run(
                &Setup::new(&steep, limits.as_slice()),
                quadratic(random.mixture(&steep), optimum.clone(), 10.0),
            );
            at_most(&format!("n = {n}, settled"), trace.settled(&optimum), 4.0);
        }
    }
}

#[test]
fn the_raw_estimator_stalls_and_the_filters_do_not() {
    let raw = Setup::paper().with("estimator", 3.0).start();
    assert!(Loop::new(&raw).run(40.0, paper_map).error(&optimum()) > 1.5);
    raw.only(fmi2Warning, &["clipping", "Set estimator"]);

    let filtered = run(&Setup::paper().with("estimator", 2.0), paper_map);
    at_most("filters, settled", filtered.settled(&optimum()), 3.0);
}

#[test]
fn the_raw_estimator_converges_where_nothing_is_clipped() {
    let setup = Setup::new(&[matrix(&[2.0])], &[1e3]).with_gain(&matrix(&[-0.1])).with("eta", 0.1);
    let setup = setup.with("estimator", 3.0).with("omega", 200.0).with("theta0", 1.0);
    let trace = run(&setup, |_, theta| theta[0] * theta[0]);
    // The averaged loop is dθ/dt = −0.2 θ.
    assert!((trace.theta_hat[9999][0] - (-2.0f64).exp()).abs() < 0.01);
}

/// Without a check on its speed, θ̂ would outpace the dither here and the observer would diverge.
#[test]
fn limits_far_above_the_dithers_speed() {
    for (limit, factor) in [(20.0, 1.0), (20.0, 1.3), (1e6, 0.7), (1e6, 1.3)] {
        for (start, target) in [([2.5, 6.0], 2.0), ([22.0, -16.0], 9.0)] {
            let setup = Setup::paper().with("uMax", limit).with_all("theta0", &start);
            let trace = run(&setup, quadratic(h0() * factor, optimum(), 10.0));
            at_most(
                &format!("uMax {limit}, {factor} H0, settled"),
                trace.settled(&optimum()),
                target,
            );
        }
    }
}
