//! The part of FMI 3.0's C interface that a co-simulation master calls.
//!
//! It uses neither event mode nor early return, so the FMU handles its own events.

use std::collections::HashMap;
use std::ffi::{CStr, CString, c_int, c_void};
use std::ptr::null;

use anyhow::{Result, bail, ensure};

use super::{
    Address, Api, Calls, Component, DISCARD, Functions, OK, Span, Symbols, Text, Transition,
    WARNING, WHOLE_STEP,
};
use crate::plant::description::Storage;
use crate::plant::log;

/// A getter or a setter. The standard's prototypes differ only in what the values point to.
type Access = unsafe extern "C" fn(Component, *const u32, usize, *mut c_void, usize) -> c_int;
type Logger = unsafe extern "C" fn(*mut c_void, c_int, Text, Text);
/// An `fmi3Boolean` that the FMU writes. Rust's `bool` could not hold a careless value.
type Flag = u8;

/// In the order of [`Storage`].
const TYPES: [&str; 12] = [
    "Float64", "Float32", "Int8", "UInt8", "Int16", "UInt16", "Int32", "UInt32", "Int64", "UInt64",
    "Boolean", "String",
];

#[derive(Clone)]
pub struct Table {
    #[allow(clippy::type_complexity)]
    instantiate: unsafe extern "C" fn(
        Text,
        Text,
        Text,
        bool,
        bool,
        bool,
        bool,
        *const u32,
        usize,
        *mut c_void,
        Logger,
        *const c_void,
    ) -> Component,
    free_instance: unsafe extern "C" fn(Component),
    enter_initialization: unsafe extern "C" fn(Component, bool, f64, f64, bool, f64) -> c_int,
    exit_initialization: Transition,
    terminate: Transition,
    do_step: unsafe extern "C" fn(
        Component,
        f64,
        f64,
        bool,
        *mut Flag,
        *mut Flag,
        *mut Flag,
        *mut f64,
    ) -> c_int,
    set_logging: Option<unsafe extern "C" fn(Component, bool, usize, *const Text) -> c_int>,
    /// For each type, with the function's name.
    getters: [(String, Option<Access>); 12],
    setters: [(String, Option<Access>); 12],
}

impl Table {
    pub fn of(symbols: &Symbols) -> Result<Self> {
        // SAFETY: each field's type is the standard's prototype for the function's name.
        unsafe {
            let [getters, setters] = ["fmi3Get", "fmi3Set"].map(|verb| {
                let names = TYPES.map(|name| format!("{verb}{name}"));
                names.map(|name| (name.clone(), symbols.find(&name).ok()))
            });
            Ok(Self {
                instantiate: symbols.find("fmi3InstantiateCoSimulation")?,
                free_instance: symbols.find("fmi3FreeInstance")?,
                enter_initialization: symbols.find("fmi3EnterInitializationMode")?,
                exit_initialization: symbols.find("fmi3ExitInitializationMode")?,
                terminate: symbols.find("fmi3Terminate")?,
                do_step: symbols.find("fmi3DoStep")?,
                set_logging: symbols.find("fmi3SetDebugLogging").ok(),
                getters,
                setters,
            })
        }
    }
}

struct Instance {
    component: Component,
    table: Table,
    /// An array is set whole. These are the values of each that has been set, by its reference.
    arrays: HashMap<u32, Vec<f64>>,
    _lent: [CString; 3],
}

unsafe extern "C" fn logger(environment: *mut c_void, status: c_int, _: Text, message: Text) {
    if !message.is_null() {
        // SAFETY: the standard makes it a C string.
        log::record(environment.addr(), status, unsafe { CStr::from_ptr(message) }.to_bytes());
    }
}

// SAFETY, for every call below: the component is alive, its owner keeps the library open, and each
// array has the variable's type and is as long as the count that goes with it.
impl Functions for Table {
    fn instantiate(&self, calls: &mut Calls) -> Result<Box<dyn Api>> {
        // The path must end in a separator.
        let resources = calls.fmu.resources().join("").into_os_string().into_encoded_bytes();
        let texts = super::texts(calls, resources)?;
        let [name, token, path] = texts.each_ref().map(|text| text.as_ptr());
        let (visible, logs, event_mode, early_return) = (false, true, false, false);
        let (make, environment) = (self.instantiate, calls.log.environment());
        let component = unsafe {
            make(
                name,
                token,
                path,
                visible,
                logs,
                event_mode,
                early_return,
                null(),
                0,
                environment,
                logger,
                null(),
            )
        };
        calls.check_instance("fmi3InstantiateCoSimulation", component)?;
        Ok(Box::new(Instance {
            component,
            table: self.clone(),
            arrays: HashMap::new(),
            _lent: texts,
        }))
    }
}

impl Api for Instance {
    fn log_only(&self, calls: &mut Calls, names: &[Text]) -> Result<()> {
        let Some(set_logging) = self.table.set_logging else { return Ok(()) };
        let status = unsafe { set_logging(self.component, true, names.len(), names.as_ptr()) };
        calls.check("fmi3SetDebugLogging", status)
    }

