//! Static maps behind a lag, with noise. The loss counts from θ itself, before the lag.

use crate::cases::Rig;
use crate::support::random::Random;
use crate::support::{Matrix, Vector};

type Row = (&'static str, &'static str, f64, [f64; 2], fn(u64) -> Rig);

/// The suite, the name, the weight in a search, and what may be lost and missed.
pub const CASES: &[Row] = &[
    ("maps", "peak", 2.0, [30.0, 1.0], |seed| {
        shaped(seed, 0.0, |x| 1.0 - (-0.5 * x.norm_squared()).exp())
    }),
    ("maps", "lopsided", 2.0, [30.0, 1.0], |seed| {
        shaped(seed, 0.0, |x| x.map(|x| (1.5 * x).exp() - 1.5 * x - 1.0).sum())
    }),
    ("maps", "cone", 2.0, [30.0, 1.0], |seed| {
        shaped(seed, 0.0, |x| (0.1 + x.norm_squared()).sqrt() - 0.1f64.sqrt())
    }),
    ("maps", "bowl", 2.0, [30.0, 1.0], |seed| shaped(seed, 0.0, |x| x.norm_squared())),
    ("maps", "peak under a load", 2.0, [60.0, 5.0], |seed| {
        shaped(seed, 0.1, |x| 1.0 - (-0.5 * x.norm_squared()).exp())
    }),
    ("maps", "bowl under a load", 1.0, [40.0, 3.0], |seed| {
        shaped(seed, 0.05, |x| x.norm_squared())
    }),
    ("maps", "cliff", 0.5, [150.0, 50.0], cliff),
    ("bowls", "bowl without noise", 0.5, [30.0, 1.0], exact),
    ("bowls", "bowl of 1", 0.3, [30.0, 1.0], |seed| noisy(seed, 1)),
    ("bowls", "bowl of 2", 0.5, [30.0, 1.0], |seed| noisy(seed, 2)),
    ("bowls", "bowl of 3", 0.5, [30.0, 1.0], |seed| noisy(seed, 3)),
    ("bowls", "bowl of 4", 0.5, [40.0, 1.0], |seed| noisy(seed, 4)),
    ("bowls", "bowl of 6", 0.3, [60.0, 1.0], |seed| noisy(seed, 6)),
    ("bowls", "bowl of 8", 0.3, [80.0, 2.0], |seed| noisy(seed, 8)),
    ("inputs", "curved valley", 1.5, [150.0, 1.0], valley),
    ("inputs", "4 inputs", 0.5, [100.0, 1.0], |seed| turned(seed, 4)),
    ("inputs", "8 inputs", 0.5, [200.0, 1.0], |seed| turned(seed, 8)),
    ("inputs", "12 inputs", 0.3, [250.0, 1.0], |seed| turned(seed, 12)),
    ("inputs", "24 inputs", 0.06, [400.0, 1.0], |seed| turned(seed, 24)),
];

/// The second derivatives of a `map` at a point, by central differences of these `steps`.
pub fn hessian(map: impl Fn(&Vector) -> f64, at: &Vector, steps: &Vector) -> Matrix {
    let corner = |i: usize, j: usize, a: f64, b: f64| {
        let mut point = at.clone();
        point[i] += a * steps[i];
        point[j] += b * steps[j];
        a * b * map(&point) / (4.0 * steps[i] * steps[j])
    };
    let signs = [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)];
    let element = |i, j| signs.iter().map(|&(a, b)| corner(i, j, a, b)).sum();
    Matrix::from_fn(at.len(), at.len(), element).symmetric_part()
}

/// How a map is measured. The noise and a load with a memory of 6τ are shares of the improvement.
struct Sensing {
    noise: f64,
    load: f64,
    is_lag_after: bool,
    steps_in_tau: f64,
}

/// A `map` whose least value is zero, at `best`, on ranges of ±4 with a lag of one second.
fn rig(
    map: impl Fn(&Vector) -> f64 + 'static,
    best: &Vector,
    sensing: Sensing,
    mut random: Random,
) -> Rig {
    let (n, step) = (best.len(), sensing.steps_in_tau.recip());
    let hessian = hessian(&map, best, &Vector::repeat(n, 0.01));
    let (improvement, kept, keeps) = (map(&Vector::zeros(n)), (-step).exp(), (-step / 6.0).exp());
    let (mut lagged, mut sensed, mut load) = (Vector::zeros(n), improvement, 0.0);
    let plant = move |theta: &Vector| {
        let cost = map(theta);
        lagged.axpy(1.0 - kept, theta, kept);
        load = keeps * load + sensing.load * (1.0 - keeps * keeps).sqrt() * random.normal();
        sensed += (1.0 - kept) * (cost + improvement * load - sensed);
        let clean = if sensing.is_lag_after { sensed } else { map(&lagged) + improvement * load };
        [cost / improvement, 7.0 + clean + improvement * sensing.noise * random.normal()]
    };
    Rig {
        bounds: [-4.0, 4.0].map(|end| Vector::repeat(n, end)),
        start: Vector::zeros(n),
        rate: Vector::repeat(n, 0.8),
        tau: 1.0,
        step,
        horizon: 1000.0,
        hessian,
        plant: Box::new(plant),
    }
}

