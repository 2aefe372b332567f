//! The output that is optimized: a variable of the plant, or a formula of several.

use anyhow::{Result, ensure};

use super::description::{Description, Kind, Variable};
use crate::expression::Expression;

pub struct Output {
    /// The variable's name, or the formula as it was written.
    pub name: String,
    pub variables: Vec<Variable>,
    formula: Option<Expression>,
}

impl Output {
    pub fn of(variable: &Variable) -> Self {
        Self { name: variable.name.clone(), variables: vec![variable.clone()], formula: None }
    }

    /// For the value of `--cost`.
    pub fn parse(text: &str, plant: &Description) -> Result<Self> {
        let numbers = Vec::from_iter(plant.variables.iter().filter(|v| v.kind != Kind::String));
        let names = Vec::from_iter(numbers.iter().map(|variable| variable.name.as_str()));
        let formula = Expression::parse(text, &names)?;
        let variables = Vec::from_iter(formula.variables().iter().map(|&k| numbers[k].clone()));
        ensure!(!variables.is_empty(), "`{text}` is constant; use a variable of the plant in it");
        if formula.is_variable() {
            return Ok(Self::of(&variables[0]));
        }
        let name = Vec::from_iter(text.split_whitespace()).join(" ");
        Ok(Self { name, variables, formula: Some(formula) })
    }

    /// `None` for a formula.
    pub fn variable(&self) -> Option<&Variable> {
        self.variables.first().filter(|_| self.formula.is_none())
    }

    /// For these values of its variables.
    pub fn value(&self, values: &[f64]) -> f64 {
        self.formula.as_ref().map_or(values[0], |formula| formula.value(values))
    }
}

/// The cost for a value of the output.
pub fn cost(output: f64, target: Option<f64>) -> f64 {
    target.map_or(output, |target| (output - target) * (output - target))
}
