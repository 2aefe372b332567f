//! The block as its user sees it: variables, parameters and what they lead to.

mod alarm_text;
mod bandwidth_plan;
mod block;
mod codec;
mod defaults;
mod messages;
mod parameters;
mod scalar;
mod snapshot;
mod tuning;
mod validate;
mod variables;

pub(crate) use block::Block;
pub use defaults::{LEAST_CONFIGURATION, complete};
pub(crate) use messages::Brief;
pub use parameters::{Parameters, START_VALUES_FILE};
pub use scalar::{Ports, Scalar};
pub(crate) use snapshot::Identity;
pub use tuning::Calculated;
pub(crate) use tuning::Clock;
pub use tuning::notice;
pub use variables::{
    Id, LOG_CATEGORIES, MAX_VERTICES, NO_BOUND, Per, Range, Role, Shape, Type, VARIABLES, Variable,
};
