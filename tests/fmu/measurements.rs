//! Measurements that are late, missing or jump.

use esfmu_fmu::fmi2::fmi2Warning;

use crate::support::random::Random;
use crate::support::*;

fn at_the_optimum() -> Setup {
    Setup::paper().with_all("theta0", optimum().as_slice())
}

#[test]
fn the_first_samples_are_not_believed() {
    for unreal in [1, 2, 3, 10] {
        for junk in [0.0, -1e9] {
            let fmu = at_the_optimum().start();
            let map = |time: f64, theta: &Vector| {
                if time < 1e-3 * f64::from(unreal) { junk } else { 1e6 + paper_map(time, theta) }
            };
            assert!(Loop::new(&fmu).run(2.0, map).excursion(&optimum()) < 0.02, "{unreal} {junk}");
        }
    }
}

#[test]
fn an_unusable_measurement_freezes_the_estimate_warns_once_and_recovers() {
    let fmu = Setup::paper().start();
    let mut plant = Loop::new(&fmu);
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, f64::MAX] {
        plant.run(0.2, paper_map);
        plant.run(1e-3, |_, _| bad);
        let frozen = ["thetaHat", "gradient"].map(|name| fmu.vector(name));
        plant.run(0.5, |_, _| bad);
        assert_eq!(["thetaHat", "gradient"].map(|name| fmu.vector(name)), frozen);
        assert_eq!((fmu.get("status"), fmu.get("rate")), (4.0, 0.0));
    }
    let trace = plant.run(3.0, paper_map);
    assert!(trace.settled(&optimum()) - trace.time[0] < 0.7 && fmu.get("status") == 0.0);
    fmu.only(fmi2Warning, &["y is NaN at t = 0.202", "Check the plant"]);
}

#[test]
fn a_sensor_that_drops_half_its_samples_still_serves() {
    let (fmu, mut random) = (Setup::paper().start(), Random::new(0));
    let map = |time, theta: &Vector| {
        if random.normal() > 0.0 { f64::NAN } else { paper_map(time, theta) }
    };
    assert!(Loop::new(&fmu).run(6.0, map).settled(&optimum()) < 3.2);
}

#[test]
fn a_jump_in_the_level_leaves_the_estimate_where_it_was() {
    // The filters' residual holds the dither's own ripple, in which a small jump can hide.
    for (estimator, most) in [(1.0, 0.02), (2.0, 0.2)] {
        for (jump, k) in [0.2, -1.0, 5.0, -100.0, 1e4, 1e9]
            .into_iter()
            .flat_map(|jump| (0..5).map(move |k| (jump, k)))
        {
            let fmu = at_the_optimum().with("estimator", estimator).start();
            let mut plant = Loop::new(&fmu);
            plant.run(3.0 + 0.023 * f64::from(k), paper_map);
            let moved =
                plant.run(1.0, |time, theta| paper_map(time, theta) + jump).excursion(&optimum());
            assert!(moved < most, "estimator {estimator}, jump {jump}: {moved}");
        }
    }
}

#[test]
fn a_spike_or_a_jump_on_the_way_costs_no_time() {
    let settled = |disturbance: fn(f64) -> f64| {
        let fmu = Setup::paper().start();
        Loop::new(&fmu)
            .run(4.0, |time, theta| paper_map(time, theta) + disturbance(time))
            .settled(&optimum())
    };
    let clean = settled(|_| 0.0);
    assert!(settled(|time| if time > 0.5 { 1e3 } else { 0.0 }) < clean + 0.05);
    assert!(settled(|time| if (0.5..0.501).contains(&time) { 1e100 } else { 0.0 }) < clean + 0.05);
}

#[test]
fn a_ramp_in_the_level_leaves_no_ripple() {
    let fmu = Setup::paper().start();
    assert!(
        Loop::new(&fmu)
            .run(8.0, |time, theta| paper_map(time, theta) + 100.0 * time)
            .error(&optimum())
            < 1e-4
    );
}

#[test]
fn a_target_makes_the_cost_a_squared_distance() {
    // (3θ − 6)² has the Hessian 18.
    let fmu =
        Setup::new(&[matrix(&[18.0])], &[2.0]).with("useTarget", 1.0).with("target", 6.0).start();
    assert!(Loop::new(&fmu).run(6.0, |_, theta| 3.0 * theta[0]).error(&vector(&[2.0])) < 1e-4);
}
