//! What the `esfmu` command and the Python package need besides the C ABI.
//!
//! **None of it is stable**: any release may change it. The same holds for every other item that is
//! hidden from the documentation.

mod design;
mod seeker;

pub use crate::control::{EstimatorKind, tuning};
pub use crate::model::{Calculated, Id, LEAST_CONFIGURATION, complete, notice};
pub use design::{Corner, Design};
pub use seeker::Seeker;
