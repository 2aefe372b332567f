//! The FMI 2.0 C ABI, for co-simulation and Model Exchange.
//!
//! A refused call returns `fmi2Error`, logs why, and leaves the instance as it was.
//!
//! # Safety
//!
//! Every pointer is null, which is refused, or valid as the FMI 2.0 standard describes it, and only
//! one thread at a time uses an instance.

#![allow(unsafe_code, non_snake_case, non_camel_case_types, non_upper_case_globals)]
#![allow(clippy::missing_safety_doc)]

mod boundary;
mod cosimulation;
mod exchange;
mod instance;
mod lifecycle;
mod logger;
mod resources;
mod state;
mod types;
mod values;

pub use cosimulation::*;
pub use exchange::*;
pub use lifecycle::*;
pub use state::*;
pub use types::*;
pub use values::*;
