//! What holds for θ in every step, whatever happens: it is finite, it is inside its bounds or on its way
//! in at `uMax`, and where the limit includes the dither it is never faster than `uMax`.

use esfmu_fmu::fmi2::*;

use crate::support::random::Random;
use crate::support::*;

const AMPLITUDE: f64 = 0.1;
/// The longest step of the master, and the interval between the samples in Model Exchange.
const STEP: f64 = 0.05;
const WILD: [f64; 8] = [f64::NAN, f64::INFINITY, -1e300, 1e140, -1e9, 9999.0, 0.0, 37.0];

#[derive(Clone, Copy, Debug)]
struct Case {
    estimator: f64,
    includes_dither: bool,
    kind: fmi2Type,
    seed: u64,
}

fn cases(seeds: std::ops::Range<u64>) -> Vec<Case> {
    let mut cases = vec![];
    for (&estimator, seed) in ESTIMATORS.iter().flat_map(|e| seeds.clone().map(move |s| (e, s))) {
        for kind in [fmi2CoSimulation, fmi2ModelExchange] {
            cases.extend([true, false].map(|includes_dither| Case {
                estimator,
                includes_dither,
                kind,
                seed,
            }));
        }
    }
    cases
}

/// A master, a plant, and the events that happen to them.
#[derive(Clone)]
struct World {
    case: Case,
    time: f64,
    theta: Vector,
    u_max: Vector,
    bounds: [Vector; 2],
    /// How far θ may still be outside its bounds.
    allowed: Vector,
    optimum: Vector,
    has_signals: bool,
    /// What y is in place of the cost, and where an operator holds the actuators.
    wild: Option<f64>,
    manual: Option<Vector>,
    hold: bool,
    next_event: f64,
}

impl World {
    fn new(case: Case, random: &mut Random) -> (Self, Setup) {
        let n = 1 + case.seed as usize % 3;
        let bounds = [-1.0, 1.0].map(|side| random.vector(n, |r| side * r.between(0.3, 2.0)));
        let theta0 = Vector::from_fn(n, |i, _| {
            let inside = [0.0, random.between(0.0, AMPLITUDE), 0.29][random.whole(0, 2)];
            [bounds[0][i] + inside, bounds[1][i] - inside][random.whole(0, 1)]
        });
        let u_max = random.vector(n, |r| r.between(1.5, 4.0));
        let has_signals = LEARNING.contains(&case.estimator) && case.seed % 4 != 3;
        let setup = Setup::new(&random.polytope(n, 1, 4.0, 0.1), u_max.as_slice())
            .with_ports(usize::from(has_signals && case.seed.is_multiple_of(2)), 0, has_signals)
            .with("estimator", case.estimator)
            .with("limitIncludesDither", case.includes_dither.into())
            .with("eta", 0.1)
            .with("hessianTolerance", 0.1)
            .with("amplitude", AMPLITUDE)
            .with("stepSize", STEP)
            .with("loopDelay", random.whole(0, 2) as f64)
            .with("zMax", 1.0)
            .with_all("omega", &[7.0, 9.0, 12.0][..n])
            .with_all("theta0", theta0.as_slice())
            .with_all("thetaMin", bounds[0].as_slice())
            .with_all("thetaMax", bounds[1].as_slice());
        let world = Self {
            case,
            time: [0.0, -3.0, 1000.0][random.whole(0, 2)],
            theta: theta0,
            u_max,
            bounds,
            allowed: Vector::zeros(n),
            optimum: random.vector(n, |r| r.between(-3.0, 3.0)),
            has_signals,
            wild: None,
            manual: None,
            hold: false,
            next_event: f64::INFINITY,
        };
        (world, setup)
    }

    fn start(&mut self, setup: &Setup) -> Fmu {
        let fmu = Fmu::new(&setup.0, self.case.kind);
        assert!(fmu.initialize(self.time) <= fmi2Warning, "{:?}", fmu.errors());
        if !self.case.includes_dither {
            self.theta = fmu.vector("theta");
        }
        self.check(&fmu, 0.0).unwrap();
        self.event(&fmu).unwrap();
        fmu
    }

