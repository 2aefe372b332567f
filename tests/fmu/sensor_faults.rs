//! Every signal survives spikes, stand-ins, a start-up transient and a frozen value, and is named.

use crate::support::kiln::*;
use crate::support::*;

/// What a sensor does wrong. Places and lengths are in samples.
#[derive(Clone, Copy, Debug)]
enum Fault {
    Spike {
        at: usize,
        by: f64,
    },
    StandIn {
        from: usize,
        length: usize,
        value: f64,
    },
    /// An error that halves with each sample.
    Transient {
        by: f64,
    },
}

const FAULTS: [Fault; 9] = [
    Fault::Spike { at: 1, by: 4e4 },
    Fault::Spike { at: 4, by: -2500.0 },
    Fault::Spike { at: 15, by: 1e12 },
    Fault::Spike { at: 500, by: 700.0 },
    Fault::StandIn { from: 0, length: 30, value: -9999.0 },
    Fault::StandIn { from: 2, length: 1, value: 3.4e38 },
    Fault::StandIn { from: 400, length: 60, value: 32767.0 },
    Fault::StandIn { from: 400, length: 60, value: -7777.0 },
    Fault::Transient { by: 5000.0 },
];

impl Fault {
    fn spoil(self, count: usize, reading: &mut f64) {
        match self {
            Self::Spike { at, by } if count == at => *reading += by,
            Self::StandIn { from, length, value } if (from..from + length).contains(&count) => {
                *reading = value
            }
            Self::Transient { by } => *reading += by * 0.5f64.powi(count as i32),
            _ => {}
        }
    }
}

fn cases() -> impl Iterator<Item = (f64, Fault)> {
    LEARNING.iter().flat_map(|&estimator| FAULTS.map(|fault| (estimator, fault)))
}

/// The wall's temperature: 101 at the start, and 132 at the least fuel.
fn wall(x: &Vector) -> f64 {
    80.0 + 6.0 * x[0] + 4.0 * x[1]
}

const LIMIT: f64 = 120.0;

/// A kiln whose z[2] is the wall. z[1] is far from its limit.
fn limited(estimator: f64) -> Kiln {
    Kiln::new(&setup(estimator, hessian(), (2, 0, false)).with_all("zMax", &[50.0, LIMIT]), 1)
}

fn outputs(kiln: &mut Kiln) -> Vec<f64> {
    [kiln.x[1] - kiln.x[0], wall(&kiln.x)].map(|z| z + 0.02 * kiln.random.normal()).to_vec()
}

#[test]
fn a_bad_z_does_not_cancel_its_limit() {
    // The least fuel on the line aᵀθ = b is at θ* − H⁻¹a (aᵀθ* − b) / aᵀH⁻¹a.
    let normal = vector(&[6.0, 4.0]);
    let way = hessian().try_inverse().unwrap() * &normal;
    let goal = best() - &way * (wall(&best()) - LIMIT) / normal.dot(&way);
    let mut verdicts = Verdicts::default();
    for (estimator, fault) in cases() {
        let (mut kiln, mut peak) = (limited(estimator), 0.0f64);
        kiln.run(700.0, |kiln, sample| {
            (sample.z, peak) = (outputs(kiln), peak.max(wall(&kiln.x)));
            fault.spoil(kiln.count, &mut sample.z[1]);
        });
        let is_named = kiln.has_warned(&["z[2]"]) && !kiln.has_warned(&["z[1]"]);
        let is_right = peak <= LIMIT + 0.1 && kiln.miss(&goal) < AMPLITUDE;
        verdicts.expect(is_named && is_right, &kiln, (fault, peak));
    }
    verdicts.assert();
}

#[test]
fn a_frozen_z_is_named_and_its_limit_kept() {
    let mut verdicts = Verdicts::default();
    for &estimator in LEARNING {
        // It freezes on the way, or at the limit. Later the optimum moves further beyond that.
        for from in [12.0, 18.0, 30.0, 300.0] {
            let (mut kiln, mut peak, mut last) = (limited(estimator), 0.0f64, 0.0);
            kiln.run(600.0, |kiln, sample| {
                (sample.z, peak) = (outputs(kiln), peak.max(wall(&kiln.x)));
                last = if kiln.time < from { sample.z[1] } else { last };
                sample.z[1] = last;
                sample.y -= f64::from(kiln.time > 400.0) * kiln.x[0];
            });
            let is_named = kiln.has_warned(&["z[2]", "frozen"]) && !kiln.has_warned(&["z[1]"]);
            verdicts.expect(is_named && peak <= LIMIT + 0.5, &kiln, (from, peak));
        }
    }
    verdicts.assert();
}

/// Adds two disturbances that move y far more than the dither does.
fn weather(kiln: &mut Kiln, sample: &mut Sample, feed: &mut f64) {
    *feed = 0.97 * *feed + 0.25 * kiln.random.normal();
    let air = (0.11 * kiln.time).sin();
    sample.w = vec![15.0 + air, 60.0 + 4.0 * *feed];
    sample.y += 0.5 * air + 5.0 * *feed + 0.3 * *feed * *feed;
}

