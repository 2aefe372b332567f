//! What `auto` claims while it runs: `KUsed`, `toleranceUsed`, `certifiedNow` and `converged`.

use crate::support::owner::*;
use crate::support::random::Random;
use crate::support::*;

/// With `ESFMU_SEEDS` this is the benchmark.
#[test]
fn the_true_hessian_is_within_the_tolerance_and_converged_is_true_only_at_the_optimum() {
    let runs = std::env::var("ESFMU_SEEDS").map_or(20, |text| text.parse().unwrap());
    let [mut claims, mut covered, mut certified, mut converged] = [0.0; 4];
    for seed in 500..500 + runs {
        let (mut random, n) = (Random::new(seed), [1, 2, 3, 4, 2, 6, 1, 8][seed as usize % 8]);
        let (condition, noise) = (random.decades(0.0, 1.5), random.decades(-4.0, -2.0));
        let (fmu, mut bowl) = (least(n).start(), Bowl::new(seed, n, condition, noise));
        let mut master = close(&fmu);
        for _ in 0..100 {
            master.run(3.0, |_, theta| bowl.measure(theta));
            if fmu.get("certifiedNow") == 1.0 {
                let (hessian, tolerance) = (fmu.matrix("hessian"), fmu.get("toleranceUsed"));
                claims += 1.0;
                covered += f64::from(miss(&hessian, &bowl.hessian) <= tolerance);
                let poles = (random.on_ball(&hessian, tolerance) * fmu.matrix("KUsed"))
                    .complex_eigenvalues();
                assert!(tolerance < 1.0 && poles.iter().all(|pole| pole.re < 0.0), "{seed}");
            }
            let lacks = bowl.lacks(&fmu.vector("thetaHat"));
            assert!(fmu.get("converged") == 0.0 || lacks < 0.02, "{seed}: {lacks}");
        }
        (certified, converged) =
            (certified + fmu.get("certifiedNow"), converged + fmu.get("converged"));
    }
    println!(
        "Covered {:.1}% of {claims} claims. Of {runs} runs, {certified} end certified and {converged} converged.",
        100.0 * covered / claims
    );
    assert!(
        covered >= 0.95 * claims
            && certified >= 0.9 * runs as f64
            && converged >= 0.7 * runs as f64
    );
}

#[test]
fn the_gain_of_the_polytope_stays_while_the_plant_agrees() {
    let mut certified = vec![];
    for seed in 0..6 {
        let mut bowl = Bowl::new(seed, 1 + seed as usize % 3, 10.0, 1e-3);
        for (factor, stays) in [(1.0, true), (1.15, true), (8.0, false), (0.1, false)] {
            let fmu = told(&(&bowl.hessian * factor)).start();
            assert_eq!((fmu.get("certified"), fmu.get("certifiedNow")), (1.0, 0.0));
            close(&fmu).run(200.0, |_, theta| bowl.measure(theta));
            assert_eq!(fmu.matrix("KUsed") == fmu.matrix("K"), stays, "{seed} {factor}");
            assert_eq!(fmu.get("inPolytope") == 1.0, stays, "{seed} {factor}");
            if !stays {
                certified.push(fmu.get("certifiedNow"));
            }
        }
    }
    assert!(certified.iter().sum::<f64>() >= 0.9 * certified.len() as f64, "{certified:?}");
}

#[test]
fn the_gain_of_the_polytope_is_certified_for_the_learnt_hessian() {
    for seed in 0..6 {
        let mut bowl = Bowl::new(seed, 1 + seed as usize % 3, 10.0, 1e-3);
        let fmu = told(&bowl.hessian).start();
        close(&fmu).run(200.0, |_, theta| bowl.measure(theta));
        assert_eq!(fmu.get("certifiedNow"), 1.0, "{seed}");
    }
}

#[test]
fn a_change_of_the_plant_takes_the_claims_away_until_they_hold_again() {
    for seed in 0..4 {
        let (fmu, mut bowl) = (least(2).start(), Bowl::new(seed, 2, 5.0, 1e-3));
        let mut master = close(&fmu);
        master.run(300.0, |_, theta| bowl.measure(theta));
        assert_eq!([fmu.get("converged"), fmu.get("certifiedNow")], [1.0; 2], "{seed}");

        (bowl.best, bowl.hessian) = (-&bowl.best / 2.0, &bowl.hessian * 6.0);
        let gain = fmu.matrix("KUsed");
        master.run(1.0, |_, theta| bowl.measure(theta));
        assert_eq!([fmu.get("converged"), fmu.get("certifiedNow")], [0.0; 2], "{seed}");

        master.run(300.0, |_, theta| bowl.measure(theta));
        assert_eq!([fmu.get("converged"), fmu.get("certifiedNow")], [1.0; 2], "{seed}");
        assert!(miss(&fmu.matrix("hessian"), &bowl.hessian) <= fmu.get("toleranceUsed"), "{seed}");
        assert!(fmu.matrix("KUsed").norm() < gain.norm() / 2.0, "{seed}");
    }
}

#[test]
fn converged_is_false_on_a_saddle_or_a_plateau_and_true_at_a_bound() {
    type Map = fn(&Vector) -> f64;
    let maps: [(Map, Option<[f64; 2]>); 3] = [
        (|x| x[0] * x[0] - x[1] * x[1], Some([0.0, 4.0])),
        (|x| (x[0] - 1.0).powi(2) + 2.0 * x[1], Some([1.0, 4.0])),
        (|_| 3.0, None),
    ];
    for (map, best) in maps {
        let (fmu, mut random) = (least(2).start(), Random::new(0));
        let mut master = close(&fmu);
        for _ in 0..150 {
            master.run(2.0, |_, theta| map(theta) + 1e-3 * random.normal());
            let is_there =
                |best: [f64; 2]| (fmu.vector("thetaHat").abs() - vector(&best)).amax() < 0.4;
            assert!(fmu.get("converged") == 0.0 || best.is_some_and(is_there), "{best:?}");
        }
        assert_eq!(fmu.get("converged"), f64::from(best.is_some()), "{best:?}");
    }
}

#[test]
fn the_warning_compares_the_plant_with_the_hessians_that_were_given() {
    let mut bowl = Bowl::new(0, 2, 3.0, 1e-4);
    let fmu = told(&(&bowl.hessian / 5.0)).start();
    close(&fmu).run(600.0, |_, theta| bowl.measure(theta));
    let warnings = fmu.warnings();
    let (_, ratios) = warnings[0].split_once("its curvature is ").unwrap();
    for ratio in ratios.split(' ').step_by(2).take(2) {
        assert!((4.0..6.0).contains(&ratio.parse::<f64>().unwrap()), "{ratios}");
    }
}
