//! The library inside the esfmu FMU.
//!
//! Its interface is the FMI 2.0 C ABI. The few Rust items describe the FMU's variables and start
//! values to the `esfmu` command, which packages it.

#![deny(unsafe_code)]
#![warn(missing_docs)]

mod model;

pub use model::{
    LOG_CATEGORIES, MAX_INPUTS, MAX_VERTICES, NO_BOUND, Parameters, Range, Role, START_VALUES_FILE,
    Scalar, Shape, Type, VARIABLES, Variable, event_indicators,
};
