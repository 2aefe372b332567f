//! What a run did, and the verdict on it. `run` fills these in, and `report` draws them.

mod evidence;
mod history;
mod learning;
mod setup;
mod tail;
mod verdict;

pub use evidence::{Doubt, Evidence, Finding};
pub use history::{History, Sample, Signal, Spread};
pub use learning::Learning;
pub use setup::{Input, Setup};
pub use tail::{Motion, Tail, mean};
pub use verdict::{Ending, Verdict};
