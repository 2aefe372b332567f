//! The runs that `tests/fixtures/traces.tsv` has recorded. Neither they nor that file may change.

use std::collections::VecDeque;

use esfmu_fmu::fmi2::*;

use super::random::Random;
use super::{Euler, Fmu, Matrix, Setup, Vector};

pub const STEP: f64 = 4e-3;

/// The name, the number of inputs, and the value of `estimator`. A name lists what happens in the run.
pub const RUNS: [(&str, usize, f64); 30] = [
    ("clean", 1, 4.0),
    ("noise", 2, 4.0),
    ("noise, free dither", 3, 4.0),
    ("noise, dead time", 2, 4.0),
    ("lag, hinted", 4, 4.0),
    ("noise, held samples", 2, 4.0),
    ("coarse sensor", 1, 4.0),
    ("noise, spikes", 2, 4.0),
    ("wandering level", 3, 4.0),
    ("noise, optimum jumps, gap", 2, 4.0),
    ("noise, hold", 2, 4.0),
    ("noise, bounds", 3, 4.0),
    ("noise, lag", 6, 4.0),
    ("noise", 8, 4.0),
    ("lag, hinted", 12, 4.0),
    ("limits", 2, 4.0),
    ("noise, lag, limits, bounds, hold", 3, 4.0),
    ("noise, disturbances", 2, 4.0),
    ("measured, play", 2, 4.0),
    ("noise, measured, slow actuator, hold", 2, 4.0),
    ("noise, limits, disturbances, measured, gap", 2, 4.0),
    ("exchange, noise, lag, hold", 2, 4.0),
    ("exchange, noise, bounds, limits, disturbances, measured", 3, 4.0),
    ("noise, bounds, hold, gap", 2, 1.0),
    ("noise, lag, hinted, free dither", 5, 1.0),
    ("noise, bounds, hold, free dither", 2, 2.0),
    ("free dither", 2, 3.0),
    ("exchange, bounds, hold", 2, 1.0),
    ("exchange, lag, hinted, gap, free dither", 3, 1.0),
    ("exchange, hold, free dither", 2, 2.0),
];

/// A quadratic plant and its sensors.
pub struct Recorded {
    name: &'static str,
    pub setup: Setup,
    random: Random,
    hessian: Matrix,
    optimum: Vector,
    actuator: Vector,
    lagged: Vector,
    weather: f64,
    line: VecDeque<f64>,
    count: usize,
}

impl Recorded {
    /// The run at this place in [`RUNS`].
    pub fn new(place: usize) -> Self {
        let (name, n, estimator) = RUNS[place];
        let (has, mut random) = (|word| name.contains(word), Random::new(place as u64));
        let guess = random.polytope(n, 1, 8.0, 0.0).remove(0) * 10.0;
        let bound = if has("bounds") { 0.9 } else { 1e30 };
        let setup = Setup::new(std::slice::from_ref(&guess), &vec![2.0; n])
            .with_ports(has("limits").into(), has("disturbances").into(), has("measured"))
            .with("estimator", estimator)
            .with("hessianSpread", 0.3)
            .with("stepSize", STEP)
            .with("limitIncludesDither", (!has("free dither")).into())
            .with("plantTimeConstant", if has("hinted") { 0.03 } else { 0.0 })
            .with("thetaMin", -bound)
            .with("thetaMax", bound)
            .with("zMax", 0.6);
        Self {
            name,
            setup,
            hessian: random.on_ball(&guess, 0.15),
            optimum: random.vector(n, |r| r.between(0.6, 1.4)),
            random,
            actuator: Vector::zeros(n),
            lagged: Vector::zeros(n),
            weather: 0.0,
            line: vec![0.0; if has("dead time") { 9 } else { 1 }].into(),
            count: 0,
        }
    }

    fn has(&self, word: &str) -> bool {
        self.name.contains(word)
    }

    fn size(&self, word: &str, size: f64) -> f64 {
        if self.has(word) { size } else { 0.0 }
    }

    pub fn instantiate(&self) -> Fmu {
        Fmu::new(
            &self.setup.0,
            if self.has("exchange") { fmi2ModelExchange } else { fmi2CoSimulation },
        )
    }

    /// Goes on for so many steps.
    pub fn run(&mut self, fmu: &Fmu, steps: usize) {
        let mut master = self.has("exchange").then(|| {
            assert_eq!(unsafe { fmi2EnterEventMode(fmu.c) }, fmi2OK);
            Euler::new(fmu)
        });
        for _ in 0..steps {
            self.sense(fmu);
            self.count += 1;
            match &mut master {
                Some(master) => master.step(self.count as f64 * STEP, STEP),
                None => assert!(fmu.step(fmu.get("y"), STEP) <= fmi2Warning),
            }
        }
    }

    /// Moves the plant by a step, and sets the inputs of the FMU.
    fn sense(&mut self, fmu: &Fmu) {
        let (k, play) = (self.count, self.size("play", 0.1));
        let reach = if self.has("slow actuator") { STEP } else { f64::INFINITY };
        self.actuator = self.actuator.zip_map(&fmu.vector("theta"), |at, theta| {
            at + (at.clamp(theta - play, theta + play) - at).clamp(-reach, reach)
        });
        self.lagged = &self.actuator + (&self.lagged - &self.actuator) * self.size("lag", 0.875);
        self.weather = 0.98 * self.weather + 0.2 * self.random.normal();
        let error = self.size("noise", 0.05) * self.random.normal();

        let shift = self.size("optimum jumps", 0.7) * f64::from(k >= 1100);
        let offset = (&self.lagged - &self.optimum).add_scalar(shift);
        let mut y = 10.0 + 0.5 * offset.dot(&(&self.hessian * &offset)) + error;
        y += self.weather * (self.size("wandering level", 2.0) + self.size("disturbances", 5.0));
        y += self.size("spikes", 60.0) * f64::from(k % 97 == 20);
        y = if self.has("coarse sensor") { (4.0 * y).round() / 4.0 } else { y };
        y = if self.has("gap") && (300..380).contains(&k) { f64::NAN } else { y };
        let is_held = self.has("held samples") && !k.is_multiple_of(6);
        self.line.push_back(if is_held { self.line[self.line.len() - 1] } else { y });
        fmu.measure(self.line.pop_front().unwrap());

        if self.has("limits") {
            let noise = self.size("noise", 0.002) * self.random.normal();
            fmu.set_all("z", &[self.lagged.mean() + 0.1 * self.lagged.norm_squared() + noise]);
        }
        if self.has("disturbances") {
            fmu.set_all("w", &[20.0 + self.weather]);
        }
        if self.has("measured") {
            fmu.set_all("thetaMeasured", self.actuator.as_slice());
        }
        if self.has("hold") && (k == 150 || k == 260) {
            fmu.set("hold", (k == 150).into());
        }
    }
}
