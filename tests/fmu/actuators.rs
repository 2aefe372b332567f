//! θ and the actuators: new bounds, a start on one, manual operation, and an actuator that sticks.

use crate::support::kiln::*;
use crate::support::*;

fn with_readback(estimator: f64) -> Kiln {
    Kiln::new(&setup(estimator, hessian(), (0, 0, true)), 0)
}

/// Lowers the bound of θ₂ from about 7 to 2.5. θ₂ must come in at `uMax`, and stay inside.
fn close_bound(kiln: &mut Kiln, actuate: fn(&Kiln) -> Vector, sense: impl Fn(&mut Sample)) {
    let (since, from) = (kiln.time, kiln.theta[1]);
    assert!(from > 5.0, "{from}");
    kiln.fmu.set("thetaMax[2]", 2.5);
    kiln.drive(since + 60.0, actuate, |kiln, sample| {
        let highest = (from - U_MAX * (kiln.time - since) + 1e-9).max(2.5);
        assert!(kiln.theta[1] <= highest, "{} at {}", kiln.theta[1], kiln.time);
        sense(sample);
    });
}

#[test]
fn a_bound_wins_over_hold_and_a_missing_y() {
    let blind: [fn(&mut Sample); 3] =
        [|sample| sample.y = f64::NAN, |sample| sample.y = 1e200, |sample| sample.hold = true];
    for (&estimator, sense) in ESTIMATORS.iter().flat_map(|e| blind.map(|sense| (e, sense))) {
        let setup = setup(estimator, hessian(), (0, 0, false)).with_all("theta0", &[4.0, 7.0]);
        let mut kiln = Kiln::new(&setup, 0);
        kiln.run(10.0, |_, _| {});
        kiln.run(15.0, |_, sample| sense(sample));
        let other = kiln.fmu.vector("thetaHat")[0];
        close_bound(&mut kiln, |kiln| kiln.theta.clone(), sense);
        let end = kiln.fmu.vector("thetaHat");
        assert!(end[0] == other && (2.5 - AMPLITUDE..=2.5).contains(&end[1]), "{estimator}: {end}");
    }
}

#[test]
fn a_bound_wins_over_the_measured_position() {
    let actuators: [fn(&Kiln) -> Vector; 3] = [
        |kiln| kiln.theta.inf(&vector(&[12.0, 6.0])),
        |kiln| kiln.theta.sup(&vector(&[0.0, 8.0])),
        |kiln| kiln.theta.zip_map(&kiln.position, |to, at| at.clamp(to - 0.3, to + 0.3)),
    ];
    for (&estimator, actuate) in LEARNING.iter().flat_map(|e| actuators.map(|a| (e, a))) {
        for hold in [false, true] {
            let mut kiln = with_readback(estimator);
            kiln.drive(150.0, actuate, |_, _| {});
            close_bound(&mut kiln, actuate, |sample| sample.hold = hold);
        }
    }
}

#[test]
fn a_start_on_a_bound_is_left_within_the_rate_limit() {
    for &estimator in ESTIMATORS {
        for theta0 in [[0.0, 12.0], [0.1, 11.99], [0.0, 3.0]] {
            let setup = setup(estimator, hessian(), (0, 0, false)).with_all("theta0", &theta0);
            let mut kiln = Kiln::new(&setup, 0);
            assert_eq!(kiln.theta, vector(&theta0));
            let learns = LEARNING.contains(&estimator);
            kiln.run(if learns { 300.0 } else { 20.0 }, |kiln, _| {
                assert!(kiln.theta.min() >= 0.0 && kiln.theta.max() <= 12.0);
            });
            assert!(!learns || kiln.miss(&best()) < 0.5 * AMPLITUDE, "{estimator}, {theta0:?}");
        }
    }
}

