//! The suites of cases, what each controller is told of them, and the score of a run.

use esfmu_fmu::Variable;
use esfmu_fmu::unstable::tuning::Tuning;
use esfmu_fmu::unstable::{Id, Seeker};

use crate::support::families::{self, FAMILIES, FURTHER};
use crate::support::owner::miss;
use crate::support::random::Random;
use crate::support::{Matrix, Setup, Vector};
use crate::{maps, plants};

#[derive(Clone, Copy, PartialEq)]
pub enum Controller {
    Adaptive,
    Auto,
    AutoTold,
}

/// A plant, and what its owner knows of it.
pub struct Rig {
    pub bounds: [Vector; 2],
    pub start: Vector,
    pub rate: Vector,
    pub tau: f64,
    pub step: f64,
    /// The run's length in time constants.
    pub horizon: f64,
    /// At the optimum.
    pub hessian: Matrix,
    /// Holds θ for a step. Gives the share of the improvement that is lacking, and the measurement.
    pub plant: Plant,
}

pub type Plant = Box<dyn FnMut(&Vector) -> [f64; 2]>;

enum Kind {
    /// With the factor by which the given time constant is off.
    Rig(Box<dyn Fn(u64) -> Rig + Sync>, f64),
    Family(&'static str),
}

pub struct Case {
    pub suite: &'static str,
    pub name: String,
    /// How often a search draws it.
    weight: f64,
    /// The most that a run may lose, and miss in percent or end off in amplitudes.
    allowed: [f64; 2],
    kind: Kind,
}

#[derive(Clone, Copy)]
pub struct Score {
    pub lost: f64,
    pub missed: f64,
    /// The greater of the two, as a multiple of what is allowed.
    pub excess: f64,
    /// The greatest cost above the optimum, over the first.
    pub peak: f64,
    pub is_certified: bool,
    /// How often a quadratic plant was certified, and how often its Hessian was outside the tolerance then.
    pub claims: [usize; 2],
    pub has_warned: bool,
    /// The plant is quadratic and constant, and yet `auto` has no certificate at the end.
    lacks_certificate: bool,
}

impl Score {
    /// What a search minimizes: half the logarithm of the loss, and penalties on the way to failing.
    pub fn objective(&self) -> f64 {
        0.5 * self.lost.max(0.5).ln()
            + (2.5 * self.excess).max(1.0).ln()
            + 0.5 * (self.peak / 2.0).max(1.0).ln()
            + 0.5 * self.claims[1] as f64 / self.claims[0].max(20) as f64
            + 0.4 * f64::from(self.lacks_certificate)
    }
}

pub fn all() -> impl Iterator<Item = Case> {
    let rig = |suite, name: String, weight, allowed, make, hint| Case {
        suite,
        name,
        weight,
        allowed,
        kind: Kind::Rig(make, hint),
    };
    let plant = move |suite, k: usize, hint: f64, weight, allowed| {
        let name = plants::PLANTS[k].name;
        let name = if hint == 1.0 { name.into() } else { format!("{name}, τ times {hint:.2}") };
        rig(suite, name, weight, allowed, Box::new(move |seed| plants::rig(k, seed)), hint)
    };
    let each = || 0..plants::PLANTS.len();
    let told = each().map(move |k| plant("plants", k, 1.0, 1.5, [25.0, 1.0]));
    let hinted = [3.0, 1.0 / 3.0]
        .into_iter()
        .flat_map(move |hint| each().map(move |k| plant("hints", k, hint, 0.4, [60.0, 3.0])));
    let maps = maps::CASES.iter().map(move |&(suite, name, weight, allowed, make)| {
        rig(suite, name.into(), weight, allowed, Box::new(make), 1.0)
    });
    let faults = FAMILIES.iter().chain(&FURTHER).map(|family| {
        let is_hard = family.contains("wanders") || family.contains("coarse");
        Case {
            suite: "faults",
            name: family.to_string(),
            weight: if is_hard {
                1.5
            } else if family.contains("walks") {
                0.1
            } else {
                0.3
            },
            allowed: [10.0, if is_hard { 1.0 } else { 2.0 }],
            kind: Kind::Family(family),
        }
    });
    told.chain(hinted).chain(maps).chain(faults)
}

/// A controller in a loop, which prints its outputs now and then if it is to `trace`.
struct Driver {
    seeker: Seeker,
    step: f64,
    count: usize,
    trace: Option<usize>,
    peak: f64,
    claims: [usize; 2],
}

impl Driver {
    fn get(&mut self, name: &str) -> Vec<f64> {
        let scalars = self.seeker.start_values().scalars(Variable::named(name).expect("a name"));
        scalars.map(|scalar| self.seeker.get(scalar)).collect()
    }

    /// Counts a certificate, and whether the `true_one` is outside its tolerance.
    fn check_claim(&mut self, true_one: &Matrix) {
        if self.get("certifiedNow") == [1.0] {
            let n = true_one.nrows();
            let hessian = Matrix::from_vec(n, n, self.get("hessian"));
            self.claims[0] += 1;
            self.claims[1] += usize::from(miss(&hessian, true_one) > self.get("toleranceUsed")[0]);
        }
    }

