//! The `hold` input, and the outputs that say what the controller is doing.

use crate::support::*;

#[test]
fn hold_is_bumpless_both_ways_at_any_phase() {
    for k in 0..12 {
        let fmu = Setup::paper().start();
        let mut plant = Loop::new(&fmu);
        let mut whole = plant.run(0.3 + 0.011 * f64::from(k), paper_map);
        let frozen = fmu.vector("thetaHat");

        fmu.set("hold", 1.0);
        // Every third hold ends before the dither has come to rest.
        let held = plant.run(if k % 3 == 0 { 0.005 } else { 1.0 }, |time, _| 1e4 * time);
        assert!(held.theta_hat.iter().all(|theta_hat| *theta_hat == frozen));
        assert!(held.theta.iter().skip(32).all(|theta| *theta == frozen));
        assert_eq!((fmu.get("status"), fmu.vector("rate").amax()), (3.0, 0.0));

        fmu.set("hold", 0.0);
        let resumed = plant.run(3.0, |time, theta| paper_map(time, theta) + 500.0);
        assert!(resumed.settled(&optimum()) - resumed.time[0] < 1.2, "{k}");
        for part in [held, resumed] {
            whole.time.extend(part.time);
            whole.theta.extend(part.theta);
        }
        // ū + aω.
        assert!(whole.peak_speed(&whole.theta) <= vector(&[7.0, 9.0]));
        assert_eq!(fmu.warnings(), [""; 0]);
    }
}

#[test]
fn the_outputs_describe_the_loop() {
    let fmu = Setup::paper().with_all("theta0", &[4.0, 11.0]).start();
    let mut plant = Loop::new(&fmu);
    plant.run(2.0, paper_map);
    let before = fmu.vector("thetaHat");
    plant.run(1e-3, paper_map);
    let (theta_hat, gradient) = (fmu.vector("thetaHat"), fmu.vector("gradient"));
    assert_eq!((fmu.get("status"), fmu.vector("rate")[1]), (1.0, -2.0));
    assert!((fmu.vector("rate") - (&theta_hat - before) / 1e-3).amax() < 1e-9);
    assert!((&gradient - h0() * (&theta_hat - optimum())).norm() < 1e-3 * gradient.norm());
    assert!(
        (fmu.get("lyapunov") / gradient.dot(&(fmu.matrix("P") * &gradient)) - 1.0).abs() < 1e-12
    );
    let dither = vector(&[50.0, 70.0]).map(|omega| 0.1 * (omega * 2.001).sin());
    assert!((fmu.vector("theta") - theta_hat - dither).amax() < 1e-12);

    plant.run(5.0, paper_map);
    assert!(fmu.get("status") == 0.0 && fmu.get("lyapunov") < 1e-6);
}
