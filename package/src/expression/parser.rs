//! The grammar of a formula, on winnow's operator-precedence parser.
//!
//! From the loosest to the tightest: `or`, `and`, `not`, comparisons, `+ -`, `* /`, a sign, `^`.
//! So −x² is −(x²), as in mathematics.

use std::cmp::Ordering;

use winnow::ascii::{digit0, digit1};
use winnow::combinator::{Infix, Prefix, alt, expression, not, opt, repeat, separated, terminated};
use winnow::error::ParserError;
use winnow::prelude::*;
use winnow::stream::{LocatingSlice, Location, Stateful};
use winnow::token::{one_of, take_till, take_while};

use super::error::{Error, Problem};
use super::functions::{self, FUNCTIONS, Function, compare};
use super::{Expression, Node};
use crate::suggest;

/// These bound the depth of the recursion, here and in the evaluation.
const MAX_TERMS: usize = 500;
const MAX_NESTING: usize = 32;
const QUOTES: [char; 3] = ['"', '\'', '`'];
const CONSTANTS: [(&str, f64); 3] = [("pi", std::f64::consts::PI), ("true", 1.0), ("false", 0.0)];

#[derive(Debug)]
struct State<'a> {
    text: &'a str,
    names: &'a [&'a str],
    variables: Vec<usize>,
    terms: usize,
    nesting: usize,
}

type Input<'a> = Stateful<LocatingSlice<&'a str>, State<'a>>;
type Parsed<T> = Result<T, Fault>;

/// With no error, it only means that another rule must be tried.
struct Fault(Option<Box<Error>>);

impl ParserError<Input<'_>> for Fault {
    type Inner = Self;

    fn from_input(_: &Input) -> Self {
        Self(None)
    }

    fn is_backtrack(&self) -> bool {
        self.0.is_none()
    }

    fn into_inner(self) -> Result<Self, Self> {
        Ok(self)
    }
}

pub fn parse<'a>(text: &'a str, names: &'a [&'a str]) -> Result<Expression, Error> {
    let state = State { text, names, variables: Vec::new(), terms: 0, nesting: 0 };
    let mut input = Input { input: LocatingSlice::new(text), state };
    let whole = formula(&mut input).and_then(|root| match input.is_empty() {
        true => Ok(root),
        false => Err(leftover(&mut input)),
    });
    let root = whole.map_err(|fault| *fault.0.expect("`prefix` is the last rule, and says why"))?;
    Ok(Expression { root, variables: input.state.variables })
}

/// About the text from `start` to the present place.
fn fault(input: &Input, start: usize, problem: Problem) -> Fault {
    let (text, place) = (input.state.text.to_owned(), start..input.current_token_start());
    Fault(Some(Box::new(Error { text, place, problem })))
}

/// About what follows a formula that is complete.
fn leftover(input: &mut Input) -> Fault {
    let start = input.current_token_start();
    let problem = match input.starts_with(')') {
        true => Problem::Unopened,
        false if comparison(input).is_ok() => Problem::ChainedComparison,
        false => Problem::NoOperator,
    };
    fault(input, start, problem)
}

fn formula(input: &mut Input) -> Parsed<Node> {
    terminated(expression(operand).prefix(prefix).infix(infix), space).parse_next(input)
}

fn space(input: &mut Input) -> Parsed<()> {
    take_while(0.., char::is_whitespace).void().parse_next(input)
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn keyword<'a>(word: &'static str) -> impl Parser<Input<'a>, &'a str, Fault> {
    terminated(winnow::ascii::Caseless(word), not(one_of(|c| is_in_word(c) || c == '.')))
}

/// An operator of this kind and precedence that applies a function.
macro_rules! operator {
    (Prefix $power:literal, $apply:expr) => {
        Prefix($power, |_, a| Ok(Node::Unary($apply, Box::new(a))))
    };
    ($kind:ident $power:literal, $apply:expr) => {
        Infix::$kind($power, |_, a, b| Ok(Node::Binary($apply, Box::new([a, b]))))
    };
}