    fn enter_initialization(&self, calls: &mut Calls, Span { start, stop }: Span) -> Result<()> {
        let given = |value: Option<f64>| (value.is_some(), value.unwrap_or_default());
        let [(defined, tolerance), (has_stop, stop)] =
            [calls.fmu.description.tolerance, stop].map(given);
        let enter = self.table.enter_initialization;
        let status = unsafe { enter(self.component, defined, tolerance, start, has_stop, stop) };
        calls.check("fmi3EnterInitializationMode", status)
    }

    fn exit_initialization(&self, calls: &mut Calls) -> Result<()> {
        let status = unsafe { (self.table.exit_initialization)(self.component) };
        calls.check("fmi3ExitInitializationMode", status)
    }

    fn do_step(&self, calls: &mut Calls, time: f64, step: f64) -> Result<()> {
        let (mut event, mut ends, mut is_early, mut reached) = (0, 0, 0, f64::NAN);
        let status = unsafe {
            let (component, call) = (self.component, self.table.do_step);
            call(component, time, step, true, &mut event, &mut ends, &mut is_early, &mut reached)
        };
        let is_whole = reached >= time + WHOLE_STEP * step || (status != DISCARD && is_early == 0);
        if ends != 0 && matches!(status, OK | WARNING | DISCARD) {
            return calls.finish("fmi3DoStep", is_whole);
        }
        calls.check("fmi3DoStep", status)?;
        ensure!(
            is_whole,
            "the {} ended a step early, at {reached} s, which it may not",
            calls.role
        );
        Ok(())
    }

    fn get(&mut self, calls: &mut Calls, at: &[Address], values: &mut [f64]) -> Result<()> {
        let mut values = values.iter_mut();
        for elements in at.chunk_by(|a, b| a.reference == b.reference) {
            let mut array = vec![0.0; elements[0].element.map_or(1, |(_, count)| count)];
            self.exchange(calls, &self.table.getters, elements[0], &mut array)?;
            for (address, value) in elements.iter().zip(values.by_ref()) {
                *value = array[address.element.map_or(0, |(index, _)| index)];
            }
        }
        Ok(())
    }

    fn set(&mut self, calls: &mut Calls, at: &[Address], values: &[f64]) -> Result<()> {
        for (address, &value) in at.iter().zip(values) {
            if let Some((index, count)) = address.element {
                let starts = || start_values(calls, address.reference, count);
                self.arrays.entry(address.reference).or_insert_with(starts)[index] = value;
            }
        }
        for (k, (address, &value)) in at.iter().zip(values).enumerate() {
            if at[..k].iter().all(|earlier| earlier.reference != address.reference) {
                let mut array = self.arrays.get(&address.reference).cloned().unwrap_or(vec![value]);
                self.exchange(calls, &self.table.setters, *address, &mut array)?;
            }
        }
        Ok(())
    }

    fn set_text(&self, calls: &mut Calls, at: Address, text: &CStr) -> Result<()> {
        self.access(calls, &self.table.setters, at, &mut [text.as_ptr()])
    }

    fn terminate(&self, calls: &mut Calls) -> Result<()> {
        calls.check("fmi3Terminate", unsafe { (self.table.terminate)(self.component) })
    }

    fn free(&self) {
        unsafe { (self.table.free_instance)(self.component) };
    }
}

fn start_values(calls: &Calls, reference: u32, count: usize) -> Vec<f64> {
    let variables = calls.fmu.description.variables.iter();
    let elements = variables.filter(|variable| variable.address.reference == reference);
    elements.take(count).map(|element| element.start_number().unwrap_or_default()).collect()
}

type Accessors = [(String, Option<Access>)];

impl Instance {
    /// Passes all of a variable's `values` to a getter or setter in their C type, and takes them back.
    fn exchange(
        &self,
        calls: &mut Calls,
        way: &Accessors,
        at: Address,
        values: &mut [f64],
    ) -> Result<()> {
        macro_rules! through {
            ($type:ty) => {{
                let mut own = Vec::from_iter(values.iter().map(|&value| value as $type));
                self.access(calls, way, at, &mut own)?;
                values.iter_mut().zip(own).for_each(|(value, own)| *value = own as f64);
            }};
        }
        match at.storage {
            Storage::Float64 => self.access(calls, way, at, values)?,
            Storage::Float32 => through!(f32),
            Storage::Int8 => through!(i8),
            Storage::UInt8 | Storage::Boolean => through!(u8),
            Storage::Int16 => through!(i16),
            Storage::UInt16 => through!(u16),
            Storage::Int32 => through!(i32),
            Storage::UInt32 => through!(u32),
            Storage::Int64 => through!(i64),
            Storage::UInt64 => through!(u64),
            Storage::String => bail!("a String is not a number"),
        }
        Ok(())
    }

    fn access<T>(
        &self,
        calls: &mut Calls,
        way: &Accessors,
        at: Address,
        values: &mut [T],
    ) -> Result<()> {
        let (name, call) = &way[at.storage as usize];
        let (call, count) = (calls.needed(name, *call)?, values.len());
        let status =
            unsafe { call(self.component, &at.reference, 1, values.as_mut_ptr().cast(), count) };
        calls.check(name, status)
    }
}
