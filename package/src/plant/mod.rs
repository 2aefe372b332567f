//! Loads and drives FMI 2.0 co-simulation FMUs: anyone's plant, and our own controller.
//!
//! [`Description`] and [`Wiring`] need only the archive. [`Fmu`] and [`Instance`] run any FMU's
//! code. [`Plant`] puts them together for the PLANT flags, [`Args`].

mod abi;
mod archive;
mod args;
mod console;
mod description;
mod failure;
mod instance;
mod library;
mod limit;
mod linker;
mod log;
mod signals;
mod simulation;
mod step;
mod value;
mod variadic;
mod wiring;
mod xml;

use std::fmt::Display;

pub use args::{Args, finite, positive};
pub use description::{Causality, Description, Kind, Variable};
pub use failure::{Failure, Severity, attempt};
pub use instance::{Instance, Span};
pub use library::Fmu;
pub use limit::Limit;
pub use simulation::{Plant, Simulation};
pub use step::is_multiple;
pub use value::Value;
pub use wiring::{Wiring, cost};

/// The first items for a message, with a count of the rest. `None` if there are none.
fn listing(mut items: impl Iterator<Item = impl Display>) -> Option<String> {
    let first: Vec<_> = items.by_ref().take(20).map(|item| item.to_string()).collect();
    match items.count() {
        _ if first.is_empty() => None,
        0 => Some(first.join(", ")),
        more => Some(format!("{}, and {more} more", first.join(", "))),
    }
}
