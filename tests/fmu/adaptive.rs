//! The adaptive estimator keeps all that the FMU promises, and reports what it has learnt.

use esfmu_fmu::fmi2::*;

use crate::support::random::Random;
use crate::support::*;

fn paper() -> Setup {
    Setup::paper().with("estimator", 4.0).with("limitIncludesDither", 1.0).with("omega", 0.0)
}

#[test]
fn the_example_settles_with_theta_itself_within_the_rate_limit() {
    for setup in [paper(), paper().with_all("omega", &[50.0, 70.0])] {
        let fmu = setup.start();
        let trace = Loop::new(&fmu).run(10.0, paper_map);
        println!("settled at {:.2} s", trace.settled(&optimum()));
        assert!(trace.settled(&optimum()) <= 1.6 && trace.error(&optimum()) < 1e-3);
        assert!(trace.peak_speed(&trace.theta).max() <= 2.0 + 1e-9);
        assert_eq!((fmu.get("certified"), fmu.warnings().len()), (1.0, 0));
    }
}

#[test]
fn one_to_24_inputs_reach_a_minimum_or_a_maximum() {
    for (n, sign) in [(1, -1.0), (3, 1.0), (6, -1.0), (8, 1.0), (16, -1.0), (24, 1.0)] {
        let mut random = Random::new(n as u64);
        let guess = random.polytope(n, 1, 10.0, 0.0).remove(0) * sign;
        let best = random.vector(n, |r| r.between(-1.0, 1.0));
        let setup = Setup::new(std::slice::from_ref(&guess), &vec![2.0; n]).with("estimator", 4.0);
        let fmu = setup.with("hessianSpread", 0.3).with("limitIncludesDither", 1.0).start();
        let trace = Loop::new(&fmu).step(2e-3).run(30.0, quadratic(guess * 1.2, best.clone(), 5.0));
        println!("{n} inputs: settled at {:.1} s", trace.settled(&best));
        assert!(
            trace.error(&best) < 0.02 && fmu.warnings().is_empty(),
            "{n}: {:?}",
            fmu.warnings()
        );
    }
}

#[test]
fn units_and_an_offset_do_not_matter() {
    let settle = |input: Vector, cost: f64, time: f64, level: f64| {
        let unit = Matrix::from_diagonal(&input);
        let own = |values: &[f64]| vector(values).component_div(&input);
        let fmu = Setup::new(&[&unit * h0() * &unit / cost], own(&[2.0 * time; 2]).as_slice())
            .with("estimator", 4.0)
            .with("eta", time)
            .with_all("amplitude", own(&[0.1; 2]).as_slice())
            .with_all("theta0", own(&[2.5, 6.0]).as_slice())
            .start();
        let map = |t, theta: &Vector| (level + paper_map(t, &(&unit * theta))) / cost;
        let trace = Loop::new(&fmu).step(1e-3 / time).run(3.0 / time, map);
        time * trace.settled_by(|theta_hat| (&unit * theta_hat - optimum()).norm() <= 0.1)
    };
    let plain = settle(vector(&[1.0, 1.0]), 1.0, 1.0, 0.0);
    assert!((settle(vector(&[1e-6, 1e5]), -1e-9, 1e4, 0.0) / plain - 1.0).abs() < 0.02);
    assert!((settle(vector(&[1e7, 0.3]), 1e12, 1e-5, 1e6) / plain - 1.0).abs() < 0.02);
}

#[test]
fn uneven_steps_are_as_good_as_even_ones() {
    let (fmu, mut random) = (paper().with("loopDelay", 0.0).start(), Random::new(1));
    let mut master = Loop::new(&fmu).delay(0).steps(move || random.decades(-4.0, -2.2));
    let trace = master.run(8.0, paper_map);
    assert!(trace.settled(&optimum()) < 2.0 && trace.error(&optimum()) < 0.01);
    assert!(trace.peak_speed(&trace.theta).max() <= 2.0 + 1e-9);
}

#[test]
fn wrong_hints_are_survived() {
    for (lag, dead_time) in [(0.0, 0.0), (0.05, 0.03), (0.2, 0.0), (0.005, 0.1), (0.0, 0.005)] {
        let fmu = paper().with("plantTimeConstant", lag).with("deadTime", dead_time).start();
        let trace = Loop::new(&fmu).lag(0.05).delay(31).run(40.0, paper_map);
        assert!(trace.error(&optimum()) < 0.03, "{lag} {dead_time}");
    }
}

#[test]
fn a_bound_gives_the_constrained_optimum() {
    let fmu = paper().with_all("thetaMin", &[0.0, 5.0]).start();
    let trace = Loop::new(&fmu).run(15.0, paper_map);
    assert!(trace.theta.iter().all(|theta| theta[1] >= 5.0));
    assert!(trace.peak_speed(&trace.theta).max() <= 2.0 + 1e-9);
    assert!(trace.error(&vector(&[1.7, 5.0])) < 0.03);
    assert_eq!((fmu.get("status"), fmu.warnings().len()), (2.0, 0));
}

#[test]
fn hold_freezes_it_and_the_cost_may_be_anywhere_afterwards() {
    let fmu = paper().start();
    let mut master = Loop::new(&fmu);
    master.run(0.5, paper_map);
    let (before, _) = (fmu.vector("thetaHat"), fmu.set("hold", 1.0));
    let held = master.run(1.0, |_, _| 1e4);
    assert!(
        held.excursion(&before) == 0.0 && held.theta[100..].iter().all(|theta| *theta == before)
    );
    assert_eq!((fmu.get("status"), fmu.set("hold", 0.0)), (3.0, fmi2OK));
    let after = master.run(4.0, |time, theta| 500.0 + paper_map(time, theta));
    assert!(after.settled(&optimum()) < 3.0 && after.peak_speed(&after.theta).max() <= 2.0 + 1e-9);
}

