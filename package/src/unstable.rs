//! What the Python package takes from the command. Any release may change it.

pub use crate::config::{Configuration, from_object, from_path};
pub use crate::design::Summary;
pub use crate::fmu::write as write_fmu;
pub use crate::learnt::configuration as learnt;
