//! Status and alarms, from the results of the other blocks.

mod alarms;
mod consistency;
mod curvature;
mod flat;
mod hull;
mod idle;
mod learning;
mod progress;
mod report;
mod response;
mod sign;

pub use alarms::{Alarm, Alarms, Fault, Source};
pub use flat::FlatCheck;
pub use learning::{Monitor, Outlook};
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
