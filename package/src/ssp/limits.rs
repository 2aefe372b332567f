//! What an SSP cannot express, and what some masters ignore.

use anyhow::{Result, ensure};
use esfmu_fmu::Scalar;
use esfmu_fmu::unstable::Id;

use crate::plant::{Args, Causality, Description, Kind, Storage, Value, Variable, Version, Wiring};

pub fn check_flags(args: &Args) -> Result<()> {
    ensure!(
        args.input_file.is_none(),
        "an SSP cannot express --input-file, since it has no signals of its own. Leave the flag out \
         and give the file to your master, or use `esfmu run`"
    );
    Ok(())
}

/// What the controller measures, each after its input there.
pub fn sensed(wiring: &Wiring) -> impl Iterator<Item = (Scalar, &Variable)> {
    wiring.output.variable().map(|output| (Id::Y.at(0), output)).into_iter().chain(wiring.signals())
}

pub fn check_wiring(wiring: &Wiring) -> Result<()> {
    ensure!(
        wiring.output.variable().is_some(),
        "an SSP cannot express the formula of --cost, since it only connects variables. Export the \
         plant with that cost as an output, or use `esfmu run`"
    );
    let inputs = wiring.inputs.iter().map(|input| (input, Causality::Input, "input"));
    let outputs = sensed(wiring).map(|(_, sensed)| (sensed, Causality::Output, "output"));
    for (variable, needed, kind) in inputs.chain(outputs) {
        // Masters carry signals only from outputs to inputs, and some drop any other connection unsaid.
        ensure!(
            variable.causality == needed,
            "`{}` is not an {kind} of the plant, so an SSP cannot connect it; export the plant with \
             it as an {kind}, or use `esfmu run`",
            variable.name
        );
        check_type(variable, &[Storage::Float64])?;
    }
    let settable = [Storage::Float64, Storage::Int32, Storage::Boolean, Storage::String];
    wiring.settings.iter().try_for_each(|(variable, _)| check_type(variable, &settable))
}

/// SSP 1.0 knows the scalars of FMI 2.0.
fn check_type(variable: &Variable, known: &[Storage]) -> Result<()> {
    let Variable { name, address, .. } = variable;
    ensure!(
        address.element.is_none(),
        "`{name}` is an element of an array, which an SSP 1.0 cannot express; export the plant with \
         scalars, or use `esfmu run`"
    );
    ensure!(
        known.contains(&address.storage),
        "`{name}` has the type {:?}, which an SSP 1.0 cannot express there; export the plant with \
         Float64 signals and Int32 parameters, or use `esfmu run`",
        address.storage
    );
    Ok(())
}

pub fn warn(plant: &Description, wiring: &Wiring) {
    if plant.model_identifier.is_none() {
        eprintln!(
            "note: the plant is for Model Exchange, so the master must have a solver for it."
        );
    }
    if plant.version == Version::Fmi3 {
        eprintln!(
            "note: the plant is an FMI 3.0 FMU, so the master must load both FMI 2.0 and 3.0."
        );
    }
    if !wiring.recorded.is_empty() {
        eprintln!("warning: an SSP cannot express --record; choose what to record in the master.");
    }
    warn_of_bindings(wiring);
}

/// A plant's start values are compiled into it, so a binding is the only way to change them.
fn warn_of_bindings(wiring: &Wiring) {
    let names = Vec::from_iter(wiring.settings.iter().map(|(set, _)| format!("`{}`", set.name)));
    if !names.is_empty() {
        eprintln!(
            "warning: --set is a parameter binding, which FMPy's SSP runner ignores: there the plant \
             keeps its own {}. For FMPy, export the plant with the new values.",
            names.join(", ")
        );
    }
    for (set, value) in &wiring.settings {
        let master = match value {
            Value::String(_) => "OMSimulator",
            _ if set.causality == Causality::Other => "libcosim",
            _ if matches!(set.kind, Kind::Enumeration(_)) => "libcosim",
            _ => continue,
        };
        eprintln!("warning: {master} also ignores the value of `{}`.", set.name);
    }
}
