//! What the statuses of an instance's calls mean, and which calls the standard then still allows.

use std::ffi::{c_int, c_void};
use std::rc::Rc;

use anyhow::{Context, Result};

use super::api::{DISCARD, ERROR, OK, PENDING, WARNING};
use super::description::{Storage, Version};
use super::failure::{Failure, Severity};
use super::library::Fmu;
use super::log::Log;

/// What is left to do when the instance is dropped.
#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    TerminateAndFree,
    Free,
    Nothing,
}

pub struct Calls {
    pub ending: Ending,
    /// Messages call the instance "the `role`".
    pub role: &'static str,
    pub log: Log,
    /// The FMU has ended the simulation with its last step, so it takes no more inputs.
    pub end: Option<anyhow::Error>,
    pub fmu: Rc<Fmu>,
}

impl Calls {
    #[inline]
    pub fn check(&mut self, function: &str, status: c_int) -> Result<()> {
        let (result, ending, severity) = match status {
            OK | WARNING => {
                self.log.end_call((status == WARNING).then_some(function));
                return Ok(());
            }
            DISCARD => ("Discard", self.ending, Severity::Discarded),
            ERROR => ("Error", Ending::Free, Severity::Failed),
            PENDING => ("Pending, and never a result", self.ending, Severity::Failed),
            _ => ("Fatal", Ending::Nothing, Severity::Fatal),
        };
        self.ending = ending;
        // A status has the prefix of its version, as a function has.
        Err(self.failure(function, &format!("{}{result}", &function[..4]), severity))
    }

    /// The same for a function that makes an instance.
    pub fn check_instance(&mut self, function: &str, instance: *mut c_void) -> Result<()> {
        if !instance.is_null() {
            return self.check(function, OK);
        }
        let failure = self.failure(function, "no instance", Severity::Failed);
        Err(match self.fmu.is_overused() {
            true => failure.context(
                "this needs several runs, but the FMU declares canBeInstantiatedOnlyOncePerProcess \
                 and refuses a second; export it without that limit",
            ),
            false => failure,
        })
    }

    /// For a step in which the FMU has ended the simulation. If the step `is_whole`, its results
    /// count, and only another is too much.
    pub fn finish(&mut self, function: &str, is_whole: bool) -> Result<()> {
        let end = self.failure(function, "the end", Severity::Finished);
        if !is_whole {
            return Err(end);
        }
        self.end = Some(end);
        Ok(())
    }

    /// A function that minimal FMUs leave out.
    pub fn needed<T>(&self, name: &str, function: Option<T>) -> Result<T> {
        function.with_context(|| format!("the {} lacks the function {name}", self.role))
    }

    #[cold]
    fn failure(&self, function: &str, result: &str, severity: Severity) -> anyhow::Error {
        let logged = self.with_names(&self.log.take_reasons().join("\n"));
        let reason = logged.strip_prefix(&format!("{function}: ")).unwrap_or(&logged).to_owned();
        let call = format!("{function} returned {result}");
        let failure = Failure { role: self.role, reason, call, severity };
        if severity == Severity::Fatal {
            self.fmu.fatal.get_or_init(|| failure.clone());
        }
        failure.into()
    }

    /// Replaces FMI 2.0's `#r12#` or FMI 3.0's `#12#` with the name of that variable, and `##` with `#`.
    pub fn with_names(&self, message: &str) -> String {
        let description = &self.fmu.description;
        let name = |code: &str| {
            let (letter, reference) =
                code.split_at_checked((description.version == Version::Fmi2).into())?;
            let reference: u32 = reference.parse().ok()?;
            let found = description.variables.iter().find(|variable| {
                let own_letter = match variable.address.storage {
                    Storage::Int32 => "i",
                    Storage::Boolean => "b",
                    Storage::String => "s",
                    _ => "r",
                };
                own_letter.starts_with(letter) && variable.address.reference == reference
            })?;
            Some(found.array_name().unwrap_or(&found.name))
        };
        let (mut text, mut rest) = (String::new(), message);
        while let Some((before, after)) = rest.split_once('#') {
            let (meaning, after) = match after.split_once('#') {
                Some(("", after)) => ("#", after),
                Some((code, after)) if let Some(name) = name(code) => (name, after),
                _ => ("#", after),
            };
            text.extend([before, meaning]);
            rest = after;
        }
        text + rest
    }
}
