//! Each remedy of `docs/tuning.md` cures its symptom. The plant is a bowl with its minimum at 3.

use crate::support::random::Random;
use crate::support::*;

fn setup() -> Setup {
    Setup::new(&[matrix(&[2.0])], &[2.0]).with("estimator", 4.0).with("hessianSpread", 0.3)
}

fn bowl(_time: f64, theta: &Vector) -> f64 {
    10.0 + (theta[0] - 3.0).powi(2)
}

/// A change of one parameter at least halves the `symptom`, which was above `least`.
#[track_caller]
fn assert_cures(
    setup: Setup,
    (name, value): (&str, f64),
    least: f64,
    symptom: impl Fn(&Fmu) -> f64,
) {
    let (before, after) = (symptom(&setup.start()), symptom(&setup.with(name, value).start()));
    assert!(before > least && after < before / 2.0, "{name}: from {before} to {after}");
}

fn error(fmu: &Fmu, duration: f64, map: impl FnMut(f64, &Vector) -> f64) -> f64 {
    Loop::new(fmu).step(5e-3).run(duration, map).error(&vector(&[3.0]))
}

fn warnings(fmu: &Fmu, words: &str) -> f64 {
    fmu.warnings().iter().filter(|warning| warning.contains(words)).count() as f64
}

#[test]
fn the_time_constant_cures_an_offset_from_a_slow_part_of_the_plant() {
    assert_cures(setup().with("eta", 0.1), ("plantTimeConstant", 5.0), 0.3, |fmu| {
        let mut slow = 0.0;
        error(fmu, 600.0, |_, theta| {
            slow += 1e-3 * (theta[0] - slow);
            (theta[0] - 2.0).powi(2) - 2.0 * slow
        })
    });
}

#[test]
fn more_amplitude_cures_a_coarse_sensor_and_noise() {
    let coarse = |time, theta: &Vector| 2.0 * (bowl(time, theta) / 2.0).round();
    assert_cures(setup().with("amplitude", 0.03), ("amplitude", 1.5), 0.5, |fmu| {
        error(fmu, 20.0, coarse)
    });
    assert_cures(setup(), ("amplitude", 0.6), 0.05, |fmu| {
        let mut random = Random::new(0);
        error(fmu, 100.0, |time, theta| bowl(time, theta) + random.normal())
    });
}

#[test]
fn the_dead_time_cures_a_slow_sensor() {
    assert_cures(setup(), ("deadTime", 3.0), 0.5, |fmu| {
        let mut shown = (-1.0, 0.0);
        error(fmu, 600.0, |time, theta| {
            if (time / 3.0).floor() != shown.0 {
                shown = ((time / 3.0).floor(), bowl(time, theta));
            }
            shown.1
        }) + warnings(fmu, "does not respond")
    });
}

#[test]
fn more_amplitude_lets_theta_hat_reach_its_rate_limit() {
    assert_cures(setup().with("amplitude", 1e-3), ("amplitude", 0.1), 4.0, |fmu| {
        Loop::new(fmu).step(2e-3).run(20.0, bowl).settled(&vector(&[3.0])).min(20.0)
    });
}

#[test]
fn a_lower_floor_comes_nearer_to_a_bound() {
    let bounded = setup().with("thetaMax", 2.0).with("amplitudeFloor", 0.5);
    assert_cures(bounded, ("amplitudeFloor", 0.05), 0.04, |fmu| error(fmu, 30.0, bowl) - 1.0);
}

#[test]
fn each_warning_ends_with_its_remedy() {
    let count = |words: &'static str, step: f64| {
        move |fmu: &Fmu| {
            Loop::new(fmu).step(step).run(20.0, bowl);
            warnings(fmu, words)
        }
    };
    assert_cures(setup().with("H", -2.0), ("H", 2.0), 0.0, count("wrong sign", 5e-3));
    assert_cures(setup().with("H", 0.4), ("H", 2.0), 0.0, count("left the polytope", 5e-3));
    assert_cures(setup(), ("stepSize", 0.05), 0.0, count("too coarse", 0.05));
    assert_cures(setup().with("plantTimeConstant", 10.0), ("eta", 0.003), 0.0, |fmu| {
        1.0 - fmu.get("certified")
    });
}