const QUIET: Sensing = Sensing { noise: 1e-4, load: 0.0, is_lag_after: false, steps_in_tau: 20.0 };

/// One to three inputs, for a `shape` of about unit size with its least value zero at zero.
fn shaped(seed: u64, load: f64, shape: fn(&Vector) -> f64) -> Rig {
    let (mut random, n) = (Random::new(seed), 1 + seed as usize % 3);
    let best = random.vector(n, |r| r.between(0.8, 3.4) * r.normal().signum());
    let condition = random.decades(0.0, 0.7);
    let root = random.polytope(n, 1, condition, 0.0).remove(0);
    let root = &root * (random.between(0.8, 1.8) / (&root * &best).norm());
    let sensing = Sensing {
        noise: random.decades(-2.7, -1.6),
        load,
        is_lag_after: random.normal() > 0.0 || load > 0.0,
        steps_in_tau: [5.0, 10.0, 10.0, 20.0][random.whole(0, 3)],
    };
    let (rate, optimum) = (8.0 * random.decades(-1.1, -0.3), best.clone());
    let rig = rig(move |theta| shape(&(&root * (theta - &optimum))), &best, sensing, random);
    Rig { horizon: 300.0, rate: Vector::repeat(n, rate), ..rig }
}

/// A bowl whose plant trips before its middle. It counts from the edge, and a trip as the whole improvement.
fn cliff(seed: u64) -> Rig {
    let (mut random, n) = (Random::new(seed), 1 + seed as usize % 2);
    let best = random.vector(n, |r| r.between(2.5, 3.5));
    let (edge, height) = (random.between(0.8, 0.93), random.decades(0.0, 3.0));
    let (map, way) = (bowl(Matrix::identity(n, n), best.clone()), best.clone());
    let least = map(&(&best * edge));
    let trip = height * map(&Vector::zeros(n));
    let map = move |x: &Vector| {
        map(x) - least + trip * f64::from(x.dot(&way) > edge * way.norm_squared())
    };
    let mut rig = rig(map, &best, Sensing { noise: 1e-3, ..QUIET }, random);
    let plant = move |theta: &Vector| {
        let [gap, y] = (rig.plant)(theta);
        [gap.min(1.0), y]
    };
    Rig { horizon: 300.0, plant: Box::new(plant), ..rig }
}

/// A turned bowl whose curvatures are 100 apart.
fn turned(seed: u64, n: usize) -> Rig {
    let mut random = Random::new(seed);
    let hessian = random.polytope(n, 1, 100.0, 0.0).remove(0);
    let mut best = random.vector(n, |r| r.between(-2.5, 2.5));
    if seed % 4 == 3 {
        // Every direction has the same share of the improvement, so the flat ones are the furthest off.
        best = hessian
            .clone()
            .cholesky()
            .expect("definite")
            .l()
            .tr_solve_lower_triangular(&best)
            .expect("regular");
        best *= 2.5 / best.amax();
    }
    rig(bowl(hessian, best.clone()), &best, QUIET, random)
}

fn bowl(hessian: Matrix, best: Vector) -> impl Fn(&Vector) -> f64 {
    move |theta| {
        let offset = theta - &best;
        0.5 * offset.dot(&(&hessian * &offset))
    }
}

/// A bowl with curvatures up to 30 apart, and noise of up to 1% of the improvement.
fn noisy(seed: u64, n: usize) -> Rig {
    let mut random = Random::new(seed);
    let (condition, noise) = (random.decades(0.0, 1.5), random.decades(-4.0, -2.0));
    let hessian = random.polytope(n, 1, condition, 0.0).remove(0);
    let best = random.vector(n, |r| r.between(1.0, 2.5) * r.normal().signum());
    let rig = rig(bowl(hessian, best.clone()), &best, Sensing { noise, ..QUIET }, random);
    Rig { horizon: 300.0, ..rig }
}

/// A bowl of one to three inputs, as a simulation gives it: with no noise at all.
fn exact(seed: u64) -> Rig {
    let (mut random, n) = (Random::new(seed), 1 + seed as usize % 3);
    let condition = random.decades(0.0, 1.5);
    let hessian = random.polytope(n, 1, condition, 0.0).remove(0);
    let best = random.vector(n, |r| r.between(1.0, 2.5) * r.normal().signum());
    let (is_lag_after, steps_in_tau) = (random.normal() > 0.0, random.between(5.0, 30.0));
    let sensing = Sensing { noise: 0.0, load: 0.0, is_lag_after, steps_in_tau };
    Rig { horizon: 300.0, ..rig(bowl(hessian, best.clone()), &best, sensing, random) }
}

/// A valley along a parabola.
fn valley(seed: u64) -> Rig {
    let mut random = Random::new(seed);
    let (end, steepness) = (random.between(1.6, 2.3), random.between(6.0, 16.0));
    let map =
        move |x: &Vector| (end - x[0]).powi(2) + steepness * (x[1] - 0.5 * x[0] * x[0]).powi(2);
    rig(map, &Vector::from_vec(vec![end, 0.5 * end * end]), QUIET, random)
}
