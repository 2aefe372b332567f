//! A step allocates nothing, whatever happens in it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use esfmu_fmu::fmi2::*;

use crate::support::*;

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
    static BYTES: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        BYTES.set(BYTES.get().wrapping_add(layout.size()));
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        BYTES.set(BYTES.get().wrapping_sub(layout.size()));
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn set_step_and_get_allocate_nothing() {
    let bounded = Setup::paper()
        .with("hessianTolerance", 0.05)
        .with("thetaMax", 12.0)
        .with("thetaMin", -3.0)
        .with("plantTimeConstant", 1e-3);
    for (estimator, kind) in [1.0, 2.0, 3.0, 4.0]
        .into_iter()
        .flat_map(|e| [(e, fmi2CoSimulation), (e, fmi2ModelExchange)])
    {
        let before = ALLOCATIONS.get();
        let fmu = Fmu::new(&bounded.clone().with("estimator", estimator).0, kind);
        fmu.initialize(0.0);
        assert!(ALLOCATIONS.get() > before);
        let [y, hold] = ["y", "hold"].map(|name| fmu.references(name)[0]);
        let bound = fmu.references("thetaMax")[0];
        let outputs =
            ["theta", "thetaHat", "gradient", "rate", "lyapunov", "hessian", "uncertainty"]
                .map(|name| fmu.references(name))
                .concat();
        let (mut values, mut time) = (vec![0.0; outputs.len()], 0.0);
        let mut euler = (kind == fmi2ModelExchange).then(|| Euler::new(&fmu));
        fmu.mute();

        let before = ALLOCATIONS.get();
        for k in 0..12_000 {
            // A maximum, so that the run ends at the bounds; with a gap, a jump, a hold and a long step.
            let (a, b) = (values[0] - 2.0, values[1] - 4.0);
            let cost = if k == 100 {
                f64::NAN
            } else {
                f64::from(k / 200).min(1.0) * 1e4 - 50.0 * a * a - 10.0 * b * b
            };
            let h = if k == 500 { 0.03 } else { 1e-3 };
            unsafe {
                fmi2SetReal(fmu.c, &y, 1, &cost);
                fmi2SetBoolean(fmu.c, &hold, 1, &(k / 100 == 3).into());
                if k == 1000 && euler.is_none() {
                    assert_eq!(fmi2SetReal(fmu.c, &bound, 1, &11.0), fmi2OK);
                }
                match &mut euler {
                    Some(euler) => euler.step(time + h, h),
                    None => assert!(fmi2DoStep(fmu.c, time, h, 1) <= fmi2Warning),
                }
                fmi2GetReal(fmu.c, outputs.as_ptr(), outputs.len(), values.as_mut_ptr());
            }
            time += h;
        }
        assert_eq!(ALLOCATIONS.get(), before, "estimator {estimator}");
        assert!(fmu.muted() >= 2, "the warnings were part of it");
        assert!(estimator == 3.0 || fmu.get("status") == 2.0);
    }
}

#[test]
fn limits_disturbances_and_measured_actuators_allocate_nothing() {
    // The limits conflict, and for a while every signal is missing.
    let fmu = Setup::paper().with_ports(2, 1, true).with_all("zMax", &[3.0, -5.0]).start();
    let inputs = ["y", "z", "w", "thetaMeasured"].map(|name| fmu.references(name)).concat();
    let (outputs, mut theta) = (fmu.references("theta"), [2.5, 6.0]);
    fmu.mute();

    let before = ALLOCATIONS.get();
    for k in 0..12_000 {
        let ([a, b], time) = (theta, f64::from(k) * 1e-3);
        let cost = 50.0 * (a - 2.0) * (a - 2.0) + 10.0 * (b - 4.0) * (b - 4.0) + time.sin();
        let values = if k / 100 == 20 { [f64::NAN; 6] } else { [cost, a, -a, time.sin(), a, b] };
        unsafe {
            fmi2SetReal(fmu.c, inputs.as_ptr(), inputs.len(), values.as_ptr());
            assert!(fmi2DoStep(fmu.c, time, 1e-3, 1) <= fmi2Warning);
            fmi2GetReal(fmu.c, outputs.as_ptr(), outputs.len(), theta.as_mut_ptr());
        }
    }
    assert_eq!(ALLOCATIONS.get(), before);
    assert!(fmu.muted() >= 2, "the warnings were part of it");
}

#[test]
fn auto_allocates_only_for_a_new_gain_or_certificate_and_keeps_nothing() {
    let fmu = owner::least(3).start();
    let (y, outputs) = (fmu.references("y")[0], fmu.references("theta"));
    let (mut theta, mut x, mut allocating) = ([0.0; 3], [0.0; 3], 0);
    fmu.mute();

    let bytes = BYTES.get();
    for k in 0..20_000 {
        (0..3).for_each(|i| x[i] += 0.05 * (theta[i] - x[i]));
        let noise = 0.01 * f64::from(k * k % 1009).sin();
        let cost =
            (x[0] - 1.0f64).powi(2) + 5.0 * (x[1] + x[0]).powi(2) + x[2].exp() - 2.0 * x[2] + noise;
        let before = ALLOCATIONS.get();
        unsafe {
            fmi2SetReal(fmu.c, &y, 1, &cost);
            assert!(fmi2DoStep(fmu.c, f64::from(k) * owner::STEP, owner::STEP, 1) <= fmi2Warning);
            fmi2GetReal(fmu.c, outputs.as_ptr(), 3, theta.as_mut_ptr());
        }
        allocating += usize::from(ALLOCATIONS.get() > before);
    }
    assert!((1..50).contains(&allocating), "{allocating}");
    assert_eq!((BYTES.get(), fmu.get("certifiedNow")), (bytes, 1.0));
}
