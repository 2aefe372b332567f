//! The block as its user sees it: variables, parameters and what they lead to.

mod parameters;
mod scalar;
mod variables;

pub use parameters::{Parameters, START_VALUES_FILE};
pub use scalar::Scalar;
pub use variables::{
    LOG_CATEGORIES, MAX_INPUTS, MAX_VERTICES, NO_BOUND, Range, Role, Shape, Type, VARIABLES,
    Variable,
};

/// How many event indicators Model Exchange has for `n` inputs.
pub fn event_indicators(n: usize) -> usize {
    n + 2
}
