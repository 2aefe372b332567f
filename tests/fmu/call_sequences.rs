//! No order of calls, with any numbers, panics or harms the instance.

use esfmu_fmu::fmi2::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;

/// A few more than the table has.
const ROWS: usize = 64;

fn number() -> impl Strategy<Value = f64> {
    let special =
        vec![0.0, 1.0, 2.0, 3.0, 4.0, -1.0, 1e-3, f64::NAN, f64::INFINITY, f64::MAX, 5e-324];
    prop_oneof![4 => prop::sample::select(special), 2 => -10.0..10.0, 1 => any::<f64>()]
}

/// Mostly references that exist.
fn reference() -> impl Strategy<Value = u32> {
    let near = (0..ROWS as u8, 0..2u8, 0..2u8, 0..2u8)
        .prop_map(|(id, k, i, j)| u32::from_be_bytes([id, k, i, j]));
    prop_oneof![6 => (0..ROWS as u32).prop_map(|id| id << 24), 3 => near, 1 => any::<u32>()]
}

unsafe fn call(
    fmu: &Fmu,
    state: &mut fmi2FMUstate,
    (function, vr, x): (u8, u32, f64),
) -> fmi2Status {
    let (c, mut reals, mut whole, mut other) = (fmu.c, [x; 12], x as i32, 0);
    let (out, mut info) = (reals.as_mut_ptr(), fmi2EventInfo::default());
    unsafe {
        match function {
            0 => fmi2SetupExperiment(c, 0, 0.0, x, (vr & 1) as i32, x + 1.0),
            1 | 2 => fmi2EnterInitializationMode(c),
            3 | 4 => fmi2ExitInitializationMode(c),
            5 if vr % 3 == 0 => fmi2Terminate(c),
            5 => fmi2Reset(c),
            6 | 7 => fmi2SetReal(c, &vr, 1, &x),
            8 => fmi2SetInteger(c, &vr, 1, &whole),
            9 => fmi2SetBoolean(c, &vr, 1, &whole),
            10 => fmi2GetReal(c, &vr, 1, out),
            11 => fmi2GetInteger(c, &vr, 1, &mut whole),
            12 => fmi2GetBoolean(c, &vr, 1, &mut whole),
            13 => fmi2SetReal(c, &0, 1, &x),
            14 | 15 => fmi2DoStep(c, 0.0, x, 1),
            16 => fmi2GetFMUstate(c, state),
            17 => fmi2SetFMUstate(c, *state),
            18 => fmi2FreeFMUstate(c, state),
            19 => fmi2EnterEventMode(c),
            20 => fmi2NewDiscreteStates(c, &mut info),
            21 => fmi2EnterContinuousTimeMode(c),
            22 => fmi2CompletedIntegratorStep(c, 1, &mut whole, &mut other),
            23 => fmi2SetTime(c, x),
            24 => fmi2SetContinuousStates(c, out, 12),
            25 => fmi2GetDerivatives(c, out, 12),
            26 => fmi2GetEventIndicators(c, out, 4),
            27 => fmi2GetNominalsOfContinuousStates(c, out, 12),
            28 => fmi2GetRealStatus(c, vr % 4, out),
            _ => {
                assert_eq!(fmu.restore(&fmu.serialize()), fmi2OK, "{:?}", fmu.errors().last());
                fmi2OK
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_sequence(kind in 0..2u32, calls in prop::collection::vec((0..30u8, reference(), number()), 0..150)) {
        let fmu = Fmu::new(&Setup::paper().with("thetaMax", 7.0).0, kind);
        let mut state = std::ptr::null_mut();
        for arguments in calls {
            let (before, errors) = (fmu.serialize(), fmu.errors().len());
            if unsafe { call(&fmu, &mut state, arguments) } == fmi2Error {
                prop_assert!(fmu.serialize() == before, "{arguments:?} was refused but changed the state");
                prop_assert_eq!(fmu.errors().len(), errors + 1);
            }
        }
        prop_assert!(fmu.errors().iter().all(|text| !text.contains("internal")), "{:?}", fmu.errors());
        unsafe { fmi2FreeFMUstate(fmu.c, &mut state) };
        prop_assert_eq!(unsafe { fmi2Reset(fmu.c) }, fmi2OK);
        prop_assert_eq!(fmu.initialize(0.0), fmi2OK);
    }
}
