//! Measured disturbances, and the measured position of the actuators.

use esfmu_fmu::fmi2::*;

use crate::support::random::Random;
use crate::support::*;

#[test]
fn a_measured_wind_is_taken_out_of_the_power() {
    for seed in 0..4 {
        let setup = rotor::setup().with_ports(0, 1, false).with_all("theta0", &[6.0, 5.5]);
        let (fmu, mut random, mut gust) = (setup.start(), Random::new(seed), 0.0);
        let mut last = 9.0;
        let trace = Loop::new(&fmu).step(1.0).run(20_000.0, |_, theta| {
            // The wind is as old as the power that goes with it.
            fmu.set_all("w", &[last]);
            last = rotor::wind(&mut gust, &mut random);
            rotor::power(theta, last)
        });
        println!("{:.2}% of the yield", 100.0 * rotor::share(&trace));
        assert!(rotor::share(&trace) >= 0.99 && fmu.warnings().is_empty(), "{:?}", fmu.warnings());
    }
}

#[test]
fn disturbances_that_shift_the_cost_are_taken_out_in_any_units() {
    let (fmu, mut random) =
        (Setup::paper().with_ports(0, 3, false).with("loopDelay", 0.0).start(), Random::new(0));
    let trace = Loop::new(&fmu).delay(0).run(6.0, |time, theta| {
        let (a, b) = (random.normal(), (55.0 * time).sin());
        fmu.set_all("w", &[300.0 + 1e-3 * a, 1e5 * b, if time < 1.0 { 4.0 } else { f64::NAN }]);
        paper_map(time, theta) + 30.0 * a + 20.0 * b + 10.0 * b * b
    });
    assert!(trace.settled(&optimum()) < 2.0 && trace.error(&optimum()) < 0.01);
}

/// Where the actuators end, and θ̂'s greatest distance from them. `follow` moves one towards θ.
fn drive(includes: bool, follow: impl Fn(usize, f64, f64) -> f64) -> (Vector, f64) {
    let setup = Setup::paper().with_ports(0, 0, true).with("omega", 0.0).with("loopDelay", 0.0);
    let fmu = setup.with("limitIncludesDither", includes.into()).start();
    let (mut position, mut lead, mut mean) = (vector(&[2.5, 6.0]), 0.0f64, Vector::zeros(2));
    let trace = Loop::new(&fmu).delay(0).run(20.0, |time, theta| {
        position = Vector::from_fn(2, |i, _| follow(i, position[i], theta[i]));
        fmu.set_all("thetaMeasured", position.as_slice());
        lead = lead.max((fmu.vector("thetaHat") - &position).amax());
        mean += &position * f64::from(time >= 16.0) / 4000.0;
        paper_map(time, &position)
    });
    assert!(!includes || trace.peak_speed(&trace.theta).max() <= 2.0 + 1e-9);
    (mean, lead)
}

#[test]
fn an_actuator_with_half_the_speed_or_with_play_converges() {
    let slow = |_, position: f64, theta: f64| position + (theta - position).clamp(-1e-3, 1e-3);
    let loose = |_, position: f64, theta: f64| position.clamp(theta - 0.15, theta + 0.15);
    let looser = |_, position: f64, theta: f64| position.clamp(theta - 0.3, theta + 0.3);
    for includes in [false, true] {
        for (name, (end, lead)) in [
            ("slow", drive(includes, slow)),
            ("loose", drive(includes, loose)),
            ("looser", drive(includes, looser)),
        ] {
            assert!(
                (&end - optimum()).norm() < 0.05 && lead < 0.4,
                "{name} {includes}: {end} {lead}"
            );
        }
    }
}

#[test]
fn theta_hat_does_not_wind_up_behind_a_saturated_actuator() {
    let (end, lead) = drive(true, |i, _, theta| if i == 1 { theta.max(5.0) } else { theta });
    assert!((&end - vector(&[1.7, 5.0])).norm() < 0.1 && lead < 0.4, "{end} {lead}");
}

#[test]
fn a_state_with_all_signals_goes_on_bit_for_bit() {
    let setup = Setup::paper().with_ports(2, 1, true).with_all("zMax", &[7.0, 30.0]);
    let go_on = |fmu: &Fmu| {
        for _ in 0..700 {
            let (theta, w) = (fmu.vector("theta"), (9.0 * fmu.time()).sin());
            fmu.set_all("z", &[theta.sum(), theta.norm_squared()]);
            fmu.set_all("w", &[w]);
            fmu.set_all("thetaMeasured", theta.as_slice());
            fmu.step(paper_map(0.0, &theta) + w, 1e-3);
        }
        fmu.serialize()
    };
    let (fmu, copy) = (setup.start(), setup.instantiate());
    assert_eq!(copy.restore(&go_on(&fmu)), fmi2OK);
    assert!(go_on(&fmu) == go_on(&copy));
}
