//! The dither: fixed sinusoids for the demodulating estimators, and a scheduled probe for the learning ones.

mod balance;
mod dither;
pub mod frequencies;
mod probe;
mod schedule;
mod survey;

pub use dither::Dither;
pub use probe::{Probe, frequencies as probe_frequencies};
pub use schedule::Progress;
pub use survey::Survey;
