//! One warning for each usual way of going wrong.

use esfmu_fmu::fmi2::{fmi2OK, fmi2Warning};

use crate::support::random::Random;
use crate::support::*;

#[test]
fn a_step_too_coarse_for_the_dither() {
    let fmu = Setup::paper().start();
    assert_eq!([0.02, 0.03, 0.04].map(|h| fmu.step(1.0, h)), [fmi2OK, fmi2Warning, fmi2OK]);
    fmu.only(fmi2Warning, &["step of 0.03 s", "70 rad/s", "at most 0.01122 s"]);

    let told = Setup::paper().with("stepSize", 0.03).start();
    told.only(fmi2Warning, &["step of 0.03 s"]);
    assert_eq!(told.step(1.0, 0.03), fmi2OK);
}

#[test]
fn a_minimum_sought_on_a_maximum_and_the_reverse() {
    let mirrored = Setup::case("maximum").with_all("theta0", &[2.5, 6.0]);
    let papers =
        [1.0, 2.0, 4.0].map(|estimator| (Setup::paper().with("estimator", estimator), -1.0));
    for (setup, sign) in papers.into_iter().chain([(mirrored, 1.0)]) {
        let fmu = setup.start();
        Loop::new(&fmu).run(8.0, quadratic(h0() * sign, optimum(), 10.0));
        fmu.only(fmi2Warning, &["wrong sign", "negative for a maximum"]);
    }
}

#[test]
fn the_wrong_sign_is_noticed_between_close_bounds() {
    let fmu =
        Setup::paper().with_all("thetaMin", &[1.0, 3.0]).with_all("thetaMax", &[3.5, 7.0]).start();
    Loop::new(&fmu).run(10.0, quadratic(-h0(), optimum(), 10.0));
    fmu.only(fmi2Warning, &["wrong sign"]);
}

#[test]
fn too_much_lag() {
    for (delay, lag) in [(50, 0.0), (40, 0.0), (20, 0.05), (30, 0.2)] {
        let fmu = Setup::paper().start();
        assert!(
            Loop::new(&fmu).delay(delay).lag(lag).run(10.0, paper_map).error(&optimum()) > 1.0,
            "{delay} {lag}"
        );
        fmu.only(fmi2Warning, &["wrong sign", "plantTimeConstant and loopDelay"]);
    }
}

#[test]
fn heavy_noise_and_a_running_optimum_are_no_wrong_sign() {
    for sigma in [0.0, 3.0, 30.0] {
        let (fmu, mut random) = (Setup::paper().start(), Random::new(0));
        let away = |time: f64| vector(&[0.5, -1.0]) * time * f64::from(sigma < 10.0);
        Loop::new(&fmu).run(100.0, |time, theta| {
            paper_map(time, &(theta - away(time))) + sigma * random.normal()
        });
        assert_eq!(fmu.warnings(), [""; 0], "{sigma}");
    }
}

/// The power of a solar string: at most 2158 W, at 321.5 V, under a sun of 800.
fn solar_power(voltage: f64, sun: f64) -> f64 {
    voltage * (9e-3 * sun - 9.0 * ((voltage - 380.0) / 18.5).exp() - voltage / 3000.0).max(0.0)
}

fn solar(estimator: f64, start: f64) -> Fmu {
    let setup =
        Setup::new(&[matrix(&[-0.4])], &[100.0]).with("hessianSpread", 0.4).with("eta", 2.0);
    let bounded = setup.with("thetaMin", 200.0).with("thetaMax", 370.0).with("theta0", start);
    bounded.with("amplitude", 3.0).with("stepSize", 2e-3).with("estimator", estimator).start()
}

#[test]
fn a_poor_sensor_leads_to_the_optimum_or_to_status_5() {
    // The time for which a sample is held, the sensor's resolution, and the actuator's play.
    for (period, resolution, play) in [
        (0.1, 1e-9, 0.0),
        (3.0, 1e-9, 0.0),
        (2e-3, 50.0, 0.0),
        (2e-3, 400.0, 0.0),
        (2e-3, 1e-9, 8.0),
    ] {
        for estimator in [1.0, 2.0, 4.0] {
            let (fmu, mut shown, mut actuator) = (solar(estimator, 250.0), (-1.0, 0.0), 250.0f64);
            Loop::new(&fmu).step(2e-3).run(20.0, |time, theta| {
                actuator = actuator.clamp(theta[0] - play / 2.0, theta[0] + play / 2.0);
                let count = (time / period + 1e-6).floor();
                if count != shown.0 {
                    shown =
                        (count, resolution * (solar_power(actuator, 800.0) / resolution).round());
                }
                shown.1
            });
            let case = format!("{period} {resolution} {play} {estimator}: {}", fmu.get("thetaHat"));
            if (fmu.get("thetaHat") - 321.5).abs() > 6.0 {
                assert_eq!(fmu.get("status"), 5.0, "{case}");
                assert!(fmu.warnings().concat().contains("does not respond"), "{case}");
            }
        }
    }
}

#[test]
fn a_flat_region_is_reported_until_the_plant_responds() {
    for (estimator, noise) in [(1.0, 0.0), (2.0, 0.0), (4.0, 0.0), (4.0, 0.5)] {
        let (fmu, mut random) = (solar(estimator, 250.0), Random::new(0));
        let mut master = Loop::new(&fmu).step(2e-3);
        let mut shine = |sun: f64| {
            master.run(20.0, |_, theta| solar_power(theta[0], sun) + noise * random.normal())
        };
        shine(0.0);
        assert_eq!(fmu.get("status"), 5.0, "{estimator} {noise}");
        fmu.only(fmi2Warning, &["does not respond", "amplitude"]);
        assert!(shine(800.0).error(&vector(&[321.5])) < 1.0);
        assert_eq!(fmu.get("status"), 0.0);
    }
}

#[test]
fn a_falling_sun_gives_no_warning() {
    for estimator in [1.0, 4.0] {
        let fmu = solar(estimator, 320.0);
        let sun = |time: f64| 1000.0 - 100.0 * (time - 3.0).clamp(0.0, 9.0);
        Loop::new(&fmu).step(2e-3).run(30.0, |time, theta| solar_power(theta[0], sun(time)));
        assert_eq!(fmu.warnings(), [""; 0], "{estimator}");
    }
}

#[test]
fn turbulence_gives_no_warning_and_does_not_lead_the_adaptive_estimator_away() {
    for (estimator, seed) in
        [1.0, 4.0].into_iter().flat_map(|e| (500..506).map(move |seed| (e, seed)))
    {
        let (fmu, mut random) =
            (rotor::setup().with("estimator", estimator).start(), Random::new(seed));
        let mut gust = 0.0;
        let trace = Loop::new(&fmu)
            .step(1.0)
            .run(20_000.0, |_, theta| rotor::power(theta, rotor::wind(&mut gust, &mut random)));
        assert_eq!(fmu.warnings(), [""; 0], "{estimator} {seed}");
        assert!(
            estimator == 1.0 || rotor::share(&trace) >= 0.97,
            "{seed}: {}",
            rotor::share(&trace)
        );
    }
}
