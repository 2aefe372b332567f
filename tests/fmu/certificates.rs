//! On random problems a certificate is true, and the averaged loop does what it promises.

use esfmu_fmu::fmi2::fmi2Error;

use crate::support::random::Random;
use crate::support::*;

/// Condition numbers to 1e6, units over ten decades, and spreads to 0.9.
fn problem(random: &mut Random) -> Setup {
    let (n, count) = (random.whole(1, 4), random.whole(1, 4));
    let (condition, width) = (random.decades(0.0, 6.0), random.between(0.0, 0.9));
    let units = Matrix::from_diagonal(&random.vector(n, |r| r.decades(-5.0, 5.0)));
    let cost = random.decades(-5.0, 5.0) * random.normal().signum();
    let vertices = random.polytope(n, count, condition, width);
    let vertices: Vec<_> =
        vertices.iter().map(|H| (&units * H * &units * cost).symmetric_part()).collect();
    let eta = random.decades(-5.0, 5.0);
    let limits = random.vector(n, |r| r.decades(-1.0, 1.0) * eta).component_div(&units.diagonal());
    let spread = random.between(-0.5, 0.9).max(0.0);
    Setup::new(&vertices, limits.as_slice()).with("eta", eta).with("hessianSpread", spread)
}

fn trials(usual: u64) -> u64 {
    std::env::var("ESFMU_TRIALS").map_or(usual, |text| text.parse().unwrap())
}

/// Counts the seeds without a certificate, and fails on a false one.
fn unsolved(trials: u64, vary: impl Fn(Setup, &mut Random) -> Setup) -> Vec<u64> {
    let fails = |&seed: &u64| {
        let mut random = Random::new(seed);
        let setup = vary(problem(&mut random), &mut random);
        let fmu = setup.instantiate();
        if fmu.initialize(0.0) == fmi2Error {
            fmu.only(fmi2Error, &["No gain could be certified"]);
            return true;
        }
        let (rate, eta) = (fmu.get("decayRate"), setup.values("eta")[0]);
        assert_eq!(fmu.get("certified") == 1.0, rate == eta, "seed {seed}");
        assert!(
            rate == 0.0 || exact::proves(&fmu, &setup, rate),
            "seed {seed}: a false certificate"
        );
        rate < eta
    };
    let failed: Vec<u64> = (0..trials).filter(fails).collect();
    println!("{} of {trials} without a certificate: {failed:?}", failed.len());
    failed
}

#[test]
fn the_direct_design_always_certifies() {
    assert_eq!(unsolved(trials(200), |setup, _| setup), [0; 0]);
}

#[test]
fn the_papers_theorem_never_certifies_falsely() {
    let failed = unsolved(trials(40), |setup, _| {
        let eta = setup.values("eta")[0];
        setup.with("design", 2.0).with("epsilon", 1e-3 / eta)
    });
    assert!((failed.len() as u64) < trials(40) / 2);
}

#[test]
fn a_disturbed_gain_is_never_certified_falsely() {
    let failed = unsolved(trials(40), |setup, random| {
        let (K, size) = (setup.start().matrix("K"), random.decades(-6.0, 0.0));
        setup.with_gain(&K.map(|k| 1.1 * k * (1.0 + size * random.normal())))
    });
    assert!(!failed.is_empty() && (failed.len() as u64) < trials(40) / 2);
}

#[test]
fn the_averaged_loop_decays_as_promised_from_the_edge_of_the_region() {
    for seed in 0..30 {
        let mut random = Random::new(seed);
        let setup = problem(&mut random);
        let (fmu, n, eta) = (setup.start(), setup.0.n(), setup.values("eta")[0]);
        let (K, limits) = (fmu.matrix("K"), vector(setup.values("uMax")));
        // In z = RᵀG, with P = R Rᵀ, the region is the unit ball.
        let R = fmu.matrix("P").cholesky().unwrap().unpack().transpose();
        let gain = &K * R.solve_upper_triangular(&Matrix::identity(n, n)).unwrap();
        let vertices = setup.vertices();
        for H in [vertices[0].clone(), random.mixture(&vertices)] {
            let drive = &R * H;
            let slope = |z: &Vector| {
                &drive * (&gain * z).zip_map(&limits, |u, limit| u.clamp(-limit, limit))
            };
            let h = (0.2 / (drive.abs() * gain.abs()).norm()).clamp(2e-5 / eta, 1e-2 / eta);
            let mut z = random.vector(n, Random::normal).normalize();
            for k in 1..=(2.0 / (eta * h)).min(1e4) as usize {
                z += slope(&(&z + slope(&z) * (h / 2.0))) * h;
                assert!(
                    z.norm() <= (-eta * h * k as f64).exp() * (1.0 + 1e-4),
                    "seed {seed}, step {k}"
                );
            }
        }
    }
}
