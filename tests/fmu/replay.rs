//! Released configurations give the trajectories that were recorded from the release.

use esfmu_fmu::fmi2::fmi2OK;

use crate::support::recorded::{RUNS, Recorded};
use crate::support::*;

/// For each run and leg, a row of these variables.
const TRACES: &str = include_str!("../fixtures/traces.tsv");
const RECORDED: [&str; 5] = ["theta", "thetaHat", "gradient", "amplitudeUsed", "status"];
/// The steps between the rows of a run.
const LEGS: [usize; 6] = [20, 80, 180, 320, 600, 800];
/// Another platform's `exp` and `ln` may differ in the last bit.
const TOLERANCE: f64 = 1e-7;

/// Replays a run. From the leg `handed_over` on, an instance with the `stored` state takes over.
fn replay(place: usize, stored: Option<(usize, &[u8])>) {
    let mut plant = Recorded::new(place);
    let mut fmu = plant.instantiate();
    fmu.initialize(0.0);
    let rows = TRACES.lines().skip(place * LEGS.len());
    for (leg, (steps, row)) in LEGS.into_iter().zip(rows).enumerate() {
        if let Some((_, bytes)) = stored.filter(|(handed_over, _)| *handed_over == leg) {
            fmu = plant.instantiate();
            assert_eq!(fmu.restore(bytes), fmi2OK, "{:?}", fmu.errors());
        }
        plant.run(&fmu, steps);
        let expected = Vector::from_vec(row.split('\t').map(|x| x.parse().unwrap()).collect());
        let found = RECORDED.iter().flat_map(|name| fmu.vector(name).data.as_vec().clone());
        let error = (Vector::from_vec(found.collect()) - expected).abs();
        assert!(error.iter().all(|e| *e <= TOLERANCE), "{:?}, leg {leg}: {error}", RUNS[place]);
    }
}

#[test]
fn recorded_runs_are_repeated() {
    assert_eq!(TRACES.lines().count(), RUNS.len() * LEGS.len());
    (0..RUNS.len()).for_each(|place| replay(place, None));
}

#[test]
fn a_state_of_version_2_goes_on_as_its_run_did() {
    for place in [20, 22, 27] {
        replay(place, Some((3, &fixture(&format!("state-v2-run{place}.bin")))));
    }
}
