//! The number of inputs, and the key that gave it.

use std::fmt;

use esfmu_fmu::{MAX_INPUTS, Per, Shape};
use jsonc_parser::ast::Value;

use super::values::{items, only};
use super::{Key, Remark};

/// It displays as the reason why there are `n`.
#[derive(Clone, Copy)]
pub struct Inputs {
    pub n: usize,
    /// The key of the list that gave `n`, if the Hessians did not.
    pub list: Option<&'static str>,
}

impl Inputs {
    /// From the first list with a value for each input. Plain numbers alone are for one input.
    pub fn from_lists(entries: &[(Key, &Value)]) -> Result<Self, Remark> {
        let is_per_input = |key: Key| match key {
            Key::Parameter(v) => v.shape == Shape::Vector && v.per == Per::Input,
            _ => matches!(key, Key::ExpectedOptimum),
        };
        let is_list =
            |(key, value): &&(Key, &Value)| is_per_input(*key) && value.as_array().is_some();
        let Some(&(key, value)) = entries.iter().find(is_list) else {
            return Ok(Self { n: 1, list: None });
        };
        let (name, n) = (key.name(), items(only(value)).len());
        if !(1..=MAX_INPUTS).contains(&n) {
            let message =
                format!("{name} is a list of {n}; give values for 1 to {MAX_INPUTS} inputs");
            return Err(Remark::at(value, message));
        }
        Ok(Self { n, list: Some(name) })
    }
}

impl fmt::Display for Inputs {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.list {
            Some(name) => write!(f, "{name} is a list of {}", self.n),
            None => write!(f, "the hessians are {0} by {0}", self.n),
        }
    }
}
