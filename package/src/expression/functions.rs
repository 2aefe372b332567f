//! The functions that a formula may call, and those behind its logical operators.

use std::cmp::Ordering;

use super::truth;

#[derive(Clone, Copy)]
pub enum Function {
    One(fn(f64) -> f64),
    Two(fn(f64, f64) -> f64),
    /// Of two or more arguments, from the left.
    Several(fn(f64, f64) -> f64),
    Choice,
}

use Function::{Choice, One, Several, Two};

pub const FUNCTIONS: [(&str, Function); 26] = [
    ("abs", One(f64::abs)),
    ("sign", One(|x| if x == 0.0 { 0.0 } else { x.signum() })),
    ("sqrt", One(f64::sqrt)),
    ("exp", One(f64::exp)),
    ("log", One(f64::ln)),
    ("ln", One(f64::ln)),
    ("log10", One(f64::log10)),
    ("log2", One(f64::log2)),
    ("sin", One(f64::sin)),
    ("cos", One(f64::cos)),
    ("tan", One(f64::tan)),
    ("asin", One(f64::asin)),
    ("acos", One(f64::acos)),
    ("atan", One(f64::atan)),
    ("sinh", One(f64::sinh)),
    ("cosh", One(f64::cosh)),
    ("tanh", One(f64::tanh)),
    ("floor", One(f64::floor)),
    ("ceil", One(f64::ceil)),
    ("round", One(f64::round)),
    ("atan2", Two(f64::atan2)),
    ("hypot", Two(f64::hypot)),
    ("pow", Two(power)),
    ("min", Several(|a, b| if a < b || a.is_nan() { a } else { b })),
    ("max", Several(|a, b| if a > b || a.is_nan() { a } else { b })),
    ("if", Choice),
];

impl Function {
    /// For a message.
    pub fn takes(self) -> &'static str {
        match self {
            One(_) => "one argument",
            Two(_) => "two arguments",
            Several(_) => "two or more arguments",
            Choice => "three arguments: a condition, and the values where it holds and where not",
        }
    }
}

/// `powf` alone gives 1 for NaN⁰ and for 1 to the power of NaN.
pub fn power(base: f64, exponent: f64) -> f64 {
    if base.is_nan() || exponent.is_nan() { f64::NAN } else { base.powf(exponent) }
}

pub fn compare(a: f64, b: f64, holds: fn(Ordering) -> bool) -> f64 {
    number(a.partial_cmp(&b).map(holds))
}

pub fn not(a: f64) -> f64 {
    number(truth(a).map(|holds| !holds))
}

pub fn and(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 { 0.0 } else { number(truth(a).and(truth(b))) }
}

pub fn or(a: f64, b: f64) -> f64 {
    not(and(not(a), not(b)))
}

fn number(truth: Option<bool>) -> f64 {
    truth.map_or(f64::NAN, f64::from)
}