    fn advance(&mut self, y: f64, theta: &mut Vector) {
        self.seeker.set(Id::Y.at(0), y);
        self.seeker.step(self.step).expect("no parameter has changed");
        (0..theta.len()).for_each(|i| theta[i] = self.seeker.get(Id::Theta.at(i)));
        self.count += 1;
        if self.trace.is_some_and(|every| self.count.is_multiple_of(every)) {
            print!("{:6} y {y:.4e}", self.count);
            for name in ["thetaHat", "amplitudeUsed", "uncertainty", "hessian", "toleranceUsed"] {
                let first = self.get(name).into_iter().take(4).map(|x| format!("{x:.3}"));
                print!(" | {}", Vec::from_iter(first).join(" "));
            }
            println!(" {:?}", self.seeker.take_warnings());
        }
    }
}

impl Case {
    /// A case at random, by weight.
    pub fn draw<'a>(cases: &'a [Self], random: &mut Random) -> &'a Self {
        let mut left = random.between(0.0, cases.iter().map(|case| case.weight).sum());
        let found = cases.iter().find(|case| {
            left -= case.weight;
            left <= 0.0
        });
        found.unwrap_or(&cases[0])
    }

    pub fn run(
        &self,
        controller: Controller,
        tuning: &'static Tuning,
        seed: u64,
        trace: bool,
    ) -> Score {
        let drive = |setup: Setup, step: f64, every: usize| {
            let setup = match controller {
                Controller::Adaptive => setup,
                Controller::AutoTold => setup.with("estimator", 5.0),
                Controller::Auto => setup.untold(),
            };
            let setup = setup.with("limitIncludesDither", 1.0);
            let mut seeker = Seeker::tuned(&setup.0, tuning).expect("the setup is valid");
            seeker.take_warnings();
            Driver {
                seeker,
                step,
                count: 0,
                trace: trace.then_some(every),
                peak: 1.0,
                claims: [0; 2],
            }
        };
        let is_quadratic = ["bowl", "inputs", "noise", "lag ", "clean"]
            .iter()
            .any(|word| self.name.contains(word));
        let (mut driver, lost, missed);
        match &self.kind {
            Kind::Family(family) => {
                let (case, unit) =
                    (families::Case::new(family, seed), Random::new(seed).decades(-6.0, 6.0));
                let unit = if controller == Controller::Auto { unit } else { 1.0 };
                driver = drive(case.setup.clone(), families::STEP, 100);
                let outcome = case.close(60.0, |y, theta| driver.advance(unit * y, theta));
                (lost, missed) = (outcome.regret, outcome.error);
            }
            Kind::Rig(make, hint) => {
                let rig = make(seed);
                let every = (2.0 * rig.tau / rig.step) as usize;
                driver = drive(setup(&rig, *hint, controller, seed), rig.step, every);
                (lost, missed) = close(rig, &mut driver, is_quadratic);
            }
        }
        let is_certified = driver.get("certifiedNow") == [1.0];
        Score {
            lost,
            missed,
            excess: (lost / self.allowed[0]).max(missed / self.allowed[1]),
            peak: driver.peak,
            is_certified,
            claims: driver.claims,
            lacks_certificate: is_quadratic
                && !self.name.contains("load")
                && !is_certified
                && controller != Controller::Adaptive,
            has_warned: !driver.seeker.take_warnings().is_empty(),
        }
    }
}

/// What the owner knows. The adaptive estimator also gets the `amplitude` and `eta` of the manual.
fn setup(rig: &Rig, hint: f64, controller: Controller, seed: u64) -> Setup {
    let ([low, high], told) = (&rig.bounds, f64::from(controller == Controller::Adaptive));
    Setup::new(std::slice::from_ref(&rig.hessian), rig.rate.as_slice())
        .with("estimator", 4.0)
        .with("hessianSpread", 0.3)
        .with_all("thetaMin", low.as_slice())
        .with_all("thetaMax", high.as_slice())
        .with_all("theta0", rig.start.as_slice())
        .with_all("amplitude", ((high - low) * (0.025 * told)).as_slice())
        .with("eta", told * 0.025 / (hint * rig.tau))
        .with("plantTimeConstant", hint * rig.tau)
        .with("stepSize", rig.step)
        .with("loopDelay", (seed % 2) as f64)
}

/// What a run loses, in time constants of the whole improvement, and the percentage its last fifth misses.
fn close(mut rig: Rig, driver: &mut Driver, is_quadratic: bool) -> (f64, f64) {
    let steps = (rig.horizon * rig.tau / rig.step).round() as usize;
    let is_delayed = driver.get("loopDelay") == [1.0];
    let (mut theta, mut last, mut lost, mut missed) = (rig.start.clone(), 0.0, 0.0, 0.0);
    for k in 0..steps {
        let [gap, y] = (rig.plant)(&theta);
        (lost, missed) = (lost + gap, missed + gap * f64::from(k >= steps - steps / 5));
        driver.peak = driver.peak.max(gap);
        if is_quadratic && k % (steps / 100) == 0 {
            driver.check_claim(&rig.hessian);
        }
        driver.advance(if is_delayed { std::mem::replace(&mut last, y) } else { y }, &mut theta);
    }
    (lost * rig.step / rig.tau, 100.0 * missed / (steps / 5) as f64)
}
