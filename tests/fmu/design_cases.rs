//! The designs on problems whose answers are known.

use esfmu_fmu::fmi2::{fmi2Error, fmi2OK, fmi2Warning};
use esfmu_fmu::unstable::notice;

use crate::support::random::Random;
use crate::support::*;

/// What logVolume may lack for each input: the 1% of the radius that goes for speed, and the solver's
/// tolerance.
const LOSS: f64 = 0.0103;

/// The table holds the largest regions, on which Clarabel and CVXOPT agree under CVXPY.
#[test]
fn every_case_is_certified_with_nearly_the_largest_region() {
    for line in include_str!("../cases/design/log-volumes.tsv").lines().skip(1) {
        let (name, best) = line.split_once('\t').unwrap();
        let (setup, best) = (Setup::case(name), best.parse::<f64>().unwrap());
        let (fmu, n) = (setup.start(), setup.0.n());
        let size = fmu.get("logVolume");
        println!("{name}: {size:.4} of {best}");
        assert_eq!((fmu.get("certified"), fmu.warnings()), (1.0, vec![]), "{name}");
        assert!(size >= best - LOSS * n as f64 && size <= best + 1e-3, "{name}: {size}");
        assert!((size + 0.5 * fmu.matrix("P").determinant().ln()).abs() < 1e-9, "{name}");
        assert!(exact::proves(&fmu, &setup, setup.values("eta")[0]), "{name}");
    }
}

#[test]
fn the_example_gets_newtons_gain_with_its_fastest_pole_at_the_cap() {
    let fmu = Setup::paper().start();
    assert!((h0() * 1.1 * fmu.matrix("K") + Matrix::identity(2, 2) * 4.0).norm() < 5e-3);
    // At the limit ū the gradient falls by H ū, so decay η allows |θ − θ*| ≤ ū/η at the flattest
    // vertex. The steepest has the same gradient 0.9/1.1 times as far out.
    assert!((fmu.vector("reach").add_scalar(-2.0 * 0.9 / 1.1)).amax() < 1e-3);
    let summary = fmu.texts(fmi2OK).join("\n");
    for part in ["K[1,:] = [-0.0661", "Poles", "decay rate 1 ", "1.636", "50, 70 rad/s"] {
        assert!(summary.contains(part), "{summary}");
    }
}

#[test]
fn the_papers_theorem_reaches_its_objective() {
    let setup = Setup::paper().with("design", 2.0);
    let fmu = setup.start();
    assert!(fmu.texts(fmi2OK).iter().any(|text| text.contains("log det W = 16.357")));
    assert!(fmu.get("certified") == 1.0 && exact::proves(&fmu, &setup, 1.0));
    assert!(Loop::new(&fmu).run(5.0, paper_map).settled(&optimum()) < 3.0);
}

#[test]
fn the_papers_theorem_follows_epsilon_in_any_units() {
    let gains = [0.1, 0.5].map(|epsilon| {
        Setup::paper().with("design", 2.0).with("epsilon", epsilon).start().matrix("K")
    });
    assert!((&gains[0] - &gains[1]).norm() > 0.01);
    for name in ["maximum", "mixed-units", "slow-process", "scalar", "n4"] {
        let setup = Setup::case(name).with("design", 2.0);
        let eta = setup.values("eta")[0];
        let setup = setup.with("epsilon", 0.1 / eta);
        assert!(exact::proves(&setup.start(), &setup, eta), "{name}");
    }
}

#[test]
fn the_papers_theorem_says_when_it_has_no_solution_or_is_too_large() {
    let fmu = Setup::case("wide").with("design", 2.0).with("epsilon", 10.0).instantiate();
    assert_eq!(fmu.initialize(0.0), fmi2Error);
    fmu.only(fmi2Error, &["epsilon = 10", "design to 1"]);

    let vertices = Random::new(0).polytope(24, 8, 10.0, 0.1);
    let fmu = Setup::new(&vertices, &[1.0; 24]).with("design", 2.0).instantiate();
    assert_eq!(fmu.initialize(0.0), fmi2Error);
    fmu.only(fmi2Error, &["too large", "design to 1"]);
}

#[test]
fn a_long_design_is_announced_before_it_starts_with_a_remedy_that_works() {
    let vertices = Random::new(0).polytope(24, 2, 10.0, 0.1);
    let setup = Setup::new(&vertices, &[1.0; 24]);
    let fmu = setup.start();
    let notice = fmu.only(fmi2Warning, &["24 inputs and 2 vertices", "To avoid the wait"]);
    assert_eq!(fmu.log()[0].text, notice, "the gain is logged after it");

    let number_after = |words: &str| -> f64 {
        notice.split_once(words).unwrap().1.split(' ').next().unwrap().parse().unwrap()
    };
    let guess = (&vertices[0] + &vertices[1]) / 2.0 * number_after("place: ");
    let quick = Setup::new(&[guess], &[1.0; 24])
        .with("hessianTolerance", number_after("hessianTolerance = "))
        .start();
    assert_eq!(quick.warnings(), [""; 0]);
    assert!(exact::proves(&quick, &setup, 1.0));
}

#[test]
fn the_papers_design_is_announced_for_ten_inputs() {
    let ten = |count| Setup::new(&Random::new(0).polytope(10, count, 10.0, 0.1), &[1.0; 10]);
    for count in [1, 2] {
        assert!(notice(&ten(count).with("design", 2.0).0).unwrap().contains("set design to 1"));
        assert_eq!(notice(&ten(count).0), None);
    }
    assert_eq!(notice(&Setup::paper().with("design", 2.0).0), None);
}

#[test]
fn a_spread_counts_each_vertex_twice() {
    let explicit = Setup::paper().start();
    let spread = Setup::new(&[h0()], &[2.0, 2.0]).with("hessianSpread", 0.1).start();
    assert!((explicit.matrix("K") - spread.matrix("K")).amax() < 1e-4);
    assert!((explicit.get("logVolume") - spread.get("logVolume")).abs() < 1e-3);
}

#[test]
fn sixty_four_vertices_with_a_spread() {
    let setup = Setup::new(&Random::new(1).polytope(3, 64, 20.0, 0.2), &[1.0, 2.0, 0.5])
        .with("hessianSpread", 0.1);
    assert!(exact::proves(&setup.start(), &setup, 1.0));
}

/// By Hadamard's inequality no region is larger than det(flattest H) Π ū/η.
#[test]
fn twenty_four_inputs_from_one_guess() {
    let mut random = Random::new(2);
    let (guess, limits) =
        (random.polytope(24, 1, 30.0, 0.0), random.vector(24, |r| r.between(0.5, 2.0)));
    let fmu = Setup::new(&guess, limits.as_slice()).with("hessianSpread", 0.2).start();
    let best = (&guess[0] * 0.8).determinant().ln() + limits.product().ln();
    assert_eq!(fmu.get("certified"), 1.0);
    assert!((best - LOSS * 24.0..=best).contains(&fmu.get("logVolume")));

    let optimum = Vector::repeat(24, 1.0);
    let trace =
        Loop::new(&fmu).step(2e-4).run(6.0, quadratic(&guess[0] * 1.15, optimum.clone(), 0.0));
    assert!(trace.settled(&optimum) < 5.0, "{}", trace.settled(&optimum));
}