#[test]
fn bad_samples_do_no_lasting_harm() {
    for (bad, start) in [f64::NAN, f64::INFINITY, 1e140, -1e30, 65535.0]
        .into_iter()
        .flat_map(|bad| [(bad, 0.0), (bad, 0.5), (bad, 4.0)])
    {
        let fmu = paper().start();
        let map = |t, theta: &Vector| {
            if (start..start + 0.01).contains(&t) { bad } else { paper_map(t, theta) }
        };
        let trace = Loop::new(&fmu).run(9.0, map);
        assert!(
            trace.error(&optimum()) < 0.02 && trace.excursion(&optimum()) < 3.0,
            "{bad} at {start}"
        );
    }
}

#[test]
fn model_exchange_is_sampled_by_time_events() {
    let fmu = Fmu::new(&paper().0, fmi2ModelExchange);
    fmu.initialize(0.0);
    let (mut master, mut trace) = (Euler::new(&fmu), Trace::default());
    let mut time = 0.0;
    while time < 4.0 {
        let next = master.next_event.min(time + 1e-3);
        fmu.measure(paper_map(time, &fmu.vector("theta")));
        master.step(next, next - time);
        if next == master.next_event {
            fmu.measure(paper_map(next, &fmu.vector("theta")));
            assert_eq!(unsafe { fmi2EnterEventMode(fmu.c) }, fmi2OK);
            master.event();
        }
        time = next;
        trace.record(time, &fmu);
    }
    assert!(trace.settled(&optimum()) <= 1.6 && trace.error(&optimum()) < 0.01);
    assert!(trace.peak_speed(&trace.theta).max() <= 2.0 + 1e-6);
}

#[test]
fn the_dither_fades_and_returns_after_a_year_at_rest() {
    const YEAR: f64 = 365.0 * 86400.0;
    for noise in [0.0, 0.002] {
        let setup = Setup::new(&[matrix(&[2.0])], &[1e-3]).with("estimator", 4.0).with("eta", 1e-4);
        let (fmu, mut random) = (setup.with("plantTimeConstant", 300.0).start(), Random::new(2));
        let mut master = Loop::new(&fmu).step(60.0).lag(300.0);
        let mut bowl = |best: f64, duration| {
            master
                .run(duration, |_, theta| 3.0 + (theta[0] - best).powi(2) + noise * random.normal())
        };
        assert!(bowl(1.0, YEAR).error(&vector(&[1.0])) < 0.02);
        assert!(fmu.get("amplitudeUsed") < 0.05, "{noise}");
        let moved = bowl(2.5, 200.0 * 300.0);
        let dither =
            moved.theta.iter().zip(&moved.theta_hat).map(|(theta, hat)| (theta - hat).amax());
        assert!(
            dither.fold(0.0, f64::max) > 0.07 && moved.error(&vector(&[2.5])) < 0.03,
            "{noise}"
        );
        assert_eq!(fmu.warnings(), [""; 0]);
    }
}

#[test]
fn a_floor_of_one_keeps_the_dither() {
    let fmu = paper().with("limitIncludesDither", 0.0).with("amplitudeFloor", 1.0).start();
    Loop::new(&fmu).run(10.0, paper_map);
    assert_eq!(fmu.vector("amplitudeUsed"), vector(&[0.1, 0.1]));
}

#[test]
fn the_hessian_is_reported_and_judged_against_the_polytope() {
    let turned = matrix(&[100.0, -10.0, -10.0, 20.0]);
    for (hessian, is_inside) in [
        (h0(), true),
        (h0() * 0.91, true),
        (h0() * 2.0, false),
        (h0() / 3.0, false),
        (turned, false),
    ] {
        let fmu = paper().start();
        Loop::new(&fmu).run(20.0, quadratic(hessian.clone(), optimum(), 10.0));
        assert!((fmu.matrix("hessian") - &hessian).norm() < 0.05 * hessian.norm(), "{hessian}");
        assert_eq!(fmu.get("inPolytope") == 1.0, is_inside, "{hessian}");
        if is_inside {
            assert_eq!(fmu.warnings(), [""; 0]);
        } else {
            fmu.only(fmi2Warning, &["left the polytope", "certificate"]);
        }
    }
}

#[test]
fn a_curvature_that_changes_at_rest_is_noticed() {
    let fmu = paper().start();
    let mut master = Loop::new(&fmu);
    master.run(10.0, paper_map);
    assert_eq!(fmu.get("inPolytope"), 1.0);
    master.run(30.0, quadratic(h0() * 3.0, optimum(), 10.0));
    fmu.only(fmi2Warning, &["left the polytope"]);
}

#[test]
fn the_uncertainty_is_calibrated() {
    for noise in [0.1, 1.0, 4.0] {
        let mut scores = Vec::new();
        for seed in 0..8 {
            let (fmu, mut random) =
                (paper().with("limitIncludesDither", 0.0).start(), Random::new(seed));
            let mut master = Loop::new(&fmu).step(2e-3);
            for duration in [6.0, 3.0, 3.0, 3.0, 3.0] {
                master
                    .run(duration, |time, theta| paper_map(time, theta) + noise * random.normal());
                let error = fmu.vector("thetaHat") - optimum();
                scores.extend(error.component_div(&fmu.vector("uncertainty")).iter().copied());
            }
        }
        let rms = vector(&scores).norm() / (scores.len() as f64).sqrt();
        println!("noise {noise}: the RMS error is {rms:.2} times the uncertainty");
        assert!((0.6..1.4).contains(&rms) && vector(&scores).amax() < 4.0);
    }
}