    fn is_exchange(&self) -> bool {
        self.case.kind == fmi2ModelExchange
    }

    fn outside(&self, i: usize) -> f64 {
        (self.bounds[0][i] - self.theta[i]).max(self.theta[i] - self.bounds[1][i]).max(0.0)
    }

    /// Starts the time that θ has to come in.
    fn allow(&mut self, i: usize) {
        self.allowed[i] = self.outside(i);
    }

    /// Reads θ a time `h` after the last, and judges it.
    fn check(&mut self, fmu: &Fmu, h: f64) -> Result<(), String> {
        let before = std::mem::replace(&mut self.theta, fmu.vector("theta"));
        for (i, &before) in before.iter().enumerate() {
            let (theta, reach) = (self.theta[i], h * self.u_max[i]);
            self.allowed[i] -= reach;
            let was_outside = before < self.bounds[0][i] || before > self.bounds[1][i];
            let is_limited = self.case.includes_dither || was_outside && self.outside(i) > 0.0;
            let fault = match () {
                () if !theta.is_finite() => "is not finite",
                () if self.outside(i) > self.allowed[i].max(0.0) + 1e-9 => "is outside",
                () if is_limited && (theta - before).abs() > reach + 1e-9 => "is too fast",
                () => continue,
            };
            let (time, bounds) = (self.time, [self.bounds[0][i], self.bounds[1][i]]);
            return Err(format!(
                "θ{i} {fault} at {time}: from {before} to {theta}, reach {reach}, bounds {bounds:?}"
            ));
        }
        Ok(())
    }

    /// In Model Exchange, an event. θ must not jump in it.
    fn event(&mut self, fmu: &Fmu) -> Result<(), String> {
        if self.is_exchange() {
            let mut info = fmi2EventInfo::default();
            unsafe {
                accepted(fmu, fmi2EnterEventMode(fmu.c))?;
                accepted(fmu, fmi2NewDiscreteStates(fmu.c, &mut info))?;
                accepted(fmu, fmi2EnterContinuousTimeMode(fmu.c))?;
            }
            let is_defined = info.nextEventTimeDefined != 0;
            self.next_event = if is_defined { info.nextEventTime } else { f64::INFINITY };
        }
        self.check(fmu, 0.0)
    }

    /// Moves the bounds of an input: near θ, far from it, or away.
    fn move_bounds(&mut self, fmu: &Fmu, random: &mut Random) -> Result<(), String> {
        let i = random.whole(0, self.theta.len() - 1);
        let width = 2.01 * AMPLITUDE + random.decades(-3.0, 0.5);
        let near = self.theta[i].clamp(-50.0, 50.0) + random.between(-1.5, 1.5) * AMPLITUDE;
        [self.bounds[0][i], self.bounds[1][i]] = match random.whole(0, 5) {
            0 => [-1e30, 1e30],
            1 => [near, near + width],
            2 => [near - width, near],
            3 => [near - 30.0, near - 30.0 + width],
            _ => [0.0, width].map(|end| end + near.sin() * 2.0 - 0.5),
        };
        fmu.set_all("thetaMin", self.bounds[0].as_slice());
        fmu.set_all("thetaMax", self.bounds[1].as_slice());
        self.allow(i);
        // Not every importer makes an event of it.
        if random.whole(0, 1) == 0 { self.event(fmu) } else { Ok(()) }
    }

    /// Perhaps starts or ends something.
    fn disturb(&mut self, fmu: &Fmu, random: &mut Random) -> Result<(), String> {
        let n = self.theta.len();
        match random.whole(0, 120) {
            0..=2 => self.move_bounds(fmu, random)?,
            3..=4 => self.wild = Some(WILD[random.whole(0, WILD.len() - 1)]),
            5..=20 => self.wild = None,
            21 => self.manual = Some(random.vector(n, |r| r.between(-4.0, 4.0))),
            22..=24 => self.manual = None,
            25..=26 => self.optimum = random.vector(n, |r| r.between(-3.0, 3.0)),
            k @ 27..=34 if self.hold != (k < 29) => {
                self.hold = !self.hold;
                fmu.set("hold", self.hold.into());
            }
            _ => {}
        }
        Ok(())
    }

