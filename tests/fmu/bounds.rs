//! Bounds: never crossed, no windup, and the constrained optimum.

use esfmu_fmu::fmi2::fmi2Warning;

use crate::support::random::Random;
use crate::support::*;

/// The minimum of a quadratic on a box, by coordinate descent.
fn constrained(H: &Matrix, optimum: &Vector, lower: &Vector, upper: &Vector) -> Vector {
    let mut theta = optimum.clone();
    for i in (0..optimum.len()).cycle().take(20_000) {
        let slope = H.column(i).dot(&(&theta - optimum));
        theta[i] = (theta[i] - slope / H[(i, i)]).clamp(lower[i], upper[i]);
    }
    theta
}

#[test]
fn the_free_input_reaches_the_constrained_optimum() {
    // With θ̂₁ held at 2.4, an amplitude inside the bound, ∂Q/∂θ₂ = 0 at θ₂ = 4 − 1.5 · 0.4.
    let best = vector(&[2.4, 3.4]);
    let bounded = Setup::paper().with_all("thetaMin", &[2.3, f64::NEG_INFINITY]);
    // This gain is stable, but not definite: the cost does not fall along all its paths.
    let skew = h0().try_inverse().unwrap() * matrix(&[-2.0, 0.0, 8.0, -2.0]);
    for setup in [
        bounded.clone(),
        bounded.clone().with("estimator", 2.0),
        bounded.clone().with("design", 2.0),
        bounded.with_gain(&skew),
    ] {
        let fmu = setup.start();
        let trace = Loop::new(&fmu).run(15.0, paper_map);
        assert!(trace.theta.iter().all(|theta| theta[0] >= 2.3));
        let tolerance = if setup.values("estimator") == [2.0] { 0.1 } else { 1e-3 };
        assert!(trace.error(&best) < tolerance, "{}", fmu.vector("thetaHat"));
        assert!(tolerance == 0.1 || (fmu.get("status"), fmu.get("rate")) == (2.0, 0.0));
    }
}

#[test]
fn random_boxes() {
    for seed in 0..24 {
        let mut random = Random::new(seed);
        let (n, sign) = (random.whole(1, 5), random.normal().signum());
        let vertices: Vec<_> = random.polytope(n, 3, 30.0, 0.3).iter().map(|H| H * sign).collect();
        let (H, optimum) = (random.mixture(&vertices), random.vector(n, |r| r.between(-2.0, 2.0)));
        let (lower, upper) = (
            random.vector(n, |r| r.between(-1.5, -0.2)),
            random.vector(n, |r| r.between(0.2, 1.5)),
        );
        let setup = Setup::new(&vertices, random.vector(n, |r| r.between(0.5, 2.0)).as_slice());
        let fmu = setup
            .clone()
            .with_all("thetaMin", lower.as_slice())
            .with_all("thetaMax", upper.as_slice())
            .start();
        let trace = Loop::new(&fmu).run(12.0, quadratic(H.clone(), optimum.clone(), 3.0));
        assert!(trace.theta.iter().all(|theta| *theta >= lower && *theta <= upper), "seed {seed}");
        assert!(trace.peak_speed(&trace.theta_hat) <= vector(setup.values("uMax")) * (1.0 + 1e-9));
        let best = constrained(&H, &optimum, &lower.add_scalar(0.1), &upper.add_scalar(-0.1));
        assert!(trace.error(&best) < 0.01, "seed {seed}: {}", trace.error(&best));
        assert_eq!(fmu.warnings(), [""; 0], "seed {seed}");
    }
}

#[test]
fn a_long_stay_at_a_bound_winds_nothing_up() {
    let escape = |stay: f64| {
        let fmu = Setup::paper().with_all("thetaMax", &[9.0, 6.1]).start();
        let mut plant = Loop::new(&fmu);
        plant.run(stay, quadratic(h0(), vector(&[2.0, 8.0]), 10.0));
        assert_eq!(fmu.get("status"), 2.0);
        plant.run(5.0, paper_map).settled(&optimum()) - stay
    };
    // 160 periods of the dither apart, to compare like with like.
    let (short, long) = (escape(4.0), escape(4.0 + 16.0 * std::f64::consts::TAU));
    assert!(long < 2.0 && (long - short).abs() < 0.1, "{short} {long}");
}

#[test]
fn a_start_beyond_a_bound_is_moved_onto_it_with_a_warning() {
    let fmu = Setup::paper().with("thetaMax", 5.0).instantiate();
    let before = fmu.vector("theta");
    assert_eq!(fmu.initialize(0.0), fmi2Warning);
    assert_eq!([before, fmu.vector("theta")], [0; 2].map(|_| vector(&[2.5, 4.9])));
    fmu.only(fmi2Warning, &["theta0[2] is 6", "thetaMax[2] = 5"]);
}
