//! Limits on measured outputs.

use esfmu_fmu::fmi2::*;

use crate::support::random::Random;
use crate::support::*;

/// The paper's example, with limits on z.
fn paper(most: &[f64]) -> Setup {
    let setup = Setup::paper().with_ports(most.len(), 0, false).with("omega", 0.0);
    setup.with("limitIncludesDither", 1.0).with_all("zMax", most)
}

/// Runs the paper's map with these outputs.
fn run(
    master: &mut Loop,
    fmu: &Fmu,
    duration: f64,
    mut z: impl FnMut(&Vector) -> Vec<f64>,
) -> Trace {
    master.run(duration, |time, theta| {
        fmu.set_all("z", &z(theta));
        paper_map(time, theta)
    })
}

/// The outputs z = ½ xᵀBx + aᵀx, for x from a point that is built to be the constrained optimum: the
/// cost's gradient there is the active limits' times given multipliers. The problem is convex, so that
/// point is the only one.
#[test]
fn random_problems_end_at_their_constrained_optimum_with_its_multipliers() {
    for seed in 0..24 {
        let (mut random, n, m) = (Random::new(seed), 1 + seed as usize % 6, 1 + seed as usize / 6);
        let hessian = random.polytope(n, 1, 10.0, 0.0).remove(0);
        let (best, active) =
            (random.vector(n, |r| r.between(-1.5, 1.5)), random.whole(1, m.min(n)));
        let axes = Matrix::from_fn(n, n, |_, _| random.normal()).qr().q();
        let mut gradient = Vector::zeros(n);
        let limits = Vec::from_iter((0..m).map(|k| {
            let unit = random.decades(-3.0, 3.0);
            let normal = (axes.column(k % n) + random.vector(n, |r| 0.15 * r.normal())).normalize();
            let multiplier = if k < active {
                random.between(0.4, 1.2) * hessian.trace() / n as f64
            } else {
                0.0
            };
            gradient -= &normal * multiplier;
            let slack = if k < active { 0.0 } else { random.between(0.5, 1.0) };
            (normal * unit, random.between(0.1, 0.6) * unit, slack * unit, multiplier / unit)
        }));
        let outputs = |x: &Vector| {
            Vec::from_iter(
                limits
                    .iter()
                    .map(|(normal, curve, ..)| normal.dot(x) + 0.5 * curve * x.norm_squared()),
            )
        };
        let setup = Setup::new(std::slice::from_ref(&hessian), &vec![2.0; n])
            .with_ports(m, 0, false)
            .with("hessianSpread", 0.3);
        let fmu =
            setup.with_all("zMax", &Vec::from_iter(limits.iter().map(|limit| limit.2))).start();
        let trace = Loop::new(&fmu).step(2e-3).lag(0.01).run(15.0, |_, theta| {
            let x = theta - &best;
            fmu.set_all("z", &outputs(&x));
            7.0 + gradient.dot(&x) + 0.5 * x.dot(&(&hessian * &x))
        });
        assert!(trace.error(&best) < 0.08, "{seed}: {}", trace.error(&best));
        for (found, limit) in fmu.vector("multiplier").iter().zip(&limits) {
            assert!(
                (found - limit.3).abs() <= 0.2 * limit.3 + 1e-3 / limit.1,
                "{seed}: {found} for {}",
                limit.3
            );
        }
        for theta in &trace.theta[5000..] {
            assert!(
                outputs(&(theta - &best))
                    .iter()
                    .zip(&limits)
                    .all(|(z, limit)| z - limit.2 < 0.005 * limit.1),
                "{seed}"
            );
        }
        assert_eq!((fmu.get("status"), fmu.warnings()), (6.0, vec![]), "{seed}");
    }
}

