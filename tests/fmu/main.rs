//! Tests of the library through its C ABI. A module to a topic, in one program to link only once.

// Matrices have the capital letters they have on paper.
#![allow(non_snake_case)]

mod support;

mod actuators;
mod adaptive;
mod allocation;
mod auto;
mod bad_parameters;
mod bounds;
mod call_sequences;
mod certificates;
mod certified_now;
mod confidence;
mod design_cases;
mod families;
mod frequencies;
mod frozen;
mod guarantees;
mod header;
mod hold;
mod importers;
mod late_parameters;
mod limits;
mod measurements;
mod model_exchange;
mod outputs;
mod random_plants;
mod remedies;
mod replay;
mod reproducibility;
mod sensor_faults;
mod signals;
mod states;
mod targets;
mod timing;
mod tolerance;
mod tunable;
mod user_gain;
mod warnings;
