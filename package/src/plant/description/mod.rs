//! What a master needs from a modelDescription.xml of FMI 2.0 or 3.0.

mod arrays;
mod parser;
#[cfg(test)]
mod tests;
mod xml;

use std::path::Path;
use std::rc::Rc;

use anyhow::{Context, Result};

use super::archive::Archive;
use crate::files;

/// The model description of an FMU for co-simulation or Model Exchange.
#[derive(Debug, Default)]
pub struct Description {
    pub version: Version,
    pub model_name: String,
    /// The GUID, or FMI 3.0's instantiation token.
    pub(super) token: String,
    /// The name of its library for co-simulation. `None` if it offers only Model Exchange.
    pub model_identifier: Option<String>,
    pub(super) log_categories: Vec<String>,
    pub(super) tolerance: Option<f64>,
    pub(super) start_time: Option<f64>,
    pub(super) once_per_process: bool,
    pub(super) needs_tool: bool,
    /// The preferred step of an FMU that needs a constant one. Some take only whole multiples of
    /// it, as Simulink's exports do: see `Plant::fixed_step`.
    pub fixed_step: Option<f64>,
    pub variables: Vec<Variable>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Version {
    #[default]
    Fmi2,
    Fmi3,
}

/// A scalar variable, or an element of an array. What its declared type says is filled in.
#[derive(Clone, Debug, Default)]
pub struct Variable {
    pub name: String,
    pub address: Address,
    pub causality: Causality,
    /// A parameter that may change during a run.
    pub tunable: bool,
    /// A Real that may change at any time, and not only at events.
    pub continuous: bool,
    pub kind: Kind,
    /// As written in the file. Only a variable that has one can be set.
    pub start: Option<String>,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub unit: Option<String>,
}

/// How an instance finds a value. Aliases have the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Address {
    pub reference: u32,
    pub storage: Storage,
    /// In an array: the place in row-major order, and the number of elements.
    pub element: Option<(usize, usize)>,
}

/// The C type of a value, by its name in FMI 3.0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Storage {
    #[default]
    Float64,
    Float32,
    Int8,
    UInt8,
    Int16,
    UInt16,
    Int32,
    UInt32,
    Int64,
    UInt64,
    Boolean,
    String,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Causality {
    Input,
    Output,
    Parameter,
    /// A parameter that may size arrays.
    Structural,
    /// A local or calculated variable, or time.
    #[default]
    Other,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Real,
    Integer,
    Boolean,
    String,
    /// With the name and value of each item.
    Enumeration(Rc<Vec<(String, i64)>>),
}

impl Description {
    /// Reads an FMU's description without unpacking it. It needs no binary for this platform.
    pub fn read(path: &Path) -> Result<Self> {
        let read = || Self::parse(&Archive::open(&files::anchored(path))?.model_description()?);
        read().with_context(|| format!("cannot use {}", path.display()))
    }
}

impl Variable {
    /// The name of the array, if this is an element of one.
    pub fn array_name(&self) -> Option<&str> {
        self.address.element.and(self.name.rsplit_once('[')).map(|(array, _)| array)
    }

    /// Its start value, if that is a number or a truth value.
    pub fn start_number(&self) -> Option<f64> {
        match self.start.as_deref()?.trim() {
            "true" => Some(1.0),
            "false" => Some(0.0),
            number => number.parse().ok(),
        }
    }
}
