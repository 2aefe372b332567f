//! Checks on a running loop, and the alarms that they raise. None of them moves θ̂.

mod alarms;
mod flat;
mod sign;

pub use alarms::{Alarm, Alarms};
pub use flat::FlatCheck;
pub use sign::SignCheck;