fn prefix<'a>(input: &mut Input<'a>) -> Parsed<Prefix<Input<'a>, Node, Fault>> {
    space(input)?;
    let found = opt(alt((
        alt(("!", keyword("not"))).value(operator!(Prefix 6, functions::not)),
        one_of(['-', '−']).value(operator!(Prefix 14, |a| -a)),
        '+'.value(Prefix(14, |_, a| Ok(a))),
    )))
    .parse_next(input)?;
    found.ok_or_else(|| fault(input, input.current_token_start(), Problem::NoOperand))
}

fn infix<'a>(input: &mut Input<'a>) -> Parsed<Infix<Input<'a>, Node, Fault>> {
    space(input)?;
    alt((
        alt(("||", keyword("or"))).value(operator!(Left 2, functions::or)),
        alt(("&&", keyword("and"))).value(operator!(Left 4, functions::and)),
        comparison,
        '+'.value(operator!(Left 10, |a, b| a + b)),
        one_of(['-', '−']).value(operator!(Left 10, |a, b| a - b)),
        alt(("^", "**")).value(operator!(Right 16, functions::power)),
        '*'.value(operator!(Left 12, |a, b| a * b)),
        '/'.value(operator!(Left 12, |a, b| a / b)),
    ))
    .parse_next(input)
}

fn comparison<'a>(input: &mut Input<'a>) -> Parsed<Infix<Input<'a>, Node, Fault>> {
    alt((
        alt(("!=", "<>")).value(operator!(Neither 8, |a, b| compare(a, b, Ordering::is_ne))),
        alt(("==", "=")).value(operator!(Neither 8, |a, b| compare(a, b, Ordering::is_eq))),
        "<=".value(operator!(Neither 8, |a, b| compare(a, b, Ordering::is_le))),
        ">=".value(operator!(Neither 8, |a, b| compare(a, b, Ordering::is_ge))),
        "<".value(operator!(Neither 8, |a, b| compare(a, b, Ordering::is_lt))),
        ">".value(operator!(Neither 8, |a, b| compare(a, b, Ordering::is_gt))),
    ))
    .parse_next(input)
}

fn operand(input: &mut Input) -> Parsed<Node> {
    space(input)?;
    input.state.terms += 1;
    if input.state.terms > MAX_TERMS || input.state.nesting > MAX_NESTING {
        return Err(fault(
            input,
            input.current_token_start(),
            Problem::TooLong { terms: MAX_TERMS, nesting: MAX_NESTING },
        ));
    }
    not(keyword("not")).parse_next(input)?;
    alt((number, |input: &mut Input| enclosed(input, formula), quoted, named)).parse_next(input)
}

fn number(input: &mut Input) -> Parsed<Node> {
    let start = input.current_token_start();
    let digits = alt(((digit1, opt(('.', digit0))).void(), ('.', digit1).void()));
    let exponent = (one_of(['e', 'E']), opt(one_of(['+', '-'])), digit1);
    let value: f64 = (digits, opt(exponent)).take().parse_to().parse_next(input)?;
    let finite = value.is_finite().then_some(Node::Number(value));
    finite.ok_or_else(|| fault(input, start, Problem::TooLarge))
}

/// In parentheses.
fn enclosed<'a, T>(input: &mut Input<'a>, inner: fn(&mut Input<'a>) -> Parsed<T>) -> Parsed<T> {
    let opening = input.current_token_start();
    '('.parse_next(input)?;
    input.state.nesting += 1;
    let content = inner(input)?;
    input.state.nesting -= 1;
    match opt(')').parse_next(input)? {
        Some(_) => Ok(content),
        None if input.is_empty() => Err(fault(input, opening, Problem::Unclosed('('))),
        None => Err(leftover(input)),
    }
}

/// The text between a pair of quotes, in which a quote is written twice.
fn quotation(input: &mut Input) -> Parsed<String> {
    let start = input.current_token_start();
    let quote = one_of(QUOTES).parse_next(input)?;
    let piece = alt((take_till(1.., quote), (quote, quote).take().map(|both: &str| &both[1..])));
    let text: String = repeat(0.., piece).parse_next(input)?;
    let closed = opt(quote).parse_next(input)?;
    closed.map(|_| text).ok_or_else(|| fault(input, start, Problem::Unclosed(quote)))
}

