//! What is wrong with a formula, and where.

use std::fmt;

use super::functions::FUNCTIONS;

/// It shows the formula, with marks under the place.
#[derive(Debug)]
pub struct Error {
    pub(super) text: String,
    /// In bytes of the text.
    pub(super) place: std::ops::Range<usize>,
    pub(super) problem: Problem,
}

#[derive(Debug, PartialEq)]
pub(super) enum Problem {
    NoOperand,
    NoOperator,
    ChainedComparison,
    Unclosed(char),
    Unopened,
    TooLarge,
    TooLong { terms: usize, nesting: usize },
    UnknownName { name: String, nearest: Option<String> },
    UnknownFunction { name: String, nearest: Option<&'static str> },
    Arguments { function: &'static str, takes: &'static str },
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::NoOperand => write!(f, "expected a number, a name or `(`"),
            Self::NoOperator => write!(
                f,
                "expected an operator, such as + or *. Write decimals with a point, and put a name \
                 with spaces or signs in double quotes"
            ),
            Self::ChainedComparison => {
                write!(f, "join comparisons with `and`, as in 0 < x and x < 1")
            }
            Self::Unclosed(opening) => write!(f, "this {opening} is not closed"),
            Self::Unopened => write!(f, "this ) closes nothing"),
            Self::TooLarge => write!(f, "this number is too large"),
            Self::TooLong { terms, nesting } => write!(
                f,
                "a formula may have at most {terms} terms and {nesting} levels of parentheses"
            ),
            Self::UnknownName { name, nearest: None } => write!(f, "there is no `{name}`"),
            Self::UnknownName { name, nearest: Some(near) } => {
                write!(f, "there is no `{name}`; did you mean `{near}`?")
            }
            Self::UnknownFunction { name, nearest: Some(near) } => {
                write!(f, "there is no function `{name}`; did you mean `{near}`?")
            }
            Self::UnknownFunction { name, nearest: None } => {
                let all = FUNCTIONS.map(|(name, _)| name).join(", ");
                write!(f, "there is no function `{name}`. The functions: {all}")
            }
            Self::Arguments { function, takes } => write!(f, "`{function}` takes {takes}"),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { text, place, problem } = self;
        let [before, marked] =
            [&text[..place.start], &text[place.clone()]].map(|s| s.chars().count());
        let line = text.replace(char::is_control, " ");
        write!(f, "{problem}\n    {line}\n    {}{}", " ".repeat(before), "^".repeat(marked.max(1)))
    }
}

impl std::error::Error for Error {}
