use super::Quality::*;
use super::*;
use crate::control::tuning::ADAPTIVE;

/// The verdicts on `samples`, a radian apart, after `usual` ones of a wave from 19 to 21.
fn judge(usual: u32, samples: &[f64]) -> (Vec<Quality>, Sensor, Option<Alarm>) {
    let (mut sensor, mut alarms) = (Sensor::new(&ADAPTIVE.sensors, Source::W(1)), Alarms::new(1.0));
    let wave = (0..usual).map(|k| 20.0 + f64::from(k).sin());
    let all = wave.chain(samples.iter().copied()).map(|x| sensor.check(x, 1.0, 0.0, &mut alarms));
    (Vec::from_iter(all).split_off(usual as usize), sensor, alarms.take())
}

const OUTLIER: Option<Alarm> = Some(Alarm::Signal(Fault::Outlier, Source::W(1)));

#[test]
fn each_kind_of_sample_gets_its_verdict() {
    let (verdicts, _, alarm) = judge(20, &[20.5, 20.5, 50.0, 50.0, 25.0]);
    assert_eq!((verdicts, alarm), (vec![Usable, Stale, Outlier, Outlier, Usable], OUTLIER));
    let (verdicts, _, alarm) = judge(0, &[f64::NAN, -1e200, -999.25, 7.0]);
    assert_eq!(verdicts, [Missing, Missing, Outlier, Usable]);
    assert_eq!(alarm, Some(Alarm::Signal(Fault::Missing, Source::W(1))));
}

#[test]
fn a_jump_is_believed_without_a_warning_but_a_stand_in_never() {
    let (verdicts, _, alarm) = judge(20, &[90.0, 90.1, 90.2, 90.3, 90.4]);
    assert_eq!((verdicts, alarm), (vec![Outlier, Outlier, Outlier, Usable, Usable], None));
    let (verdicts, _, alarm) = judge(20, &[90.0; 100]);
    assert_eq!((verdicts, alarm), (vec![Outlier; 100], OUTLIER));
}

#[test]
fn a_spike_among_the_first_samples_leaves_the_range_again() {
    let samples = Vec::from_iter((0..20).map(|k| if k == 2 { 5e3 } else { f64::from(k % 3) }));
    let (_, sensor, alarm) = judge(0, &samples);
    assert_eq!((sensor.range.width(), alarm), (2.0, OUTLIER));
}

#[test]
fn a_signal_is_frozen_only_if_it_should_have_changed() {
    let coarse = [[1.0; 2].as_slice(), &[2.0; 2], &[3.0; 9]].concat();
    let (_, sensor, _) = judge(0, &coarse);
    assert!(sensor.is_frozen(3.0) && !sensor.is_frozen(2.0));
    let slow = [[1.0; 9], [2.0; 9], [3.0; 9]].concat();
    assert!(!judge(0, &slow).1.is_frozen(100.0));
}
