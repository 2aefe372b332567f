//! `auto` needs only ranges, a direction and a time constant, and follows what the plant does.

use esfmu_fmu::fmi2::*;

use crate::support::owner::*;
use crate::support::random::Random;
use crate::support::*;

#[test]
fn ranges_and_a_time_constant_lead_to_a_minimum_or_a_maximum() {
    for (seed, n) in [1, 2, 3, 5, 8, 12].into_iter().enumerate() {
        let (mut bowl, sign) = (Bowl::new(seed as u64, n, 30.0, 1e-4), [1.0, -1.0][seed % 2]);
        let fmu = least(n).with("seek", 1.5 - sign / 2.0).start();
        assert_eq!((fmu.vector("theta"), fmu.get("certified")), (Vector::zeros(n), 0.0));
        let trace = close(&fmu).run(300.0, |_, theta| sign * bowl.measure(theta));
        assert!(bowl.lacks(&fmu.vector("thetaHat")) < 0.003, "{n}");
        assert!(trace.peak_speed(&trace.theta).max() <= 0.8 * (1.0 + 1e-9), "a range in 10 τ");
        assert!(trace.theta.iter().all(|theta| theta.amax() <= 4.0));
        assert_eq!(fmu.warnings(), [""; 0], "{n}");
    }
}

/// Checks the learnt Hessian after a `duration`, for each of these numbers of inputs.
fn assert_shape_is_learnt(sizes: &[usize], duration: f64) {
    for &n in sizes {
        let (fmu, mut bowl) = (least(n).start(), Bowl::new(n as u64, n, 30.0, 1e-4));
        close(&fmu).run(duration, |_, theta| bowl.measure(theta));
        let miss = miss(&fmu.matrix("hessian"), &bowl.hessian);
        assert!(miss < 0.7, "{n}: {miss}");
    }
}

#[test]
fn the_shape_of_the_hessian_is_learnt() {
    assert_shape_is_learnt(&[1, 2, 3, 5], 300.0);
}

#[test]
fn the_shape_of_the_hessian_is_learnt_for_many_inputs() {
    assert_shape_is_learnt(&[8, 12, 24], 1000.0);
}

