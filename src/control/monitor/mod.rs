//! Status and alarms, from the results of the other blocks.

mod alarms;
mod curvature;
mod flat;
mod hull;
mod learning;
mod report;
mod sign;

pub use alarms::{Alarm, Alarms, Fault, Source};
pub use flat::FlatCheck;
pub use learning::Monitor;
pub use report::Report;
pub use sign::SignCheck;

/// What the controller is doing, with the numbers of the `status` output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Seeking = 0,
    RateLimited = 1,
    AtBound = 2,
    Held = 3,
    Blind = 4,
    Unresponsive = 5,
    AtLimit = 6,
}
