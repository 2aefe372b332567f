//! A small importer: one instance, with its log.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, CString, c_void};
use std::path::Path;

use esfmu_fmu::fmi2::*;
use esfmu_fmu::{Parameters, START_VALUES_FILE, Type, VARIABLES, Variable};

use super::{Matrix, Vector, matrix};

#[derive(Clone, Debug, PartialEq)]
pub struct Message {
    pub instance: String,
    pub status: fmi2Status,
    pub category: String,
    pub text: String,
}

#[derive(Default)]
struct Log {
    messages: RefCell<Vec<Message>>,
    /// Once set, messages are only counted, which allocates nothing.
    muted: Cell<Option<usize>>,
}

pub struct Fmu {
    pub c: fmi2Component,
    start: Parameters,
    log: Box<Log>,
}

unsafe extern "C" fn record(
    log: *mut c_void,
    instance: fmi2String,
    status: fmi2Status,
    category: fmi2String,
    text: fmi2String,
) {
    let log = unsafe { &*log.cast::<Log>() };
    if let Some(count) = log.muted.get() {
        return log.muted.set(Some(count + 1));
    }
    let [instance, category, text] = [instance, category, text]
        .map(|s| unsafe { CStr::from_ptr(s) }.to_str().unwrap().to_string());
    log.messages.borrow_mut().push(Message { instance, status, category, text });
}