#[test]
fn what_is_missing_is_named_with_the_least_configuration() {
    for (setup, words) in [
        (least(2).with_all("thetaMax", &[4.0, 1e30]), ["thetaMax[2]", "amplitude[2]"]),
        (least(2).with("plantTimeConstant", 0.0).with("stepSize", 0.0), ["plantTimeConstant"; 2]),
    ] {
        let fmu = setup.instantiate();
        assert_eq!(fmu.initialize(0.0), fmi2Error);
        fmu.only(fmi2Error, &[words[0], words[1], r#"{"seek": "maximum", "thetaMin""#]);
    }
    let fmu = Setup::paper().with("estimator", 5.0).with("seek", 2.0).instantiate();
    assert_eq!(fmu.initialize(0.0), fmi2Error);
    fmu.only(fmi2Error, &["seek is 2", "H1 is positive"]);
}

/// θ in shares of its range over 40 τ, with y times `unit` plus `level`, and the inputs in other units.
fn path(seed: u64, unit: f64, level: f64, inputs: &Vector) -> Vec<Vector> {
    let (n, mut bowl) = (inputs.len(), Bowl::new(seed, inputs.len(), 10.0, 1e-3));
    let setup = least(n).with_all("thetaMin", (inputs * -4.0).as_slice());
    let fmu = setup.with_all("thetaMax", (inputs * 4.0).as_slice()).start();
    let trace = close(&fmu)
        .run(40.0, |_, theta| unit * (level + bowl.measure(&theta.component_div(inputs))));
    trace.theta.iter().map(|theta| theta.component_div(inputs) / 8.0).collect()
}

#[test]
fn no_unit_and_no_level_matters() {
    for seed in 0..12 {
        let (mut random, n) = (Random::new(seed), 1 + seed as usize % 4);
        let plain = path(seed, 1.0, 0.0, &Vector::repeat(n, 1.0));
        let (unit, level) =
            (random.decades(-12.0, 12.0), random.decades(0.0, 4.0) * random.normal());
        let other = path(seed, unit, level, &random.vector(n, |r| r.decades(-6.0, 6.0)));
        let gap = plain.iter().zip(&other).map(|(a, b)| (a - b).amax()).fold(0.0, f64::max);
        assert!(gap < 1e-4, "{seed}: {gap}");
    }
}

/// For three curved valleys: the greatest cost at θ̂ and the last, over the first.
fn valleys() -> [[f64; 2]; 3] {
    [(10.0, 0.5), (6.0, -0.6), (20.0, 0.3)].map(|(wall, bend)| {
        let cost = |x: &Vector| (2.0 - x[0]).powi(2) + wall * (x[1] - bend * x[0] * x[0]).powi(2);
        let fmu = least(2).start();
        let trace = close(&fmu).run(500.0, |_, x| cost(x));
        let peak = trace.theta_hat.iter().map(cost).fold(0.0, f64::max);
        [peak / 4.0, cost(&fmu.vector("thetaHat")) / 4.0]
    })
}

#[test]
fn a_curved_valley_is_followed() {
    assert!(valleys().iter().all(|[_, last]| *last < 0.01), "{:?}", valleys());
}

#[test]
fn the_cost_in_a_curved_valley_stays_below_three_times_its_start() {
    assert!(valleys().iter().all(|[peak, _]| *peak < 3.0), "{:?}", valleys());
}

#[test]
fn it_goes_back_from_a_cliff() {
    for (seed, height) in [(0, 30.0), (1, 300.0), (2, 1e4)] {
        // The slope leads to 3, but beyond 2 the plant trips.
        let (fmu, mut random) = (least(1).with("theta0", -3.0).start(), Random::new(seed));
        let trace = close(&fmu).run(400.0, |_, x| {
            (x[0] - 3.0).powi(2) + height * f64::from(x[0] > 2.0) + 0.01 * random.normal()
        });
        let late = &trace.theta_hat[trace.theta_hat.len() / 2..];
        let share = |holds: fn(f64) -> bool| {
            late.iter().filter(|x| holds(x[0])).count() as f64 / late.len() as f64
        };
        assert!(share(|x| x > 2.0) < 0.15 && share(|x| x < 0.5) < 0.05, "{height}");
    }
}

#[test]
fn a_jump_of_the_level_is_not_taken_for_a_loss() {
    for height in [30.0, 300.0, 1e4] {
        let fmu = least(1).with("theta0", -3.0).start();
        let trace =
            close(&fmu).run(120.0, |time, x| (x[0] - 3.0).powi(2) + height * f64::from(time > 5.0));
        assert!(trace.settled(&vector(&[3.0])) < 60.0, "{height}");
    }
}

#[test]
fn a_disturbance_that_moves_the_optimum_is_fed_forward() {
    let error = |is_measured: bool| {
        let setup = least(2).with_ports(0, 1, false).with("estimator", 5.0);
        let (fmu, mut bowl) = (setup.start(), Bowl::new(1, 2, 4.0, 5e-3));
        let load = |time: f64| (0.15 * time).sin() + 0.5 * (0.23 * time).sin();
        let (centre, direction) = (bowl.best.clone() / 2.0, vector(&[0.8, -0.5]));
        let best = |time: f64| &centre + &direction * load(time);
        let trace = close(&fmu).run(600.0, |time, theta| {
            fmu.set_all("w", &[50.0 + 7.0 * load(time) * f64::from(is_measured)]);
            bowl.best = best(time);
            bowl.measure(theta)
        });
        trace.error_from(best)
    };
    // The optimum's own RMS distance from its centre is 0.75.
    assert!(
        error(true) < 0.75 / 3.0 && error(false) > 3.0 * error(true),
        "{} {}",
        error(true),
        error(false)
    );
}

#[test]
fn an_input_that_does_nothing_is_named_and_stays() {
    for (seed, is_idle) in [(0, true), (1, true), (2, false)] {
        let (fmu, mut bowl) = (least(3).start(), Bowl::new(seed, 2, 3.0, 5e-3));
        let third = |x: f64| f64::from(!is_idle) * x * x;
        let trace = close(&fmu).run(600.0, |_, x| bowl.measure(&x.rows(0, 2).into()) + third(x[2]));
        assert!(trace.theta_hat[1000..].iter().all(|x| x[2].abs() < 2.0), "{seed}");
        if is_idle {
            fmu.only(fmi2Warning, &["no response to theta[3]"]);
            assert_eq!([fmu.get("converged"), fmu.get("certifiedNow")], [0.0; 2]);
        } else {
            assert_eq!(fmu.warnings(), [""; 0]);
        }
    }
}

#[test]
fn it_waits_where_it_is_while_the_plant_is_off() {
    for seed in 0..3 {
        let (fmu, mut bowl) = (least(2).start(), Bowl::new(seed, 2, 3.0, 5e-3));
        let (mut master, best) = (close(&fmu), bowl.best.clone());
        master.run(100.0, |_, theta| bowl.measure(theta));
        let off = master.run(600.0, |_, _| bowl.measure(&best) + 20.0);
        assert!(off.excursion(&best) < 1.5, "{seed}: {}", off.excursion(&best));
        assert_eq!(
            [fmu.get("status"), fmu.get("converged"), fmu.get("certifiedNow")],
            [5.0, 0.0, 0.0]
        );
        master.run(60.0, |_, theta| bowl.measure(theta));
        assert!(bowl.lacks(&fmu.vector("thetaHat")) < 0.02, "{seed}");
    }
}

#[test]
fn a_target_is_reached_soon_after_one_that_was_out_of_reach() {
    for (seed, far, near) in [(0, 500.0, -3.0), (1, -80.0, 6.0), (2, 40.0, 0.0)] {
        let fmu = least(1).with("useTarget", 1.0).with("target", far).start();
        let (mut master, mut random) = (close(&fmu), Random::new(seed));
        let mut line = |_, x: &Vector| 3.0 * x[0] + 0.03 * random.normal();
        master.run(500.0, &mut line);
        assert_eq!((fmu.get("status"), fmu.set("target", near)), (2.0, fmi2OK));
        // The rate limit alone needs up to 7.5 τ.
        let settled = master.run(60.0, line).settled(&vector(&[near / 3.0]));
        assert!(settled < 500.0 + 25.0, "{far}: {settled}");
    }
}

#[test]
fn a_new_target_ends_the_claims_at_once_and_a_ramp_is_followed() {
    let fmu = least(1).with("useTarget", 1.0).with("target", 3.0).start();
    let mut master = close(&fmu);
    master.run(150.0, |_, x| 3.0 * x[0]);
    assert_eq!((fmu.get("converged"), fmu.set("target", -9.0)), (1.0, fmi2OK));
    assert_eq!([fmu.get("converged"), fmu.get("certifiedNow")], [0.0; 2]);
    master.run(300.0, |time, x| {
        fmu.set("target", -9.0 + 0.05 * (time - 150.0));
        3.0 * x[0]
    });
    assert!((fmu.vector("thetaHat")[0] - 2.0).abs() < 0.24, "one amplitude");
}

#[test]
fn a_run_goes_on_bit_for_bit_from_any_moment() {
    for (n, is_told, duration) in
        [(2, false, 0.5), (2, false, 7.0), (3, true, 30.0), (8, false, 25.0), (1, false, 90.0)]
    {
        let bowl = Bowl::new(0, n, 10.0, 0.0);
        let setup = if is_told { told(&(&bowl.hessian * 9.0)) } else { least(n) };
        let setup = setup.with_ports(1, 1, true).with("estimator", 5.0).with("zMax", 3.0);
        let go_on = |fmu: &Fmu, duration: f64| {
            for _ in 0..(duration / STEP) as usize {
                let (theta, time) = (fmu.vector("theta"), fmu.time());
                fmu.set_all("z", &[theta.sum()]);
                fmu.set_all("w", &[time.sin()]);
                fmu.set_all("thetaMeasured", theta.as_slice());
                fmu.step(bowl.cost(&theta) + 0.3 * (1e3 * time * time).sin(), STEP);
            }
            fmu.serialize()
        };
        let (fmu, copy) = (setup.start(), setup.instantiate());
        // What was chosen from the first bounds must outlast them.
        go_on(&fmu, STEP * 1.5);
        fmu.set("thetaMax[1]", 3.0);
        assert_eq!(copy.restore(&go_on(&fmu, duration)), fmi2OK, "{:?}", copy.errors());
        assert!(go_on(&fmu, 40.0) == go_on(&copy, 40.0), "{n} {duration}");
    }
}