    /// A step of uneven length, by Euler's method in Model Exchange.
    fn step(&mut self, fmu: &Fmu, random: &mut Random) -> Result<(), String> {
        let position = self.manual.as_ref().unwrap_or(&self.theta);
        fmu.measure(self.wild.unwrap_or((position - &self.optimum).norm_squared()));
        if self.has_signals {
            fmu.set_all("thetaMeasured", position.as_slice());
            fmu.set_all("z", &[position.sum()][..fmu.references("z").len()]);
        }
        let h =
            STEP * [1.0, random.between(0.1, 1.0), random.decades(-4.0, 0.0)][random.whole(0, 2)];
        if !self.is_exchange() {
            let h = if random.whole(0, 100) == 0 { 40.0 * h } else { h };
            accepted(fmu, unsafe { fmi2DoStep(fmu.c, self.time, h, 1) })?;
            self.time += h;
            return self.check(fmu, h);
        }
        // An importer may take a time event a little early, or late.
        let due = self.next_event + [0.0, -5e-4, 0.7][random.whole(0, 2)] * STEP;
        let time = (self.time + h).min(due.max(self.time));
        let (h, nx) = (time - self.time, 4 * self.theta.len() + 4);
        let (mut x, mut slope, mut event, mut stop) = (vec![0.0; nx], vec![0.0; nx], 0, 0);
        unsafe {
            accepted(fmu, fmi2GetContinuousStates(fmu.c, x.as_mut_ptr(), nx))?;
            accepted(fmu, fmi2GetDerivatives(fmu.c, slope.as_mut_ptr(), nx))?;
            x.iter_mut().zip(slope).for_each(|(x, slope)| *x += h * slope);
            accepted(fmu, fmi2SetTime(fmu.c, time))?;
            accepted(fmu, fmi2SetContinuousStates(fmu.c, x.as_ptr(), nx))?;
            accepted(fmu, fmi2CompletedIntegratorStep(fmu.c, 1, &mut event, &mut stop))?;
        }
        self.time = time;
        self.check(fmu, h)?;
        if event != 0 || time >= due { self.event(fmu) } else { Ok(()) }
    }

    /// Takes so many `steps`, with events, and now and then goes on from the serialized state.
    fn run(&mut self, fmu: &Fmu, random: &mut Random, steps: usize) -> Result<(), String> {
        for k in 0..steps {
            // Before time advances, a new bound would be another start.
            if k > 0 {
                self.disturb(fmu, random)?;
            }
            if random.whole(0, 30) == 0 {
                accepted(fmu, fmu.restore(&fmu.serialize()))?;
                self.check(fmu, 0.0)?;
            }
            self.step(fmu, random)?;
        }
        Ok(())
    }

    /// Goes on from a changed state that was not refused. Its parameters and its θ are the new truth.
    fn resume(&mut self, fmu: &Fmu, random: &mut Random) -> Result<(), String> {
        if self.is_exchange() {
            accepted(fmu, unsafe { fmi2SetTime(fmu.c, self.time) })?;
        }
        self.case.includes_dither = fmu.get("limitIncludesDither") == 1.0;
        (self.theta, self.u_max) = (fmu.vector("theta"), fmu.vector("uMax"));
        self.bounds = ["thetaMin", "thetaMax"].map(|name| fmu.vector(name));
        (0..self.theta.len()).for_each(|i| self.allow(i));
        self.event(fmu)?;
        for k in 0..12 {
            if k == 6 {
                self.move_bounds(fmu, random)?;
            }
            self.step(fmu, random)?;
        }
        Ok(())
    }
}

fn accepted(fmu: &Fmu, status: fmi2Status) -> Result<(), String> {
    if status <= fmi2Warning { Ok(()) } else { Err(fmu.errors().pop().unwrap()) }
}

#[track_caller]
fn assert_none(faults: &[String]) {
    let first = &faults[..faults.len().min(40)];
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), first.join("\n"));
}

