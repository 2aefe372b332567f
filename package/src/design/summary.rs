//! The library's design, with what the command adds to it.

use std::ops::Deref;
use std::path::Path;

use anyhow::{Context, Result, anyhow};
use esfmu_fmu::unstable::{Calculated, Corner, Design, Id, notice};
use esfmu_fmu::{Parameters, Role, Shape, Type, VARIABLES};
use nalgebra::{Complex, DMatrix};
use serde_json::{Map, Value, json};

use super::experiment::Experiment;
use crate::config::is_auto;

/// A design and what follows from it. It displays as text for an engineer.
pub struct Summary {
    design: Design,
    /// A step and a duration that suit it.
    pub experiment: Experiment,
    /// Each corner of the polytope, with the poles there.
    pub(super) poles: Vec<(Corner, Vec<Complex<f64>>)>,
}

impl Deref for Summary {
    type Target = Design;

    fn deref(&self) -> &Design {
        &self.design
    }
}

impl Summary {
    /// Designs. Start values that the FMU would refuse fail with its own message.
    pub fn new(parameters: &Parameters) -> Result<Self> {
        let design = Design::new(parameters).map_err(|refusal| anyhow!(refusal))?;
        let Calculated { complete, omega, decay_rate, .. } = &design.calculated;
        let with_poles = |corner| design.poles(&corner).map(|poles| (corner, poles));
        let poles = design.corners().into_iter().map(with_poles).collect::<Option<_>>();
        Ok(Self {
            experiment: Experiment::fit(complete, omega.as_slice(), *decay_rate),
            poles: poles.context("cannot compute the poles; rescale the gain")?,
            design,
        })
    }

    /// The same for the command. It says first if that will take long, and the name of the
    /// configuration's `file` comes before a refusal.
    pub(crate) fn of_file(parameters: &Parameters, file: Option<&Path>) -> Result<Self> {
        notice(parameters).inspect(|notice| eprintln!("note: {notice}"));
        Self::new(parameters).map_err(|refusal| match file {
            Some(file) => refusal.context(file.display().to_string()),
            None => refusal,
        })
    }

    /// The parameters with all that `auto` has chosen. `parameters` has the start values.
    pub(crate) fn complete(&self) -> &Parameters {
        &self.calculated.complete
    }

    /// The mean of the Hessians that the configuration gives, if it gives any.
    pub(crate) fn given_hessian(&self) -> Option<&DMatrix<f64>> {
        self.parameters.has_polytope().then(|| self.mean_hessian())
    }

    /// Sends the warnings to standard error.
    pub(crate) fn print_warnings(&self) {
        for warning in &self.warnings {
            eprintln!("warning: {warning}");
        }
    }

    /// Every calculated parameter under its name, and `poles`. With `auto`, also what it may choose.
    pub fn json(&self) -> Value {
        let mut object = Map::new();
        for variable in VARIABLES.iter().filter(|variable| variable.role == Role::Calculated) {
            let scalars = self.parameters.scalars(variable);
            let values = Vec::from_iter(scalars.map(|scalar| self.calculated.get(scalar)));
            let value = match (variable.shape, variable.kind) {
                (Shape::Scalar, Type::Boolean) => json!(values[0] != 0.0),
                (Shape::Scalar, _) => json!(values[0]),
                (Shape::Matrix, _) => Value::from_iter(values.chunks(self.parameters.n())),
                _ => json!(values),
            };
            object.insert(variable.name.to_owned(), value);
        }
        let poles = self.poles.iter().map(|(corner, poles)| {
            json!({
                "vertex": corner.vertex,
                "scale": corner.scale,
                "real": Value::from_iter(poles.iter().map(|pole| pole.re)),
                "imag": Value::from_iter(poles.iter().map(|pole| pole.im)),
            })
        });
        object.insert("poles".to_owned(), poles.collect());
        if is_auto(&self.parameters) {
            for id in [Id::Theta0, Id::UMax, Id::Amplitude] {
                object.insert(id.variable().name.to_owned(), json!(self.complete()[id]));
            }
            object.insert("eta".to_owned(), json!(self.complete().number(Id::Eta)));
        }
        Value::Object(object)
    }
}
