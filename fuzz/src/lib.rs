//! A small importer for the targets that go through the C ABI.
//!
//! The FMU catches its panics, but libFuzzer's hook sees them first and reports them.

use std::ffi::{CStr, CString};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::{fs, ptr};

use esfmu_fmu::fmi2::*;
use esfmu_fmu::{Parameters, START_VALUES_FILE, Variable};

fn variable(name: &str) -> &'static Variable {
    Variable::named(name).expect("the table has it")
}

/// Two inputs, with bounds, a lag and a delay, so that every part of a state is in use.
static START: LazyLock<Parameters> = LazyLock::new(|| {
    let mut start = Parameters::new(2, 1).expect("the size is allowed");
    let values: [(&str, &[f64]); 6] = [
        ("H", &[100.0, 30.0, 30.0, 20.0]),
        ("uMax", &[2.0, 2.0]),
        ("thetaMin", &[-1.0, -1.0]),
        ("thetaMax", &[0.2, 5.0]),
        ("loopDelay", &[2.0]),
        ("plantTimeConstant", &[0.01]),
    ];
    for (name, values) in values {
        start.values_mut(variable(name)).copy_from_slice(values);
    }
    start
});

/// The FMU's resources folder, whose name needs percent-encoding.
pub fn resources() -> &'static Path {
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/resources é 100%");
        fs::create_dir_all(&folder).expect("the folder can be made");
        fs::write(folder.join(START_VALUES_FILE), START.to_bytes()).expect("it can be written");
        folder
    });
    &FOLDER
}

/// An instance. Every pointer that it passes is valid for the call.
pub struct Instance {
    component: fmi2Component,
    kind: fmi2Type,
}

impl Instance {
    /// `None` if the FMU finds no start values at the location.
    pub fn new(kind: fmi2Type, location: &CStr) -> Option<Self> {
        let functions = fmi2CallbackFunctions {
            logger: None,
            allocateMemory: None,
            freeMemory: None,
            stepFinished: None,
            componentEnvironment: ptr::null_mut(),
        };
        let guid = CString::new(START.guid()).expect("a GUID has no zero byte");
        let (name, location) = (c"fuzz".as_ptr(), location.as_ptr());
        let component =
            unsafe { fmi2Instantiate(name, kind, guid.as_ptr(), location, &functions, 0, 1) };
        (!component.is_null()).then(|| Self { component, kind })
    }

    /// Initializes, where the instance has not been yet.
    pub fn initialize(&mut self) {
        unsafe {
            fmi2EnterInitializationMode(self.component);
            fmi2ExitInitializationMode(self.component);
        }
    }

    /// Tries a few steps from `time`, and reads every Real output.
    pub fn advance(&mut self, time: f64) {
        let reference = |name| START.scalars(variable(name)).map(|scalar| scalar.reference());
        let y: Vec<_> = reference("y").collect();
        let outputs = ["theta", "thetaHat", "gradient", "rate", "lyapunov"];
        let outputs: Vec<_> = outputs.into_iter().flat_map(reference).collect();
        let (mut values, mut rates) = (vec![0.0; outputs.len()], vec![0.0; reference("x").count()]);
        for step in 0..8 {
            let (c, time) = (self.component, time + 1e-3 * f64::from(step));
            unsafe {
                fmi2SetReal(c, y.as_ptr(), 1, &(values[0] - 1.0f64).powi(2));
                if self.kind == fmi2CoSimulation {
                    fmi2DoStep(c, time, 1e-3, 1);
                } else {
                    fmi2EnterEventMode(c);
                    fmi2NewDiscreteStates(c, &mut fmi2EventInfo::default());
                    fmi2EnterContinuousTimeMode(c);
                    fmi2SetTime(c, time);
                    fmi2GetDerivatives(c, rates.as_mut_ptr(), rates.len());
                }
                fmi2GetReal(c, outputs.as_ptr(), outputs.len(), values.as_mut_ptr());
            }
        }
    }

    /// The serialized state.
    pub fn save(&mut self) -> Vec<u8> {
        let (c, mut state, mut size) = (self.component, ptr::null_mut(), 0);
        unsafe {
            assert_eq!(fmi2GetFMUstate(c, &mut state), fmi2OK);
            assert_eq!(fmi2SerializedFMUstateSize(c, state, &mut size), fmi2OK);
            let mut bytes = vec![0u8; size];
            assert_eq!(fmi2SerializeFMUstate(c, state, bytes.as_mut_ptr().cast(), size), fmi2OK);
            fmi2FreeFMUstate(c, &mut state);
            bytes
        }
    }

    /// Whether the FMU takes these bytes as its state.
    pub fn restore(&mut self, bytes: &[u8]) -> bool {
        let (c, mut state) = (self.component, ptr::null_mut());
        unsafe {
            let taken = fmi2DeSerializeFMUstate(c, bytes.as_ptr().cast(), bytes.len(), &mut state)
                == fmi2OK
                && fmi2SetFMUstate(c, state) == fmi2OK;
            fmi2FreeFMUstate(c, &mut state);
            taken
        }
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        unsafe { fmi2FreeInstance(self.component) }
    }
}
