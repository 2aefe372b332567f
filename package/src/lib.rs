//! The `esfmu` command. It is a library only for the Python package and the fuzzers, and has no
//! stable Rust interface.

#![deny(unsafe_code)]

mod config;
mod constrained;
mod design;
#[doc(hidden)]
pub mod expression;
mod files;
mod fmu;
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub mod fuzzing;
mod identify;
mod interruption;
mod learnt;
mod modelica;
mod number;
mod plant;
mod progress;
mod quadratic;
mod report;
mod run;
mod ssp;
mod suggest;
mod table;
mod text;
#[doc(hidden)]
pub mod unstable;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::Parser;

/// Multivariable extremum seeking with rate-limited actuators, as an FMI 2.0 FMU
#[derive(Parser)]
#[command(name = "esfmu", version)]
enum Command {
    Package(fmu::Args),
    Design(design::Args),
    Run(run::Args),
    Identify(identify::Args),
    Ssp(ssp::Args),
    Modelica(modelica::Args),
}

/// Runs the command line. The status is 0, 1 for a failure, or 2 for a wrong call.
#[doc(hidden)]
pub fn main() -> ExitCode {
    execute(std::env::args_os()).into()
}

/// The same for these words, of which the first is the command's name.
#[doc(hidden)]
pub fn execute(words: impl IntoIterator<Item = OsString>) -> u8 {
    interruption::watch(files::remove_temporaries);
    let result = match Command::parse_from(words) {
        Command::Package(args) => fmu::execute(&args),
        Command::Design(args) => design::execute(&args),
        Command::Run(args) => run::execute(&args),
        Command::Identify(args) => identify::execute(&args),
        Command::Ssp(args) => ssp::execute(&args),
        Command::Modelica(args) => modelica::execute(&args),
    };
    match result.map_err(anyhow::Error::downcast::<clap::Error>) {
        Ok(()) => 0,
        Err(Ok(wrong_call)) => wrong_call.exit(),
        Err(Err(failure)) => {
            eprintln!("error: {failure:#}");
            1
        }
    }
}
