//! The columns of a run that follow `status`.

use std::ops::Range;

use esfmu_fmu::unstable::Id;
use esfmu_fmu::{Parameters, Scalar};

use crate::config::is_auto;
use crate::plant::Wiring;

pub enum Source {
    Controller(Scalar),
    /// Each by its place among what the process senses, or records.
    Sensed(usize),
    Recorded(usize),
}

pub struct Column {
    pub name: String,
    pub source: Source,
}

/// That of the column for a variable of the controller. It has no comma, for readers that know no quotes.
pub fn name(scalar: Scalar) -> String {
    scalar.to_string().replace(',', "][")
}

/// The outputs of an estimator that learns, what it measures besides y, what `--record` names, and the
/// outputs that only `auto` has. With them, the places of the recorded ones.
pub fn columns(parameters: &Parameters, wiring: Option<&Wiring>) -> (Vec<Column>, Range<usize>) {
    let own = |id: Id| {
        parameters
            .scalars(id.variable())
            .map(|scalar| Column { name: name(scalar), source: Source::Controller(scalar) })
    };
    let mut columns = Vec::new();
    if parameters.estimator().learns() {
        let learnt =
            [Id::Hessian, Id::InPolytope, Id::Uncertainty, Id::AmplitudeUsed, Id::Multiplier];
        columns.extend(learnt.into_iter().flat_map(own));
    }
    let signals = wiring.into_iter().flat_map(Wiring::signals).zip(1..);
    columns.extend(
        signals
            .map(|((input, _), k)| Column { name: input.to_string(), source: Source::Sensed(k) }),
    );
    let first = columns.len();
    let variables = wiring.into_iter().flat_map(|wiring| &wiring.recorded).enumerate();
    columns.extend(
        variables.map(|(k, variable)| Column {
            name: variable.name.clone(),
            source: Source::Recorded(k),
        }),
    );
    let recorded = first..columns.len();
    if is_auto(parameters) {
        let designed = [Id::KUsed, Id::ToleranceUsed, Id::CertifiedNow, Id::Converged];
        columns.extend(designed.into_iter().flat_map(own));
    }
    (columns, recorded)
}
