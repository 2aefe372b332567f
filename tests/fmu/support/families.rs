//! Random plants that do something the controller is not told of.
//!
//! Each has 1 to 4 inputs and a Hessian with eigenvalues from 10 to 100, which is within 25% of the
//! controller's guess and turned a little. The optimum is 0.8 to 2 away on each axis.

use std::collections::VecDeque;

use esfmu_fmu::fmi2::*;

use super::random::Random;
use super::{Matrix, Setup, Vector};

pub const STEP: f64 = 2e-3;
const LIMIT: f64 = 2.0;
const AMPLITUDE: f64 = 0.1;

pub const FAMILIES: [&str; 18] = [
    "clean",
    "noise",
    "lag before",
    "lag after",
    "dead time",
    "held samples",
    "coarse sensor",
    "spikes",
    "backlash",
    "level wanders",
    "scale wanders",
    "optimum jumps",
    "optimum drifts",
    "Gaussian peak",
    "5 times the guess",
    "a fifth of the guess",
    "rate limit",
    "mixture",
];

pub const FURTHER: [&str; 2] = ["rate limit and noise", "level walks"];

/// What is wrong with a plant. Zero is nothing; times are in seconds and costs in the plant's unit.
#[derive(Default)]
struct Faults {
    noise: f64,
    lag_before: f64,
    lag_after: f64,
    dead_time: f64,
    hold: f64,
    quantum: f64,
    spike: f64,
    backlash: f64,
    /// The standard deviation of a smooth level with half a second of memory.
    wander: f64,
    /// That of a random walk's change in a second.
    walk: f64,
    scale_wanders: bool,
    jumps: bool,
    drift: f64,
    peak: bool,
    rate_limit: bool,
}

pub struct Case {
    pub setup: Setup,
    hessian: Matrix,
    optimum: Vector,
    faults: Faults,
    random: Random,
}

pub struct Outcome {
    /// ∫ (Q − Q*) dt, over that of inputs that go straight to the optimum at their limits, undithered.
    pub regret: f64,
    /// The RMS distance from the optimum over the last fifth, in amplitudes and per input.
    pub error: f64,
    pub warnings: Vec<String>,
}

impl Outcome {
    pub fn is_lost(&self) -> bool {
        !(self.error < 2.0 && self.regret < 20.0)
    }
}

impl Case {
    pub fn new(family: &str, seed: u64) -> Self {
        let mut random = Random::new(seed);
        let n = 1 + seed as usize % 4;
        let turn = |random: &mut Random, by: f64| {
            let near = Matrix::identity(n, n) + Matrix::from_fn(n, n, |_, _| by * random.normal());
            let (q, r) = near.qr().unpack();
            q * Matrix::from_diagonal(&r.diagonal().map(f64::signum))
        };
        let (axes, eigenvalues) =
            (turn(&mut random, 100.0), random.vector(n, |r| r.between(10.0, 100.0)));
        let guess =
            (&axes * Matrix::from_diagonal(&eigenvalues) * axes.transpose()).symmetric_part();
        let axes = turn(&mut random, 0.08) * axes;
        let eigenvalues = eigenvalues.component_mul(&random.vector(n, |r| r.between(0.75, 1.25)));
        let mut hessian = &axes * Matrix::from_diagonal(&eigenvalues) * axes.transpose();
        let optimum = random.vector(n, |r| r.between(0.8, 2.0) * r.normal().signum());

        // The cost of the observer's dither, and that dither's time for a radian.
        let ripple = hessian.trace() * AMPLITUDE * AMPLITUDE / 4.0;
        let radian = 1.0 / [50.0, 50.0, 70.0, 110.0][n - 1];
        let (mut faults, mut draw) = (Faults::default(), |low, high| random.between(low, high));
        match family {
            "clean" => {}
            "noise" => faults.noise = draw(2.0, 6.0) * ripple,
            "lag before" => faults.lag_before = draw(1.5, 5.0) * radian,
            "lag after" => faults.lag_after = draw(1.5, 5.0) * radian,
            "dead time" => faults.dead_time = draw(1.2, 3.0) * radian,
            "held samples" => faults.hold = draw(1.5, 3.0) * radian,
            "coarse sensor" => faults.quantum = draw(2.0, 6.0) * ripple,
            "spikes" => faults.spike = 300.0 * ripple,
            "backlash" => faults.backlash = AMPLITUDE / 2.0,
            "level wanders" => faults.wander = 100.0 * ripple,
            "level walks" => faults.walk = 100.0 * ripple / 0.5f64.sqrt(),
            "scale wanders" => faults.scale_wanders = true,
            "optimum jumps" => faults.jumps = true,
            "optimum drifts" => faults.drift = draw(0.03, 0.1),
            "Gaussian peak" => faults.peak = true,
            "5 times the guess" => hessian *= 5.0,
            "a fifth of the guess" => hessian /= 5.0,
            "rate limit" => faults.rate_limit = true,
            "rate limit and noise" => {
                (faults.rate_limit, faults.noise) = (true, draw(2.0, 6.0) * ripple)
            }
            "mixture" => {
                faults = Faults {
                    noise: draw(0.5, 2.0) * ripple,
                    lag_before: draw(0.5, 2.0) * radian,
                    lag_after: draw(0.5, 2.0) * radian,
                    dead_time: draw(0.3, 1.2) * radian,
                    drift: draw(0.01, 0.03),
                    peak: true,
                    ..faults
                }
            }
            _ => panic!("there is no family {family}"),
        }
        let setup =
            Setup::new(&[guess], &vec![LIMIT; n]).with("hessianSpread", 0.3).with("estimator", 4.0);
        let setup = setup.with("limitIncludesDither", faults.rate_limit.into());
        Self { setup, hessian, optimum, faults, random }
    }

