//! Formulas of named numbers, for `--cost` and `--where`.
//!
//! A comparison gives 1 or 0, and any number but 0 counts as true. NaN stands for a value that is not
//! known. It spreads, except where `and`, `or` or `if` do not depend on it.

mod error;
mod functions;
mod parser;
#[cfg(test)]
mod tests;

pub use error::Error;

/// A parsed formula.
#[derive(Clone, Debug)]
pub struct Expression {
    root: Node,
    variables: Vec<usize>,
}

#[derive(Clone, Debug)]
enum Node {
    Number(f64),
    /// By its place in [`Expression::variables`].
    Variable(usize),
    Unary(fn(f64) -> f64, Box<Node>),
    Binary(fn(f64, f64) -> f64, Box<[Node; 2]>),
    /// A condition, and the values where it holds and where it does not.
    Choice(Box<[Node; 3]>),
}

impl Expression {
    /// Parses a formula whose variables are among `names`. A text that is a name needs no quotes.
    pub fn parse(text: &str, names: &[&str]) -> Result<Self, Error> {
        match names.iter().position(|name| *name == text.trim()) {
            Some(index) => Ok(Self { root: Node::Variable(0), variables: vec![index] }),
            None => parser::parse(text, names),
        }
    }

    /// The variables that it uses, each once, by their places in `names`.
    pub fn variables(&self) -> &[usize] {
        &self.variables
    }

    /// Whether it is only the name of a variable.
    pub fn is_variable(&self) -> bool {
        matches!(self.root, Node::Variable(_))
    }

    /// Its value, for `values` in the order of [`Self::variables`]. It does not allocate.
    pub fn value(&self, values: &[f64]) -> f64 {
        self.root.value(values)
    }
}

impl Node {
    fn value(&self, values: &[f64]) -> f64 {
        match self {
            Self::Number(number) => *number,
            Self::Variable(index) => values[*index],
            Self::Unary(apply, operand) => apply(operand.value(values)),
            Self::Binary(apply, pair) => apply(pair[0].value(values), pair[1].value(values)),
            Self::Choice(parts) => match truth(parts[0].value(values)) {
                Some(true) => parts[1].value(values),
                Some(false) => parts[2].value(values),
                None => f64::NAN,
            },
        }
    }
}

/// What a value means as a condition. `None` if it is not known.
pub fn truth(value: f64) -> Option<bool> {
    (!value.is_nan()).then_some(value != 0.0)
}