#[test]
fn a_hand_back_from_manual_operation_has_no_large_jump() {
    let mut verdicts = Verdicts::default();
    for &estimator in LEARNING {
        // θ needs 6 / uMax = 15 s to reach the far place, so no stay there is shorter.
        let (near, far) = ([4.6, 6.5], [10.0, 1.5]);
        for (place, stay) in
            [(near, 2.0), (near, 200.0), (far, 25.0), (far, 200.0), ([0.0; 2], 60.0)]
        {
            for hold in [false, true] {
                let mut kiln = with_readback(estimator);
                kiln.run(150.0, |_, _| {});
                kiln.drive(150.0 + stay, |_| vector(&place), |_, sample| sample.hold = hold);
                let jump = (&kiln.theta - vector(&place)).amax() / AMPLITUDE;
                kiln.run(550.0 + stay, |_, _| {});
                let is_right = jump <= 4.0 && kiln.miss(&best()) < 0.5 * AMPLITUDE;
                verdicts.expect(is_right, &kiln, (place, stay, hold, jump));
            }
        }
    }
    verdicts.assert();
}

#[test]
fn a_stuck_actuator_is_named_and_the_other_goes_on() {
    let mut verdicts = Verdicts::default();
    for &estimator in LEARNING {
        for (stuck, since, noise) in [
            (0, 0.0, 0.0),
            (1, 0.0, 0.005),
            (0, 0.0, 0.02),
            (0, 400.0, 0.0),
            (1, 400.0, 0.005),
            (1, 400.0, 0.02),
        ] {
            let (mut kiln, free) = (with_readback(estimator), 1 - stuck);
            let actuate = |kiln: &Kiln| {
                let mut position = kiln.theta.clone();
                if kiln.time >= since {
                    position[stuck] = kiln.position[stuck];
                }
                position
            };
            kiln.drive(since + 600.0, actuate, |kiln, sample| {
                sample.measured.apply(|position| *position += noise * kiln.random.normal());
            });
            let names = |i: usize| kiln.has_warned(&[&format!("theta[{}]", i + 1), "stuck"]);
            // Where the gradient along the free input is zero.
            let (H, mut goal) = (hessian(), kiln.position.clone());
            goal[free] = best()[free] - H[(0, 1)] / H[(free, free)] * (goal[stuck] - best()[stuck]);
            // θ̂ may lead the stuck actuator by 2.5 amplitudes, and the free input is best for θ̂.
            let within = (0.5 + 2.5 * H[(0, 1)].abs() / H[(free, free)]) * AMPLITUDE;
            let is_right = (kiln.fmu.vector("thetaHat") - goal)[free].abs() < within;
            verdicts.expect(names(stuck) && !names(free) && is_right, &kiln, (stuck, since, noise));
        }
    }
    verdicts.assert();
}

#[test]
fn a_healthy_slow_or_loose_actuator_is_not_called_stuck() {
    type Follow = fn(f64, f64) -> f64;
    let actuators: [(&str, Follow); 5] = [
        ("healthy", |to, _| to),
        ("slow", |to, at| at + (to - at).clamp(-0.25 * U_MAX * STEP, 0.25 * U_MAX * STEP)),
        ("lagging", |to, at| at + 0.1 * (to - at)),
        ("loose", |to, at| at.clamp(to - 0.1, to + 0.1)),
        ("looser", |to, at| at.clamp(to - 0.5, to + 0.5)),
    ];
    let mut verdicts = Verdicts::default();
    for &estimator in LEARNING {
        for ((name, follow), noise) in
            actuators.iter().flat_map(|a| [0.0, 0.005, 0.02].map(|noise| (a, noise)))
        {
            let mut kiln = with_readback(estimator);
            let actuate = |kiln: &Kiln| kiln.theta.zip_map(&kiln.position, follow);
            kiln.drive(1000.0, actuate, |kiln, sample| {
                sample.measured.apply(|position| *position += noise * kiln.random.normal());
            });
            verdicts.expect(!kiln.has_warned(&["thetaMeasured"]), &kiln, (name, noise));
        }
    }
    verdicts.assert();
}