/// Moves the optimum at 250 s, which a spoilt scale would keep θ̂ from following. Gives its place.
fn move_optimum(kiln: &Kiln, sample: &mut Sample) -> Vector {
    let now = if kiln.time < 250.0 { best() } else { vector(&[5.5, 6.0]) };
    sample.y += fuel(&kiln.x, &now) - fuel(&kiln.x, &best());
    now
}

#[test]
fn a_bad_w_changes_no_scale_for_good() {
    let mut verdicts = Verdicts::default();
    for (estimator, fault) in cases() {
        let mut kiln = Kiln::new(&setup(estimator, hessian(), (0, 2, false)), 2);
        let (mut feed, mut goal) = (0.0, best());
        kiln.run(900.0, |kiln, sample| {
            weather(kiln, sample, &mut feed);
            goal = move_optimum(kiln, sample);
            fault.spoil(kiln.count, &mut sample.w[1]);
        });
        let is_named = kiln.has_warned(&["w[2]"]) && !kiln.has_warned(&["w[1]"]);
        verdicts.expect(is_named && kiln.miss(&goal) < 0.5 * AMPLITUDE, &kiln, fault);
    }
    verdicts.assert();
}

#[test]
fn a_bad_y_changes_no_scale_for_good() {
    let mut verdicts = Verdicts::default();
    for (estimator, fault) in cases() {
        let (mut kiln, mut goal) =
            (Kiln::new(&setup(estimator, hessian(), (0, 0, false)), 3), best());
        kiln.run(700.0, |kiln, sample| {
            goal = move_optimum(kiln, sample);
            fault.spoil(kiln.count, &mut sample.y);
        });
        let is_named = kiln.has_warned(&["y has been far"]);
        verdicts.expect(is_named && kiln.miss(&goal) < 0.5 * AMPLITUDE, &kiln, fault);
    }
    verdicts.assert();
}

#[test]
fn a_bad_position_changes_no_scale_for_good() {
    let mut verdicts = Verdicts::default();
    for (estimator, fault) in cases() {
        let (mut kiln, mut goal) =
            (Kiln::new(&setup(estimator, hessian(), (0, 0, true)), 4), best());
        kiln.run(700.0, |kiln, sample| {
            goal = move_optimum(kiln, sample);
            fault.spoil(kiln.count, &mut sample.measured[1]);
        });
        let is_named =
            kiln.has_warned(&["thetaMeasured[2]"]) && !kiln.has_warned(&["thetaMeasured[1]"]);
        verdicts.expect(is_named && kiln.miss(&goal) < 0.5 * AMPLITUDE, &kiln, fault);
    }
    verdicts.assert();
}

#[test]
fn a_frozen_or_missing_signal_is_named_and_no_other() {
    type Place = fn(&mut Sample) -> &mut f64;
    let signals: [(&str, Place); 4] = [
        ("y ", |sample| &mut sample.y),
        ("z[2]", |sample| &mut sample.z[1]),
        ("w[1]", |sample| &mut sample.w[0]),
        ("thetaMeasured[2]", |sample| &mut sample.measured[1]),
    ];
    let mut verdicts = Verdicts::default();
    for &estimator in LEARNING {
        for ((name, place), is_missing) in signals.iter().flat_map(|s| [(s, false), (s, true)]) {
            let setup = setup(estimator, hessian(), (2, 2, true)).with("zMax", 200.0);
            let (mut kiln, mut feed, mut last) = (Kiln::new(&setup, 5), 0.0, f64::NAN);
            kiln.run(400.0, |kiln, sample| {
                sample.z = outputs(kiln);
                weather(kiln, sample, &mut feed);
                match kiln.time < 150.0 {
                    true if is_missing => {}
                    true => last = *place(sample),
                    false => *place(sample) = last,
                }
            });
            let warnings = kiln.fmu.warnings();
            let names =
                |text: &String| text.starts_with(name) || text.contains(&format!(": {name}"));
            let is_named = warnings.iter().any(names)
                && warnings.iter().all(|text| names(text) || !text.contains('['));
            verdicts.expect(is_named, &kiln, (name, is_missing));
        }
    }
    verdicts.assert();
}

#[test]
fn healthy_signals_get_no_warning() {
    for (&estimator, seed) in LEARNING.iter().flat_map(|e| (0..3).map(move |seed| (e, seed))) {
        let setup = setup(estimator, hessian(), (2, 2, true)).with_all("zMax", &[50.0, LIMIT]);
        let (mut kiln, mut feed) = (Kiln::new(&setup, seed), 0.0);
        kiln.run(700.0, |kiln, sample| {
            sample.z = outputs(kiln);
            weather(kiln, sample, &mut feed);
        });
        assert_eq!(kiln.fmu.warnings(), [""; 0], "estimator {estimator}, seed {seed}");
    }
}