#[test]
fn theta_keeps_its_bounds_and_its_rate_limit_through_any_events() {
    let mut faults = vec![];
    for case in cases(0..12) {
        let mut random = Random::new(case.seed);
        let (mut world, setup) = World::new(case, &mut random);
        let fmu = world.start(&setup);
        let outcome = world.run(&fmu, &mut random, 800);
        faults.extend(outcome.err().map(|fault| format!("{case:?}: {fault}")));
    }
    assert_none(&faults);
}

#[test]
fn a_state_restores_after_the_importer_has_set_the_time_back() {
    for case in cases(0..1).into_iter().filter(|case| case.kind == fmi2ModelExchange) {
        let mut random = Random::new(case.seed);
        let (mut world, setup) = World::new(case, &mut random);
        let fmu = world.start(&setup);
        world.run(&fmu, &mut random, 20).unwrap();
        fmu.set("thetaMax[1]", 40.0);
        for offset in [1.0, 2.0, -1.0] {
            assert_eq!(unsafe { fmi2SetTime(fmu.c, world.time + offset) }, fmi2OK);
        }
        assert_eq!(fmu.restore(&fmu.serialize()), fmi2OK, "{case:?}");
    }
}

/// The bytes before a state's numbers, and the hash after them.
const HEAD: usize = 24;
const HASH: usize = 16;
/// A state of up to so many numbers has each of them tried.
const THOROUGH: f64 = 300.0;

/// A state with one number replaced, and its 128-bit FNV-1a hash repaired.
fn changed(state: &[u8], place: usize, number: f64) -> Vec<u8> {
    let mut bytes = state[..state.len() - HASH].to_vec();
    bytes[HEAD + 8 * place..][..8].copy_from_slice(&number.to_le_bytes());
    let mut hash = 0x6c62272e07bb014262b821756295c58d_u128;
    for &byte in &bytes {
        hash = (hash ^ u128::from(byte)).wrapping_mul((1 << 88) + 0x13b);
    }
    bytes.extend(hash.to_le_bytes());
    bytes
}

#[test]
fn a_state_with_a_changed_number_is_refused_or_keeps_the_guarantees() {
    const NUMBERS: [f64; 8] =
        [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 1e300, -1e300, -7.0, 0.0, 1e4];
    let mut faults = vec![];
    for case in cases(0..2) {
        let mut random = Random::new(case.seed);
        let (mut world, setup) = World::new(case, &mut random);
        let fmu = world.start(&setup);
        world.run(&fmu, &mut random, 100).unwrap();
        // One state is on its way into new bounds, and the other has long arrived.
        world.bounds = [4.0, 6.0].map(|bound| world.theta.add_scalar(bound));
        fmu.set_all("thetaMin", world.bounds[0].as_slice());
        fmu.set_all("thetaMax", world.bounds[1].as_slice());
        (0..world.theta.len()).for_each(|i| world.allow(i));
        (world.wild, world.manual) = (None, None);
        (0..[3, 300][case.seed as usize]).for_each(|_| world.step(&fmu, &mut random).unwrap());

        let state = fmu.serialize();
        let stored = state[HEAD..state.len() - HASH].as_chunks().0;
        let stored = Vec::from_iter(stored.iter().map(|bytes| f64::from_le_bytes(*bytes)));
        assert!(changed(&state, 0, stored[0]) == state, "the hash has changed");
        let share = (THOROUGH / stored.len() as f64).powi(2);
        for (place, &old) in stored.iter().enumerate() {
            // A large state is mostly its filters'. Of those numbers a sample will do.
            let is_near = |x: &f64| old != 0.0 && (old - x).abs() < 0.01 * x.abs();
            let matters = world.theta.iter().chain([&world.time]).any(is_near);
            for number in NUMBERS {
                let is_tried = matters || random.between(0.0, 1.0) < share;
                if is_tried && fmu.restore(&changed(&state, place, number)) == fmi2OK {
                    let outcome = world.clone().resume(&fmu, &mut random);
                    let count = stored.len();
                    faults.extend(outcome.err().map(|fault| {
                        format!(
                            "{case:?}, {old:.4} at {place} of {count} as {number:e}: {fault:.150}"
                        )
                    }));
                }
            }
        }
    }
    assert_none(&faults);
}
