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
    for (setup, sign) in
        [(Setup::paper(), -1.0), (Setup::paper().with("estimator", 2.0), -1.0), (mirrored, 1.0)]
    {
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
