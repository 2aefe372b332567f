//! The `esfmu` command. It is a library only for the Python package and the fuzzers, and has no
//! stable Rust interface.

#![deny(unsafe_code)]

mod config;
mod constrained;
mod design;
mod experiment;
mod expression;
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
mod outcome;
mod outline;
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
use std::fmt::Display;
use std::process::ExitCode;

use clap::Parser;
use clap::error::ErrorKind;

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
    let command = Command::parse_from(words);
    files::anchor();
    let plant = match &command {
        Command::Run(args) => args.plant.plant.as_ref(),
        Command::Identify(args) => args.plant.plant.as_ref(),
        Command::Ssp(args) => args.plant.plant.as_ref(),
        _ => None,
    };
    if plant.is_some() { plant::supervised(|| command.execute()) } else { command.execute() }
}

impl Command {
    fn execute(&self) -> u8 {
        interruption::watch(|status| {
            plant::Legacy::note_status(status);
            files::remove_temporaries();
        });
        let result = match self {
            Self::Package(args) => fmu::execute(args),
            Self::Design(args) => design::execute(args),
            Self::Run(args) => run::execute(args),
            Self::Identify(args) => identify::execute(args),
            Self::Ssp(args) => ssp::execute(args),
            Self::Modelica(args) => modelica::execute(args),
        };
        match result.map_err(anyhow::Error::downcast::<clap::Error>) {
            Ok(()) => 0,
            Err(Ok(wrong_call)) => {
                let _ = wrong_call.print();
                2
            }
            Err(Err(failure)) => {
                eprintln!("error: {failure:#}");
                1
            }
        }
    }
}

/// The error for flags that do not fit together, which only the command can tell.
fn wrong_call(message: impl Display) -> anyhow::Error {
    clap::Error::raw(ErrorKind::ArgumentConflict, format!("{message}\n")).into()
}