#[test]
fn the_limit_can_include_the_dither() {
    assert_cures(setup(), ("limitIncludesDither", 1.0), 4.0, |fmu| {
        let trace = Loop::new(fmu).run(3.0, bowl);
        trace.peak_speed(&trace.theta)[0]
    });
}

#[test]
fn the_adaptive_estimator_cures_the_observers_trouble_with_dead_time() {
    assert_cures(setup().with("estimator", 1.0), ("estimator", 4.0), 1.0, |fmu| {
        Loop::new(fmu).delay(50).run(15.0, bowl).error(&vector(&[3.0]))
    });
}

/// The same with `auto`, which has ranges of ±4 and a plant with a lag of one second.
mod auto {
    use super::*;
    use crate::support::owner::{STEP, close, least, told};

    fn error(fmu: &Fmu, duration: f64, map: impl FnMut(f64, &Vector) -> f64) -> f64 {
        close(fmu).run(duration, map).error(&vector(&[3.0]))
    }

    #[test]
    fn the_direction_cures_a_run_to_a_bound() {
        assert_cures(least(1).with("seek", 2.0), ("seek", 1.0), 6.0, |fmu| error(fmu, 100.0, bowl));
    }

    #[test]
    fn the_plants_times_cure_a_slow_part_and_a_slow_sensor() {
        assert_cures(least(1), ("plantTimeConstant", 50.0), 0.3, |fmu| {
            let mut slow = 0.0;
            error(fmu, 2000.0, |_, theta| {
                slow += STEP / 50.0 * (theta[0] - slow);
                (theta[0] - 2.0).powi(2) - 2.0 * slow
            })
        });
        assert_cures(least(1), ("deadTime", 30.0), 0.5, |fmu| {
            let mut shown = (-1.0, 0.0);
            error(fmu, 2000.0, |time, theta| {
                if (time / 30.0).floor() != shown.0 {
                    shown = ((time / 30.0).floor(), bowl(time, theta));
                }
                shown.1
            }) + warnings(fmu, "does not respond")
        });
    }

    #[test]
    fn more_amplitude_cures_a_coarse_sensor_noise_and_a_slow_move() {
        let small = || least(1).with("amplitude", 0.01);
        assert_cures(small(), ("amplitude", 0.9), 1.0, |fmu| {
            error(fmu, 300.0, |time, theta| 2.0 * (bowl(time, theta) / 2.0 + 0.2).round())
        });
        assert_cures(small(), ("amplitude", 0.0), 0.2, |fmu| {
            let mut random = Random::new(0);
            error(fmu, 300.0, |time, theta| bowl(time, theta) + random.normal())
        });
        assert_cures(small(), ("amplitude", 0.24), 15.0, |fmu| {
            close(fmu).run(100.0, bowl).settled(&vector(&[3.0])).min(100.0)
        });
    }

    #[test]
    fn a_lower_floor_comes_nearer_to_a_bound() {
        let bounded = least(1).with("thetaMax", 2.0).with("amplitudeFloor", 0.5);
        assert_cures(bounded, ("amplitudeFloor", 0.05), 0.04, |fmu| error(fmu, 100.0, bowl) - 1.0);
    }

    #[test]
    fn each_warning_ends_with_its_remedy() {
        assert_cures(least(1), ("thetaMax", 1.9), 0.0, |fmu| {
            error(fmu, 400.0, |time, theta| bowl(time, theta) + 300.0 * f64::from(theta[0] > 2.0));
            warnings(fmu, "much worse each time")
        });
        assert_cures(least(1), ("stepSize", 1.0), 0.0, |fmu| {
            close(fmu).step(1.0).run(50.0, bowl);
            warnings(fmu, "too coarse for the dither")
        });
        assert_cures(told(&matrix(&[200.0])), ("H", 2.0), 0.0, |fmu| {
            error(fmu, 300.0, bowl);
            warnings(fmu, "left the polytope")
        });
        assert_cures(told(&matrix(&[2.0])).with("eta", 10.0), ("eta", 0.1), 0.0, |fmu| {
            1.0 - fmu.get("certified")
        });
    }

    #[test]
    fn it_cures_the_observers_trouble_with_dead_time() {
        assert_cures(setup().with("estimator", 1.0), ("estimator", 5.0), 1.0, |fmu| {
            Loop::new(fmu).delay(50).run(15.0, bowl).error(&vector(&[3.0]))
        });
    }
}