    /// Runs an FMU of its setup.
    pub fn run(self, duration: f64) -> Outcome {
        let (fmu, mut time) = (self.setup.start(), 0.0);
        let (references, y_reference) = (fmu.references("theta"), fmu.references("y")[0]);
        let outcome = self.close(duration, |y, theta| unsafe {
            fmi2SetReal(fmu.c, &y_reference, 1, &y);
            assert!(fmi2DoStep(fmu.c, time, STEP, 1) <= fmi2Warning);
            let status = fmi2GetReal(fmu.c, references.as_ptr(), theta.len(), theta.as_mut_ptr());
            assert_eq!(status, fmi2OK);
            time += STEP;
        });
        Outcome { warnings: fmu.warnings(), ..outcome }
    }

    /// Closes the loop with a `controller` that takes y and writes the next θ, from zero on.
    pub fn close(mut self, duration: f64, mut controller: impl FnMut(f64, &mut Vector)) -> Outcome {
        let steps = (duration / STEP).round() as usize;
        let (n, faults, random) = (self.optimum.len(), &self.faults, &mut self.random);
        let square =
            |e: &Vector| (0..n).map(|i| e[i] * self.hessian.column(i).dot(e)).sum::<f64>() / 2.0;
        // The start is 1.3 to 1.8 standard deviations out, where the curvature has the wrong sign.
        let depth = 2.0 * square(&self.optimum) / random.between(1.3, 1.8).powi(2);
        let map = |e: &Vector| {
            if faults.peak { -depth * (-square(e) / depth).exp_m1() } else { square(e) }
        };
        let heading = random.vector(n, |r| r.normal().signum());
        let (kept_before, kept_after) =
            ((-STEP / faults.lag_before).exp(), (-STEP / faults.lag_after).exp());
        let phase = random.between(0.0, 6.0);

        let [mut theta, mut actuator, mut lagged, mut ideal, mut offset] =
            [(); 5].map(|()| Vector::zeros(n));
        let (mut optimum, mut level, mut gust, mut wander) = (self.optimum.clone(), 10.0, 0.0, 0.0);
        let (mut sensed, mut shown) = (map(&optimum), 0.0);
        let mut line =
            VecDeque::from(vec![level + sensed; 1 + (faults.dead_time / STEP).round() as usize]);
        let (mut lost, mut least, mut error) = (0.0, 0.0, 0.0);
        for k in 0..steps {
            let time = k as f64 * STEP;
            optimum.axpy(faults.drift * STEP, &heading, 1.0);
            if faults.jumps && (k == steps / 3 || k == 2 * steps / 3) {
                optimum += random.vector(n, |r| r.between(0.5, 1.5) * r.normal().signum());
            }
            for i in 0..n {
                let reach = if faults.rate_limit { LIMIT * STEP } else { f64::INFINITY };
                let wanted = actuator[i]
                    .clamp(theta[i] - faults.backlash / 2.0, theta[i] + faults.backlash / 2.0);
                actuator[i] += (wanted - actuator[i]).clamp(-reach, reach);
                lagged[i] = actuator[i] + kept_before * (lagged[i] - actuator[i]);
                ideal[i] += (optimum[i] - ideal[i]).clamp(-LIMIT * STEP, LIMIT * STEP);
                offset[i] = lagged[i] - optimum[i];
            }
            let cost = map(&offset);
            lost += cost;
            error += f64::from(k >= steps * 4 / 5) * offset.norm_squared();
            offset.zip_zip_apply(&ideal, &optimum, |e, ideal, optimum| *e = ideal - optimum);
            least += map(&offset);

            sensed = cost + kept_after * (sensed - cost);
            // Two lags of 0.25 s shape the wander.
            gust += 4.0 * (faults.wander * (STEP.sqrt() * random.normal()) - STEP * gust);
            wander += 4.0 * STEP * (gust - wander);
            level += faults.walk * STEP.sqrt() * random.normal();
            let swing = (0.9 * time + phase).sin() + 0.5 * (2.3 * time).sin();
            let mut y = (level + wander + sensed)
                * if faults.scale_wanders { (swing / 1.5).exp2() } else { 1.0 };
            y += faults.noise * random.normal();
            y += if random.between(0.0, 1.0) < 0.01 {
                faults.spike * random.normal().signum()
            } else {
                0.0
            };
            y = if faults.quantum > 0.0 {
                faults.quantum * (y / faults.quantum).round()
            } else {
                y
            };
            if faults.hold == 0.0
                || (time / faults.hold).floor() != ((time - STEP) / faults.hold).floor()
            {
                shown = y;
            }
            line.push_back(shown);
            controller(line.pop_front().unwrap(), &mut theta);
        }
        let error = (error / (n * steps / 5) as f64).sqrt() / AMPLITUDE;
        Outcome { regret: lost / least, error, warnings: Vec::new() }
    }
}
