//! A kiln with two dampers behind a lag, whose sensors and actuators a test can spoil.

use esfmu_fmu::fmi2::fmi2Warning;

use super::random::Random;
use super::{Fmu, Matrix, Setup, Vector, matrix, vector};

pub const STEP: f64 = 0.25;
pub const AMPLITUDE: f64 = 0.25;
pub const U_MAX: f64 = 0.4;
const LAG: f64 = 2.0;

pub fn hessian() -> Matrix {
    matrix(&[3.0, -0.8, -0.8, 1.5])
}

pub fn best() -> Vector {
    vector(&[4.0, 7.0])
}

/// The fuel that is burnt, if the optimum is at `best`.
pub fn fuel(x: &Vector, best: &Vector) -> f64 {
    let (a, b) = (x[0] - best[0], x[1] - best[1]);
    40.0 + 1.5 * a * a - 0.8 * a * b + 0.75 * b * b
}

/// A controller with this `guess` of the Hessian, and so many z and w, and perhaps `thetaMeasured`.
pub fn setup(estimator: f64, guess: Matrix, (z, w, measured): (usize, usize, bool)) -> Setup {
    Setup::new(&[guess], &[U_MAX; 2])
        .with_ports(z, w, measured)
        .with("estimator", estimator)
        .with("hessianTolerance", 0.25)
        .with("limitIncludesDither", 1.0)
        .with("amplitude", AMPLITUDE)
        .with("eta", 0.0125)
        .with("plantTimeConstant", LAG)
        .with("stepSize", STEP)
        .with("loopDelay", 0.0)
        .with("thetaMin", 0.0)
        .with("thetaMax", 12.0)
        .with_all("theta0", &[1.5, 3.0])
}

/// What the controller is told in a step. It starts as the truth, with noise of 0.01 on y.
pub struct Sample {
    pub y: f64,
    pub z: Vec<f64>,
    pub w: Vec<f64>,
    pub measured: Vector,
    pub hold: bool,
}

pub struct Kiln {
    pub fmu: Fmu,
    pub random: Random,
    pub count: usize,
    pub time: f64,
    pub theta: Vector,
    /// Where the dampers are, and that behind the lag.
    pub position: Vector,
    pub x: Vector,
    has_readback: bool,
    is_held: bool,
}

impl Kiln {
    pub fn new(setup: &Setup, seed: u64) -> Self {
        let fmu = setup.start();
        let theta = fmu.vector("theta");
        Self {
            has_readback: !fmu.references("thetaMeasured").is_empty(),
            fmu,
            random: Random::new(seed),
            count: 0,
            time: 0.0,
            position: theta.clone(),
            x: theta.clone(),
            theta,
            is_held: false,
        }
    }

    /// Goes on until `stop`, with dampers that follow θ.
    pub fn run(&mut self, stop: f64, sense: impl FnMut(&mut Self, &mut Sample)) {
        self.drive(stop, |kiln| kiln.theta.clone(), sense);
    }

    /// The same with dampers that go where `actuate` says. θ must keep `uMax` in every step.
    pub fn drive(
        &mut self,
        stop: f64,
        mut actuate: impl FnMut(&Self) -> Vector,
        mut sense: impl FnMut(&mut Self, &mut Sample),
    ) {
        let u_max = self.fmu.vector("uMax");
        while self.time < stop {
            self.position = actuate(self);
            self.x = self.position.lerp(&self.x, (-STEP / LAG).exp());
            let y = fuel(&self.x, &best()) + 0.01 * self.random.normal();
            let measured = self.position.clone();
            let mut sample = Sample { y, z: vec![], w: vec![], measured, hold: false };
            sense(self, &mut sample);
            let measured = if self.has_readback { sample.measured.as_slice() } else { &[] };
            let signals = [("z", &sample.z[..]), ("w", &sample.w), ("thetaMeasured", measured)];
            for (name, values) in signals.into_iter().filter(|(_, values)| !values.is_empty()) {
                self.fmu.set_all(name, values);
            }
            if std::mem::replace(&mut self.is_held, sample.hold) != sample.hold {
                self.fmu.set("hold", sample.hold.into());
            }
            assert!(self.fmu.step(sample.y, STEP) <= fmi2Warning, "{:?}", self.fmu.errors());
            let before = std::mem::replace(&mut self.theta, self.fmu.vector("theta"));
            assert!((&self.theta - before).abs() <= &u_max * STEP * (1.0 + 1e-9), "{}", self.time);
            (self.count, self.time) = (self.count + 1, self.time + STEP);
        }
    }

    /// The largest distance of an element of θ̂ from a `point`.
    pub fn miss(&self, point: &Vector) -> f64 {
        (self.fmu.vector("thetaHat") - point).amax()
    }

    /// Whether a warning has all these `words`.
    pub fn has_warned(&self, words: &[&str]) -> bool {
        self.fmu.warnings().iter().any(|text| words.iter().all(|word| text.contains(word)))
    }
}

/// Collects the variants that fail, so that one run shows them all.
#[derive(Default)]
pub struct Verdicts(Vec<String>);

impl Verdicts {
    pub fn expect(&mut self, is_right: bool, kiln: &Kiln, variant: impl std::fmt::Debug) {
        if !is_right {
            let (estimator, end) = (kiln.fmu.get("estimator"), kiln.fmu.vector("thetaHat"));
            let (end, warnings) = (end.as_slice(), kiln.fmu.warnings());
            self.0
                .push(format!("estimator {estimator}, {variant:?}, at {end:.3?}: {warnings:.70?}"));
        }
    }

    #[track_caller]
    pub fn assert(self) {
        assert!(self.0.is_empty(), "\n{}", self.0.join("\n"));
    }
}
