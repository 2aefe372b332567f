//! From points to a polytope, on quadratics that are known.

use nalgebra::{DMatrix, DVector};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::fit::Fit;
use super::shape;
use crate::identify::curvature::Frame;
use crate::identify::map::Map;

const NAMES: [&str; 12] = ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l"];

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
    let map = shape::map(&fit, None, None).unwrap().map;
    let widths = DMatrix::from_diagonal(&DVector::from_fn(n, |k, _| map.inputs[k].width()));
    (&widths * hessian * &widths, map)
}

/// Whether `hessian` is a convex combination of the vertices: a simplex, or opposite pairs.
fn in_hull(hessian: &DMatrix<f64>, vertices: &[DMatrix<f64>]) -> bool {
    let n = hessian.nrows();
    let m = n * (n + 1) / 2;
    let free = |h: DMatrix<f64>| {
        DVector::from_iterator(m, (0..n).flat_map(|j| (0..=j).map(move |i| (i, j))).map(|at| h[at]))
    };
    let weights = |origin: &DMatrix<f64>, ends: Vec<&DMatrix<f64>>| {
        let edges: Vec<_> = ends.into_iter().map(|end| free(end - origin)).collect();
        DMatrix::from_columns(&edges).lu().solve(&free(hessian - origin)).unwrap()
    };
    if vertices.len() == m + 1 {
        let weights = weights(&vertices[0], vertices[1..].iter().collect());
        return weights.min() >= 0.0 && weights.sum() <= 1.0;
    }
    let middle = (&vertices[0] + &vertices[1]) / 2.0;
    assert!(vertices.chunks(2).all(|pair| (&pair[0] + &pair[1] - &middle * 2.0).amax() < 1e-9));
    weights(&middle, vertices.iter().step_by(2).collect()).lp_norm(1) <= 1.0
}

#[test]
fn the_polytope_holds_the_true_hessian_in_95_of_100_trials() {
    for (n, points, noise) in [
        (1, 12, 0.01),
        (2, 12, 0.001),
        (2, 60, 0.03),
        (3, 100, 0.02),
        (7, 200, 0.005),
        (8, 200, 0.001),
    ] {
        let holds = |&seed: &u64| {
            let (hessian, map) = trial(n, points, noise, seed);
            assert!(map.vertices.len() <= esfmu_fmu::MAX_VERTICES);
            assert!(Frame::new(&hessian).unwrap().mismatch(&map.vertices).0.is_finite());
            in_hull(&hessian, &map.vertices)
        };
        let count = (0..100).filter(holds).count();
        assert!(count >= 95, "{count} of 100 for {n} inputs");
    }
}

#[test]
fn the_polytope_is_no_wider_than_the_noise_demands() {
    let (hessian, map) = trial(2, 5000, 0.03, 1);
    assert!(in_hull(&hessian, &map.vertices));
    assert!(!in_hull(&(hessian * 1.03), &map.vertices));
}

#[test]
fn with_many_inputs_the_spread_bounds_the_curvature_in_every_direction() {
    for seed in 0..10 {
        let (hessian, map) = trial(11, 250, 0.08, seed);
        let ratios =
            Frame::new(&map.vertices[0]).unwrap().relative(&hessian).symmetric_eigenvalues();
        assert!(map.spread > 0.1 && ratios.add_scalar(-1.0).amax() <= map.spread);
    }
}

#[test]
fn offsets_and_units_cost_no_accuracy() {
    let mut fit = Fit::new(&NAMES[..2]);
    for (u, v) in (0..25).map(|k| (f64::from(k / 5) / 4.0, f64::from(k % 5) / 4.0)) {
        let (p, q) = (u - 0.3, v - 0.6);
        fit.add(&[1e9 + 8.0 * u, 1e-9 * v], 1e6 + 50.0 * p * p + 30.0 * p * q + 10.0 * q * q);
    }
    let map = shape::map(&fit, None, None).unwrap().map;
    assert!(
        (map.hessian - DMatrix::from_row_slice(2, 2, &[100.0, 30.0, 30.0, 20.0])).amax() < 1e-7
    );
    assert!((map.optimum - DVector::from(vec![0.3, 0.6])).amax() < 1e-8);
    assert!((map.value - 1e6).abs() < 1e-7);
}

#[test]
fn noisy_points_get_a_polytope_of_less_confidence() {
    let (mut random, mut fit) = (ChaCha8Rng::seed_from_u64(1), Fit::new(&NAMES[..2]));
    for (u, v) in (0..49).map(|k| (f64::from(k / 7 - 3), f64::from(k % 7 - 3))) {
        fit.add(&[u, v], 9.0 * u * u + v * v + 9.0 * random.random_range(-1.0..1.0));
    }
    let fitted = shape::map(&fit, None, None).unwrap();
    assert!((0.5..0.995).contains(&fitted.confidence));
    assert!(fitted.map.vertices.iter().all(|vertex| Frame::new(vertex).is_some()));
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
        let message = shape::map(&fit, None, None).err().expect(advice).to_string();
        assert!(message.contains(advice), "{message}");
    }
}