#[test]
fn it_slows_before_a_limit_and_leaves_room_for_dither_and_noise() {
    for noise in [0.0, 0.02] {
        let (fmu, mut random) = (paper(&[1e30]).with("zMin", 5.0).start(), Random::new(1));
        let trace =
            run(&mut Loop::new(&fmu), &fmu, 15.0, |theta| vec![theta[1] + noise * random.normal()]);
        assert!(trace.theta.iter().all(|theta| theta[1] > 5.0 + noise), "{noise}");
        assert!(trace.error(&vector(&[1.7, 5.0])) < 0.03 + 6.0 * noise);
        assert!(trace.peak_speed(&trace.theta).max() <= 2.0 + 1e-9);
    }
}

#[test]
fn a_limit_holds_together_with_a_bound_and_can_be_changed() {
    let fmu = paper(&[5.0]).with_all("thetaMin", &[2.2, 0.0]).start();
    let (mut master, sum) = (Loop::new(&fmu), |theta: &Vector| vec![theta.sum()]);
    let trace = run(&mut master, &fmu, 10.0, sum);
    assert!(
        trace.theta.iter().all(|theta| theta[0] >= 2.2) && trace.error(&vector(&[2.2, 2.8])) < 0.06
    );
    assert_eq!((fmu.set("zMax[1]", 50.0), fmu.get("status")), (fmi2OK, 6.0));
    assert!(run(&mut master, &fmu, 10.0, sum).error(&vector(&[2.2, 3.7])) < 0.04);
    assert!(fmu.get("multiplier") < 1e-3);
}

#[test]
fn a_wrong_polytope_does_not_bring_the_dither_back_at_a_limit() {
    let fmu = paper(&[1e30]).with("zMin", 5.0).start();
    let trace = Loop::new(&fmu).run(20.0, |time, theta| {
        fmu.set_all("z", &[theta[1]]);
        0.6 * paper_map(time, theta)
    });
    assert!(trace.theta[5000..].iter().all(|theta| (5.0..5.05).contains(&theta[1])));
    assert_eq!(fmu.warnings(), [""; 0]);
}

#[test]
fn limits_that_conflict_get_the_least_violation_and_one_warning() {
    let fmu = paper(&[3.0, -5.0]).start();
    let trace = run(&mut Loop::new(&fmu), &fmu, 15.0, |theta| vec![theta[0], -theta[0]]);
    assert!(trace.error(&vector(&[4.0, 1.0])) < 0.1, "{}", fmu.vector("thetaHat"));
    fmu.only(fmi2Warning, &["cannot all be met", "Widen"]);
}

#[test]
fn a_missing_output_stops_any_move_towards_its_limit() {
    let fmu = paper(&[1e30]).with("zMin", 0.0).start();
    let mut master = Loop::new(&fmu);
    assert_eq!(
        run(&mut master, &fmu, 1.0, |_| vec![f64::NAN]).excursion(&vector(&[2.5, 6.0])),
        0.0
    );
    run(&mut master, &fmu, 0.7, |theta| vec![theta[1]]);
    let before = fmu.vector("thetaHat")[1];
    let blind = run(&mut master, &fmu, 4.0, |_| vec![f64::NAN]);
    assert!(before > 4.5 && blind.theta_hat.iter().all(|theta_hat| theta_hat[1] > before - 0.03));
    assert!(run(&mut master, &fmu, 5.0, |theta| vec![theta[1]]).error(&optimum()) < 0.02);
    fmu.only(fmi2Warning, &["A z is NaN", "no move towards its limit"]);
}

#[test]
fn bad_limits_and_other_estimators_are_refused() {
    for (setup, words) in [
        (paper(&[1.0, 2.0]).with_all("zMin", &[0.0, 3.0]), "zMin[2] is 3 and zMax[2] is 2"),
        (paper(&[1.0]).with("estimator", 1.0), "Set estimator to 4"),
    ] {
        let fmu = setup.instantiate();
        assert_eq!(fmu.initialize(0.0), fmi2Error);
        fmu.only(fmi2Error, &[words]);
    }
}
