//! How a call to an FMU can go wrong.

use std::fmt;

use anyhow::Result;

use crate::interruption::Interrupted;

/// What a call that did not succeed means for the run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Severity {
    /// The FMU has come to its own end. That is no fault.
    Finished,
    /// The call had no result, but the instance is sound.
    Discarded,
    /// This instance cannot go on. Another may.
    Failed,
    /// No instance of the FMU may be called again.
    Fatal,
}

/// A call that did not succeed.
#[derive(Clone, Debug)]
pub struct Failure {
    pub(super) role: &'static str,
    /// What the FMU logged, without the function's name in front. May be empty.
    pub reason: String,
    pub(super) call: String,
    pub severity: Severity,
}

impl Failure {
    /// The severity of the failure behind an error, if there is one.
    pub fn severity_of(error: &anyhow::Error) -> Option<Severity> {
        error.downcast_ref::<Self>().map(|failure| failure.severity)
    }
}

/// For an experiment that is allowed to fail: `None` if it did, unless that was fatal or an
/// interruption.
pub fn attempt<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if Failure::severity_of(&error) == Some(Severity::Fatal) => Err(error),
        Err(error) if error.is::<Interrupted>() => Err(error),
        result => Ok(result.ok()),
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { role, reason, call, severity } = self;
        match (severity, reason.is_empty()) {
            (Severity::Finished, true) => write!(f, "the {role} ended the simulation itself"),
            (Severity::Finished, false) => {
                write!(f, "the {role} ended the simulation itself: {reason}")
            }
            (_, true) => write!(f, "the {role} logged no reason ({call})"),
            (_, false) => write!(f, "the {role} says: {reason} ({call})"),
        }
    }
}

impl std::error::Error for Failure {}
