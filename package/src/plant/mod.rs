//! Loads and drives FMI 2.0 and 3.0 co-simulation FMUs: anyone's plant, and our own controller.
//!
//! [`Description`] and [`Wiring`] need only the archive. [`Fmu`] and [`Instance`] run any FMU's
//! code. [`Plant`] puts them together for the PLANT flags, [`Args`].

mod api;
mod archive;
mod args;
mod calls;
mod console;
mod cost;
mod description;
mod failure;
mod feed;
mod instance;
mod library;
mod limit;
mod linker;
mod log;
mod signals;
mod simulation;
mod step;
mod supervisor;
mod value;
mod variadic;
mod warnings;
mod wiring;

use std::fmt::Display;

#[cfg(feature = "fuzzing")]
pub use archive::Archive;
pub use args::{Args, finite, positive};
pub use cost::cost;
pub use description::{Address, Causality, Description, Kind, Storage, Variable, Version};
pub use failure::{Failure, Severity, attempt};
pub use instance::{Instance, Span};
pub use library::Fmu;
pub use limit::Limit;
pub use simulation::Plant;
pub use step::is_multiple;
pub use supervisor::{Legacy, supervised};
pub use value::Value;
pub use warnings::Repeats;
pub use wiring::Wiring;

/// The first items for a message, with a count of the rest. `None` if there are none.
fn listing(mut items: impl Iterator<Item = impl Display>) -> Option<String> {
    let first: Vec<_> = items.by_ref().take(20).map(|item| item.to_string()).collect();
    match items.count() {
        _ if first.is_empty() => None,
        0 => Some(first.join(", ")),
        more => Some(format!("{}, and {more} more", first.join(", "))),
    }
}
