//! The values that `--set` gives to a plant's variables.

use anyhow::{Context, Result, bail, ensure};

use super::description::{Kind, Variable};

/// A value of one of FMI's types. An enumeration's is an integer.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Real(f64),
    Integer(i64),
    Boolean(bool),
    String(String),
}

impl Variable {
    pub(super) fn check_range(&self, value: f64) -> Result<()> {
        if let Some(min) = self.min {
            ensure!(value >= min, "`{}` must be at least {min}", self.name);
        }
        if let Some(max) = self.max {
            ensure!(value <= max, "`{}` must be at most {max}", self.name);
        }
        Ok(())
    }
}

impl Value {
    /// `None` for a String.
    pub(super) fn number(&self) -> Option<f64> {
        match *self {
            Self::Real(value) => Some(value),
            Self::Integer(value) => Some(value as f64),
            Self::Boolean(value) => Some(value.into()),
            Self::String(_) => None,
        }
    }

    /// Reads `text` as a value that `variable` may have.
    pub(super) fn parse(text: &str, variable: &Variable) -> Result<Self> {
        let (name, word) = (&variable.name, text.trim());
        let in_range = |value: f64| variable.check_range(value).map(|()| value);
        Ok(match &variable.kind {
            Kind::Real => {
                let value = word.parse().ok().filter(|value: &f64| !value.is_nan());
                let takes = || format!("`{name}` takes a number, such as 2.5 or 1e-3");
                Self::Real(in_range(value.with_context(takes)?)?)
            }
            Kind::Enumeration(items) if !items.is_empty() => {
                let exact = items.iter().find(|(item, _)| item == word);
                let item = exact.or(items.iter().find(|(item, value)| {
                    item.eq_ignore_ascii_case(word) || word.parse() == Ok(*value)
                }));
                let listed = items.iter().map(|(item, value)| format!("{item} ({value})"));
                let listed = super::listing(listed).unwrap_or_default();
                let value = item.with_context(|| format!("`{name}` takes one of {listed}"))?.1;
                in_range(value as f64)?;
                Self::Integer(value)
            }
            Kind::Integer | Kind::Enumeration(_) => {
                let takes = || format!("`{name}` takes a whole number");
                let value: i64 = word.parse().ok().with_context(takes)?;
                in_range(value as f64)?;
                Self::Integer(value)
            }
            Kind::Boolean => match word.to_lowercase().as_str() {
                "true" | "1" => Self::Boolean(true),
                "false" | "0" => Self::Boolean(false),
                _ => bail!("`{name}` takes true or false"),
            },
            Kind::String => Self::String(text.to_owned()),
        })
    }
}