/// In Modelica, single quotes are a part of the name.
fn quoted(input: &mut Input) -> Parsed<Node> {
    let start = input.current_token_start();
    let (name, written) = quotation.with_taken().parse_next(input)?;
    let found = variable(input, &name).or_else(|| variable(input, written));
    found.ok_or_else(|| unknown(input, start, &name))
}

/// A variable such as `a.b[1]` or `der(x)`, a constant, or the call of a function.
fn named(input: &mut Input) -> Parsed<Node> {
    let start = input.current_token_start();
    let word = || take_while(1.., is_in_word);
    let part = alt((('.', word()).void(), ('[', take_till(0.., ']'), ']').void()));
    let name = (word(), repeat::<_, _, (), _, _>(0.., part)).take().parse_next(input)?;
    if input.trim_start().starts_with('(') {
        return call(input, start, name);
    }
    let constant = CONSTANTS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
    let found = variable(input, name).or(constant.map(|&(_, value)| Node::Number(value)));
    found.ok_or_else(|| unknown(input, start, name))
}

fn call(input: &mut Input, start: usize, name: &str) -> Parsed<Node> {
    let known = FUNCTIONS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
    let Some(&(function, kind)) = known else { return not_a_call(input, start, name) };
    space(input)?;
    let arguments: Vec<_> =
        enclosed(input, |input| separated(1.., formula, ',').parse_next(input))?;
    let node = match (kind, arguments.len()) {
        (Function::One(apply), 1) => {
            arguments.into_iter().next().map(|a| Node::Unary(apply, Box::new(a)))
        }
        (Function::Two(apply), 2) | (Function::Several(apply), 2..) => {
            arguments.into_iter().reduce(|a, b| Node::Binary(apply, Box::new([a, b])))
        }
        (Function::Choice, _) => arguments.try_into().ok().map(Node::Choice),
        _ => None,
    };
    node.ok_or_else(|| fault(input, start, Problem::Arguments { function, takes: kind.takes() }))
}

/// A name with parentheses, such as `der(x)` or `Power (kW)`.
fn not_a_call(input: &mut Input, start: usize, name: &str) -> Parsed<Node> {
    let unknown_function = |nearest| Problem::UnknownFunction { name: name.to_owned(), nearest };
    let nearest = suggest::nearest(name, FUNCTIONS.map(|(name, _)| name));
    let no_function = fault(input, start, unknown_function(nearest));
    while opt((take_till(0.., ')'), ')')).parse_next(input)?.is_some() {
        let whole = &input.state.text[start..input.current_token_start()];
        if whole.matches('(').count() > whole.matches(')').count() {
            continue;
        }
        let begins_a_name = input.state.names.iter().any(|known| {
            known.strip_prefix(name).is_some_and(|rest| rest.trim_start().starts_with('('))
        });
        let found = variable(input, whole);
        return found
            .ok_or_else(|| if begins_a_name { unknown(input, start, whole) } else { no_function });
    }
    Err(no_function)
}

fn variable(input: &mut Input, name: &str) -> Option<Node> {
    let State { names, variables, .. } = &mut input.state;
    let index = suggest::position(name, names.iter().copied())?;
    if !variables.contains(&index) {
        variables.push(index);
    }
    variables.iter().position(|&used| used == index).map(Node::Variable)
}

fn unknown(input: &Input, start: usize, name: &str) -> Fault {
    let spelt = |near: &str| match near.chars().all(|c| is_in_word(c) || ".[]".contains(c)) {
        true => near.to_owned(),
        false => format!("\"{}\"", near.replace('"', "\"\"")),
    };
    let nearest = suggest::nearest(name, input.state.names.iter().copied()).map(spelt);
    fault(input, start, Problem::UnknownName { name: name.to_owned(), nearest })
}
