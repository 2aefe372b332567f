//! The columns of a run that follow `status`.

use std::ops::Range;

use anyhow::Result;
use esfmu_fmu::unstable::Id;
use esfmu_fmu::{Parameters, Scalar, Type};

use super::process::Process;
use crate::config::is_auto;
use crate::plant::{Instance, Wiring};

enum Source {
    Controller(Scalar),
    /// A Real variable of the plant, by its value reference.
    Plant(u32),
}

pub struct Column {
    pub name: String,
    source: Source,
}

/// The outputs of an estimator that learns, what it is `sensed` besides y, what `--record` names, and the
/// outputs that only `auto` has. With them, the places of the recorded ones.
pub fn columns(
    parameters: &Parameters,
    sensed: &[(Scalar, u32)],
    wiring: Option<&Wiring>,
) -> (Vec<Column>, Range<usize>) {
    // Our own names have no comma, for readers that know no quotes.
    let own = |id: Id| {
        parameters.scalars(id.variable()).map(|scalar| Column {
            name: scalar.to_string().replace(',', "]["),
            source: Source::Controller(scalar),
        })
    };
    let mut columns = Vec::new();
    if parameters.estimator().learns() {
        let learnt =
            [Id::Hessian, Id::InPolytope, Id::Uncertainty, Id::AmplitudeUsed, Id::Multiplier];
        columns.extend(learnt.into_iter().flat_map(own));
    }
    columns.extend(sensed.iter().map(|&(scalar, reference)| Column {
        name: scalar.to_string(),
        source: Source::Plant(reference),
    }));
    let first = columns.len();
    columns.extend(wiring.into_iter().flat_map(|wiring| &wiring.recorded).map(|variable| Column {
        name: variable.name.clone(),
        source: Source::Plant(variable.reference),
    }));
    let recorded = first..columns.len();
    if is_auto(parameters) {
        let designed = [Id::KUsed, Id::ToleranceUsed, Id::CertifiedNow, Id::Converged];
        columns.extend(designed.into_iter().flat_map(own));
    }
    (columns, recorded)
}

impl Column {
    pub fn read(&self, controller: &mut Instance, process: &mut dyn Process) -> Result<f64> {
        let mut value = [0.0];
        match self.source {
            Source::Controller(scalar) if scalar.variable.kind == Type::Real => {
                controller.get_real(&[scalar.reference()], &mut value)?
            }
            Source::Controller(scalar) => {
                value[0] = controller.get_boolean(scalar.reference())?.into()
            }
            // A plant that refuses this one variable may still run.
            Source::Plant(reference) => value[0] = process.read(reference).unwrap_or(f64::NAN),
        }
        Ok(value[0])
    }
}