impl Fmu {
    pub fn new(start: &Parameters, kind: fmi2Type) -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self::unpack(start, folder.path());
        let fmu = Self::at(
            start,
            kind,
            &start.guid(),
            Some(&format!("file://{}", folder.path().display())),
        );
        assert!(!fmu.c.is_null(), "{:?}", fmu.errors());
        fmu
    }

    pub fn unpack(start: &Parameters, resources: &Path) {
        std::fs::write(resources.join(START_VALUES_FILE), start.to_bytes()).unwrap();
    }

    /// `c` is null if the FMU refuses.
    pub fn at(start: &Parameters, kind: fmi2Type, guid: &str, location: Option<&str>) -> Self {
        let log = Box::<Log>::default();
        // Stable Rust cannot define a variadic function, and the FMU passes no further arguments.
        let logger =
            unsafe { std::mem::transmute::<*const (), fmi2CallbackLogger>(record as *const ()) };
        let componentEnvironment = (&raw const *log).cast_mut().cast();
        let functions = fmi2CallbackFunctions {
            logger,
            allocateMemory: None,
            freeMemory: None,
            stepFinished: None,
            componentEnvironment,
        };
        let (guid, location) =
            (CString::new(guid).unwrap(), location.map(|uri| CString::new(uri).unwrap()));
        let location = location.as_ref().map_or(std::ptr::null(), |uri| uri.as_ptr());
        let c = unsafe {
            fmi2Instantiate(c"seeker".as_ptr(), kind, guid.as_ptr(), location, &functions, 0, 1)
        };
        Self { c, start: start.clone(), log }
    }

    /// Returns the status of `fmi2ExitInitializationMode`.
    pub fn initialize(&self, time: f64) -> fmi2Status {
        unsafe {
            assert_eq!(fmi2SetupExperiment(self.c, 0, 0.0, time, 0, 0.0), fmi2OK);
            assert_eq!(fmi2EnterInitializationMode(self.c), fmi2OK);
            fmi2ExitInitializationMode(self.c)
        }
    }

    /// The value references of a variable's scalars.
    pub fn references(&self, name: &str) -> Vec<u32> {
        self.start
            .scalars(Variable::named(name).unwrap())
            .map(|scalar| scalar.reference())
            .collect()
    }

    /// Sets one scalar, by its FMI name.
    pub fn set(&self, name: &str, value: f64) -> fmi2Status {
        let mut scalars = VARIABLES.iter().flat_map(|variable| self.start.scalars(variable));
        let scalar = scalars.find(|scalar| scalar.to_string() == name).unwrap();
        unsafe {
            match scalar.variable.kind {
                Type::Real => fmi2SetReal(self.c, &scalar.reference(), 1, &value),
                Type::Integer => fmi2SetInteger(self.c, &scalar.reference(), 1, &(value as i32)),
                Type::Boolean => fmi2SetBoolean(self.c, &scalar.reference(), 1, &(value as i32)),
            }
        }
    }

    /// All the scalars of a variable.
    /// Sets all elements of a Real input.
    pub fn set_all(&self, name: &str, values: &[f64]) {
        let references = self.references(name);
        assert_eq!(references.len(), values.len());
        assert_eq!(
            unsafe { fmi2SetReal(self.c, references.as_ptr(), values.len(), values.as_ptr()) },
            fmi2OK
        );
    }

    pub fn vector(&self, name: &str) -> Vector {
        let references = self.references(name);
        let (vr, count) = (references.as_ptr(), references.len());
        let (mut reals, mut whole) = (vec![0.0; count], vec![0; count]);
        let kind = Variable::named(name).unwrap().kind;
        let status = unsafe {
            match kind {
                Type::Real => fmi2GetReal(self.c, vr, count, reals.as_mut_ptr()),
                Type::Integer => fmi2GetInteger(self.c, vr, count, whole.as_mut_ptr()),
                Type::Boolean => fmi2GetBoolean(self.c, vr, count, whole.as_mut_ptr()),
            }
        };
        assert_eq!(status, fmi2OK, "{:?}", self.errors());
        if kind == Type::Real {
            reals.into()
        } else {
            Vector::from_vec(whole.into_iter().map(f64::from).collect())
        }
    }

    pub fn get(&self, name: &str) -> f64 {
        self.vector(name)[0]
    }

    pub fn matrix(&self, name: &str) -> Matrix {
        matrix(self.vector(name).as_slice())
    }

    /// The bits of every variable.
    pub fn everything(&self) -> Vec<u64> {
        VARIABLES
            .iter()
            .flat_map(|variable| self.vector(variable.name).data.as_vec().clone())
            .map(f64::to_bits)
            .collect()
    }

    /// The time that a co-simulation has reached.
    pub fn time(&self) -> f64 {
        let mut time = 0.0;
        assert_eq!(unsafe { fmi2GetRealStatus(self.c, fmi2LastSuccessfulTime, &mut time) }, fmi2OK);
        time
    }

    pub fn measure(&self, y: f64) {
        assert_eq!(unsafe { fmi2SetReal(self.c, &self.references("y")[0], 1, &y) }, fmi2OK);
    }

    pub fn step(&self, y: f64, h: f64) -> fmi2Status {
        self.measure(y);
        unsafe { fmi2DoStep(self.c, self.time(), h, 1) }
    }

    pub fn serialize(&self) -> Vec<u8> {
        let (mut state, mut size) = (std::ptr::null_mut(), 0);
        unsafe {
            assert_eq!(fmi2GetFMUstate(self.c, &mut state), fmi2OK);
            assert_eq!(fmi2SerializedFMUstateSize(self.c, state, &mut size), fmi2OK);
            let mut bytes = vec![0u8; size];
            assert_eq!(
                fmi2SerializeFMUstate(self.c, state, bytes.as_mut_ptr().cast(), size),
                fmi2OK
            );
            assert_eq!(fmi2FreeFMUstate(self.c, &mut state), fmi2OK);
            bytes
        }
    }

    pub fn restore(&self, bytes: &[u8]) -> fmi2Status {
        let mut state = std::ptr::null_mut();
        unsafe {
            let mut status =
                fmi2DeSerializeFMUstate(self.c, bytes.as_ptr().cast(), bytes.len(), &mut state);
            if status == fmi2OK {
                status = fmi2SetFMUstate(self.c, state);
            }
            assert_eq!(fmi2FreeFMUstate(self.c, &mut state), fmi2OK);
            status
        }
    }

    pub fn log(&self) -> Vec<Message> {
        self.log.messages.borrow().clone()
    }

    pub fn mute(&self) {
        self.log.muted.set(Some(0));
    }

    /// How many messages came since [`Fmu::mute`].
    pub fn muted(&self) -> usize {
        self.log.muted.get().unwrap()
    }

    pub fn texts(&self, status: fmi2Status) -> Vec<String> {
        self.log()
            .into_iter()
            .filter(|message| message.status == status)
            .map(|message| message.text)
            .collect()
    }

    pub fn errors(&self) -> Vec<String> {
        self.texts(fmi2Error)
    }

    pub fn warnings(&self) -> Vec<String> {
        self.texts(fmi2Warning)
    }

    /// The one message with this status, which must hold all the `words`.
    #[track_caller]
    pub fn only(&self, status: fmi2Status, words: &[&str]) -> String {
        let [text] = &self.texts(status)[..] else {
            panic!("expected one message: {:?}", self.texts(status))
        };
        assert!(words.iter().all(|word| text.contains(word)), "{words:?} are not all in: {text}");
        text.clone()
    }
}

impl Drop for Fmu {
    fn drop(&mut self) {
        unsafe { fmi2FreeInstance(self.c) }
    }
}
