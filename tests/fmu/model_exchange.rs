//! The continuous law, under Euler's method at a small step.

use esfmu_fmu::fmi2::*;

use crate::support::*;

const STEP: f64 = 2e-5;

fn start(setup: &Setup, time: f64) -> Fmu {
    let fmu = Fmu::new(&setup.0, fmi2ModelExchange);
    assert_eq!(fmu.initialize(time), fmi2OK);
    fmu
}

/// Runs from time zero, with `hold` from 0.4 to 0.6 s. Also counts the events.
fn continuous(
    fmu: &Fmu,
    duration: f64,
    lag: f64,
    map: impl Fn(f64, &Vector) -> f64,
) -> (Trace, usize) {
    let (mut master, mut trace, mut input) =
        (Euler::new(fmu), Trace::default(), fmu.vector("theta"));
    for k in 0..(duration / STEP).round() as u32 {
        let (time, theta) = (f64::from(k) * STEP, fmu.vector("theta"));
        if k == 20_000 || k == 30_000 {
            fmu.set("hold", (k == 20_000).into());
        }
        input = &theta + (input - &theta) * (-STEP / lag).exp();
        fmu.measure(map(time, &input));
        master.step(time + STEP, STEP);
        trace.record(time + STEP, fmu);
    }
    (trace, master.events)
}

#[test]
fn it_is_the_sampled_law_at_a_small_step() {
    let plain = Setup::paper().with("loopDelay", 0.0);
    let bounded = plain.clone().with_all("thetaMin", &[2.2, 0.0]);
    for setup in [
        plain.clone(),
        bounded,
        plain.clone().with("plantTimeConstant", 0.02),
        plain.with("estimator", 2.0),
    ] {
        let lag = setup.values("plantTimeConstant")[0];
        let fmu = start(&setup, 0.0);
        let (trace, events) = continuous(&fmu, 2.0, lag, paper_map);

        let sampled = setup.start();
        let mut plant = Loop::new(&sampled).step(STEP).delay(0).lag(lag);
        let parts = [(0.0, 0.4), (1.0, 0.2), (0.0, 1.4)].map(|(hold, duration)| {
            sampled.set("hold", hold);
            plant.run(duration, paper_map).theta
        });
        let gap = trace
            .theta
            .iter()
            .zip(&parts.concat())
            .map(|(a, b)| (a - b).norm())
            .fold(0.0, f64::max);
        assert!(gap < 5e-3 && events < 100, "{gap} {events}");
        assert!(trace.theta.iter().all(|theta| theta[0] >= setup.values("thetaMin")[0]));
        assert_eq!(fmu.get("status"), sampled.get("status"));
    }
}

#[test]
fn jumps_and_gaps_are_events() {
    let fmu = start(&Setup::paper(), 0.0);
    let map = |time, theta: &Vector| match time {
        0.8..0.9 => f64::NAN,
        _ => paper_map(time, theta) + if time > 2.0 { 1e6 } else { 0.0 },
    };
    assert!(continuous(&fmu, 3.0, 0.0, map).0.settled(&optimum()) < 1.7);
    fmu.only(fmi2Warning, &["y is NaN"]);
}

#[test]
fn it_gives_the_same_warnings() {
    let fmu = start(&Setup::paper(), 0.0);
    continuous(&fmu, 3.0, 0.0, |time, theta| -paper_map(time, theta));
    fmu.only(fmi2Warning, &["wrong sign"]);

    let raw = start(&Setup::paper().with("estimator", 3.0), 0.0);
    assert!(continuous(&raw, 2.0, 0.0, paper_map).0.error(&optimum()) > 1.5);
    raw.only(fmi2Warning, &["clipping"]);
}

#[test]
fn no_output_follows_an_input_directly() {
    for estimator in [1.0, 2.0, 3.0] {
        let fmu = start(&Setup::paper().with("estimator", estimator), 0.0);
        continuous(&fmu, 0.1, 0.0, paper_map);
        let outputs = || {
            ["theta", "thetaHat", "gradient", "rate", "lyapunov", "status"]
                .map(|name| fmu.vector(name))
        };
        let (before, slopes) = (outputs(), fmu.vector("der(x)"));
        fmu.measure(fmu.get("y") + 0.1);
        fmu.set("hold", 1.0);
        assert!(fmu.vector("der(x)") != slopes && outputs() == before);
    }
}

#[test]
fn time_may_go_back_within_a_step_and_start_anywhere() {
    let fmu = start(&Setup::paper(), 1e3);
    Euler::new(&fmu);
    for offset in [0.03, 0.01, 0.02] {
        assert_eq!(unsafe { fmi2SetTime(fmu.c, 1e3 + offset) }, fmi2OK);
        assert!((fmu.get("theta") - 2.5 - 0.1 * (50.0 * offset).sin()).abs() < 1e-9);
    }
    assert_eq!((fmu.set("x[1]", 3.0), fmu.get("thetaHat")), (fmi2OK, 3.0));
}

/// `Euler` handles the first event before `y` is set, as OpenModelica does.
#[test]
fn the_start_value_of_y_is_not_taken_for_a_measurement() {
    let fmu = start(&Setup::paper().with_all("theta0", optimum().as_slice()), 0.0);
    assert!(continuous(&fmu, 0.3, 0.0, paper_map).0.excursion(&optimum()) < 1e-3);
}

/// OpenModelica's imported block passes Booleans on only at the events that the FMU asks for.
#[test]
fn time_events_let_hold_in_within_a_period_and_change_nothing_else() {
    let period = std::f64::consts::TAU / 70.0;
    let run = |honours: bool, hold: std::ops::Range<f64>| {
        let fmu = start(&Setup::paper(), 0.0);
        let (mut master, mut trace) = (Euler::new(&fmu), Trace::default());
        let mut held = Vec::new();
        for k in 0..150_000 {
            let time = f64::from(k) * STEP;
            fmu.measure(paper_map(time, &fmu.vector("theta")));
            if honours && time >= master.next_event {
                assert_eq!(unsafe { fmi2EnterEventMode(fmu.c) }, fmi2OK);
                fmu.set("hold", hold.contains(&time).into());
                master.event();
            }
            master.step(time + STEP, STEP);
            trace.record(time + STEP, &fmu);
            held.extend((fmu.get("status") == 3.0).then_some(time));
        }
        (trace, held)
    };
    let held = run(true, 0.3..2.3).1;
    assert!((0.3..0.3 + period).contains(&held[0]), "{}", held[0]);
    assert!((2.3 - STEP..2.3 + period).contains(&held[held.len() - 1]));
    assert!(run(true, 0.0..0.0) == run(false, 0.0..0.0));
}
