//! The keys of a configuration, which follow from the table of variables.

use esfmu_fmu::unstable::Id;
use esfmu_fmu::{Range, Role, Shape, VARIABLES, Variable};
use jsonc_parser::ast::{Object, Value};
use jsonc_parser::common::Ranged;

use super::Remark;
use super::syntax::{excerpt, line};
use crate::suggest::nearest;

/// A key of a configuration.
#[derive(Clone, Copy)]
pub enum Key {
    /// Stands for `nVertices` and `H1`, `H2`, …
    Hessians,
    /// How many of `H1`, `H2`, … the FMU has.
    MaxVertices,
    /// How many `w` inputs the FMU has, and whether it has `thetaMeasured`.
    Disturbances,
    UseMeasuredTheta,
    /// Where `identify` found the optimum. It never reaches the FMU.
    ExpectedOptimum,
    /// Any other parameter, under its own name.
    Parameter(&'static Variable),
}

impl Key {
    /// Every key.
    pub fn all() -> impl Iterator<Item = Self> {
        let own_key = |v: &&Variable| v.role == Role::Parameter && !is_polytope(v);
        let parameters = VARIABLES.iter().filter(own_key).map(Self::Parameter);
        [Self::Hessians, Self::MaxVertices].into_iter().chain(parameters).chain([
            Self::Disturbances,
            Self::UseMeasuredTheta,
            Self::ExpectedOptimum,
        ])
    }

    /// How it is spelt.
    pub fn name(self) -> &'static str {
        match self {
            Self::Hessians => "hessians",
            Self::MaxVertices => "maxVertices",
            Self::Disturbances => "disturbances",
            Self::UseMeasuredTheta => "useMeasuredTheta",
            Self::ExpectedOptimum => "expectedOptimum",
            Self::Parameter(variable) => variable.name,
        }
    }

    /// What it sets.
    pub fn meaning(self) -> &'static str {
        match self {
            Self::Hessians => "The vertices of the polytope of Hessians, as a list of matrices",
            Self::MaxVertices => "How many vertices the FMU has room for",
            Self::ExpectedOptimum => "Where the optimum was found, for `esfmu run` to judge by",
            Self::Disturbances => "How many measured disturbances w the FMU has",
            Self::UseMeasuredTheta => "Whether the FMU has the inputs thetaMeasured",
            Self::Parameter(variable) => variable.description,
        }
    }

    /// Whether every estimator but `auto` needs it.
    pub fn is_required(self) -> bool {
        match self {
            Self::Hessians => true,
            Self::Parameter(v) => v.range == Range::Positive && v.default == 0.0,
            _ => false,
        }
    }
}

fn is_polytope(variable: &Variable) -> bool {
    variable.shape == Shape::Vertices || variable.id == Id::NVertices
}

/// The object's entries. An empty list, which is how MATLAB writes "no value", is left out.
pub(super) fn entries<'a>(
    object: &'a Object<'a>,
    text: &str,
) -> Result<Vec<(Key, &'a Value<'a>)>, Remark> {
    let mut entries: Vec<(Key, &Value)> = Vec::new();
    for property in &object.properties {
        let spelt = property.name.as_str().trim();
        let Some(key) = Key::all().find(|key| key.name().eq_ignore_ascii_case(spelt)) else {
            return Err(Remark::at(property, unknown(&excerpt(spelt))));
        };
        if let Some((_, first)) = entries.iter().find(|(seen, _)| seen.name() == key.name()) {
            let first = line(text, first.start());
            let message = format!("duplicate key {spelt:?}, first given on line {first}; keep one");
            return Err(Remark::at(property, message));
        }
        entries.push((key, &property.value));
    }
    entries.retain(|(_, value)| value.as_array().is_none_or(|list| !list.elements.is_empty()));
    Ok(entries)
}

fn unknown(spelt: &str) -> String {
    let stem = spelt.split(|c: char| c == '[' || c.is_ascii_digit()).next().unwrap_or_default();
    let advice = match VARIABLES.iter().find(|variable| variable.name.eq_ignore_ascii_case(stem)) {
        Some(variable) if is_polytope(variable) => {
            r#"give the vertices as a list of matrices under "hessians""#.to_owned()
        }
        Some(variable) if variable.id == Id::K => {
            r#"give a gain of your own as "manualK", with "design": "manual""#.to_owned()
        }
        _ => match nearest(spelt, Key::all().map(Key::name)) {
            Some(key) => format!("did you mean {key:?}?"),
            None => {
                format!("the keys are {}", Vec::from_iter(Key::all().map(Key::name)).join(", "))
            }
        },
    };
    format!("unknown key {spelt:?}; {advice}")
}
