//! From points to a Hessian and its tolerance, on quadratics that are known.

use nalgebra::{DMatrix, DVector};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::confidence::RISKS;
use super::fit::Fit;
use super::{Fitted, shape};
use crate::identify::map::Map;

const NAMES: [&str; 12] = ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l"];

fn fitted(fit: &Fit) -> anyhow::Result<Fitted> {
    shape::map(&fit.finish()?, &fit.inputs, None, f64::MAX, &RISKS, || fit.poor_variety())
}

/// A random Hessian in the map's unit coordinates, and the map fitted to noisy points of it.
fn trial(n: usize, points: usize, noise: f64, seed: u64) -> (DMatrix<f64>, Map) {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let root = DMatrix::from_fn(n, n, |_, _| random.random_range(-1.0..1.0));
    let sign = if seed.is_multiple_of(2) { 1.0 } else { -1.0 };
    let hessian = (&root * root.transpose() / n as f64 + DMatrix::identity(n, n)) * sign;
    let mut fit = Fit::new(&NAMES[..n]);
    for _ in 0..points {
        let x = DVector::from_fn(n, |_, _| random.random_range(-1.0..1.0));
        let error: f64 = random.sample(StandardNormal);
        fit.add(x.as_slice(), x.dot(&(&hessian * &x)) / 2.0 + noise * error);
    }
    let map = fitted(&fit).unwrap().map;
    let widths = DMatrix::from_diagonal(&DVector::from_fn(n, |k, _| map.inputs[k].width()));
    (&widths * hessian * &widths, map)
}

/// The share by which `hessian` differs from the fit in the worst direction.
fn error(hessian: &DMatrix<f64>, map: &Map) -> f64 {
    let ratios = (map.vertices[0].clone().try_inverse().unwrap() * hessian).complex_eigenvalues();
    ratios.map(|ratio| ratio.re - 1.0).amax()
}

/// The noise is such that the tolerance is above its least value in most trials.
#[test]
fn the_tolerance_covers_the_true_hessian_in_99_of_100_trials_and_is_not_much_wider() {
    for (n, points, noise) in [
        (1, 12, 0.03),
        (2, 12, 0.004),
        (2, 60, 0.05),
        (3, 100, 0.05),
        (8, 200, 0.05),
        (11, 250, 0.08),
    ] {
        let trials = Vec::from_iter((0..100).map(|seed| trial(n, points, noise, seed)));
        let shares = || trials.iter().map(|(hessian, map)| error(hessian, map) / map.margin.1);
        let wide = trials.iter().filter(|(_, map)| map.margin.1 > 0.1).count();
        let (covered, most) =
            (shares().filter(|&x| x <= 1.0).count(), shares().fold(0.0, f64::max));
        assert!(wide > 50 && covered >= 99 && most > 0.4, "{n} inputs: {wide}, {covered}, {most}");
    }
}

#[test]
fn offsets_and_units_cost_no_accuracy() {
    let mut fit = Fit::new(&NAMES[..2]);
    for (u, v) in (0..25).map(|k| (f64::from(k / 5) / 4.0, f64::from(k % 5) / 4.0)) {
        let (p, q) = (u - 0.3, v - 0.6);
        fit.add(&[1e9 + 8.0 * u, 1e-9 * v], 1e6 + 50.0 * p * p + 30.0 * p * q + 10.0 * q * q);
    }
    let map = fitted(&fit).unwrap().map;
    assert!(
        (map.hessian - DMatrix::from_row_slice(2, 2, &[100.0, 30.0, 30.0, 20.0])).amax() < 1e-7
    );
    assert!((map.optimum - DVector::from(vec![0.3, 0.6])).amax() < 1e-8);
    assert!((map.value - 1e6).abs() < 1e-7);
}

#[test]
fn noisy_points_get_a_tolerance_of_less_confidence() {
    let (mut random, mut fit) = (ChaCha8Rng::seed_from_u64(1), Fit::new(&NAMES[..2]));
    for (u, v) in (0..49).map(|k| (f64::from(k / 7 - 3), f64::from(k % 7 - 3))) {
        fit.add(&[u, v], 9.0 * u * u + v * v + 9.0 * random.random_range(-1.0..1.0));
    }
    let found = fitted(&fit).unwrap();
    assert!((0.5..0.995).contains(&found.confidence));
    assert!((0.5..0.82).contains(&found.map.margin.1));
}

#[test]
fn useless_points_get_advice() {
    type Row = fn(f64, f64, f64) -> [f64; 3];
    let cases: [(usize, Row, &str); 9] = [
        (6, |u, v, _| [u, v, u * u + v * v], "6 usable points are too few"),
        (49, |u, _, _| [u, 5.0, u * u], "b is 5 in every row"),
        (49, |u, _, _| [u, 2.0 * u, u * u], "collinear: b only moves together"),
        (49, |u, v, e| [u, 2.0 * u + 1e-3 * v, u * u + e], "apart along (a +1, b -2)"),
        (49, |u, v, _| [u, v.signum(), u * u], "curvature along b. Measure at a low, a middle"),
        (49, |u, v, e| if e > 0.0 { [u, 0.0, u * u] } else { [0.0, v, v * v] }, "a and b interact"),
        (49, |u, v, e| [u, v, u * u + v + 1e-3 * e], "flat (without curvature) along b,"),
        (49, |u, v, _| [u, 10.0 * v, (u - v) * (u - v)], "curvature) along (a +1, b +10),"),
        (49, |u, v, _| [u, v, u * u - v * v], "a saddle: it curves up along a and down along b."),
    ];
    for (points, row, advice) in cases {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let mut fit = Fit::new(&NAMES[..2]);
        for k in 0..points {
            let error = random.random_range(-1.0..1.0);
            let [a, b, cost] = row((k / 7) as f64 - 3.0, (k % 7) as f64 - 3.0, error);
            fit.add(&[a, b], cost);
        }
        let message = fitted(&fit).err().expect(advice).to_string();
        assert!(message.contains(advice), "{message}");
    }
}
