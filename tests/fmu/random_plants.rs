//! The defaults on plants they were not made for: from a Hessian guess and the rate limits, with the
//! time scale in `eta`, the loop converges nearly as fast as those limits allow.

use crate::support::random::Random;
use crate::support::*;

/// Costs of q = ½ (θ − θ*)ᵀH(θ − θ*) / q₀, with the slope 1 at the optimum and q = 1 at the start.
const SHAPES: [fn(f64) -> f64; 4] = [
    |q| q,
    |q| q + 0.15 * q * q,
    |q| (1.0 + 2.0 * q).sqrt() - 1.0,
    |q| 2.0 * (1.0 - (-q / 2.0).exp()),
];

#[test]
fn from_seconds_to_hours_and_not_only_quadratic() {
    let mut worst: f64 = 0.0;
    for seed in 0..60 {
        let mut random = Random::new(seed);
        let (n, scale) = (random.whole(1, 5), random.decades(0.0, 4.0));
        let (condition, cost) =
            (random.decades(0.0, 1.5), random.decades(-4.0, 4.0) * random.normal().signum());
        let H = random.polytope(n, 1, condition, 0.0).remove(0);
        let optimum = random.vector(n, |r| r.between(1.0, 4.0) * r.normal().signum());
        let limits = random.vector(n, |r| r.between(0.5, 2.0) / scale);
        let lag = random.between(-0.01, 0.01).max(0.0) * scale;

        let guess = &H * cost * random.between(0.8, 1.25);
        let setup = Setup::new(&[guess], limits.as_slice())
            .with("hessianSpread", 0.3)
            .with("eta", 1.0 / scale);
        let fmu = setup.with("plantTimeConstant", lag * random.between(0.8, 1.25)).start();
        let bowl = quadratic(H, optimum.clone(), 0.0);
        let (first, level) = (bowl(0.0, &Vector::zeros(n)), 1e3 * random.normal());
        let map = |time, theta: &Vector| {
            cost * (level + first * SHAPES[seed as usize % 4](bowl(time, theta) / first))
        };
        let trace = Loop::new(&fmu)
            .step(0.2 / fmu.vector("omegaUsed").max())
            .lag(lag)
            .run(25.0 * scale, map);

        let needed = optimum.abs().add_scalar(-0.1).component_div(&limits).max();
        let extra = (trace.settled(&optimum) - needed) / scale;
        worst = worst.max(extra);
        assert!(
            extra < 3.0 && trace.error(&optimum) < 0.01,
            "seed {seed}: {extra} {}",
            trace.error(&optimum)
        );
        assert_eq!(fmu.warnings(), [""; 0], "seed {seed}");
    }
    println!("at worst {worst:.2}/eta later than the rate limits need");
}
